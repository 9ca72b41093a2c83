"""`python -m lanesort` times lanesort beside NumPy on this machine."""

import argparse
import math
import multiprocessing
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import numpy as np

from ._arguments import native_array
from ._timing import CALLS, Case, seconds

_DTYPES = ("int64", "float64", "float32")
_MATRICES = ((1000, 1000), (100_000, 10))


def _cases(file: str | None, longest: int) -> list[Case]:
    lengths = [10**power for power in range(4, 10) if 10**power <= longest]
    if file is None:
        rows = [Case(dtype, (length,), -1) for dtype in _DTYPES for length in lengths]
        shapes = [shape for shape in _MATRICES if math.prod(shape) <= longest]
        return rows + [Case(dtype, shape, axis) for dtype in _DTYPES for shape in shapes for axis in (0, 1)]
    array = native_array(np.load(file))
    if array is None:
        raise ValueError("it is not an array of integers, floats, booleans or times")
    if array.ndim > 1:
        return [Case(file, array.shape, axis, is_file=True) for axis in range(array.ndim)]
    lengths = [length for length in lengths if length < array.size] + [array.size]
    return [Case(file, (length,), -1, is_file=True) for length in lengths]


def _modes() -> list[str]:
    """The features to turn off in NumPy. On some CPUs it is quicker without AVX-512."""
    found = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    avx512 = " ".join(name for name in found if "AVX512" in name or name == "X86_V4")
    return ["", avx512] if avx512 else [""]


def _start(stack: ExitStack, disabled_features: str) -> ProcessPoolExecutor:
    os.environ["NPY_DISABLE_CPU_FEATURES"] = disabled_features
    worker = stack.enter_context(ProcessPoolExecutor(1, multiprocessing.get_context("spawn")))
    # The process starts with its first job, and must see the variable.
    worker.submit(os.getpid).result()
    return worker


def _lead(workers: list[ProcessPoolExecutor], call: str, case: Case, rounds: int) -> float | None:
    """NumPy's best time over ours, or None if it has no such result, as for the median of dates."""
    contenders = [(workers[0], True)] + [(worker, False) for worker in workers]
    try:
        times = [
            [worker.submit(seconds, is_ours, call, case).result() for worker, is_ours in contenders]
            for _ in range(rounds)
        ]
    except TypeError:
        return None
    ours, *numpys = (min(column) for column in zip(*times, strict=True))
    return float(min(numpys) / ours)


def _print_row(name: str, leads: list[float | None]) -> None:
    cells = ("" if lead is None else f"{lead:.2f}x" for lead in leads)
    print(f"| {name:<32} | " + " | ".join(f"{cell:>11}" for cell in cells) + " |", flush=True)


def _name(case: Case) -> str:
    shape = " x ".join(map(str, case.shape))
    return f"{os.path.basename(case.source)}, {shape}" + (f", axis {case.axis}" if len(case.shape) > 1 else "")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lanesort", description="Times lanesort beside NumPy.")
    parser.add_argument("file", nargs="?", help="a .npy file to use in place of random values")
    parser.add_argument("--longest", type=float, default=1e7, help="the most random values (default: 1e7)")
    parser.add_argument("--rounds", type=int, default=3, help="the best of this many counts (default: 3)")
    flags = parser.parse_args()
    if flags.rounds < 1 or not 1e4 <= flags.longest <= 1e9:
        parser.error("--rounds must be at least 1, and --longest from 1e4 to 1e9")
    try:
        cases = _cases(flags.file, int(flags.longest))
    except (OSError, ValueError, EOFError) as error:
        parser.error(f"cannot use {flags.file}: {error}")
    print(f"The time of NumPy {np.__version__} in its best mode, over lanesort's. One thread, copies included.\n")
    print(f"| {'':<32} | " + " | ".join(f"{call:>11}" for call in CALLS) + " |")
    print(f"|{'-' * 34}|" + f"{'-' * 12}:|" * len(CALLS))
    with ExitStack() as stack:
        workers = [_start(stack, mode) for mode in _modes()]
        table = []
        for case in cases:
            table.append([_lead(workers, call, case, flags.rounds) for call in CALLS])
            _print_row(_name(case), table[-1])
        columns = [[lead for lead in column if lead] for column in zip(*table, strict=True)]
        _print_row("geometric mean", [statistics.geometric_mean(leads) if leads else None for leads in columns])
        _print_row("worst", [min(leads, default=None) for leads in columns])
        if flags.file is None:
            tiny = Case("float64", (10,), -1)
            _print_row(_name(tiny), [_lead(workers, call, tiny, flags.rounds) for call in CALLS])


if __name__ == "__main__":
    main()
