"""Where an array's elements lie in memory, and how its copy keeps that.

NumPy and BLAS choose their loops by an array's strides, and different loops round differently. And
a write to one array must reach every array that shares its memory. So an array that is not simply
contiguous and alone is copied as a view of a new block of memory.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray

from .._core.binding import ENTRY

Array: TypeAlias = NDArray[Any]
# A block: its bytes, how far past a cache line it begins, and a dtype if it holds Python objects.
Block: TypeAlias = tuple[int, int, np.dtype[Any] | None]
# A view: its elements, its shape, its offset in the block, its strides, and if it is writeable.
View: TypeAlias = tuple[Array, tuple[int, ...], int, tuple[int, ...], bool]

CACHE_LINE = 64


def owner_of(array: Array) -> Any:
    """Return the array or the buffer whose memory this one lies in, as far as it can be traced."""
    owner: Any = array
    while (
        base := getattr(owner, "obj" if type(owner) is memoryview else "base", None)
    ) is not None:
        owner = base
    return owner


def is_packed(array: Array) -> bool:
    """Say whether ``array.copy("K")`` has the same layout."""
    return bool(array.flags.forc and array.flags.aligned) or not array.size


def overlapping(arrays: dict[int, Array]) -> list[list[int]]:
    """Return the keys of some arrays, in groups that may share memory."""
    groups: list[list[int]] = []
    end = 0
    for (low, high), key in sorted((byte_bounds(array), key) for key, array in arrays.items()):
        if low >= end:
            groups.append([])
        groups[-1].append(key)
        end = max(end, high)
    return groups


def _address(array: Array) -> int:
    return int(array.__array_interface__["data"][0])


def _distinct(array: Array) -> Array:
    """Return an array less the repeats that broadcasting gave it."""
    return array[(*(slice(None if stride else 1) for stride in array.strides), ...)]


def view_from(array: Array, origin: int) -> View:
    """Return the array as a view of a block that begins at an address."""
    offset = _address(array) - origin
    return _distinct(array), array.shape, offset, array.strides, array.flags.writeable


def shared_block(arrays: list[Array]) -> tuple[Block, list[View]]:
    """Return one block that spans these arrays, and each one's place in it."""
    lows, highs = zip(*map(byte_bounds, arrays), strict=True)
    low, dtype = min(lows), None
    if holders := [array for array in arrays if array.dtype.hasobject]:
        whole = owner_of(holders[0])
        dtype = whole.dtype
        low -= (low - _address(whole)) % dtype.itemsize  # back to the start of a record
    return (max(highs) - low, low % CACHE_LINE, dtype), [view_from(array, low) for array in arrays]


def own_block(array: Array) -> tuple[Block, list[View]]:
    """Return a block for an array that is alone, in which wide gaps are narrowed.

    A column of a large matrix should not cost the whole matrix. The strides keep their order and
    their signs, and a gap stays a gap, which is all that the choice of a loop depends on.
    """
    strides, offset = [*array.strides], 0
    old_span = new_span = array.itemsize
    for axis in sorted(range(array.ndim), key=lambda axis: abs(strides[axis])):
        if (length := array.shape[axis]) == 1:
            continue
        old = abs(strides[axis])
        if old < old_span or not array.flags.aligned:
            return shared_block([array])  # it may overlap itself, so it stays just as it is
        new = new_span if old == old_span else new_span + array.itemsize
        if strides[axis] < 0:
            offset += new * (length - 1)
        strides[axis] = new if strides[axis] > 0 else -new
        old_span, new_span = old * length, new * length
    dtype = array.dtype if array.dtype.hasobject else None
    return (new_span, 0, dtype), [(array, array.shape, offset, tuple(strides), True)]


def make_block(block: Block) -> Array:
    """Return new memory."""
    size, misalignment, dtype = block
    if dtype is not None:
        return np.empty(-(-size // dtype.itemsize), dtype)
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    return memory[(misalignment - _address(memory)) % CACHE_LINE :][:size]


def make_view(view: View, memory: Any) -> Array:
    """Write an array's elements into their place in a block, and return the array there."""
    elements, shape, offset, strides, _ = view
    array: Array
    if elements.dtype.kind == "T":  # the block's own dtype holds the text
        # NumPy checks on this stand-in that the view lies within the block.
        like = np.ndarray(
            shape, f"V{memory.itemsize}", np.empty(memory.nbytes, "B"), offset, strides
        )
        array = ENTRY.view_of(memory, like, offset)
    else:
        array = np.ndarray(shape, elements.dtype, memory, offset, strides)
    _distinct(array)[...] = elements
    return array
