"""Runs NumPy's own median or quantile, so that every result type, rounding and warning is its own.

It copies its input and spends most of its time in that copy's `partition`. It is handed an array for which that
is ours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _native
from ._arguments import Array, positions


class _Selecting(np.ndarray[Any, Any]):
    parallel = False

    def partition(self, kth: Any, axis: Any = -1, kind: Any = "introselect", order: Any = None) -> None:
        places = positions(kth)
        # Only a copy that NumPy has just made is private. All other arrays here are views of the caller's.
        if places is not None and self.size and _owner(self).__class__ is self.__class__:
            _native.partition(self, axis, places, False, self.parallel)
        else:
            super().partition(kth, axis, kind, order)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from this is a plain array, or a scalar."""
        plain = np.asarray(array)
        return plain[()] if return_scalar else plain


class _SelectingInParallel(_Selecting):
    parallel = True


def _owner(array: Array) -> object:
    owner: object = array
    while isinstance(owner, np.ndarray) and owner.base is not None:
        owner = owner.base
    return owner


def run(function: Callable[[Any], Any], array: Array, parallel: bool) -> Any:
    result = function(array.view(_SelectingInParallel if parallel else _Selecting))
    return np.asarray(result)[()] if isinstance(result, _Selecting) else result
