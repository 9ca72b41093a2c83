"""Every function gives NumPy's values, dtype, shape and exception type."""

import lanesort
import numpy as np
import pytest
from arrays import (
    DTYPES,
    arrays,
    assert_alike,
    assert_equal,
    assert_same_bits,
    axes,
    bits_in_order,
    outcome,
    values,
    warnings_of,
)
from hypothesis import given
from hypothesis import strategies as st

METHODS = [
    *("linear", "lower", "higher", "midpoint", "nearest", "inverted_cdf", "averaged_inverted_cdf"),
    *("closest_observation", "interpolated_inverted_cdf", "hazen", "weibull", "median_unbiased", "normal_unbiased"),
]
kths = st.integers(-4, 4) | st.integers(-700, 700) | st.lists(st.integers(-10, 10), max_size=4)
many_axes = axes | st.sampled_from([(0, 1), (-1, 0), (0,), ()])


def stable_order(array, axis):
    return np.argsort(array, axis, "stable")


@given(arrays(), axes)
def test_sort_loses_no_bit(array, axis):
    ours, theirs = outcome(lanesort.sort, array, axis), outcome(np.sort, array, axis, "stable")
    assert_equal(ours, theirs)
    if not isinstance(ours, Exception):
        assert ours.flags.writeable and ours.flags.owndata
        assert_equal(bits_in_order(ours, axis), bits_in_order(theirs, axis))


@given(arrays(), axes, st.sampled_from([{"stable": True}, {"kind": "stable"}, {"kind": "mergesort"}]))
def test_stable_sort_bit_for_bit(array, axis, options):
    assert_same_bits(outcome(lanesort.sort, array, axis, **options), outcome(np.sort, array, axis, **options))


@given(arrays(), axes, st.sampled_from([None, "quicksort", "stable"]))
def test_argsort_is_always_stable(array, axis, kind):
    assert_equal(outcome(lanesort.argsort, array, axis, kind), outcome(stable_order, array, axis))


@given(arrays(shapes=[(1,), (10,), (700,), (4, 90), (40, 9)], layouts=["C", "byte-swapped"]), st.sampled_from([0, -1]))
def test_descending_is_stable_with_nans_last(array, axis):
    def order(lane):
        numbers = lane.astype(np.int64).tolist() if lane.dtype.kind in "mM" else lane.tolist()
        is_nan = lane != lane  # noqa: PLR0124 - true of NaN and NaT
        return sorted(range(len(lane)), key=lambda at: (1, 0) if is_nan[at] else (0, -numbers[at]))

    expected = outcome(np.apply_along_axis, order, axis, array)
    assert_equal(lanesort.argsort(array, axis, descending=True), expected)
    in_order = np.take_along_axis(array, expected, axis)
    assert_same_bits(lanesort.sort(array, axis, stable=True, descending=True), in_order)
    assert_equal(lanesort.sort(array, axis, descending=True), in_order)


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.5.0", reason="NumPy has no descending order yet")
@given(arrays(), axes)
def test_descending_is_numpys(array, axis):
    options = {"stable": True, "descending": True}
    assert_same_bits(outcome(lanesort.sort, array, axis, **options), outcome(np.sort, array, axis, **options))
    assert_equal(outcome(lanesort.argsort, array, axis, **options), outcome(np.argsort, array, axis, **options))


@given(arrays(), axes)
def test_sort_inplace_changes_only_its_view(array, axis):
    ours, theirs = (np.stack([array, array], -1) for _ in range(2))
    expected = outcome(theirs[..., 1].sort, axis, stable=True)
    assert type(outcome(lanesort.sort_inplace, ours[..., 1], axis, stable=True)) is type(expected)
    assert_same_bits(ours, theirs)


@given(
    st.data(),
    st.sampled_from([(1,), (50,), (5000,), (6, 40), (900, 5), (2, 3, 4), (0,), ()]),
    axes.filter(bool) | st.just(0),
)
def test_lexsort(data, shape, axis):
    keys = data.draw(st.lists(arrays([shape], ["C", "Fortran", "reversed", "byte-swapped"]), max_size=4))
    # NumPy swaps the bytes of integers only.
    native = [key.astype(key.dtype.newbyteorder("=")) for key in keys]
    assert_equal(outcome(lanesort.lexsort, keys, axis), outcome(np.lexsort, native, axis))


@given(arrays(layouts=["C", "Fortran", "strided"]))
def test_lexsort_of_one_array(keys):
    assert_equal(outcome(lanesort.lexsort, keys), outcome(np.lexsort, keys))


def assert_partitioned(result, array, kth, axis):
    """Each stretch between two positions holds what it does in a sorted array."""
    if axis is None:
        array, axis = array.ravel(), 0
    places = np.unique(np.ravel(kth) % max(array.shape[axis], 1))
    cuts = np.stack([places, places + 1], -1).ravel()
    expected = np.sort(array, axis, "stable")
    for ours, theirs in zip(np.split(result, cuts, axis), np.split(expected, cuts, axis), strict=True):
        np.testing.assert_array_equal(np.sort(ours, axis, "stable"), theirs)


