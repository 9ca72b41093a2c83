"""Times one function on one kind of array. NumPy picks its kernels on import, so each of its modes
does this in a process of its own."""

import functools
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

import lanesort

from ._arguments import Array

# Short arrays come in batches of different ones, so that no branch predictor learns one.
_BATCH_VALUES = 1 << 19
_BATCH_CALLS = 2000

CALLS: dict[str, tuple[str, dict[str, Any]]] = {
    "sort": ("sort", {}),
    "stable sort": ("sort", {"stable": True}),
    "argsort": ("argsort", {}),
    "median": ("median", {}),
    "quantile": ("quantile", {"q": [0.5, 0.95, 0.99]}),
}


@dataclass(frozen=True)
class Case:
    """Random values of a dtype, or else those of a `.npy` file."""

    source: str
    shape: tuple[int, ...]
    axis: int
    is_file: bool = False


@functools.lru_cache(maxsize=1)
def _batch(case: Case) -> list[Array]:
    values = int(np.prod(case.shape))
    count = min(max(_BATCH_VALUES // values, 1), _BATCH_CALLS)
    if case.is_file:
        whole = np.load(case.source)
        if whole.shape == case.shape:
            return [whole]
        flat = whole.ravel()
        count = min(count, flat.size // values)
        return list(flat[: count * values].reshape(count, *case.shape))
    random, dtype = np.random.default_rng(0), np.dtype(case.source)
    if dtype.kind == "f":
        return list(random.standard_normal((count, *case.shape)).astype(dtype))
    limits = np.iinfo(dtype)
    return list(random.integers(limits.min // 2, limits.max // 2, (count, *case.shape), dtype))


def seconds(is_ours: bool, call: str, case: Case) -> float:
    """For one call, with the copies that it makes."""
    name, options = CALLS[call]
    function, batch = getattr(lanesort if is_ours else np, name), _batch(case)
    start = time.perf_counter()
    for array in batch:
        function(array, axis=case.axis, **options)
    return (time.perf_counter() - start) / len(batch)
