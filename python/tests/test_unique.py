"""unique and its array API forms."""

import lanesort
import numpy as np
import pytest
from arrays import DTYPES, arrays, assert_equal, axes, outcome, values
from hypothesis import given
from hypothesis import strategies as st
from test_other_inputs import OTHERS


def assert_same_parts(ours, theirs):
    assert type(ours) is type(theirs)
    for pair in zip(ours, theirs, strict=True) if isinstance(theirs, tuple) else [(ours, theirs)]:
        assert_equal(*pair)


def by_numpy(array, index, inverse, counts, equal_nan):
    """With the index, NumPy sorts stably, which settles the inverse of NaNs that are distinct."""
    found = np.unique(array, True, True, True, equal_nan=equal_nan)
    parts = tuple(part for part, is_wanted in zip(found, (True, index, inverse, counts), strict=True) if is_wanted)
    return parts if len(parts) > 1 else parts[0]


@given(arrays(), st.tuples(*[st.booleans()] * 3), st.booleans(), st.booleans())
def test_unique(array, wanted, equal_nan, is_sorted):
    ours = lanesort.unique(array, *wanted, equal_nan=equal_nan, sorted=is_sorted)
    assert_same_parts(ours, by_numpy(array, *wanted, equal_nan))
    found = ours[0] if any(wanted) else ours
    found_bits, bits = ({*np.frombuffer(part.tobytes(), f"u{array.itemsize}").tolist()} for part in (found, array))
    assert found_bits <= bits


@given(arrays())
def test_the_array_api(array):
    everything = np.unique_all(array)
    assert_same_parts(lanesort.unique_all(array), everything)
    assert_same_parts(lanesort.unique_counts(array), np.unique_counts(array))
    assert_equal(lanesort.unique_values(array), everything.values)
    expected = np.unique_inverse(array)._replace(inverse_indices=everything.inverse_indices)
    assert_same_parts(lanesort.unique_inverse(array), expected)


def test_zeros_and_nans_are_given_by_their_first():
    bits = np.uint64([0xFFF8 << 48, 1 << 63, 0x7FF8 << 48 | 5, 0, 0x7FF0 << 48 | 1, 0])
    found, index, inverse, counts = lanesort.unique(bits.view(float).reshape(2, 3), True, True, True)
    assert found.view(np.uint64).tolist() == bits[[1, 0]].tolist()
    assert (index.tolist(), inverse.tolist(), counts.tolist()) == ([1, 0], [[1, 0, 1], [0, 1, 0]], [3, 3])
    assert lanesort.unique_counts(bits.view(float)).counts.tolist() == [3, 1, 1, 1]


def test_nat():
    days = np.array(["NaT", "2026-01-01", "NaT", np.datetime64(2**63 - 1, "D")], "M8[D]")
    assert lanesort.unique(days, return_counts=True)[1].tolist() == [1, 1, 2]
    assert lanesort.unique_all(days).indices.tolist() == [1, 3, 0, 2]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("distinct", [3, 700, 400_000])
def test_long_arrays(dtype, distinct):
    array = np.random.default_rng(2).choice(values(1, dtype, distinct, "bits"), 300_000)
    for equal_nan in (True, False):
        expected = by_numpy(array, True, True, True, equal_nan)
        options = {"equal_nan": equal_nan, "parallel": equal_nan}
        assert_same_parts(lanesort.unique(array, True, True, True, **options), expected)
        assert_same_parts(lanesort.unique(array, return_counts=True, **options), expected[::3])


@pytest.mark.parametrize("name", ["unique", "unique_counts", "unique_inverse", "unique_all"])
@pytest.mark.parametrize("array", OTHERS, ids=lambda array: str(getattr(array, "dtype", type(array).__name__)))
def test_anything_else_is_as_in_numpy(name, array):
    assert_same_parts(*(outcome(getattr(module, name), array) for module in (lanesort, np)))


def test_rows_and_words_are_numpys_and_sorted():
    table = np.array([[2, 1], [1, 5], [2, 1]])
    assert_same_parts(lanesort.unique(table, True, axis=0), np.unique(table, True, axis=0))
    words = list("thequickbrownfox")
    assert lanesort.unique_values(words).tolist() == lanesort.unique(words, sorted=False).tolist() == sorted({*words})


@given(arrays(), st.tuples(*[st.booleans()] * 3), st.booleans(), axes)
def test_along_an_axis(array, wanted, equal_nan, axis):
    found = outcome(np.unique, array, True, True, True, axis, equal_nan=equal_nan)
    if not isinstance(found, Exception):
        parts = tuple(part for part, is_wanted in zip(found, (True, *wanted), strict=True) if is_wanted)
        found = parts if len(parts) > 1 else parts[0]
    assert_same_parts(outcome(lanesort.unique, array, *wanted, axis, equal_nan=equal_nan), found)


@pytest.mark.parametrize("dtype", ["i8", "f4", "?"])
def test_many_rows_run_on_lanesort(dtype, monkeypatch):
    table = np.random.default_rng(3).integers(0, 90, (20_000, 2), np.uint8)
    table = table.view(bool) if dtype == "?" else table.astype(dtype)
    expected = np.unique(table, True, True, True, axis=0)
    monkeypatch.delattr(np, "unique")
    assert_same_parts(lanesort.unique(table, True, True, True, axis=0), expected)
