"""Every array here must be a fresh copy that no other thread knows of, and may be changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

def sort(keys: NDArray[Any], axis: int, stable: bool, descending: bool, parallel: bool) -> None: ...
def partition(keys: NDArray[Any], axis: int, kth: Sequence[int], parallel: bool) -> None: ...
def argsort(
    keys: NDArray[Any], indices: NDArray[np.intp], axis: int, descending: bool, parallel: bool
) -> None: ...
def argpartition(
    keys: NDArray[Any], indices: NDArray[np.intp], axis: int, kth: Sequence[int], parallel: bool
) -> None: ...
def lexsort(columns: Sequence[NDArray[Any]], indices: NDArray[np.intp], parallel: bool) -> None: ...
