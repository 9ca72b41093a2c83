"""Any byte but zero is a true boolean. Pillow's one-bit images have 255."""

import lanesort
import numpy as np
import pytest
from arrays import assert_equal, assert_same_bits, outcome
from test_against_numpy import METHODS

SHAPES = [(1,), (2,), (7,), (700,), (9000,), (3, 4), (40, 5), (3, 700)]


@pytest.fixture(params=[(255,), (1, 2), (0, 255), (0, 0, 2, 1, 128, 255)], ids=str)
def flags(request):
    random = np.random.default_rng(len(request.param))
    return [random.choice(np.array(request.param, "u1"), shape).view(bool) for shape in SHAPES]


def both(name, *arguments, **options):
    return [outcome(getattr(module, name), *arguments, **options) for module in (lanesort, np)]


@pytest.mark.parametrize("axis", [None, 0, -1])
def test_quantiles(flags, axis):
    for array in flags:
        for name in ("median", "nanmedian"):
            assert_equal(*both(name, array, axis))
        for name in ("quantile", "nanquantile", "percentile", "nanpercentile"):
            for method in METHODS:
                for q in (0.7, 1, [0.2, 1]):
                    assert_equal(*both(name, array, q, axis, method=method))


def test_unique(flags):
    for array in flags:
        assert_same_bits(lanesort.unique_values(array), np.unique(array))
        calls = [both("unique", array, *wanted) for wanted in np.ndindex(2, 2, 2) if any(wanted)]
        calls += [both(name, array) for name in ("unique_counts", "unique_inverse", "unique_all")]
        for ours, theirs in [*calls, ([lanesort.unique(array)], [np.unique(array)])]:
            for pair in zip(ours, theirs, strict=True):
                assert_same_bits(*pair)


@pytest.mark.parametrize("axis", [0, -1])
def test_orders_go_by_the_byte_as_numpys_do(flags, axis):
    for array in flags:
        in_order, kth = np.sort(array, axis), array.shape[axis] // 2
        assert_same_bits(lanesort.sort(array, axis), in_order)
        assert_equal(*both("argsort", array, axis, stable=True))
        assert_equal(*both("lexsort", [np.flip(array), array], axis))
        parted = np.take_along_axis(array, lanesort.argpartition(array, kth, axis), axis)
        for ours in (parted, lanesort.partition(array, kth, axis)):
            assert_same_bits(ours.take([kth], axis), in_order.take([kth], axis))
        assert_same_bits(lanesort.top_k(array, 1, axis=axis).values, in_order.take([-1], axis))
