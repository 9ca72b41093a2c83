"""partition and argpartition."""

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Array, given, positions, private_copy

_INTROSELECT = {"kind": "introselect"}


def partition(
    a: ArrayLike,
    kth: Any,
    axis: SupportsIndex | None = -1,
    kind: Any = "introselect",
    order: Any = None,
    *,
    parallel: bool = False,
) -> Array:
    """A copy with each `kth` value in its sorted place, as from `numpy.partition`.

    As there, the order between those places is left open.

    >>> int(partition([40, 10, 30, 20], 1)[1])
    20
    """
    places = positions(kth) if kind == "introselect" and order is None else None
    if places is None or (copy := private_copy(a, axis)) is None:
        result: Array = np.partition(a, kth, **given(_INTROSELECT, axis=axis, kind=kind, order=order))
        return result
    keys, along = copy
    _native.partition(keys, along, places, bool(parallel))
    return keys


def argpartition(
    a: ArrayLike,
    kth: Any,
    axis: SupportsIndex | None = -1,
    kind: Any = "introselect",
    order: Any = None,
    *,
    parallel: bool = False,
) -> NDArray[np.intp]:
    """The indices that partition `a`, as from `numpy.argpartition`.

    >>> int(argpartition([40, 10, 30, 20], -1)[-1])
    0
    """
    places = positions(kth) if kind == "introselect" and order is None else None
    if places is None or (copy := private_copy(a, axis, "argpartition")) is None:
        return np.argpartition(a, kth, **given(_INTROSELECT, axis=axis, kind=kind, order=order))
    keys, along = copy
    return _native.argpartition(keys, along, places, bool(parallel))
