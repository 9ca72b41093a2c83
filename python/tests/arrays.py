"""Arrays of every dtype and layout that runs on lanesort, and ways to compare results."""

import contextlib
import warnings

import numpy as np
from hypothesis import strategies as st

DTYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "q", "f2", "f4", "f8", "M8[ns]", "M8[D]", "m8[s]"]
SHAPES = [
    (1,),
    (2,),
    (10,),
    (33,),
    (700,),
    (9000,),
    (1, 1),
    (1, 9),
    (3, 5),
    (300, 4),
    (5, 1100),
    (2, 3, 4),
    (40, 1, 33),
]
EMPTY_SHAPES = [(), (0,), (0, 3), (4, 0)]


def values(seed, dtype, size, style):
    """Any bits, few values, or ordinary ones; floats and times have NaNs and zeros of either sign."""
    random, dtype = np.random.default_rng(seed), np.dtype(dtype)
    if dtype.kind == "b":
        return random.random(size) < 0.5
    if style == "ordinary":
        return (random.random(size) * 120).astype(dtype if dtype.kind == "f" else int).astype(dtype)
    bits = np.frombuffer(random.bytes(size * dtype.itemsize), f"u{dtype.itemsize}").copy()
    sign = 1 << (8 * dtype.itemsize - 1)
    extremes = np.array([0, 1, sign, sign + 1, sign - 1, sign - 2, 2 * sign - 1], bits.dtype)
    is_extreme = random.random(size) < {"bits": 0.1, "few": 1}[style]
    return np.where(is_extreme, random.choice(extremes, size), bits).view(dtype)


def unaligned(array):
    shifted = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    shifted[...] = array
    return shifted


LAYOUTS = {
    "C": lambda array: array,
    "Fortran": lambda array: array.copy("F"),
    "rotated axes": lambda array: array.transpose(np.roll(np.arange(array.ndim), 1)),
    "reversed": lambda array: np.flip(array) if array.ndim else array,
    "strided": lambda array: np.stack([array, array], -1)[..., 0],
    "broadcast": lambda array: np.broadcast_to(array, (2, *array.shape)),
    "byte-swapped": lambda array: array.byteswap().view(array.dtype.newbyteorder()),
    "unaligned": unaligned,
}


@st.composite
def arrays(draw, shapes=SHAPES * 3 + EMPTY_SHAPES, layouts=tuple(LAYOUTS)):
    """Read-only, so that a function that changes its input fails."""
    shape, style = draw(st.sampled_from(shapes)), draw(st.sampled_from(["bits", "few", "ordinary"]))
    flat = values(draw(st.integers(0, 2**32)), draw(st.sampled_from(DTYPES)), int(np.prod(shape)), style)
    array = LAYOUTS[draw(st.sampled_from(layouts))](flat.reshape(shape))
    array.flags.writeable = False
    return array


axes = st.sampled_from([-1, -1, 0, 0, 1, -2, 2, None])


def outcome(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return function(*args, **options)
        except Exception as error:  # noqa: BLE001 - its type is what the tests compare
            return error


def warnings_of(function, *args):
    refusals = (TypeError, ValueError, OverflowError, IndexError)
    with warnings.catch_warnings(record=True) as caught, contextlib.suppress(*refusals):
        warnings.simplefilter("always")
        function(*args)
    return {(warning.category, str(warning.message)) for warning in caught}


def assert_alike(ours, theirs):
    """The same type, dtype and shape. Returns whether there are values to compare."""
    assert type(ours) is type(theirs), (ours, theirs)
    if isinstance(theirs, Exception):
        return False
    assert (np.asarray(ours).dtype, np.shape(ours)) == (np.asarray(theirs).dtype, np.shape(theirs))
    return True


def assert_equal(ours, theirs):
    if assert_alike(ours, theirs) and theirs is not np.ma.masked:
        np.testing.assert_array_equal(ours, theirs)


def assert_same_bits(ours, theirs):
    if assert_alike(ours, theirs):
        assert ours.tobytes() == theirs.tobytes()


def bits_in_order(array, axis):
    return np.sort(array.view(f"u{array.itemsize}"), axis)
