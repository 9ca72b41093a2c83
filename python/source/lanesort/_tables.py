"""What `python -m lanesort` times: for each table its calls, and the arrays that they get."""

import math
from dataclasses import dataclass, field

import numpy as np

from ._arguments import native_array
from ._timing import Case

_LENGTHS = tuple(10**power for power in range(4, 10))
_MATRICES = ((1000, 1000), (100_000, 10))
# NumPy loops over these rows in Python, so more of them would only make the run longer.
_LOOPED_ROWS = ((1000, 10), (10_000, 10), (100, 100), (10_000, 100), (10, 1000), (10_000, 1000))


@dataclass(frozen=True)
class Table:
    calls: tuple[str, ...]
    dtypes: tuple[str, ...] = ("int64", "float64", "float32")
    lengths: tuple[int, ...] = _LENGTHS
    # Each is taken along its rows, and transposed, along its columns.
    matrices: tuple[tuple[int, int], ...] = _MATRICES
    traits: list[dict[str, bool]] = field(default_factory=lambda: [{}])

    def cases(self, file: str | None, longest: int) -> list[Case]:
        if file is not None:
            return _of_file(file, longest)
        shapes: list[tuple[tuple[int, ...], int]] = [((length,), -1) for length in self.lengths]
        shapes += [along for shape in self.matrices for along in ((shape, 1), (shape[::-1], 0))]
        return [
            Case(dtype, shape, axis, **traits)
            for traits in self.traits
            for dtype in self.dtypes
            for shape, axis in shapes
            if math.prod(shape) <= longest
        ]


def _of_file(file: str, longest: int) -> list[Case]:
    array = native_array(np.load(file))
    if array is None:
        raise ValueError("it is not an array of integers, floats, booleans or times")
    if array.ndim > 1:
        return [Case(file, array.shape, axis, is_file=True) for axis in range(array.ndim)]
    lengths = [length for length in _LENGTHS if length < array.size and length <= longest] + [array.size]
    return [Case(file, (length,), -1, is_file=True) for length in lengths]


_FLOATS = ("float64", "float32")
_WITH_NANS = [{"has_nans": True}]
_MANY_AND_FEW = [{}, {"has_few_distinct": True}]

TABLES = {
    "sort": Table(("sort", "stable sort", "argsort", "median", "quantile", "percentile")),
    "nanmedian": Table(("nanmedian",), _FLOATS, traits=_WITH_NANS),
    "nanquantile": Table(("nanquantile", "nanpercentile"), _FLOATS, (), _LOOPED_ROWS, _WITH_NANS),
    "unique": Table(("unique", "with counts", "with index", "with inverse"), matrices=(), traits=_MANY_AND_FEW),
    "rows": Table(("unique rows",), lengths=(), matrices=((3000, 2), (300_000, 2), (30_000, 20)), traits=_MANY_AND_FEW),
    "top_k": Table(("top 10", "top 1000")),
    "lexsort": Table(("lexsort",), _FLOATS, (10_000,), ((5000, 2), (5000, 5), (5000, 10), (5000, 19)), _MANY_AND_FEW),
}
