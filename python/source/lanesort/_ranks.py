"""SciPy's rankdata."""

import functools
from typing import Any, Literal, SupportsIndex, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array

_Method = Literal["average", "min", "max", "dense", "ordinal"]
_METHODS = get_args(_Method)
_NAN_POLICIES = ("propagate", "omit", "raise")


@functools.cache
def _scipy_gives_floats() -> bool:
    """From 1.18, SciPy's ranks have the floating type of their input. Only its version is read."""
    # Not at the top, as it takes longer to load than this package.
    import importlib.metadata

    try:
        major, minor = importlib.metadata.version("scipy").split(".")[:2]
        return (int(major), int(minor)) >= (1, 18)
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return False


def _result_type(values: Array, needs_floats: bool) -> np.dtype[Any]:
    if not _scipy_gives_floats():
        return np.dtype(float if needs_floats else np.intp)
    return values.dtype.newbyteorder("=") if values.dtype.kind in "fcO" else np.dtype(float)


def _private_keys(values: Array, method: str) -> Array:
    """Numbers that rank as the values do."""
    if values.dtype.kind == "b" and method != "ordinal":
        return np.not_equal(values.view(np.uint8), 0, order="C")
    if _native.takes(values) and not (values.dtype.kind in "mM" and np.isnat(values).any()):
        return values.copy("C")
    # No NaT equals another. With the index NumPy sorts stably, so they count up along any axis.
    return np.unique(values.ravel(), True, True, equal_nan=False)[2].reshape(values.shape)


def rankdata(
    a: ArrayLike,
    method: _Method = "average",
    *,
    axis: SupportsIndex | None = None,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    parallel: bool = False,
) -> Array:
    """The rank of each value, from 1, as from `scipy.stats.rankdata`.

    >>> rankdata([0, 2, 3, 2])
    array([1. , 2.5, 4. , 2.5])
    """
    if method not in _METHODS:
        raise ValueError(f'unknown method "{method}"')
    values = np.asarray(a).ravel() if axis is None else np.asarray(a)
    if not values.size:
        return np.empty(values.shape, _result_type(values, method == "average"))
    along = np.lib.array_utils.normalize_axis_index(0 if axis is None else axis.__index__(), values.ndim)
    if nan_policy not in _NAN_POLICIES:
        raise ValueError(f"nan_policy must be one of {_NAN_POLICIES}")
    is_nan: Any = values != values if values.dtype.kind in "fcO" else np.False_  # noqa: PLR0124 - also finds them among objects
    has_nans = bool(is_nan.any())
    if has_nans and nan_policy == "raise":
        raise ValueError("The input contains nan values")
    if has_nans and values.dtype.kind == "O":
        raise TypeError("objects with a NaN among them have no order")

    whole = _native.rank(_private_keys(values, method), along, method, bool(parallel))
    ranks: Array = whole * 0.5 if method == "average" else whole
    ranks = ranks.astype(_result_type(values, has_nans or method == "average"), copy=False)
    if has_nans:
        # NaNs come last, so they have not changed the other ranks.
        np.copyto(ranks, np.nan, where=is_nan if nan_policy == "omit" else is_nan.any(along, keepdims=True))
    return ranks
