"""percentile, and the functions that skip NaNs: NumPy's values, types and warnings."""

import functools
import sys
import warnings

import lanesort
import numpy as np
import pytest
from arrays import arrays, assert_equal, outcome, warnings_of
from hypothesis import given
from hypothesis import strategies as st
from test_against_numpy import METHODS, many_axes, quantiles

NAMES = ["quantile", "percentile", "nanquantile", "nanpercentile"]
SMALL = [(1,), (2,), (3,), (10,), (700,), (1, 1), (3, 5), (9, 2), (3, 610), (2, 3, 4), (4, 1, 3), (), (0, 3)]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def in_units_of(name, q):
    if not name.endswith("percentile"):
        return q
    return (np.asarray(q) * 100).tolist() if isinstance(q, list) else q * 100


def assert_as_numpy(name, array, *arguments, parallel=False, **options):
    ours = functools.partial(getattr(lanesort, name), array, *arguments, **options, parallel=parallel)
    theirs = functools.partial(getattr(np, name), array, *arguments, **options)
    assert_equal(outcome(ours), outcome(theirs))
    assert warnings_of(ours) == warnings_of(theirs)


def holed(dtype, rows, length, seed=0):
    """Rows with no NaN, one, some and only NaNs in turn. Every third has infinities too."""
    random = np.random.default_rng(seed)
    table = (random.standard_normal((rows, length)) * 9).astype(dtype)
    table[::3][random.random(table[::3].shape) < 0.4] *= np.inf
    table[1::4, random.integers(length)] = np.nan
    table[2::4][random.random(table[2::4].shape) < 0.5] = np.nan
    table[3::4] = np.nan
    return table


@given(st.sampled_from(NAMES), arrays(SMALL), quantiles, many_axes, st.sampled_from(METHODS), st.booleans())
def test_any_quantile(name, array, q, axis, method, keepdims):
    assert_as_numpy(name, array, in_units_of(name, q), axis, method=method, keepdims=keepdims)


@given(arrays(SMALL), many_axes, st.booleans())
def test_any_nanmedian(array, axis, keepdims):
    assert_as_numpy("nanmedian", array, axis, keepdims=keepdims)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_rows_with_nans_and_infinities(dtype, method):
    for length in (1, 2, 4, 11, 300):
        table = holed(dtype, 24, length)
        for name in NAMES:
            for q in (0.3, 1, [0, 0.125, 0.5, 0.75, 0.99, 1]):
                assert_as_numpy(name, table, in_units_of(name, q), 1, method=method)
        assert_as_numpy("nanquantile", table.T.copy(), 0.5, 0, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", ["i2", "f4", "f8"])
def test_positions_round_as_numpys(dtype, method):
    for length in (*range(1, 12), 20, 41, 100, 101):
        row = (np.arange(length) ** 2).astype(dtype)
        for q in (np.arange(201) / 200, np.arange(201, dtype="f4") / 200, *(np.arange(1, 10) / 10).tolist()):
            assert_equal(lanesort.nanquantile(row, q, method=method), np.nanquantile(row, q, method=method))
            assert_equal(lanesort.percentile(row, q * 100, method=method), np.percentile(row, q * 100, method=method))


@pytest.mark.parametrize("length", [1, 2, 3, 599, 600, 601])
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_nanmedian_of_huge_and_missing_values(dtype, length):
    for table in (holed(dtype, 24, length), np.full((2, length), np.finfo(dtype).max)):
        for axis in (1, None):
            assert_as_numpy("nanmedian", table, axis)


@pytest.mark.parametrize("axis", [0, 1, 3, (0, 2), (3, 1), (1, 2), (0, 1, 3), (0, 1, 2, 3), ()])
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 0, 3, 1)])
def test_any_axes_of_any_layout(axis, order):
    array = holed("f8", 24, 5).reshape(2, 3, 4, 5).transpose(order)
    for keepdims in (False, True):
        assert_as_numpy("nanquantile", array, [0.2, 0.9], axis, keepdims=keepdims)
        assert_as_numpy("nanmedian", array, axis, keepdims=keepdims)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("shape", [(4, 150_000), (600, 1000), (3000, 200)])
