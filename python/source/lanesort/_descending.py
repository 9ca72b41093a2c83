"""A descending order for what lanesort does not take. NumPy has none before 2.5, and then only for numbers."""

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array


def argsort(a: Any, axis: SupportsIndex | None, order: Any) -> Any:
    """Stable, with missing values last. A labelled array, such as xarray's, keeps its labels."""
    indices = _indices(a, axis, order)
    is_labelled = hasattr(a, "__array_wrap__") and not isinstance(a, np.ndarray) and not _has_own_order(a)
    return a.__array_wrap__(indices) if is_labelled and indices.shape == a.shape else indices


def sort(a: Any, axis: SupportsIndex | None, order: Any) -> Array:
    array, indices = np.asanyarray(a), _indices(a, axis, order)
    return array.ravel()[indices] if axis is None else np.take_along_axis(array, indices, axis.__index__())


def _has_own_order(a: Any) -> bool:
    """A column of pandas may have an order that its values as an array lack, as a categorical does."""
    return hasattr(a, "isna") and hasattr(a, "argsort") and a.ndim == 1


def _indices(a: Any, axis: SupportsIndex | None, order: Any) -> NDArray[np.intp]:
    along = -1 if axis is None else axis.__index__()
    # Ascending from the end, and read backwards, leaves ties in their first order.
    if _has_own_order(a):
        column = a.array if hasattr(a, "iloc") else a
        ascending, missing = column[::-1].argsort(kind="stable"), _missing_in_column(column)
    else:
        array = np.asanyarray(a)
        array = array.ravel() if axis is None or not array.ndim else array
        missing = _missing(array)
        ascending = np.argsort(np.flip(_comparable(array, missing), along), along, "stable", order)
    indices = ascending.shape[along] - 1 - np.flip(ascending, along)
    missing_last = np.argsort(np.take_along_axis(missing, indices, along), along, "stable")
    return np.take_along_axis(indices, missing_last, along).copy("C")


def _missing_in_column(column: Any) -> Array:
    try:
        return np.asarray(column.isna())
    except NotImplementedError:
        # As for a `MultiIndex`, whose rows are never missing as a whole.
        return np.zeros(len(column), bool)


def _missing(array: Array) -> Array:
    """For each value 0, or else how late it comes. NumPy ranks a complex number by which parts are NaN."""
    if array.dtype.names:
        return np.zeros(array.shape, bool)
    plain = np.asarray(array)
    if plain.dtype.kind == "c":
        nans = np.isnan(plain.imag) + 2 * np.isnan(plain.real)
    else:
        nans = np.isnan(plain) if plain.dtype.kind == "T" else plain != plain  # noqa: PLR0124 - true of NaN and NaT
    return np.where(np.ma.getmaskarray(array), np.int8(4), nans)


def _comparable(array: Array, missing: Array) -> Array:
    """An object that is NaN or NaT would derail the sort of the others, so some other value stands in."""
    if array.dtype != object or not missing.any():
        return array
    others = np.asarray(array)[missing == 0]
    return np.where(missing, others[:1] if others.size else 0, array)
