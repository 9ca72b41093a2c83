"""NumPy's sorts, quantiles and `unique`, faster. They take NumPy's arguments and give its results.

>>> import lanesort
>>> lanesort.sort([3, 1, 2])
array([1, 2, 3])
"""

from ._native import __version__
from ._partitioning import argpartition, partition, top_k
from ._quantiles import median, nanmedian, nanpercentile, nanquantile, percentile, quantile
from ._ranks import rankdata
from ._sorting import argsort, lexsort, sort, sort_inplace
from ._unique import unique, unique_all, unique_counts, unique_inverse, unique_values

__all__ = [
    "__version__",
    "argpartition",
    "argsort",
    "lexsort",
    "median",
    "nanmedian",
    "nanpercentile",
    "nanquantile",
    "partition",
    "percentile",
    "quantile",
    "rankdata",
    "sort",
    "sort_inplace",
    "top_k",
    "unique",
    "unique_all",
    "unique_counts",
    "unique_inverse",
    "unique_values",
]
