"""top_k, and partitions that descend."""

import lanesort
import numpy as np
import pytest
from arrays import SHAPES, arrays, assert_equal, assert_same_bits, axes, outcome, values
from hypothesis import given
from hypothesis import strategies as st
from test_against_numpy import kths


def assert_top(array, k, axis, mode, **options):
    order = lanesort.argsort(array, axis, descending=mode == "largest").take(range(k), axis or -(axis is None))
    top = lanesort.top_k(array, k, axis=axis, mode=mode, **options)
    assert_equal(top.indices, order)
    assert_same_bits(top.values, np.take_along_axis(array, order, axis))


@given(st.data(), arrays(SHAPES), st.sampled_from([0, -1, None]), st.sampled_from(["largest", "smallest"]))
def test_top_k_starts_the_stable_order(data, array, axis, mode):
    length = array.size if axis is None else array.shape[axis]
    assert_top(array, data.draw(st.integers(0, length)), axis, mode, sorted=data.draw(st.booleans()))


@pytest.mark.parametrize("parallel", [False, True])
def test_top_k_of_long_arrays(parallel):
    flat = values(1, "f4", 600_000, "bits")
    for array, axis in [(flat, 0), (flat.reshape(-1, 5), 1), (flat.reshape(20, 300, -1), 1)]:
        assert_top(array, 3, axis, "largest", parallel=parallel)


@pytest.mark.parametrize("dtype", [float, complex, object])
def test_ties_go_by_position_and_nans_last(dtype):
    array = np.array([np.nan, 2, 0, 2, -0.0], dtype)
    assert lanesort.top_k(array, 5).indices.tolist() == [1, 3, 2, 4, 0]
    if dtype is not object:
        assert lanesort.top_k(array, 5, mode="smallest").indices.tolist() == [2, 4, 1, 3, 0]


def test_top_k_of_words_and_of_nothing():
    found, indices = lanesort.top_k([["b", "c"], ["z", "a"]], 1, axis=0)
    assert (found.tolist(), indices.tolist()) == ([["z", "c"]], [[1, 0]])
    assert lanesort.top_k(np.empty((0, 3)), 2).values.shape == (0, 2)


@pytest.mark.parametrize(
    ("k", "options", "error", "words"),
    [
        (-1, {}, ValueError, r"k\(=-1\)"),
        (4, {}, ValueError, r"k\(=4\) out of bounds \(3\)"),
        (1.0, {}, TypeError, "integer"),
        (1, {"mode": "most"}, ValueError, "most"),
        (1, {"axis": 1}, np.exceptions.AxisError, "axis 1"),
    ],
)
def test_wrong_calls_of_top_k(k, options, error, words):
    with pytest.raises(error, match=words):
        lanesort.top_k([3, 1, 2], k, **options)


@given(arrays(), kths, axes, st.booleans())
def test_descending_partitions(array, kth, axis, as_complex):
    if as_complex and array.dtype.kind in "iu":
        array = array.astype(complex)
    ours, order = (outcome(f, array, kth, axis, descending=True) for f in (lanesort.partition, lanesort.argpartition))
    assert type(ours) is type(outcome(np.partition, array, kth, axis))
    if isinstance(ours, Exception) or not array.size or not array.ndim:
        return
    expected, along = lanesort.sort(array, axis, descending=True), axis or 0
    places = np.unique(np.ravel(kth).astype(int) % expected.shape[along])
    cuts = np.stack([places, places + 1], -1).ravel()
    for result in (ours, np.take_along_axis(array, order, axis)):
        for part, theirs in zip(np.split(result, cuts, along), np.split(expected, cuts, along), strict=True):
            np.testing.assert_array_equal(lanesort.sort(part, along, descending=True), theirs)
