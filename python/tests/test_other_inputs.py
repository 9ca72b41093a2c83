"""What runs on lanesort, what goes to NumPy, and wrong calls."""

import doctest
import importlib.metadata
from pathlib import Path

import lanesort
import numpy as np
import pytest
from arrays import DTYPES, LAYOUTS, assert_equal, outcome, values
from lanesort import _native

CALLS = {
    "sort": lambda module, array: module.sort(array),
    "argsort": lambda module, array: module.argsort(array, kind="stable"),
    "lexsort": lambda module, array: module.lexsort([array]),
    "partition": lambda module, array: module.partition(array, [0, 1]),
    "argpartition": lambda module, array: module.argpartition(array, [0, 1]),
    "median": lambda module, array: module.median(array, -1),
    "quantile": lambda module, array: module.quantile(array, 0.3, -1, method="lower"),
}


class Subclass(np.ndarray):
    pass


class Dispatching:
    def __array_function__(self, function, types, args, options):
        return function.__name__


OTHERS = [
    [3, 1, 2],
    ([3.5, 1, 2], [1, 5, 0]),
    range(3, 0, -1),
    7,
    None,
    [[1], [2, 3]],
    np.array([2 + 1j, 1j, np.nan]),
    np.array([3, 1, 2], np.longdouble),
    np.array(["b", "c", "a"]),
    np.array([3, 2**70, 1], object),
    np.array([(2, 1.0), (1, 9.0), (1, 3.0)], "i4,f8"),
    np.ma.array([3, 1, 2], mask=[0, 1, 0]),
    np.array([3, 1, 2]).view(Subclass),
    Dispatching(),
]


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("array", OTHERS, ids=lambda array: str(getattr(array, "dtype", type(array).__name__)))
def test_anything_else_is_as_in_numpy(name, array):
    assert_equal(outcome(CALLS[name], lanesort, array), outcome(CALLS[name], np, array))


@pytest.mark.parametrize("name", CALLS)
def test_numbers_in_any_layout_run_on_lanesort(name, monkeypatch, tmp_path):
    native_name = "partition" if name in ("median", "quantile") else name
    calls, native = [], getattr(_native, native_name)

    def counted(*arguments):
        result = native(*arguments)
        calls.extend([] if name == "lexsort" and result is None else [name])
        return result

    monkeypatch.setattr(_native, native_name, counted)
    np.save(tmp_path / "mapped.npy", np.arange(9))
    inputs = [layout(values(0, dtype, 24, "bits").reshape(2, 3, 4)) for dtype in DTYPES for layout in LAYOUTS.values()]
    inputs += [[3, 1, 2], np.load(tmp_path / "mapped.npy", mmap_mode="r")]
    for array in inputs:
        outcome(CALLS[name], lanesort, array)
    assert len(calls) == len(inputs)


@pytest.mark.parametrize(
    ("name", "arguments", "options"),
    [
        *[(name, (), {"axis": axis}) for name in ("sort", "argsort") for axis in (2, -3, 1.0, "0", np.int8(1), 2**70)],
        *[(name, (), {"kind": kind}) for name in ("sort", "argsort") for kind in ("bogus", "", 3, "Heap", b"stable")],
        *[(name, (), {"kind": "stable", "stable": True}) for name in ("sort", "argsort")],
        *[(name, (), {"order": "field"}) for name in ("sort", "argsort")],
        *[
            (name, (kth,), {})
            for name in ("partition", "argpartition")
            for kth in (2, -3, 1.0, True, [[0]], 2**70, np.uint8(1))
        ],
        ("partition", (0,), {"kind": "quick"}),
        ("lexsort", (), {"axis": None}),
        ("median", (), {"axis": (0, 0)}),
        ("median", (0, np.empty(2)), {}),
        ("quantile", (0.5,), {"method": "bogus"}),
        ("quantile", (np.nan,), {}),
        ("quantile", (0.5,), {"bogus": None}),
        ("quantile", (0.5, 0), {"weights": [1, 3], "method": "inverted_cdf"}),
    ],
)
def test_rare_and_wrong_arguments(name, arguments, options):
    array = np.array([[4.0, 3.0], [1.0, 2.0]])
    ours, theirs = (outcome(getattr(module, name), array, *arguments, **options) for module in (lanesort, np))
    assert_equal(ours, theirs)


def test_keys_of_different_shapes():
    with pytest.raises(ValueError, match="same shape"):
        lanesort.lexsort([[1, 2], [1, 2, 3]])


def test_descending_of_other_types():
    assert lanesort.argsort(["b", "c", "b", "a"], descending=True).tolist() == [1, 0, 2, 3]
    assert lanesort.argsort([[1j, np.nan], [2, 1j]], None, descending=True).tolist() == [2, 0, 3, 1]
    assert lanesort.sort(np.ma.array([1, 9, 2], mask=[0, 1, 0]), descending=True).tolist() == [2, 1, None]
    records = np.array([(2, 1.0), (1, 9.0)], "i4,f8")
    lanesort.sort_inplace(records, order="f1", descending=True)
    assert records.tolist() == [(1, 9.0), (2, 1.0)]


def test_descending_complex_values_with_nans():
    nan = np.nan
    parts = [(nan, nan), (nan, 1), (nan, 2), (1, nan), (2, nan), (1, 0), (2, 1), (2, 2), (nan, 1)]
    array, expected = np.array([complex(*pair) for pair in parts]), [7, 6, 5, 4, 3, 2, 1, 8, 0]
    assert lanesort.argsort(array, descending=True).tolist() == expected
    assert lanesort.sort(array, descending=True).tobytes() == array[expected].tobytes()
    if np.lib.NumpyVersion(np.__version__) >= "2.5.0":
        assert np.argsort(array, stable=True, descending=True).tolist() == expected


def test_a_descending_argsort_of_other_types_is_c_ordered():
    assert lanesort.argsort(np.ones((3, 4), complex, "F"), 0, descending=True).flags.c_contiguous


def test_the_version():
    assert lanesort.__version__ == importlib.metadata.version("lanesort")


def test_sort_inplace_needs_a_writeable_array():
    with pytest.raises(TypeError, match="list"):
        lanesort.sort_inplace([2, 1])
    with pytest.raises(ValueError, match="read-only"):
        lanesort.sort_inplace(np.broadcast_to(1, 5))


def test_the_native_half_refuses_what_it_cannot_view():
    keys = np.arange(8)
    for wrong in [keys[::2], keys[::-1], np.broadcast_to(keys, (2, 8)), LAYOUTS["unaligned"](keys), keys[:0]]:
        with pytest.raises(ValueError, match="the array is"):
            _native.sort(wrong, 0, False, False, False)
    with pytest.raises(TypeError, match="complex"):
        _native.argsort(keys * 1j, 0, False, False)


def test_the_examples_in_the_docs():
    modules = [lanesort, lanesort._sorting, lanesort._partitioning, lanesort._quantiles, lanesort._unique]
    modules.append(lanesort._ranks)
    readme = str(Path(__file__).parents[1] / "README.md")
    for result in [*map(doctest.testmod, modules), doctest.testfile(readme, module_relative=False)]:
        assert result.attempted and not result.failed
