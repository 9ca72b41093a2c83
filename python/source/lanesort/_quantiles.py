"""median and quantile.

NumPy's own functions run, so every method, result type and rounding is theirs. They copy their input and
spend nearly all their time in that copy's `partition`. They are handed an array for which that is ours.

Their other work takes as long as partitioning 20,000 values. So the commonest calls are done here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, given, native_array, positions

_WHOLE = {"axis": None}


class _Selecting(np.ndarray[Any, Any]):
    parallel = False

    def partition(self, kth: Any, axis: Any = -1, kind: Any = "introselect", order: Any = None) -> None:
        places = positions(kth)
        # Only a copy that NumPy has just made is private. All other arrays here are views of the caller's.
        if places is not None and self.size and _owner(self).__class__ is self.__class__:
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


def _one_lane(a: ArrayLike, axis: Any) -> Array | None:
    """A private copy of integers or doubles that are taken as a whole, and so have a double as the result."""
    if type(a) is not np.ndarray or not _native.takes(a) or not (a.dtype.kind in "iu" or a.dtype.type is np.float64):
        return None
    is_whole = axis is None or (a.ndim == 1 and type(axis) is int and axis in (0, -1))
    return a.flatten() if is_whole else None


def _nan_or_select(keys: Array, places: list[int], parallel: bool) -> Any:
    """Puts the keys of `places` there. Returns a NaN if there is one, and else None."""
    may_have_nan = keys.dtype.kind == "f"
    _native.partition(keys, 0, [*places, -1] if may_have_nan else places, bool(parallel))
    return keys[-1] if may_have_nan and math.isnan(keys[-1]) else None


def _fractions(q: ArrayLike) -> Array | None:
    fractions = np.asarray(q)
    is_plain = fractions.dtype == np.float64 and fractions.ndim <= 1 and fractions.size
    return fractions if is_plain and all(0 <= fraction <= 1 for fraction in fractions.ravel().tolist()) else None


def _may_warn(neighbours: list[Any], dtype: np.dtype[Any]) -> bool:
    """Whether arithmetic on these may overflow or be invalid. What NumPy says then depends on its version."""
    if dtype.kind == "f":
        return not math.isfinite(2 * sum(map(abs, neighbours)))
    return dtype.kind == "i" and max(neighbours) - min(neighbours) >= 1 << (8 * dtype.itemsize - 1)


def _linear_quantiles(keys: Array, fractions: Array, parallel: bool) -> Any:
    """Interpolates from the nearer neighbour, which rounds as NumPy does. None if NumPy might warn."""
    exact = (keys.size - 1) * fractions.ravel()
    below = exact.astype(np.intp)
    above = np.minimum(below + 1, keys.size - 1)
    nan = _nan_or_select(keys, below.tolist() + above.tolist(), parallel)
    low, high, share = keys[below], keys[above], exact - below
    if _may_warn(low.tolist() + high.tolist(), keys.dtype):
        return None
    if nan:
        return np.full(fractions.shape, nan)[()]
    step = high - low
    return np.where(share < 0.5, low + step * share, high - step * (1 - share)).reshape(fractions.shape)[()]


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
    if out is None and not keepdims and (keys := _one_lane(a, axis)) is not None:
        low, high = (keys.size - 1) // 2, keys.size // 2
        # The mean is taken even beside a NaN, as it is what NumPy's warnings come from.
        nan, mean = _nan_or_select(keys, [low, high], parallel), keys[low : high + 1].mean()
        return nan or mean
    options = given(_WHOLE, axis=axis, out=out, keepdims=keepdims)
    return _run(lambda array: np.median(array, **options), a, out is None, parallel)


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
    fractions = _fractions(q) if is_ours and not rare and not keepdims and method == "linear" else None
    if fractions is not None and (keys := _one_lane(a, axis)) is not None:
        quantiles = _linear_quantiles(keys, fractions, parallel)
        if quantiles is not None:
            return quantiles
    options = given(_WHOLE, axis=axis, out=out, method=method, keepdims=keepdims) | rare
    return _run(lambda array: numpy_quantile(array, q, **options), a, is_ours, parallel)
