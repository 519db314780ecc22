"""Brownian paths. Callers hold the lock."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .binding import ENTRY, ffi, lib

# See csrc/python/paths.c.
ask_path: Callable[..., bool] = ENTRY.ask_path
path_handle: Callable[[int], object] = ENTRY.path_handle


def _open(path: int, tape: Any, layout: tuple[Any, ...]) -> int:
    t0, t1, tol, area, size = layout
    needed, leaf = ffi.new("int64_t *"), ffi.NULL if tol is None else ffi.new("double *", tol)
    status = lib.rund_path_open(path_at(path), tape, t0, t1, leaf, area, min(size, 2**62), needed)
    if status == lib.RUND_BAD_SPAN:
        raise ValueError(f"t0={t0} and t1={t1} must be in order, and a finite span apart")
    if status == lib.RUND_BAD_TOL:
        finest = math.ldexp(t1 - t0, -lib.RUND_MOST_DEPTH)
        raise ValueError(f"tol={tol} must be finite, and at least 2**-52 of the span: {finest}")
    return 2**63 if status else int(needed[0])


def path_bytes(layout: tuple[Any, ...]) -> int:
    """Check (t0, t1, tol, area, size), and return the memory that such a path needs."""
    return _open(0, ffi.NULL, layout)


def open_path(address: int, branch: NDArray[np.uint64], layout: tuple[Any, ...]) -> None:
    """Set up a path in the memory at an address, from the five words of its branch."""
    _open(address, ffi.from_buffer("rund_tape *", branch), layout)


def path_at(address: int) -> Any:
    """Return a `rund_path` whose memory the caller keeps alive."""
    return ffi.cast("rund_path *", address)
