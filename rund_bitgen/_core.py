"""The binding to the C core. No other module knows cffi or NumPy's capsule.

An engine is the C state of one bit generator. Callers hold that generator's lock.
"""

import ctypes
import os
import struct
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count, takewhile
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._state import State, WideRecurrence

try:
    from _rund_bitgen_cffi import ffi, lib
except ModuleNotFoundError as error:
    raise ImportError(
        "rund-bitgen's C core is not built for this Python: run `pip install .` in the checkout"
    ) from error

Engine: TypeAlias = Any

BUILD_NUMPY: str = ffi.string(lib.rund_numpy_version).decode()
KERNELS: list[str] = [
    ffi.string(name).decode() for name in takewhile(bool, map(lib.rund_kernel_name, count()))
]


def select_kernel(name: str) -> str:
    """Use the named kernel from now on, or the best for "", and return its name."""
    if name and name not in KERNELS:
        raise ValueError(
            f"RUND_BITGEN_KERNEL={name!r} is unknown, or not supported on this machine: "
            f"unset it, or choose from {', '.join(KERNELS)}"
        )
    return str(ffi.string(lib.rund_select_kernel(name.encode())).decode())


KERNEL = select_kernel(os.environ.get("RUND_BITGEN_KERNEL", ""))

reverse: Callable[[Engine], None] = lib.rund_reverse
jump: Callable[[Engine, int, int], None] = lib.rund_jump
pass_slots: Callable[[Engine, int], None] = lib.rund_pass
draw_raw: Callable[[Engine], int] = lib.rund_draw_raw
draw_random: Callable[[Engine], float] = lib.rund_draw_random
draw_uniform: Callable[[Engine, SupportsFloat, float], float] = lib.rund_draw_uniform
draw_standard_normal: Callable[[Engine], float] = lib.rund_draw_standard_normal
draw_normal: Callable[[Engine, float, float], float] = lib.rund_draw_normal
draw_standard_exponential: Callable[[Engine], float] = lib.rund_draw_standard_exponential
draw_exponential: Callable[[Engine, float], float] = lib.rund_draw_exponential
draw_offset: Callable[[Engine, int], int] = lib.rund_draw_offset
draw_substream: Callable[[Engine, object], None] = lib.rund_draw_substream

# A prototype of our own: settings on ctypes.pythonapi's would be shared with other libraries.
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _bitgen(capsule: object) -> object:
    return ffi.cast("void *", _capsule_pointer(capsule, b"BitGenerator"))


def new_engine() -> Engine:
    """Return an engine, which must be loaded before any other use."""
    return ffi.new("rund_engine *")


def load(engine: Engine, state: State) -> object:
    """Overwrite `engine` in place. The caller must keep the result, its table of f, alive."""
    recurrence, table = state.recurrence, None
    modulus = recurrence.m**2
    fields: dict[str, Any] = {"x": state.x, "y": state.y, "direction": 1}
    if isinstance(recurrence, WideRecurrence):
        a, b = recurrence.a, recurrence.increment
    else:
        a, b = recurrence.a + recurrence.k * recurrence.m, recurrence.b
        fields.update({letter: getattr(recurrence, letter) for letter in "abcdmk"})
        if recurrence.f is not None:
            fields["table"] = table = ffi.new("uint32_t[]", recurrence.f)
    c = pow(a, -1, modulus)
    fields.update(ahead=[_halves(a), _halves(b)], behind=[_halves(c), _halves(-c * b % modulus)])
    loaded = ffi.new("rund_engine *", fields)
    jump(loaded, _lead(loaded), 0)
    if state.direction < 0:
        reverse(loaded)
    engine[0] = loaded[0]
    return table


def words(engine: Engine) -> tuple[int, int]:
    """Return x and y at the engine's position."""
    probe = ffi.new("rund_engine *", engine[0])
    if probe.direction < 0:
        reverse(probe)
    pass_slots(probe, -_lead(probe))
    return probe.x, probe.y


def _lead(engine: Engine) -> int:
    """Slot p holds the state after p + 1 steps, as in the paper; Rund128's after p, as in NumPy."""
    return 1 if engine.m else 0


