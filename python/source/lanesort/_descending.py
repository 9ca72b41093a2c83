"""A descending order for what lanesort does not take. NumPy before 2.5 has none."""

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array


def argsort(a: Any, axis: SupportsIndex | None, order: Any) -> NDArray[np.intp]:
    """Stable, with NaN, NaT and masked values last."""
    array = np.asanyarray(a)
    if axis is None or not array.ndim:
        array, axis = array.ravel(), -1 if axis is None else axis
    along = axis.__index__()
    # Ascending from the end, and read backwards, leaves ties in their first order.
    backwards = np.flip(np.argsort(np.flip(array, along), along, "stable", order), along)
    indices = array.shape[along] - 1 - backwards
    is_missing = np.zeros(array.shape, bool) if array.dtype.names else np.ma.getmaskarray(array)
    if array.dtype.kind in "fcmMT":
        is_missing = is_missing | np.isnan(np.asarray(array))
    missing_last = np.argsort(np.take_along_axis(is_missing, indices, along), along, "stable")
    return np.take_along_axis(indices, missing_last, along)


def sort(a: Any, axis: SupportsIndex | None, order: Any) -> Array:
    array = np.asanyarray(a)
    if axis is None:
        array, axis = array.ravel(), -1
    return np.take_along_axis(array, argsort(array, axis, order), axis.__index__())
