"""NumPy leaves the argsort of a pandas column to pandas. For plain numbers, ours can give the same."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_plain_column(a: Any) -> bool:
    """Whoever has a column has imported pandas. A subclass may have its own order."""
    pandas = sys.modules.get("pandas")
    if pandas is None or type(a) not in (pandas.Series, pandas.Index):
        return False
    is_plain = isinstance(a.dtype, np.dtype) and a.dtype.kind in "biuf"
    # Before version 3, pandas gives -1 for each NaN of a series.
    return is_plain and not (int(pandas.__version__.split(".")[0]) < 3 and a.hasnans)


def as_its_argsort(column: Any, indices: NDArray[np.intp]) -> NDArray[np.intp]:
    """That of a series has its labels."""
    if hasattr(column, "iloc"):
        indices = type(column)(indices, column.index, name=column.name, copy=False).__finalize__(column)
    return indices
