"""`python -m lanesort` times lanesort beside NumPy on this machine."""

import argparse
import multiprocessing
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import numpy as np

from ._tables import TABLES, Table
from ._timing import Case, seconds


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
    print(f"| {name:<42} | " + " | ".join(f"{cell:>13}" for cell in cells) + " |", flush=True)


def _name(case: Case) -> str:
    shape = " x ".join(map(str, case.shape))
    traits = {f"axis {case.axis}": len(case.shape) > 1, "some NaN": case.has_nans, "few": case.has_few_distinct}
    return ", ".join([os.path.basename(case.source), shape, *(trait for trait, has in traits.items() if has)])


def _print_table(workers: list[ProcessPoolExecutor], table: Table, cases: list[Case], rounds: int) -> None:
    print(f"\n| {'':<42} | " + " | ".join(f"{call:>13}" for call in table.calls) + " |")
    print(f"|{'-' * 44}|" + f"{'-' * 14}:|" * len(table.calls))
    rows = []
    for case in cases:
        rows.append([_lead(workers, call, case, rounds) for call in table.calls])
        _print_row(_name(case), rows[-1])
    columns = [[lead for lead in column if lead] for column in zip(*rows, strict=True)]
    _print_row("geometric mean", [statistics.geometric_mean(leads) if leads else None for leads in columns])
    _print_row("worst", [min(leads, default=None) for leads in columns])
    if not cases[0].is_file:
        tiny = Case("float64", (10,), -1)
        _print_row(_name(tiny), [_lead(workers, call, tiny, rounds) for call in table.calls])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lanesort", description="Times lanesort beside NumPy.")
    parser.add_argument("file", nargs="?", help="a .npy file to use in place of random values")
    parser.add_argument("--longest", type=float, default=1e7, help="the most random values (default: 1e7)")
    parser.add_argument("--rounds", type=int, default=3, help="the best of this many counts (default: 3)")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES, help="the tables to print (default: all)")
    flags = parser.parse_args()
    if flags.rounds < 1 or not 1e4 <= flags.longest <= 1e9:
        parser.error("--rounds must be at least 1, and --longest from 1e4 to 1e9")
    try:
        tables = [(TABLES[name], TABLES[name].cases(flags.file, int(flags.longest))) for name in flags.only]
    except (OSError, ValueError, EOFError) as error:
        parser.error(f"cannot use {flags.file}: {error}")
    print(f"The time of NumPy {np.__version__} in its best mode, over lanesort's. One thread, copies included.")
    with ExitStack() as stack:
        workers = [_start(stack, mode) for mode in _modes()]
        for table, cases in tables:
            _print_table(workers, table, cases, flags.rounds)


if __name__ == "__main__":
    main()
