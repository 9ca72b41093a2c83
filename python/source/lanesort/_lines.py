"""A *line* is the values that one result is taken from."""

from typing import Any

import numpy as np

from ._arguments import Array


class Lines:
    """A private copy, `keys`, whose lines run along `axis` and are numbered in the order of its memory.

    It keeps the layout of the array where it can, since a copy that transposes takes several times as long.
    """

    def __init__(self, array: Array, axes: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        if len(axes) == array.ndim:
            self.keys, self.axis, self.count = array.astype(dtype).ravel("K"), 0, 1
            self._kept: list[int] = []
            self._shape: list[int] = []
            return
        order = sorted(range(array.ndim), key=lambda axis: -abs(array.strides[axis]))
        self._kept = [axis for axis in order if axis not in axes]
        self._shape = [array.shape[axis] for axis in self._kept]
        # The axes of a line come together, at the place of their innermost one.
        inner = max(map(order.index, axes), default=array.ndim - 1) + 1 - len(axes)
        order = self._kept[:inner] + [axis for axis in order if axis in axes] + self._kept[inner:]
        shape = [*self._shape[:inner], -1, *self._shape[inner:]]
        self.keys, self.axis = array.transpose(order).astype(dtype, "C").reshape(shape), inner
        self.count = self.keys.size // self.keys.shape[inner]

    def arrange(self, results: Array) -> Array:
        """Takes a row of results for each line. Returns an array of the axes that are left, for each column."""
        if not self._kept:
            return results.reshape(-1)
        axes = sorted(range(len(self._kept)), key=self._kept.__getitem__)
        return results.reshape(*self._shape, -1).transpose(-1, *axes)

    def take(self, array: Array, numbers: list[int]) -> Array:
        """Those lines of the array that this was made from, as the rows of a matrix."""
        axes = [axis for axis in range(array.ndim) if axis not in self._kept]
        where = np.unravel_index(numbers, self._shape) if self._kept else ()
        lines: Array = array.transpose(self._kept + axes)[where].reshape(len(numbers), -1)
        return lines