@given(arrays(), kths, axes)
def test_partition(array, kth, axis):
    ours = outcome(lanesort.partition, array, kth, axis)
    if assert_alike(ours, outcome(np.partition, array, kth, axis)) and array.size and array.ndim:
        assert_partitioned(ours, array, kth, axis)


@given(arrays(), kths, axes)
def test_argpartition(array, kth, axis):
    ours = outcome(lanesort.argpartition, array, kth, axis)
    if assert_alike(ours, outcome(np.argpartition, array, kth, axis)) and array.size and array.ndim:
        assert_partitioned(np.take_along_axis(array, ours, axis), array, kth, axis)
        assert_equal(np.sort(ours, axis), np.sort(stable_order(array, axis), axis))


@given(arrays(), many_axes, st.booleans())
def test_median(array, axis, keepdims):
    ours = outcome(lanesort.median, array, axis, overwrite_input=True, keepdims=keepdims)
    assert_equal(ours, outcome(np.median, array, axis, keepdims=keepdims))


quantiles = (
    st.floats(0, 1)
    | st.lists(st.floats(0, 1), max_size=4)
    | st.sampled_from([0, 1, 1.5, np.float32(0.3), [[0.1], [0.9]]])
)


@given(arrays(), quantiles, many_axes, st.sampled_from(METHODS), st.booleans())
def test_quantile(array, q, axis, method, keepdims):
    options = {"method": method, "keepdims": keepdims}
    assert_equal(outcome(lanesort.quantile, array, q, axis, **options), outcome(np.quantile, array, q, axis, **options))


@given(arrays([(1,), (2,), (10,), (33,), (700,), (3, 5)]), quantiles)
def test_default_median_and_quantile(array, q):
    assert_equal(outcome(lanesort.median, array), outcome(np.median, array))
    assert_equal(outcome(lanesort.quantile, array, q), outcome(np.quantile, array, q))


@given(arrays([(1,), (2,), (3,), (10,), (33,), (3, 5)]), quantiles, st.sampled_from([None, 0]))
def test_warnings(array, q, axis):
    assert warnings_of(lanesort.median, array, axis) == warnings_of(np.median, array, axis)
    assert warnings_of(lanesort.quantile, array, q, axis) == warnings_of(np.quantile, array, q, axis)


@pytest.mark.parametrize("q", [0.5, [0.5], 0.2])
@pytest.mark.parametrize(
    "array", [np.int8([-100, 100]), np.array([-1e308, 1e308]), np.array([-np.inf, np.inf, np.inf, np.nan])]
)
def test_warnings_at_the_ends_of_a_type(array, q):
    assert warnings_of(lanesort.quantile, array, q) == warnings_of(np.quantile, array, q)


@given(arrays([(3, 5), (300, 4), (2, 3, 4)]), axes)
def test_results_have_numpys_layout(array, axis):
    for name, arguments in [("sort", ()), ("argsort", ()), ("partition", (0,)), ("argpartition", (0,))]:
        ours, theirs = (outcome(getattr(module, name), array, *arguments, axis) for module in (lanesort, np))
        assert not assert_alike(ours, theirs) or ours.strides == theirs.strides
    order = outcome(lanesort.argsort, array, axis, descending=True)
    assert isinstance(order, Exception) or order.flags.c_contiguous


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("parallel", [False, True])
def test_long_arrays(dtype, parallel):
    flat = values(1, dtype, 600_000, "bits")
    for array, axis in [(flat, 0), (flat.reshape(-1, 3), 0), (flat.reshape(-1, 3), 1), (flat.reshape(600, -1), 0)]:
        order = stable_order(array, axis)
        assert_equal(lanesort.argsort(array, axis, parallel=parallel), order)
        expected = np.take_along_axis(array, order, axis)
        assert_same_bits(lanesort.sort(array, axis, stable=True, parallel=parallel), expected)
        assert_equal(lanesort.lexsort([array], axis, parallel=parallel), order)
        assert_equal(lanesort.partition(array, 1, axis, parallel=parallel).take([1], axis), expected.take([1], axis))
        second = lanesort.argpartition(array, 1, axis, parallel=parallel).take([1], axis)
        assert_equal(np.take_along_axis(array, second, axis), expected.take([1], axis))


@pytest.mark.parametrize("length", [1, 2, 7, 19, 64, 65])
def test_lexsort_of_short_rows_with_and_without_ties(length):
    random = np.random.default_rng(length)
    keys = [random.integers(3, size=(900, length)), values(0, "f4", 900 * length, "few").reshape(900, -1)]
    untied = random.random((900, length))
    untied[700] = np.nan
    for columns in (keys, [*keys, untied]):
        assert_equal(lanesort.lexsort(columns), np.lexsort(columns))
