"""NumPy's sort functions, faster. They take NumPy's arguments and give its results.

>>> import lanesort
>>> lanesort.sort([3, 1, 2])
array([1, 2, 3])
"""

from ._native import __version__
from ._partitioning import argpartition, partition
from ._quantiles import median, quantile
from ._sorting import argsort, lexsort, sort, sort_inplace

__all__ = [
    "__version__",
    "argpartition",
    "argsort",
    "lexsort",
    "median",
    "partition",
    "quantile",
    "sort",
    "sort_inplace",
]
