"""Which calls run on lanesort. The rest go to NumPy, which also raises the errors for wrong ones."""

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Integers, booleans, floats up to 64 bits, timedelta64 and datetime64.
_TYPE_CODES = frozenset("?bBhHiIlLqQefdmM")


def native_array(a: Any, method: str | None = None) -> Array | None:
    """`a` as an array that lanesort takes. NumPy would leave the work to its `method`, if it has it."""
    if type(a) is not np.ndarray:
        has_own_way = hasattr(a, "__array_function__") or (method and hasattr(a, method))
        if has_own_way and type(a) is not np.memmap:
            return None
        a = np.asanyarray(a)
        if type(a) not in (np.ndarray, np.memmap):
            return None
        a = np.asarray(a)
    array: Array = a
    return array if array.dtype.char in _TYPE_CODES and array.ndim and array.size else None


def is_integer(value: object) -> bool:
    return type(value) is int or isinstance(value, np.integer)


def private_copy(a: Any, axis: SupportsIndex | None, method: str | None = None) -> tuple[Array, int] | None:
    """A dense, aligned copy that no other thread can reach, and the axis to sort it along."""
    array = native_array(a, method)
    if array is None:
        return None
    if axis is None:
        return array.flatten(), 0
    if type(axis) is not int:
        if not is_integer(axis):
            return None
        axis = axis.__index__()
    return (array.copy("K"), axis) if -array.ndim <= axis < array.ndim else None


def positions(kth: Any) -> list[int] | None:
    """`kth` as a list, if it is one integer or a row of them."""
    if type(kth) is int and abs(kth) < 2**31:
        return [kth]
    if type(kth) is list and {*map(type, kth)} == {int} and max(map(abs, kth)) < 2**31:
        return kth
    array = np.asarray(kth)
    if array.dtype.kind not in "iu" or array.ndim > 1 or not array.size:
        return None
    found: list[int] = array.astype(np.intp).ravel().tolist()
    return found