def _halves(number: int) -> tuple[int, int]:
    return number % 2**64, number >> 64


def bind(engine: Engine, capsule: object, only_rund: bool) -> None:
    """Point the `bitgen_t` in NumPy's capsule at a loaded engine."""
    lib.rund_bind(engine, only_rund, _bitgen(capsule))


def draw_raws(engine: Engine, out: NDArray[np.uint64]) -> None:
    """Fill `out` as NumPy's `random_raw` would."""
    lib.rund_draw_raws(engine, out.size, ffi.from_buffer("uint64_t[]", out))


def draw_side_words(engine: Engine, slots: int, width: int) -> NDArray[np.uint64]:
    """Return, slot after slot, the first `width` words that a sampler would see."""
    out = np.empty(slots * width, np.uint64)
    lib.rund_draw_side_words(engine, slots, width, ffi.from_buffer("uint64_t[]", out))
    return out


def new_substream() -> Any:
    """Return room for `draw_substream` to write to."""
    return ffi.new("rund_substream *")


def bind_substream(substream: object, capsule: object) -> None:
    """Point the `bitgen_t` in NumPy's capsule at a substream."""
    lib.rund_bind_substream(substream, _bitgen(capsule))


def draw_substream_state(engine: Engine) -> tuple[int, int]:
    """Pass one slot, and return the state and increment of its substream."""
    new = new_substream()
    draw_substream(engine, new)
    return new.state.high << 64 | new.state.low, new.increment.high << 64 | new.increment.low


class Sampler:
    """One distribution's C code. It trusts its parameters: check them first."""

    def __init__(self, name: str) -> None:
        own = lib.rund_own_sampler(name.encode())
        self._handle = own or lib.rund_numpy_sampler(name.encode())
        if not self._handle:
            raise LookupError(f"the C core has no sampler {name!r}")
        *codes, result = ffi.string(lib.rund_sampler_signature(self._handle)).decode()
        self.vectorised = bool(own)
        self.parameter_types = [np.dtype(code) for code in codes]
        self.dtype = np.dtype(result)
        self.pack = struct.Struct("".join(codes)).pack
        draw = lib.rund_draw_real if result == "d" else lib.rund_draw_count
        self.draw: Callable[[Engine, bytes], Any] = partial(draw, self._handle)

    def draw_block(self, engine: Engine, packed: bytes, out: NDArray[Any]) -> None:
        """Fill `out` from the next block and pass it, with parameters from `pack`."""
        target = ffi.from_buffer(out)
        lib.rund_draw_block(self._handle, engine, packed, out.size, out.itemsize, target)

    def fill(
        self,
        engine: Engine,
        parameters: Sequence[NDArray[Any]],
        first: int,
        start: int,
        out: NDArray[Any],
    ) -> None:
        """Write a block's elements from `start` on to `out`, without moving the engine.

        Element i comes from the slot `first + i` ahead. All arrays are C-contiguous, and each
        parameter has one value, or one for each element of the block.
        """
        layout, _buffers = _layout(parameters)
        stop, target = start + out.size, ffi.from_buffer(out)
        lib.rund_fill(engine, self._handle, layout, first, start, stop, out.itemsize, target)

    def fill_runs(
        self,
        engine: Engine,
        parameters: Sequence[NDArray[Any]],
        firsts: NDArray[np.int64],
        out: NDArray[Any],
    ) -> None:
        """Fill `out` with equal runs of slots, which begin `firsts` ahead of the engine."""
        layout, _buffers = _layout(parameters)
        runs = ffi.from_buffer("int64_t[]", firsts), firsts.size, out.size // firsts.size
        lib.rund_fill_runs(engine, self._handle, layout, *runs, out.itemsize, ffi.from_buffer(out))


_NO_PARAMETERS = ffi.new("rund_parameters *")


def _layout(parameters: Sequence[NDArray[Any]]) -> tuple[object, object]:
    """Return C's view of the parameters, and the buffers that must outlive its use."""
    if not parameters:
        return _NO_PARAMETERS, None
    buffers = [ffi.from_buffer("rund_value[]", parameter) for parameter in parameters]
    return ffi.new("rund_parameters *", [buffers, [p.size > 1 for p in parameters]]), buffers
