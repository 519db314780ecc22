"""Engines and substreams. Callers hold the lock."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .binding import ffi, halves, lib

EnginePtr: TypeAlias = Any  # a pointer to a `rund_engine`, which is a bit generator's state

reverse: Callable[[EnginePtr], None] = lib.rund_reverse
draw_raw: Callable[[EnginePtr], int] = lib.rund_draw_raw

# A prototype of our own: settings on ctypes.pythonapi's would be shared with other libraries.
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_ENGINE = ffi.typeof("rund_engine *")


def new_engine(*fields: object) -> EnginePtr:
    """Return an engine with these fields or this engine's, or a blank one."""
    return ffi.new(_ENGINE, *fields)


def engine_at(address: int) -> EnginePtr:
    """Return an engine whose memory the caller keeps alive."""
    return ffi.cast(_ENGINE, address)


def new_table(f: Sequence[int]) -> object:
    """Return an engine's table of f, which the caller keeps alive."""
    return ffi.new("uint32_t[]", f)


def jump(engine: EnginePtr, slots: int) -> None:
    """Step x and y along the tape, and leave the position to the caller."""
    lib.rund_jump(engine, *halves(slots))


def draw_raws(engine: EnginePtr, out: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Fill `out` as NumPy's `random_raw` would, and return it."""
    lib.rund_draw_raws(engine, out.size, ffi.from_buffer("uint64_t[]", out))
    return out


def draw_side_words(engine: EnginePtr, slots: int, width: int) -> NDArray[np.uint64]:
    """Return, slot after slot, the first `width` words that a sampler would see."""
    out = np.empty(slots * width, np.uint64)
    lib.rund_draw_side_words(engine, slots, width, ffi.from_buffer("uint64_t[]", out))
    return out


def draw_chain_words(engine: EnginePtr, links: int, width: int) -> NDArray[np.uint64]:
    """Return `width` words of a Rund128, which then becomes its next branch, `links` times."""
    out = np.empty(links * width, np.uint64)
    lib.rund_draw_chain_words(engine, links, width, ffi.from_buffer("uint64_t[]", out))
    return out


def new_substream(capsule: object) -> Any:
    """Return a blank substream, at which the `bitgen_t` in NumPy's capsule now points."""
    substream = ffi.new("rund_substream *")
    lib.rund_bind_substream(
        substream, ffi.cast("void *", capsule_pointer(capsule, b"BitGenerator"))
    )
    return substream


def normals_to_uniforms(normals: NDArray[np.float64]) -> NDArray[np.uint32]:
    """Return the normal CDF of each of a contiguous row, in 32 bits."""
    out = np.empty(normals.size, np.uint32)
    values = ffi.from_buffer("double[]", normals)
    lib.rund_normals_to_uniforms(values, out.size, ffi.from_buffer("uint32_t[]", out))
    return out
