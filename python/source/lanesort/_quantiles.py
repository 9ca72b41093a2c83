"""median, quantile and percentile, and their forms that skip NaNs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from . import _native, _recipes, _selecting
from ._arguments import UNSET, Array, given, native_array
from ._lines import Lines

_WHOLE = {"axis": None}
_HALF = np.array(0.5)


def _has_type_of_nans(array: Array, axes: tuple[int, ...], skips_nans: bool, is_one_quantile: bool) -> bool:
    """NumPy may pass on a line's NaN as it is. Where it loops over lines, the first sets the dtype of all."""
    if array.dtype.kind != "f" or not (is_one_quantile or (skips_nans and _recipes.NANS_KEEP_THEIR_TYPE)):
        return False
    if not skips_nans:
        return len(axes) == array.ndim and bool(np.isnan(array).any())
    return bool(np.isnan(array[tuple(slice(None) if at in axes else 0 for at in range(array.ndim))]).all())


def _natively(
    name: str, array: Array, q: Any, axis: Any, method: Any, keepdims: Any, parallel: bool, numpy: Callable[..., Any]
) -> Any:
    """None if the call is rare or wrong. `q` is None for a median. `numpy` takes an array and an axis."""
    fractions = _HALF if q is None else _recipes.fractions(q, array.dtype, name.endswith("percentile"))
    if fractions is None or type(method) is not str:
        return None
    q_type: Any = None if q is None else type(q) if np.isscalar(q) else np.asarray(q).dtype
    recipe = _recipes.recipe(name, array.dtype, method, q_type, fractions.dtype)
    if recipe is None:
        return None
    axes = tuple(range(array.ndim)) if axis is None else normalize_axis_tuple(axis, array.ndim)
    if name[0] == "n" and fractions.ndim == 2 and 1 != len(axes) < array.ndim:
        # NumPy gives these an order of axes of its own.
        return None
    lines = Lines(array, axes, array.dtype if array.dtype.isnative else array.dtype.newbyteorder("="))
    results = np.empty((lines.count, fractions.size), lines.keys.dtype if recipe.picks else np.float64)
    troubled = _native.quantiles(
        lines.keys, lines.axis, fractions.astype(np.float64), recipe.native, results, name[0] == "n", bool(parallel)
    )
    results = results.astype(recipe.result, copy=False)
    if troubled:
        # For its warnings. Its way, and so their wording, depends on whether there are other axes.
        rows = lines.take(array, troubled)
        by_numpy = numpy(rows[0], None) if len(axes) == array.ndim else numpy(rows, -1)
        results[troubled] = np.reshape(by_numpy, (fractions.size, -1)).T
    if recipe.result != array.dtype and _has_type_of_nans(array, axes, name[0] == "n", fractions.ndim == 0):
        results = results.astype(lines.keys.dtype)
    shape = [1 if at in axes else length for at, length in enumerate(array.shape) if keepdims or at not in axes]
    return lines.arrange(results).reshape((*fractions.shape, *shape))[()]


def _reduce(name: str, a: Any, q: tuple[Any, ...], parallel: bool, rare: dict[str, Any], /, **options: Any) -> Any:
    """Calls NumPy's function `name`, or does the same. `q` holds its second argument, if it has one."""
    function, skips_nans, method = getattr(np, name), name[0] == "n", options.get("method", "linear")
    has_plain_q = not q or (q[0] is not None and (type(q[0]) is np.ndarray or not hasattr(q[0], "__array_function__")))
    is_ours = has_plain_q and options["out"] is None and not (rare and any(v is not None for v in rare.values()))
    array = native_array(a) if is_ours else None

    def numpy(values: Any, axis: Any, keepdims: Any = False) -> Any:
        arguments = given(_WHOLE, **options | {"axis": axis, "keepdims": keepdims}) | rare
        if array is None or skips_nans:
            return function(values, *q, **arguments)
        return _selecting.run(lambda selecting: function(selecting, *q, **arguments), values, parallel)

    axis, keepdims = options["axis"], options["keepdims"] is not UNSET and options["keepdims"]
    if array is None:
        return numpy(a, axis, keepdims)
    # Where NumPy has neither NaNs to skip nor values to interpolate, its own code adds little to our partition.
    is_whole = axis is None or (a is array and array.ndim == 1)
    if rare.keys() <= {"weights"} and (skips_nans or (method not in _recipes.PICKING if q else is_whole)):
        result = _natively(name, array, q[0] if q else None, axis, method if q else "median", keepdims, parallel, numpy)
        if result is not None:
            return result
    return numpy(array, axis, keepdims)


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
    return _reduce("median", a, (), parallel, {}, axis=axis, out=out, keepdims=keepdims)


def nanmedian(
    a: ArrayLike,
    axis: Any = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    keepdims: bool = False,
    *,
    parallel: bool = False,
) -> Any:
    """As `numpy.nanmedian`. The input is never changed, whatever `overwrite_input` allows.

    >>> nanmedian([[1, 9], [3, np.nan], [2, 4]], axis=0)
    array([2. , 6.5])
    """
    return _reduce("nanmedian", a, (), parallel, {}, axis=axis, out=out, keepdims=keepdims)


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
    return _reduce("quantile", a, (q,), parallel, rare, axis=axis, out=out, method=method, keepdims=keepdims)


def nanquantile(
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
    """As `numpy.nanquantile`. The input is never changed, whatever `overwrite_input` allows.

    >>> nanquantile([[1, np.nan, 5], [2, 4, 8]], 0.25, axis=1)
    array([2., 3.])
    """
    return _reduce("nanquantile", a, (q,), parallel, rare, axis=axis, out=out, method=method, keepdims=keepdims)


def percentile(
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
    """As `numpy.percentile`. The input is never changed, whatever `overwrite_input` allows.

    >>> percentile(np.arange(101), [50, 95])
    array([50., 95.])
    """
    return _reduce("percentile", a, (q,), parallel, rare, axis=axis, out=out, method=method, keepdims=keepdims)


def nanpercentile(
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
    """As `numpy.nanpercentile`. The input is never changed, whatever `overwrite_input` allows.

    >>> nanpercentile([1, np.nan, 5], [25, 100])
    array([2., 5.])
    """
    return _reduce("nanpercentile", a, (q,), parallel, rare, axis=axis, out=out, method=method, keepdims=keepdims)
