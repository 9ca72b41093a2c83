"""Reads a request line and its keys, and prints the nanoseconds that NumPy took for each key."""

import sys
import time

import numpy as np


def time_job(job: str, source: np.ndarray) -> float:
    keys = source.copy()
    start = time.perf_counter_ns()
    if job == "argsort":
        keys.argsort()
    elif job == "select":
        keys.partition(keys.shape[1] // 2)
    else:
        keys.sort()
    return (time.perf_counter_ns() - start) / keys.size


def main() -> None:
    print(np.__version__, flush=True)
    for line in sys.stdin.buffer:
        job, key, length, size = line.decode().split()
        source = np.frombuffer(sys.stdin.buffer.read(int(size)), f"{key[0]}{int(key[1:]) // 8}")
        print(time_job(job, source.reshape(-1, int(length))), flush=True)


main()
