"""Reads a request line and its keys, and prints the nanoseconds that NumPy took for each key."""

import importlib
import sys
import time

import numpy as np
from numpy.typing import NDArray


def time_job(job: str, source: NDArray[np.generic]) -> float:
    keys = source.copy()
    start = time.perf_counter_ns()
    if job == "argsort":
        keys.argsort()
    elif job == "argselect":
        keys.argpartition(keys.shape[1] // 2)
    elif job == "select":
        keys.partition(keys.shape[1] // 2)
    else:
        keys.sort()
    return (time.perf_counter_ns() - start) / keys.size


def avx512_features() -> str:
    """The features to disable so that NumPy runs as on a CPU with AVX2 alone, if this one has more."""
    internals = importlib.import_module("numpy._core._multiarray_umath")
    names = [name for name in internals.__cpu_dispatch__ if name.startswith(("AVX512", "X86_V4"))]
    return " ".join(names) if any(internals.__cpu_features__.get(name) for name in names) else ""


def main() -> None:
    print(np.__version__, avx512_features(), sep="\n", flush=True)
    for line in sys.stdin.buffer:
        job, key, length, size = line.decode().split()
        source = np.frombuffer(sys.stdin.buffer.read(int(size)), f"{key[0]}{int(key[1:]) // 8}")
        print(time_job(job, source.reshape(-1, int(length))), flush=True)


main()
