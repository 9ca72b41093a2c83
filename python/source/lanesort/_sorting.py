"""sort, argsort and lexsort."""

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _descending, _native, _pandas
from ._arguments import UNSET, Array, directed, given, is_integer, is_true, native_array, private_copy

_NOTHING = np.empty(0)


def _is_stable(kind: Any, stable: Any) -> bool:
    """Raises what NumPy does for a wrong `kind`, or for one beside `stable`."""
    if kind is None:
        return bool(stable)
    if kind == "stable" and stable is None:
        return True
    _NOTHING.argsort(kind=kind, stable=stable)
    # NumPy reads only the first letter. A stable sort is right for the rarer spellings too.
    return kind not in ("quicksort", "heapsort")


def sort(
    a: ArrayLike,
    axis: SupportsIndex | None = -1,
    kind: str | None = None,
    order: Any = None,
    *,
    stable: bool | None = None,
    descending: bool | None = UNSET,
    parallel: bool = False,
) -> Array:
    """A sorted copy, as from `numpy.sort`. NaN and NaT come last, also when `descending`.

    >>> sort([1.0, np.nan, 3.0], descending=True)
    array([ 3.,  1., nan])
    """
    copy = private_copy(a, axis) if order is None else None
    if copy is not None:
        keys, along = copy
        is_stable = bool(stable) if kind is None else _is_stable(kind, stable)
        _native.sort(keys, along, is_stable, is_true(descending), bool(parallel))
        return keys
    arguments = given(axis=axis, kind=kind, order=order, stable=stable)

    def untold() -> Any:
        if not is_true(descending):
            return np.sort(a, **arguments)
        _is_stable(kind, stable)
        return _descending.sort(a, axis, order)

    told: dict[str, Any] = arguments | {"descending": descending}
    result: Array = directed("sort", a, descending, lambda: np.sort(a, **told), untold)
    return result


def sort_inplace(
    a: Array,
    axis: SupportsIndex = -1,
    kind: str | None = None,
    order: Any = None,
    *,
    stable: bool | None = None,
    descending: bool | None = UNSET,
    parallel: bool = False,
) -> None:
    """Sorts an array or a view, as `a.sort()` does. The work is done in a copy, which is written back.

    >>> table = np.array([[3, 9], [1, 8]])
    >>> sort_inplace(table[:, 0])
    >>> table.tolist()
    [[1, 9], [3, 8]]
    """
    if not isinstance(a, np.ndarray):
        raise TypeError(f"sort_inplace needs a numpy.ndarray, not {type(a).__name__}")
    arguments = given(axis=axis, kind=kind, order=order, stable=stable)
    told: dict[str, Any] = arguments | {"descending": descending}
    is_ours = is_true(descending) or native_array(a) is not None
    if is_ours and a.flags.writeable and axis is not None:
        a[...] = sort(a, axis, kind, order, stable=stable, descending=descending, parallel=parallel)
    else:
        directed("sort", a, descending, lambda: a.sort(**told), lambda: a.sort(**arguments))


def argsort(
    a: ArrayLike,
    axis: SupportsIndex | None = -1,
    kind: str | None = None,
    order: Any = None,
    *,
    stable: bool | None = None,
    descending: bool | None = UNSET,
    parallel: bool = False,
) -> NDArray[np.intp]:
    """The indices that sort `a`, as from `numpy.argsort`. Ties always keep their order.

    >>> argsort([5, 7, 5, 7], descending=True)
    array([1, 3, 0, 2])
    """
    if kind is not None:
        _is_stable(kind, stable)
    copy = private_copy(a, axis, "argsort") if order is None else None
    if copy is not None:
        keys, along = copy
        return _native.argsort(keys, along, is_true(descending), bool(parallel))
    if order is None and type(axis) is int and axis in (0, -1) and _pandas.is_plain_column(a):
        ordered = argsort(np.asarray(a), descending=descending, parallel=parallel)
        return ordered if is_true(descending) else _pandas.as_its_argsort(a, ordered)
    told: dict[str, Any] = given(axis=axis, order=order) | {"stable": True, "descending": descending}
    indices: NDArray[np.intp] = directed(
        "argsort",
        a,
        descending,
        lambda: np.argsort(a, **told),
        lambda: (
            _descending.argsort(a, axis, order) if is_true(descending) else _ascending(a, axis, kind, order, stable)
        ),
    )
    return indices


def _ascending(a: Any, axis: SupportsIndex | None, kind: Any, order: Any, stable: Any) -> NDArray[np.intp]:
    try:
        return np.argsort(a, **given(axis=axis, kind="stable", order=order))
    except TypeError:
        if type(a) is np.ndarray or not hasattr(a, "__array_function__"):
            raise
    # A type with its own `argsort` need not know `kind`.
    return np.argsort(a, **given(axis=axis, kind=kind, order=order, stable=stable))


def lexsort(keys: Any, axis: SupportsIndex = -1, *, parallel: bool = False) -> NDArray[np.intp]:
    """The indices that sort by several keys, as from `numpy.lexsort`. The last key matters most.

    >>> price, store = [2.5, 9.0, 1.0], [7, 3, 7]
    >>> lexsort((price, store))
    array([1, 2, 0])
    """
    is_plain = type(keys) is tuple or type(keys) is list
    indices = _native.lexsort(keys, bool(parallel)) if is_plain and type(axis) is int and axis == -1 else None
    if indices is None and (rows := _as_rows(keys, axis)):
        indices = _native.lexsort(rows, bool(parallel))
        indices = None if indices is None else np.ascontiguousarray(indices.swapaxes(axis, -1))
    return np.lexsort(keys, **given(axis=axis)) if indices is None else indices


def _as_rows(keys: Any, axis: SupportsIndex) -> list[Array] | None:
    """The keys as plain arrays, with `axis` last."""
    is_sequence = type(keys) in (tuple, list) or (type(keys) is np.ndarray and keys.ndim > 1)
    if not is_sequence or not is_integer(axis):
        return None
    rows = []
    for key in keys:
        array = native_array(key)
        if array is None or not -array.ndim <= axis.__index__() < array.ndim:
            return None
        rows.append(array.swapaxes(axis, -1))
    return rows
