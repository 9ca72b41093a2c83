"""Times one function on one kind of array. NumPy picks its kernels on import, so each of its modes
does this in a process of its own."""

import functools
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import lanesort

from ._arguments import Array

# Short arrays come in batches of different ones, so that no branch predictor learns one.
_BATCH_VALUES = 1 << 19
_BATCH_ROWS = 2000

# A column of few distinct values has this many.
_FEW = 100
_NAN_SHARE = 0.1
_TAIL = [0.5, 0.95, 0.99]


def _top(module: Any, array: Array, axis: int, k: int) -> object:
    """NumPy's way is a partition, and a sort of what it finds."""
    k = min(k, array.shape[axis] // 2)
    if module is lanesort:
        return lanesort.top_k(array, k, axis=axis)
    indices = np.argpartition(array, -k, axis).take(np.arange(-k, 0), axis)
    values = np.take_along_axis(array, indices, axis)
    order = np.flip(np.argsort(values, axis), axis)
    return np.take_along_axis(values, order, axis), np.take_along_axis(indices, order, axis)


# Each takes the module, an array and an axis.
CALLS: dict[str, Callable[[Any, Array, int], object]] = {
    "sort": lambda module, array, axis: module.sort(array, axis),
    "stable sort": lambda module, array, axis: module.sort(array, axis, stable=True),
    "argsort": lambda module, array, axis: module.argsort(array, axis),
    "median": lambda module, array, axis: module.median(array, axis),
    "quantile": lambda module, array, axis: module.quantile(array, _TAIL, axis),
    "percentile": lambda module, array, axis: module.percentile(array, [50, 95, 99], axis),
    "nanmedian": lambda module, array, axis: module.nanmedian(array, axis),
    "nanquantile": lambda module, array, axis: module.nanquantile(array, _TAIL, axis),
    "nanpercentile": lambda module, array, axis: module.nanpercentile(array, 90, axis),
    "unique": lambda module, array, _: module.unique(array),
    "with counts": lambda module, array, _: module.unique(array, return_counts=True),
    "with index": lambda module, array, _: module.unique(array, return_index=True),
    "with inverse": lambda module, array, _: module.unique(array, return_inverse=True),
    "unique rows": lambda module, array, axis: module.unique(array, axis=0 if axis else -1),
    "top 10": functools.partial(_top, k=10),
    "top 1000": functools.partial(_top, k=1000),
    "lexsort": lambda module, array, axis: module.lexsort((array[::-1], array), axis),
}


@dataclass(frozen=True)
class Case:
    """Random values of a dtype, or else those of a `.npy` file."""

    source: str
    shape: tuple[int, ...]
    axis: int
    is_file: bool = False
    has_nans: bool = False
    has_few_distinct: bool = False


@functools.lru_cache(maxsize=1)
def _batch(case: Case) -> list[Array]:
    values = int(np.prod(case.shape))
    rows = values // case.shape[case.axis]
    count = max(min(_BATCH_VALUES // values, _BATCH_ROWS // rows), 1)
    if case.is_file:
        whole = np.load(case.source)
        if whole.shape == case.shape:
            return [whole]
        flat = whole.ravel()
        count = min(count, flat.size // values)
        return list(flat[: count * values].reshape(count, *case.shape))
    random, dtype = np.random.default_rng(0), np.dtype(case.source)
    drawn = _FEW if case.has_few_distinct else count * values
    if dtype.kind == "f":
        flat = random.standard_normal(drawn).astype(dtype)
    else:
        flat = random.integers(np.iinfo(dtype).min // 2, np.iinfo(dtype).max // 2, drawn, dtype)
    if case.has_few_distinct:
        flat = random.choice(flat, count * values)
    if case.has_nans:
        flat[random.random(flat.size) < _NAN_SHARE] = np.nan
    return list(flat.reshape(count, *case.shape))


def seconds(is_ours: bool, call: str, case: Case) -> float:
    """For one call, with the copies that it makes."""
    function, module, batch = CALLS[call], lanesort if is_ours else np, _batch(case)
    with warnings.catch_warnings(action="ignore"):
        start = time.perf_counter()
        for array in batch:
            function(module, array, case.axis)
        return (time.perf_counter() - start) / len(batch)
