"""partition, argpartition and top_k."""

import operator
from typing import Any, Literal, NamedTuple, SupportsIndex

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import ROWS_MAX, UNSET, Array, directed, given, is_true, native_array, positions, private_copy
from ._lines import Lines
from ._sorting import argsort, sort

_INTROSELECT = {"kind": "introselect"}


class TopKResult(NamedTuple):
    values: Array
    indices: NDArray[np.intp]


def _by_numpy(name: str, a: Any, kth: Any, descending: Any, parallel: bool, /, **options: Any) -> Any:
    """Calls NumPy's function `name`. Where that knows no direction, a descending sort stands in."""
    function, arguments = getattr(np, name), given(_INTROSELECT, **options)

    def untold() -> Any:
        if not is_true(descending):
            return function(a, kth, **arguments)
        # This raises what NumPy does for wrong arguments.
        np.partition(np.zeros(np.shape(a), np.int8), kth, **given(_INTROSELECT, **options | {"order": None}))
        whole = sort if name == "partition" else argsort
        return whole(a, options["axis"], order=options["order"], descending=True, parallel=parallel)

    return directed(name, a, descending, lambda: function(a, kth, **arguments, descending=descending), untold)


def partition(
    a: ArrayLike,
    kth: Any,
    axis: SupportsIndex | None = -1,
    kind: Any = UNSET,
    order: Any = None,
    *,
    descending: bool | None = UNSET,
    parallel: bool = False,
) -> Array:
    """A copy with each `kth` value in its sorted place, as from `numpy.partition`.

    As there, the order between those places is left open. NaN and NaT come last, also when `descending`.

    >>> int(partition([40, 10, 30, 20], 1)[1])
    20
    """
    places = positions(kth) if kind in (UNSET, "introselect") and order is None else None
    if places is None or (copy := private_copy(a, axis)) is None:
        result: Array = _by_numpy("partition", a, kth, descending, parallel, axis=axis, kind=kind, order=order)
        return result
    keys, along = copy
    _native.partition(keys, along, places, is_true(descending), bool(parallel))
    return keys


def argpartition(
    a: ArrayLike,
    kth: Any,
    axis: SupportsIndex | None = -1,
    kind: Any = UNSET,
    order: Any = None,
    *,
    descending: bool | None = UNSET,
    parallel: bool = False,
) -> NDArray[np.intp]:
    """The indices that partition `a`, as from `numpy.argpartition`.

    >>> int(argpartition([40, 10, 30, 20], -1)[-1])
    0
    """
    places = positions(kth) if kind in (UNSET, "introselect") and order is None else None
    if places is None or (copy := private_copy(a, axis, "argpartition")) is None:
        result: Array = _by_numpy("argpartition", a, kth, descending, parallel, axis=axis, kind=kind, order=order)
        return result
    keys, along = copy
    return _native.argpartition(keys, along, places, is_true(descending), bool(parallel))


def top_k(
    a: ArrayLike,
    k: SupportsIndex,
    /,
    *,
    axis: SupportsIndex | None = -1,
    mode: Literal["largest", "smallest"] = "largest",
    sorted: bool = True,
    parallel: bool = False,
) -> TopKResult:
    """The `k` largest or smallest values along `axis`, and their indices.

    Ties go by position, and NaN and NaT come last in both modes. The result is sorted, whatever `sorted` allows.

    >>> top_k([4.0, np.nan, 9.0, 4.0], 2)
    TopKResult(values=array([9., 4.]), indices=array([2, 0]))
    """
    if mode not in ("largest", "smallest"):
        raise ValueError(f"mode must be 'largest' or 'smallest', not {mode!r}")
    array, k, descending = np.asanyarray(a), operator.index(k), mode == "largest"
    if axis is None:
        array, axis = array.ravel(), -1
    axis = normalize_axis_index(operator.index(axis), array.ndim)
    if not 0 <= k <= array.shape[axis]:
        raise ValueError(f"k(={k}) out of bounds ({array.shape[axis]})")
    if k == 0 or array.shape[axis] > ROWS_MAX or (plain := native_array(array)) is None:
        # A pandas column may have an order of its own.
        column = a if array.ndim == np.ndim(a) == 1 and hasattr(a, "isna") else array
        order = np.asarray(argsort(column, axis, descending=descending, parallel=parallel))
        indices = order.take(np.arange(k), axis)
        return TopKResult(np.take_along_axis(array, indices, axis), indices)
    lines = Lines(plain, (axis,), plain.dtype)
    values, indices = np.empty((lines.count, k), plain.dtype), np.empty((lines.count, k), np.intp)
    _native.top_k(lines.keys, lines.axis, k, values, indices, descending, bool(parallel))
    if plain.ndim == 1:
        return TopKResult(values[0], indices[0])
    return TopKResult(*(np.moveaxis(lines.arrange(found), 0, axis) for found in (values, indices)))
