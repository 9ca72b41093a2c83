"""rankdata, against SciPy."""

import subprocess
import sys

import lanesort
import numpy as np
import pytest
from arrays import arrays, assert_equal, axes, outcome
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

METHODS = ["average", "min", "max", "dense", "ordinal"]


def assert_as_in_scipy(array, method, **options):
    ours, theirs = (outcome(function, array, method, **options) for function in (lanesort.rankdata, rankdata))
    if isinstance(theirs, Exception):
        assert isinstance(ours, type(theirs)), (ours, theirs)
    elif theirs.dtype == np.float16 and theirs.size > 1024:
        # SciPy then rounds twice.
        np.testing.assert_allclose(ours, theirs, 2**-9)
    else:
        assert_equal(ours, theirs)


@given(arrays(), st.sampled_from(METHODS), axes, st.sampled_from(["propagate", "omit", "omit", "raise"]))
def test_rankdata(array, method, axis, nan_policy):
    assert_as_in_scipy(array, method, axis=axis, nan_policy=nan_policy)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("distinct", [3, 700, 400_000])
def test_long_arrays(method, distinct):
    random = np.random.default_rng(5)
    array = random.choice(np.append(random.standard_normal(distinct), [np.nan, 0.0, -0.0]), (3, 100_000))
    for axis in (None, 1):
        ours = lanesort.rankdata(array, method, axis=axis, nan_policy="omit", parallel=True)
        assert_equal(ours, rankdata(array, method, axis=axis, nan_policy="omit"))


@pytest.mark.parametrize("method", [*METHODS, "median"])
@pytest.mark.parametrize(
    "array",
    [
        [["b", "a"], ["b", "b"]],
        [[2j, 1], [np.nan, 1]],
        np.array([[2.0, np.nan]], object),
        np.longdouble([[3, 1, 3]]),
        np.uint8([[2, 1, 0, 2]]).view(bool),
        np.ma.array([[3, 1, 2]], mask=[[0, 1, 0]]),
    ],
    ids=str,
)
def test_other_inputs(array, method):
    for options in ({}, {"axis": 1}, {"axis": 1, "nan_policy": "omit"}, {"nan_policy": "skip"}):
        assert_as_in_scipy(array, method, **options)


def test_integers_of_any_size():
    assert lanesort.rankdata([2**70, 1, 2**70], "max").tolist() == [3, 1, 3]


def test_scipy_is_not_imported_and_without_it_ranks_are_exact():
    program = """
import importlib.metadata, sys
def missing(name): raise importlib.metadata.PackageNotFoundError(name)
importlib.metadata.version = missing
import lanesort, numpy as np
ranks = lanesort.rankdata(np.zeros(5001, np.float16), "max")
assert ranks.dtype == np.intp and ranks[0] == 5001 and "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
