"""How this version of NumPy would take a quantile. Versions differ, so it is asked, once for each kind of call."""

import functools
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

PICKING = ("lower", "higher", "nearest", "inverted_cdf", "closest_observation")

_DOUBLE = np.dtype(np.float64)

# This is asked on import, as silencing a warning is not safe beside other threads.
with warnings.catch_warnings(action="ignore"):
    NANS_KEEP_THEIR_TYPE: bool = np.nanquantile(np.full(1, np.nan, np.float32), [0.5]).dtype == np.float32


class Recipe(NamedTuple):
    """`native` is the method, the bytes of the floats that hold positions and values, and `_shares_are_fractions`."""

    native: tuple[str, int, int, bool]
    picks: bool
    result: np.dtype[Any]


@functools.cache
def _rounds_q() -> bool:
    """Whether a Python number, as `q`, first becomes a float of the array's type."""
    return bool(np.quantile(np.arange(2, dtype=np.float32), 1 - 2**-40, method="lower") == 1)


@functools.cache
def _shares_are_fractions() -> bool:
    """Whether the weight of a quantile at either end is from 0 to 1, as from NumPy 2.6. It shows in a zero's sign."""
    return not np.signbit(np.quantile([-0.0], 0.5))


def fractions(q: Any, dtype: np.dtype[Any], in_percent: bool) -> NDArray[Any] | None:
    """A new array of the type that NumPy would use, or None if `q` is unusual or wrong."""
    is_number = type(q) is float or type(q) is int
    found = np.array(q)
    if found.dtype.kind not in "iuf" or found.itemsize > 8 or not found.size or found.ndim > 2:
        return None
    least, most = (q, q) if is_number else _range(found)
    if not 0 <= least <= most <= (100 if in_percent else 1):
        return None
    if dtype.kind == "f" and _rounds_q():
        found = found.astype(dtype) if is_number else found
        return np.asarray(found / dtype.type(100)) if in_percent else found
    return np.asarray(found / 100) if in_percent else found


def _range(values: NDArray[Any]) -> tuple[Any, Any]:
    if values.size > 32:
        return values.min(), values.max()
    # This is quicker for a few. The sum shows a NaN, which `max` may pass over.
    few = values.ravel().tolist()
    return min(few), max(few) + 0 * sum(few)


@functools.lru_cache(256)
def recipe(name: str, dtype: np.dtype[Any], method: str, q_type: Any, fraction_type: np.dtype[Any]) -> Recipe | None:
    """None if NumPy refuses the call, or if its arithmetic is rare. `q_type` is a dtype, or a type of scalar."""
    arguments = () if q_type is None else (q_type(1) if isinstance(q_type, type) else np.ones(1, q_type),)
    try:
        result = getattr(np, name)(np.zeros(1, dtype), *arguments, **({"method": method} if arguments else {})).dtype
    except (TypeError, ValueError, IndexError):
        return None
    if fraction_type.kind != "f":
        if method not in ("linear", *PICKING):
            return None
        # The ends need no interpolation.
        method, fraction_type = "lower" if method == "linear" else method, _DOUBLE
    if np.__version__ == "2.4.0" and dtype.kind == "f":
        # That release alone treats floats in a way of its own.
        return None
    picks = method in PICKING
    if picks and not dtype.isnative:
        # Whether the result keeps that byte order depends on its shape.
        return None
    if method == "closest_observation" and np.quantile([0, 1], 0.75, method="closest_observation") == 0:
        # The choice of NumPy 2.0.0.
        method = "closest_even_observation"
    if dtype.kind not in "biuf" or fraction_type.itemsize < 4:
        return None
    return Recipe((method, fraction_type.itemsize, result.itemsize, _shares_are_fractions()), picks, result)
