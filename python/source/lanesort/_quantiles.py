"""median and quantile.

NumPy's own functions run, so every method, result type and rounding is theirs. They copy their input and
spend nearly all their time in that copy's `partition`. They are handed an array for which that is ours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, native_array, positions


class _Selecting(np.ndarray[Any, Any]):
    parallel = False

    def partition(self, kth: Any, axis: Any = -1, kind: Any = "introselect", order: Any = None) -> None:
        places = positions(kth)
        # Only a copy that NumPy has just made is private. All other arrays here are views of the caller's.
        if places and self.size and _owner(self).__class__ is self.__class__:
            _native.partition(self, axis, places, self.parallel)
        else:
            super().partition(kth, axis, kind, order)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from this is a plain array, or a scalar."""
        plain = np.asarray(array)
        return plain[()] if return_scalar else plain


class _SelectingInParallel(_Selecting):
    parallel = True


def _owner(array: Array) -> object:
    owner: object = array
    while isinstance(owner, np.ndarray) and owner.base is not None:
        owner = owner.base
    return owner


def _run(function: Callable[[Any], Any], a: ArrayLike, is_ours: bool, parallel: bool) -> Any:
    array = native_array(a) if is_ours else None
    if array is None:
        return function(a)
    result = function(array.view(_SelectingInParallel if parallel else _Selecting))
    return np.asarray(result)[()] if isinstance(result, _Selecting) else result


def median(
    a: ArrayLike,
    axis: Any = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    keepdims: bool = False,
    *,
    parallel: bool = False,
) -> Any:
    """As `numpy.median`. The input is never changed, whatever `overwrite_input` allows.

    >>> median([[1, 9], [3, 5], [2, 4]], axis=0)
    array([2., 5.])
    """
    numpy_median: Any = np.median
    return _run(lambda array: numpy_median(array, axis, out, False, keepdims), a, out is None, parallel)


def quantile(
    a: ArrayLike,
    q: ArrayLike,
    axis: Any = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    method: str = "linear",
    keepdims: bool = False,
    *,
    parallel: bool = False,
    **rare: Any,
) -> Any:
    """As `numpy.quantile`. The input is never changed, whatever `overwrite_input` allows.

    >>> quantile(np.arange(101), [0.5, 0.95, 0.99])
    array([50., 95., 99.])
    """
    numpy_quantile: Any = np.quantile
    has_plain_q = type(q) is np.ndarray or not hasattr(q, "__array_function__")
    is_ours = has_plain_q and out is None and all(value is None for value in rare.values())
    return _run(
        lambda array: numpy_quantile(array, q, axis, out, False, method, keepdims, **rare), a, is_ours, parallel
    )
