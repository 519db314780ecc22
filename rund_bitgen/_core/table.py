"""The table of distributions, as C holds it."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .binding import ffi, lib, text

DISTRIBUTIONS: list[Any] = list(takewhile(bool, map(lib.rund_distribution_at, count())))
OPTIONS: dict[str, int] = {
    name: getattr(lib, f"RUND_OPTION_{name.upper()}")
    for name in ("dtype", "method", "endpoint", "out")
}


def variant(row: Any, float32: bool, inverse: bool) -> str:
    """Return the name of the row that serves these options of a method."""
    return text(lib.rund_variant(row, float32, inverse).name)


def all_valid(row: Any, parameters: Sequence[NDArray[Any]]) -> bool:
    """Say whether a row's rules allow each element of these 64-bit arrays, of one shape."""
    words = np.zeros((parameters[0].size if parameters else 0, 3), np.uint64)
    for j, parameter in enumerate(parameters):
        words[:, j] = parameter.ravel().view(np.uint64)
    return bool(lib.rund_all_valid(row, ffi.from_buffer("rund_value[]", words), len(words)))


def bounds(dtype: np.dtype[Any], low_signed: bool, high_signed: bool, *, closed: bool) -> int:
    """Return the hidden parameter of `integers`."""
    return int(
        (1 if dtype.kind == "b" else 8 * dtype.itemsize)
        + lib.RUND_SIGNED * (dtype.kind == "i")
        + lib.RUND_CLOSED * closed
        + lib.RUND_LOW_SIGNED * low_signed
        + lib.RUND_HIGH_SIGNED * high_signed
    )


def weights_format(dtype: np.dtype[Any]) -> tuple[int, int]:
    """Return what a row's stride is multiplied by in its hidden parameter, and what is added."""
    return lib.RUND_FORMATS, ord(dtype.kind) * 16 + dtype.itemsize
