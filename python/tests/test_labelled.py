"""The README's lines for pandas and xarray, and pandas columns that run on lanesort."""

import subprocess
import sys

import lanesort
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arrays import assert_equal
from lanesort import _native


@pytest.fixture
def native_calls(monkeypatch):
    """The names of the native functions that gave a result."""
    calls = []

    def counted(name, function):
        def call(*arguments):
            result = function(*arguments)
            calls.extend([] if result is None else [name])
            return result

        return call

    for name in ("argsort", "lexsort", "quantiles", "unique"):
        monkeypatch.setattr(_native, name, counted(name, getattr(_native, name)))
    return calls


def test_a_frame_by_several_columns(native_calls):
    random = np.random.default_rng(0)
    price = random.choice([1.5, 2.5, np.nan, -3.0], 500)
    frame = pd.DataFrame({"store": random.integers(9, size=500), "price": price}, index=random.permutation(500))
    ours = frame.iloc[lanesort.lexsort([frame["price"], frame["store"]])]
    pd.testing.assert_frame_equal(ours, frame.sort_values(["store", "price"]))
    assert native_calls == ["lexsort"]


@pytest.mark.parametrize("chunks", [None, {"x": 2}])
def test_a_quantile_over_a_named_dimension(chunks, native_calls):
    values = np.random.default_rng(0).random((30, 4, 5))
    values[values < 0.2] = np.nan
    rain = xr.DataArray(values, {"x": list("abcd")}, ["time", "x", "y"], "rain")
    expected = rain.quantile(0.9, "time").drop_vars("quantile")
    rain = rain.chunk(chunks) if chunks else rain
    options = {"q": 0.9, "axis": -1}
    ours = xr.apply_ufunc(lanesort.nanquantile, rain, input_core_dims=[["time"]], kwargs=options, dask="parallelized")
    native_calls.clear()
    assert bool(ours.chunks) == bool(chunks)
    xr.testing.assert_identical(ours.compute(), expected)
    assert native_calls == ["quantiles"] * (2 if chunks else 0)


@pytest.mark.parametrize("values", [[3, 1, 3, 2], [0.0, -1.5, -0.0, 9.0], [True, False, True, False]])
def test_plain_columns_run_on_lanesort(values, native_calls):
    series = pd.Series(values, list("wxyz"), name="price")
    series.attrs["unit"] = "EUR"
    ours = lanesort.argsort(series)
    pd.testing.assert_series_equal(ours, np.argsort(series, kind="stable"))
    assert ours.attrs == series.attrs
    assert_equal(lanesort.argsort(pd.Index(values)), np.argsort(pd.Index(values), kind="stable"))
    assert_equal(lanesort.argsort(series, descending=True), lanesort.argsort(np.array(values), descending=True))
    assert_equal(lanesort.unique(series), np.unique(series))
    assert_equal(lanesort.nanmedian(series), np.nanmedian(series))
    assert native_calls == ["argsort"] * 4 + ["unique", "quantiles"]


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("dtype", [float, "Float64", "category"])
def test_columns_with_missing_values_are_as_in_numpy(dtype):
    series = pd.Series([2.0, np.nan, 1.0], dtype=dtype)
    pd.testing.assert_series_equal(lanesort.argsort(series), np.argsort(series, kind="stable"))
    assert lanesort.top_k(series, 3).indices.tolist() == [0, 2, 1]


def test_neither_package_is_imported():
    script = (
        "import sys, lanesort; lanesort.argsort(['a']); sys.exit('pandas' in sys.modules or 'xarray' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
