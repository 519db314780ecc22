"""Arguments that several methods take: sizes, and rows of weights."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.np.numpy_support import as_dtype

from .._core.table import weights_format
from .native import WORD, Code


def size_axes(size: Any) -> int:
    """Check the type of `size`, and return how many axes it gives."""
    if size == types.none:
        return 0
    lengths = size if isinstance(size, types.BaseTuple) else [size]
    if not all(isinstance(n, types.Integer) for n in lengths):
        raise TypingError(
            f"in jitted code, size must be None, an int or a tuple of ints, not {size}"
        )
    return len(lengths)


def size_lengths(code: Code, kind: Any, size: Any) -> list[Any]:
    """Return the lengths of those axes."""
    if isinstance(kind, types.BaseTuple):
        items = zip(kind, cgutils.unpack_tuple(code.builder, size, len(kind)), strict=True)
        return [code.context.cast(code.builder, n, own, types.intp) for own, n in items]
    return [] if kind == types.none else [code.context.cast(code.builder, size, kind, types.intp)]


def new_array(code: Code, kind: Any, lengths: list[Any]) -> Any:
    """Return an empty array."""
    shape, dtype = types.Tuple([types.intp] * len(lengths)), as_dtype(kind.dtype)
    packed = code.context.make_tuple(code.builder, shape, lengths)
    return code.run(lambda shape: np.empty(shape, dtype), kind(shape), packed)


def weights_axes(name: str, kind: Any) -> int:
    """Check the type of some weights, and return how many axes they have."""
    items = [kind.dtype] if isinstance(kind, types.Array) and kind.ndim else None
    items = list(kind) if isinstance(kind, types.BaseTuple) else items
    if not items or not all(
        isinstance(n, types.Float | types.Integer | types.Boolean) for n in items
    ):
        raise TypingError(
            f"in jitted code, {name} must be an array or a tuple of real numbers, not {kind}: "
            f"use np.array({name})"
        )
    return getattr(kind, "ndim", 1)


def weights_words(code: Code, kind: Any, weights: Any) -> list[Any]:
    """Return the three parameters of their first row."""
    context, builder = code.context, code.builder
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, weights)
        address, dtype = code.data_of(kind, weights), as_dtype(kind.dtype)
        count, stride = (
            builder.extract_value(v, kind.ndim - 1) for v in (array.shape, array.strides)
        )
    else:
        items = zip(kind, cgutils.unpack_tuple(builder, weights, len(kind)), strict=True)
        reals = [context.cast(builder, item, own, types.float64) for own, item in items]
        address = builder.ptrtoint(code.words([builder.bitcast(r, WORD) for r in reals]), WORD)
        count, stride, dtype = WORD(len(kind)), WORD(8), np.dtype(np.float64)
    factor, term = map(WORD, weights_format(dtype))
    return [address, count, builder.add(builder.mul(stride, factor), term)]
