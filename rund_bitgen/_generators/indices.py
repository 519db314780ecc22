"""Indices of `Branches` that are not plainly valid; csrc/python/views.c reads the others."""

import operator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._arguments import owned_copy


def checked_index(index: Any, count: int) -> int | slice | NDArray[Any]:
    """Return an int in range, a slice, a mask, or an array of distinct places below `count`."""
    if isinstance(index, tuple) and len(index) == 1:  # as from np.where
        (index,) = index
    if isinstance(index, slice):
        return index
    try:
        array = owned_copy(None if isinstance(index, tuple) else index)
    except TypeError:
        array = np.array(None)
    kind = array.dtype.kind
    if array.ndim == 0 and kind != "b" and hasattr(index, "__index__"):
        place = operator.index(index)
        return place if -count <= place < count else _out_of_range(place, count)
    if array.ndim != 1 or (kind not in "biu" and array.size):
        raise IndexError(
            "Branches take an int, a slice, a boolean mask or a flat array of ints as an index, "
            f"not this {type(index).__name__}"
        )
    if kind == "b":
        if array.size != count:
            raise IndexError(f"a mask of length {array.size} does not match {count} branches")
        return array
    if not array.size:
        return np.empty(0, np.int64)
    least, most = int(array.min()), int(array.max())
    if least < -count or most >= count:
        _out_of_range(most if most >= count else least, count)
    places = array.astype(np.int64, copy=False)
    if least < 0:
        places %= count
    if (twice := repeated(places)) is not None:
        raise ValueError(f"the index names branch {twice} twice; each may come only once")
    return places


def repeated(numbers: NDArray[Any]) -> int | None:
    """Return a number that comes more than once, if there is one."""
    if (numbers[1:] > numbers[:-1]).all():
        return None
    ordered = np.sort(numbers)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return int(twice[0]) if twice.size else None


def _out_of_range(index: int, count: int) -> NoReturn:
    raise IndexError(f"index {index} is out of range for {count} branches")