def test_long_arrays(shape, parallel):
    table = holed("f8", *shape)
    for array, axis in [(table, 1), (table.T.copy(), 0), (table, None)]:
        assert_as_numpy("nanquantile", array, [0.1, 0.5], axis, parallel=parallel)
        assert_as_numpy("nanmedian", array, axis, parallel=parallel)
        assert_as_numpy("percentile", array, 40, axis, parallel=parallel)


@pytest.mark.parametrize(("name", "q"), [("nanmedian", ()), ("nanquantile", (0.5,))])
def test_each_row_of_nans_warns_at_the_caller(name, q):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        getattr(lanesort, name)([[np.nan], [1.0], [np.nan]], *q, 1)
    assert [(str(warning.message), warning.filename) for warning in caught] == [
        ("All-NaN slice encountered", __file__)
    ] * 2
    with warnings.catch_warnings(), pytest.raises(RuntimeWarning, match="All-NaN"):
        warnings.simplefilter("error")
        getattr(lanesort, name)([np.nan], *q)


@pytest.mark.parametrize("method", METHODS)
def test_no_python_runs_for_each_row(method):
    def calls(table):
        events = []
        sys.setprofile(lambda *_: events.append(None))
        lanesort.nanquantile(table, [0.1, 0.5], 1, method=method)
        lanesort.nanmedian(np.where(np.isinf(table), 0, table), 1)
        sys.setprofile(None)
        return len(events)

    table = holed("f8", 24, 7)
    assert calls(np.tile(table, (1000, 1))) < 2 * calls(table) + 1000


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        *[((q,), {}) for q in (-1, 101, np.nan, [0.5, np.nan], [], None, "a", True, 1j, [[[0.5]]], np.array(0.5))],
        *[((0.5,), {"axis": axis}) for axis in (2, (0, 0), 1.0, [0, 1], np.int8(1))],
        *[((0.5,), {"method": method}) for method in ("bogus", "median", "closest_even_observation", None, [])],
        ((0.5, 0, np.empty(2)), {}),
        ((0.5, 0), {"weights": [1, 3], "method": "inverted_cdf"}),
        ((0.5, 0), {"weights": None}),
        ((0.5,), {"bogus": None}),
    ],
)
def test_rare_and_wrong_arguments(name, arguments, options):
    array = np.array([[4.0, 3.0], [1.0, np.nan]])
    assert_equal(*(outcome(getattr(module, name), array, *arguments, **options) for module in (lanesort, np)))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("q", [np.float64(0.3), [0.3]])
def test_the_dtype_beside_a_first_row_of_nans(name, q):
    table = np.float32([[np.nan, np.nan], [1, 2]])
    for array, axis in [(table, 1), (table[::-1], 1), (table, None), (table[0], 0)]:
        assert_as_numpy(name, array, q, axis)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", [">i2", ">f4"])
def test_the_byte_order_of_a_result_is_numpys(name, dtype):
    array = np.arange(6).astype(dtype).reshape(2, 3)
    for q in [0, [0, 1], 0.5]:
        for axis in [None, 0, -1]:
            for method in ["linear", "lower"]:
                ours, theirs = (getattr(module, name)(array, q, axis, method=method) for module in (lanesort, np))
                assert_equal(ours, theirs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", NAMES)
def test_a_zero_has_numpys_sign(name, method):
    for zeros in (np.full(length, zero, dtype) for length in (1, 2, 5) for zero in (0.0, -0.0) for dtype in "fd"):
        for q in (0.0, 0.05, 0.3, 0.5, 0.7, 0.95, 1.0):
            ours, theirs = (
                getattr(module, name)(zeros, in_units_of(name, q), method=method) for module in (lanesort, np)
            )
            assert ours.tobytes() == theirs.tobytes(), (zeros, q)
