"""`np._NoValue` is the default of some arguments. Wrappers pass it on, and NumPy passes on what was given."""

import inspect

import lanesort
import numpy as np
import pytest
from arrays import assert_equal, outcome

TABLE = np.array([[2.0, 3, 1], [6, 4, 5]])
SECOND_ARGUMENTS = {"partition": [0, 1, 2], "argpartition": [0, 1, 2], "quantile": 0.5, "percentile": 50}
UNSET = [
    *[(name, "descending") for name in ("sort", "argsort", "partition", "argpartition")],
    *[(name, "kind") for name in ("partition", "argpartition")],
    *[(nan + name, "keepdims") for nan in ("", "nan") for name in ("median", "quantile", "percentile")],
]


def arguments_of(name, array):
    second = SECOND_ARGUMENTS.get(name.removeprefix("nan"))
    return (array,) if second is None else (array, second)


def parameters_of(function):
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


def test_the_list_is_whole():
    for name in lanesort.__all__:
        for argument, parameter in parameters_of(getattr(np, name, None)).items():
            assert parameter.default is not np._NoValue or (name, argument) in UNSET


@pytest.mark.parametrize(("name", "argument"), UNSET)
@pytest.mark.parametrize("array", [TABLE, TABLE.astype(object), np.ma.array(TABLE)], ids=["ours", "object", "masked"])
def test_no_value_is_as_no_argument(name, argument, array):
    arguments = arguments_of(name, array)
    ours = outcome(getattr(lanesort, name), *arguments, axis=1, **{argument: np._NoValue})
    assert_equal(ours, outcome(getattr(np, name), *arguments, axis=1))


def test_no_value_in_place():
    for array in (TABLE.copy(), TABLE.astype(object)):
        lanesort.sort_inplace(array, descending=np._NoValue)
        assert array.tolist() == [[1, 2, 3], [4, 5, 6]]


def noting(method, calls):
    def override(self, *arguments, **options):
        calls.append(options.get("descending", "absent"))
        return getattr(np.ndarray, method)(self, *arguments, **options)

    return TABLE.copy().view(type("Noting", (np.ndarray,), {method: override}))


@pytest.mark.parametrize("options", [{}, *[{"descending": value} for value in (np._NoValue, False, None, True)]])
@pytest.mark.parametrize("name", ["sort", "argsort", "partition", "argpartition"])
def test_a_subclass_hears_what_it_would_from_numpy(name, options):
    if "descending" not in parameters_of(getattr(np, name)):
        pytest.skip("this NumPy has no such argument")
    ours, theirs = [], []
    results = [
        getattr(module, name)(*arguments_of(name, noting(name, calls)), **options)
        for module, calls in [(lanesort, ours), (np, theirs)]
    ]
    assert ours == theirs
    assert results[0].tolist() == results[1].tolist()
    if name == "sort":
        lanesort.sort_inplace(noting(name, ours), **options)
        assert ours == theirs * 2


class Older(np.ndarray):
    def sort(self, axis=-1, kind=None, order=None, stable=None):
        super().sort(axis, kind, order, stable=stable)


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize(
    "array", [TABLE.view(Older), np.ma.array(TABLE), TABLE.astype(str)], ids=["older", "masked", "str"]
)
def test_a_type_that_knows_no_direction_is_still_sorted(array, descending):
    expected = np.argsort(-TABLE if descending else TABLE)
    assert lanesort.argsort(array, descending=descending).tolist() == expected.tolist()
    in_order = np.take_along_axis(array, expected, 1).tolist()
    assert lanesort.sort(array, descending=descending).tolist() == in_order
    assert lanesort.partition(array, [0, 1, 2], descending=descending).tolist() == in_order
