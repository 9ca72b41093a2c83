"""Every array must be a fresh one that no other thread knows of, and may be changed. `lexsort` makes its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

__version__: str

def takes(array: NDArray[Any]) -> bool: ...
def sort(keys: NDArray[Any], axis: int, stable: bool, descending: bool, parallel: bool) -> None: ...
def partition(
    keys: NDArray[Any], axis: int, kth: list[int] | NDArray[np.intp], descending: bool, parallel: bool
) -> None: ...
def argsort(keys: NDArray[Any], axis: int, descending: bool, parallel: bool) -> NDArray[np.intp]: ...
def argpartition(
    keys: NDArray[Any], axis: int, kth: list[int] | NDArray[np.intp], descending: bool, parallel: bool
) -> NDArray[np.intp]: ...
def lexsort(keys: list[Any] | tuple[Any, ...], parallel: bool) -> NDArray[np.intp] | None: ...
def top_k(
    keys: NDArray[Any],
    axis: int,
    k: int,
    values: NDArray[Any],
    indices: NDArray[np.intp],
    descending: bool,
    parallel: bool,
) -> None: ...
def quantiles(
    keys: NDArray[Any],
    axis: int,
    fractions: NDArray[np.float64],
    recipe: tuple[str, int, int, bool],
    results: NDArray[Any],
    skips_nans: bool,
    parallel: bool,
) -> list[int]: ...
def rank(keys: NDArray[Any], axis: int, method: str, parallel: bool) -> NDArray[np.intp]: ...
def unique(keys: NDArray[Any], outputs: tuple[NDArray[Any] | None, ...], equal_nan: bool, parallel: bool) -> int: ...
