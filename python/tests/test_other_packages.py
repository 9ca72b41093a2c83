"""The arrays and dtypes of other packages, which go to NumPy."""

import dask.array
import lanesort
import ml_dtypes
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arrays import assert_equal, assert_same_bits, outcome
from test_other_inputs import CALLS

ML_DTYPES = [name for name in ml_dtypes.__all__ if isinstance(kind := getattr(ml_dtypes, name), type)]
ML_DTYPES = [name for name in ML_DTYPES if issubclass(getattr(ml_dtypes, name), np.generic)]


@pytest.mark.parametrize("dtype", ML_DTYPES)
def test_a_dtype_is_not_known_by_its_letter(dtype):
    array = np.array([2, -1, 0.5, -3]).astype(getattr(ml_dtypes, dtype))
    for call in [*CALLS.values(), lambda module, a: module.median(a), lambda module, a: module.quantile(a, 0.5)]:
        ours, theirs = outcome(call, lanesort, array), outcome(call, np, array)
        assert_same_bits(ours, theirs)


def test_small_floats_in_either_direction():
    array = np.array([2, -1, np.nan, 0.5, -3], ml_dtypes.float8_e4m3b11fnuz)
    assert_equal(lanesort.sort(array[[0, 1, 3, 4]]).astype(float), np.array([-3, -1, 0.5, 2]))
    assert_equal(lanesort.sort(array, descending=True).astype(float), np.array([2, 0.5, -1, -3, np.nan]))


@pytest.mark.parametrize("container", [lambda array: array, pd.Series, pd.Index])
@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (pd.Categorical(["mid", None, "low", "high", "mid"], ["low", "mid", "high"], ordered=True), [3, 0, 4, 2, 1]),
        (pd.to_datetime(["2026-01-01", None, "2026-01-03"], utc=True).array, [2, 0, 1]),
        (pd.array([1, None, 3, None, 1], "Int64"), [2, 0, 4, 1, 3]),
        (pd.array(["a", None, "b"], "string"), [2, 0, 1]),
        (np.array([1.0, np.nan, 3.0]), [2, 0, 1]),
    ],
)
def test_descending_follows_the_types_own_order(container, array, expected):
    assert lanesort.argsort(container(array), descending=True).tolist() == expected
    in_order = np.asarray(container(array))[expected]
    assert list(map(str, lanesort.sort(container(array), descending=True))) == list(map(str, in_order))


def test_descending_objects_with_missing_ones():
    times = list(pd.to_datetime(["2026-01-01", None, "2026-01-03"], utc=True))
    assert lanesort.argsort(times, descending=True).tolist() == [2, 0, 1]
    table = np.array([[1, np.nan, 3, 2], [np.nan] * 4], object)
    assert lanesort.argsort(table, descending=True).tolist() == [[2, 3, 0, 1], [0, 1, 2, 3]]


def test_dask_arrays_stay_lazy():
    table = np.arange(12.0).reshape(3, 4) % 5
    lazy = dask.array.from_array(table, chunks=(3, 2))
    assert_equal(lanesort.median(lazy, axis=0).compute(), np.median(table, 0))
    assert_equal(lanesort.quantile(lazy, 0.3, 0).compute(), np.quantile(table, 0.3, 0))


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("container", [xr.DataArray, pd.Series, pd.Index])
def test_labelled_arrays_give_numpys_type(name, container):
    assert_equal(*(outcome(CALLS[name], module, container([3.0, 1.0, 2.0])) for module in (lanesort, np)))


def test_a_descending_argsort_keeps_its_labels():
    order = lanesort.argsort(xr.DataArray([[2, 3, 1]], dims=["y", "x"]), descending=True)
    xr.testing.assert_identical(order, xr.DataArray([[1, 0, 2]], dims=["y", "x"]))


class Minimal:
    """Implements only `axis`, and answers with what it was given."""

    def __array_function__(self, function, types, arguments, options):
        if options.keys() - {"axis"} or len(arguments) > 2:
            raise TypeError("not implemented")
        return arguments[1:], options


@pytest.mark.parametrize("options", [{}, {"axis": 0}])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [("sort", ()), ("argsort", ()), ("partition", (1,)), ("argpartition", (1,)), ("median", ()), ("quantile", (0.5,))],
)
def test_only_given_arguments_are_handed_back(name, arguments, options):
    assert getattr(lanesort, name)(Minimal(), *arguments, **options, parallel=True) == (arguments, options)
    assert lanesort.lexsort((Minimal(),), **options) == ((), options)
