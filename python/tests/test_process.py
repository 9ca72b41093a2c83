"""Threads, forks, memory and the command line. Most run in a process of their own."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=300, check=False)


def printed_by(script):
    prelude = "import os, sys, threading, lanesort, numpy as np\nkeys = np.random.default_rng(0).random(2_000_000)\n"
    finished = python("-c", prelude + textwrap.dedent(script))
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.split()


@on_linux
def test_threads_start_only_when_asked_for():
    script = """
        os.environ["RAYON_NUM_THREADS"] = "3"
        for parallel in (False, True):
            before = set(os.listdir("/proc/self/task"))
            caller = threading.Thread(target=lambda: lanesort.argsort(np.tile(keys, 4), parallel=parallel))
            caller.start()
            seen = set()
            while caller.is_alive():
                seen.update(os.listdir("/proc/self/task"))
            print(len(seen - before))
    """
    assert printed_by(script) == ["1", "4"]


@pytest.mark.skipif(not os.path.exists("/sys/kernel/mm/transparent_hugepage"), reason="no huge pages")
@pytest.mark.parametrize(("setting", "expected"), [("1", "True"), ("0", "False")])
def test_huge_pages_follow_numpys_variable(setting, expected, monkeypatch):
    monkeypatch.setenv("NUMPY_MADVISE_HUGEPAGE", setting)
    # With NumPy's own advice turned off, any that is left is ours.
    script = """
        np._core.multiarray._set_madvise_hugepage(False)
        advised = lambda: open("/proc/self/smaps").read().count(" hg")
        most = before = advised()
        caller = threading.Thread(target=lambda: lanesort.argsort(np.tile(keys, 4)))
        caller.start()
        while caller.is_alive():
            most = max(most, advised())
        print(most > before)
    """
    assert printed_by(script) == [expected]


def test_long_calls_release_the_gil():
    # The other thread can only run if the call lets go: the interpreter no longer takes turns.
    script = """
        import time
        sys.setswitchinterval(1000)
        turns = []
        threading.Thread(target=lambda: [turns.append(time.sleep(0.0005)) for _ in iter(int, 1)], daemon=True).start()
        keys = np.tile(keys, 8)
        before = len(turns)
        lanesort._native.sort(keys, 0, False, False, False)
        print(len(turns) > before)
    """
    assert printed_by(script) == ["True"]


@pytest.mark.skipif(sys.platform == "win32", reason="no fork")
def test_a_forked_child_sorts_in_parallel_too():
    script = """
        import signal
        os.environ["RAYON_NUM_THREADS"] = "3"
        expected = lanesort.sort(keys, parallel=True)
        if os.fork() == 0:
            signal.alarm(120)
            os._exit(0 if np.array_equal(lanesort.sort(keys, parallel=True), expected) else 1)
        print(os.wait()[1])
    """
    assert printed_by(script) == ["0"]


def test_another_thread_may_write_meanwhile():
    script = """
        keys = keys[:300_000]
        others = [keys.copy(), np.zeros_like(keys), keys * -1e300]
        threading.Thread(target=lambda: [np.copyto(keys, other) for _ in iter(int, 1) for other in others], daemon=True).start()
        for _ in range(20):
            lanesort.sort_inplace(keys)
            lanesort.median(keys)
            assert (np.diff(lanesort.sort(keys)) >= 0).all()
            for order in (lanesort.argsort(keys), lanesort.lexsort([keys]), lanesort.argpartition(keys, 9)):
                assert np.array_equal(np.sort(order), np.arange(len(keys)))
        print("survived")
    """
    assert printed_by(script) == ["survived"]


@on_linux
@pytest.mark.parametrize(
    "call",
    [
        "sort(keys.reshape(-1, 2), 0, stable=True)",
        "argsort(keys)",
        "argsort(keys.reshape(-1, 2), 0, parallel=True)",
        "argpartition(keys, [5, 999_999])",
        "lexsort([keys, keys.round(1)])",
        "quantile(keys, 0.9)",
        "nanquantile(keys.reshape(4, -1), [0.1, 0.9], 0)",
        "unique(keys, True, True, True)",
        "unique(keys, return_counts=True)",
        "rankdata(keys, nan_policy='omit')",
        "top_k(keys, 900_000)",
        "partition(keys[:1000], np.arange(3_000_000) % 1000)",
        "partition(keys[:1000], [7, 3] * 1_500_000)",
        "partition(keys, np.arange(len(keys))[::-1])",
        "argpartition(keys, np.arange(len(keys)))",
        "quantile(keys[:1000], np.linspace(0, 1, 500_000))",
        "lexsort([keys[:2]] * 200_000)",
        "lexsort([keys[:16].reshape(8, 2)] * 100_000)",
    ],
)
def test_running_out_of_memory_raises_memory_error(call):
    script = f"""
        import resource
        keys[::2] = np.nan
        for room in range(1 << 20, 400 << 20, 3 << 20):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + room, resource.RLIM_INFINITY))
            try:
                lanesort.{call}
                print("done")
                break
            except MemoryError:
                print("refused")
    """
    outcomes = printed_by(script)
    assert (outcomes[0], outcomes[-1]) == ("refused", "done")


def test_the_command_line(tmp_path):
    np.save(tmp_path / "days.npy", np.arange(500).astype("M8[D]"))
    np.save(tmp_path / "words.npy", ["a", "b"])
    for arguments, row in [(["--longest", "1e4"], "float32, 10000"), ([tmp_path / "days.npy"], "days.npy, 500")]:
        finished = python("-m", "lanesort", "--rounds", "1", *arguments)
        assert finished.returncode == 0, finished.stderr
        assert row in finished.stdout and "geometric mean" in finished.stdout
    for name in ("words.npy", "missing.npy"):
        finished = python("-m", "lanesort", tmp_path / name)
        assert finished.returncode == 2 and f"cannot use {tmp_path / name}" in finished.stderr
