"""Which calls run on lanesort. The rest go to NumPy, which also raises the errors for wrong ones."""

import contextlib
from collections.abc import Callable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native

Array = NDArray[Any]

# lanesort counts the rows of some orders in 32 bits.
ROWS_MAX = 2**32 - 1

# NumPy's default for an argument that it passes on only if it was given. Wrappers pass it on, and it is truthy.
UNSET: Any = np._NoValue

_DEFAULTS: dict[str, Any] = {
    "axis": -1,
    "kind": None,
    "order": None,
    "stable": None,
    "out": None,
    "keepdims": False,
    "method": "linear",
    "return_index": False,
    "return_inverse": False,
    "return_counts": False,
    "equal_nan": True,
}


def given(defaults: dict[str, Any] | None = None, /, **arguments: Any) -> dict[str, Any]:
    """The arguments that are not at their default. A type with its own functions may lack the others."""
    defaults = _DEFAULTS | (defaults or {})
    return {
        name: value
        for name, value in arguments.items()
        if value is not UNSET and (type(value) is not type(defaults[name]) or value != defaults[name])
    }


def is_true(flag: Any) -> bool:
    return flag is not UNSET and bool(flag)


def directed(method: str, a: Any, descending: Any, tell: Callable[[], Any], otherwise: Callable[[], Any], /) -> Any:
    """NumPy tells a type's own `method` of a direction that was given, and so does `tell`. But older NumPys, and
    many types, know of none, so the result then comes about `otherwise`."""
    overrides = isinstance(a, np.ndarray) and getattr(type(a), method) is not getattr(np.ndarray, method)
    dispatches = not isinstance(a, np.ndarray) and hasattr(a, "__array_function__")
    if descending is not UNSET and (overrides or (dispatches and not descending)):
        with contextlib.suppress(TypeError, ValueError, NotImplementedError):
            return tell()
    return otherwise()


def native_array(a: Any, method: str | None = None) -> Array | None:
    """`a` as an array that lanesort takes. If NumPy calls a `method` for the work, `a` may have its own,
    or a way to wrap the result."""
    if type(a) is not np.ndarray:
        has_own_way = hasattr(a, "__array_function__") or (
            method and (hasattr(a, method) or hasattr(a, "__array_wrap__"))
        )
        if has_own_way and type(a) is not np.memmap:
            return None
        a = np.asanyarray(a)
        if type(a) not in (np.ndarray, np.memmap):
            return None
        a = np.asarray(a)
    array: Array = a
    return array if _native.takes(array) else None


def is_integer(value: object) -> bool:
    return type(value) is int or isinstance(value, np.integer)


def private_copy(a: Any, axis: SupportsIndex | None, method: str | None = None) -> tuple[Array, int] | None:
    """A dense, aligned copy that no other thread can reach, and the axis to sort it along.

    It has the layout of NumPy's result: that of `a` for values, and C's for the indices of a `method`.
    """
    array = native_array(a, method)
    if array is None:
        return None
    if axis is None:
        return array.flatten(), 0
    if type(axis) is not int:
        if not is_integer(axis):
            return None
        axis = axis.__index__()
    return (array.copy("C" if method else "K"), axis) if -array.ndim <= axis < array.ndim else None


def positions(kth: Any) -> list[int] | NDArray[np.intp] | None:
    """`kth` as a list or a private array, if it is one integer or a row of them."""
    if type(kth) is int and abs(kth) < 2**31:
        return [kth]
    if type(kth) is list and {*map(type, kth)} == {int} and max(map(abs, kth)) < 2**31:
        return kth
    array = np.asarray(kth)
    if array.dtype.kind not in "iu" or array.ndim > 1 or not array.size:
        return None
    return array.astype(np.intp).reshape(-1)
