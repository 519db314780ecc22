"""The table of distributions, as C holds it."""

from itertools import count, takewhile
from typing import Any

import numpy as np

from .binding import lib, text

DISTRIBUTIONS: list[Any] = list(takewhile(bool, map(lib.rund_distribution_at, count())))
OPTIONS: dict[str, int] = {
    name: getattr(lib, f"RUND_{name.upper()}") for name in ("dtype", "method", "endpoint", "out")
}


def variant(method: Any, float32: bool, inverse: bool) -> str:
    """Return the name of the row that serves these options of a method."""
    return text(lib.rund_variant(method, float32, inverse).name)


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
