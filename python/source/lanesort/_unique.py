"""unique, and the array API's four forms of it."""

import functools
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import ROWS_MAX, Array, given, is_integer, native_array
from ._sorting import lexsort

if TYPE_CHECKING:
    from numpy.lib._arraysetops_impl import UniqueAllResult, UniqueCountsResult, UniqueInverseResult

# NumPy has no public names for the types of its results.
_ALL, _COUNTS, _INVERSE = type(np.unique_all([0])), type(np.unique_counts([0])), type(np.unique_inverse([0]))
# With an axis, some NumPys keep the NaNs of a vector apart, and 2.0.0 gives the inverse all dimensions.
_JOINS_NANS_OF_VECTORS = np.unique([np.nan, np.nan], axis=0).size == 1
_KEEPS_DIMENSIONS = np.unique([[0]], return_inverse=True, axis=0)[1].ndim == 2
# Up to so many columns are compared one by one, as NumPy is slow to reduce short rows.
_NARROW_MAX = 16


def _plain(a: ArrayLike) -> Array | None:
    array = native_array(a)
    return array if array is not None and array.size <= ROWS_MAX else None


def _unique(
    array: Array, has_index: bool, has_inverse: bool, has_counts: bool, equal_nan: bool, parallel: bool
) -> list[Array]:
    """The outputs have room for every value to be distinct, and are then cut. What is not written takes no memory."""
    keys = array.flatten()
    values = np.empty_like(keys) if has_index or has_inverse else None
    index = np.empty(keys.size, np.intp) if has_index else None
    inverse = np.empty(array.shape, np.intp) if has_inverse else None
    counts = np.empty(keys.size, np.intp) if has_counts else None
    found = _native.unique(keys, (values, index, inverse, counts), bool(equal_nan), bool(parallel))
    results = [result for result in (keys if values is None else values, index, inverse, counts) if result is not None]
    for result in results:
        if result is not inverse:
            result.resize(found, refcheck=False)
    return results


def _takes_rows(array: Array, axis: int) -> bool:
    """Along an axis, NumPy puts the NaNs of `float16` in a place of their own."""
    return -array.ndim <= axis < array.ndim and not (array.dtype.char == "e" and np.isnan(array).any())


def _unique_rows(
    array: Array, axis: int, has_index: bool, has_inverse: bool, has_counts: bool, parallel: bool
) -> list[Array]:
    """A row is all that lies at one place of the axis. No row with a NaN equals another."""
    moved = np.moveaxis(array, axis, 0)
    rows = moved.reshape(len(moved), -1)
    keys = rows.view(np.uint8) != 0 if rows.dtype.kind == "b" else rows
    order = lexsort(tuple(keys.T[::-1]), parallel=parallel)
    ordered = keys.take(order, 0)
    differs = ordered[1:] != ordered[:-1]
    is_new = np.ones(len(rows), bool)
    is_new[1:] = functools.reduce(np.logical_or, differs.T) if rows.shape[1] <= _NARROW_MAX else differs.any(1)
    starts = np.flatnonzero(is_new)
    index = order[starts]
    results = [np.moveaxis(moved.take(index, 0), 0, axis), *([index] if has_index else [])]
    if has_inverse:
        inverse = np.empty_like(order)
        inverse[order] = is_new.cumsum() - 1
        others = [other for other in range(array.ndim) if other != axis % array.ndim]
        results.append(np.expand_dims(inverse, others) if _KEEPS_DIMENSIONS else inverse)
    if has_counts:
        results.append(np.diff(starts, append=len(rows)))
    return results


def unique(
    ar: ArrayLike,
    return_index: bool = False,
    return_inverse: bool = False,
    return_counts: bool = False,
    axis: SupportsIndex | None = None,
    *,
    equal_nan: bool = True,
    sorted: bool = True,
    parallel: bool = False,
) -> Any:
    """As `numpy.unique`. The values are sorted, whatever `sorted` allows.

    >>> unique([7, 3, 7], return_counts=True)
    (array([3, 7]), array([1, 2]))
    """
    array = _plain(ar) if axis is None or is_integer(axis) else None
    along = 0 if array is None or axis is None else axis.__index__()
    if array is None or (axis is not None and not _takes_rows(array, along)):
        wanted = {"return_index": return_index, "return_inverse": return_inverse, "return_counts": return_counts}
        return np.unique(ar, **given({"axis": None}, **wanted, axis=axis, equal_nan=equal_nan))
    if axis is None or array.ndim == 1:
        joins_nans = equal_nan and (axis is None or _JOINS_NANS_OF_VECTORS)
        results = _unique(array, return_index, return_inverse, return_counts, joins_nans, parallel)
    else:
        results = _unique_rows(array, along, return_index, return_inverse, return_counts, parallel)
    return tuple(results) if len(results) > 1 else results[0]


def unique_values(x: ArrayLike, *, parallel: bool = False) -> Array:
    """As `numpy.unique_values`, and sorted. Here, as in the other three, each NaN is a value of its own.

    >>> unique_values([np.nan, 1.0, np.nan, 1.0])
    array([ 1., nan, nan])
    """
    if (array := _plain(x)) is not None:
        return _unique(array, False, False, False, False, parallel)[0]
    has_own_way = not isinstance(x, np.ndarray) and hasattr(x, "__array_function__")
    return np.unique_values(x) if has_own_way else np.unique(x, equal_nan=False)


def unique_counts(x: ArrayLike, *, parallel: bool = False) -> "UniqueCountsResult[Any]":
    """As `numpy.unique_counts`.

    >>> unique_counts([7, 3, 7]).counts
    array([1, 2])
    """
    array = _plain(x)
    return np.unique_counts(x) if array is None else _COUNTS(*_unique(array, False, False, True, False, parallel))


def unique_inverse(x: ArrayLike, *, parallel: bool = False) -> "UniqueInverseResult[Any]":
    """As `numpy.unique_inverse`.

    >>> unique_inverse([7, 3, 7]).inverse_indices
    array([1, 0, 1])
    """
    array = _plain(x)
    return np.unique_inverse(x) if array is None else _INVERSE(*_unique(array, False, True, False, False, parallel))


def unique_all(x: ArrayLike, *, parallel: bool = False) -> "UniqueAllResult[Any]":
    """As `numpy.unique_all`.

    >>> unique_all([7, 3, 7]).indices
    array([1, 0])
    """
    array = _plain(x)
    return np.unique_all(x) if array is None else _ALL(*_unique(array, True, True, True, False, parallel))
