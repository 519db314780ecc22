"""The binding to the C core. No other module knows cffi or NumPy's capsule."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Sequence
from itertools import count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

try:
    from _rund_bitgen_cffi import ffi, lib
except ModuleNotFoundError as error:
    raise ImportError(
        "rund-bitgen's C core is not built for this Python: run `pip install .` in the checkout"
    ) from error

Engine: TypeAlias = Any  # a bit generator's state
Lock = type(threading.RLock())  # the class, which is quicker to call


def text(string: Any) -> str:
    """Return a C string, or "" for NULL."""
    return str(ffi.string(string).decode()) if string else ""


def address(pointer: Any) -> int:
    """Return a C pointer as a number."""
    return int(ffi.cast("uintptr_t", pointer))


BUILD_NUMPY = text(lib.rund_numpy_version)
KERNELS = [text(name) for name in takewhile(bool, map(lib.rund_kernel_name, count()))]


def select_kernel(name: str) -> str:
    """Use the named kernel from now on, or the best for "", and return its name."""
    if name and name not in KERNELS:
        raise ValueError(
            f"RUND_BITGEN_KERNEL={name!r} is unknown, or not supported on this machine: "
            f"unset it, or choose from {', '.join(KERNELS)}"
        )
    return text(lib.rund_select_kernel(name.encode()))


def _is_the_command() -> bool:
    """Say whether this import is the start of our command, which has had no chance to run yet."""
    program = getattr(sys, "argv", None) or [""]
    if program[0] == "-m" and len(sys.orig_argv) > len(program):
        return sys.orig_argv[-len(program)].rpartition("m")[2] == "rund_bitgen"
    return Path(program[0]).stem == "rund-bitgen"


try:
    KERNEL = select_kernel(os.environ.get("RUND_BITGEN_KERNEL", ""))
except ValueError as error:
    if _is_the_command():
        raise SystemExit(f"rund-bitgen: {error}") from None
    raise

if TYPE_CHECKING:

    class Source:
        """Slots under a lock; see csrc/python/source.c, and `rund_source` in csrc/api.h.

        ``source[job, *arguments]`` does a job whole, or raises and moves nothing. Nothing may be
        called between it and the return to the user, or Ctrl-C could be raised there.

        ================================  ========================================================
        "gamma", 2.0, 1.0, None           Draws: a method's name, and all its arguments in order.
        "reverse" | "face" | "advance"    Moves, by or to an int64, or a contiguous array with one
        | "seek", value                   for each branch.
        "branches" | "generator", new     Takes slots, to start a new source's branches or engine.
        "atomic", function, *arguments    Calls a function that may move a tape.
        "whole", function, *arguments     The same, with a generator on the next slot's substream
                                          as its first argument.
        "bind", capsule, only_rund        Lets NumPy's generators draw from the engine.
        ================================  ========================================================

        The jobs call back to a subclass's `plain`, `expect`, `spare` and `cores`. Given neither
        an engine nor groups, a source has a blank engine of its own.
        """

        lock: Any
        owner: list[Any]
        address: int  # of the engine

        def __init__(
            self,
            lock: Any,
            owner: list[Any],
            workers: int,
            engine: int = 0,
            groups: int = 0,
            start: int = 0,
            step: int = 1,
            count: int = 1,
            indices: int = 0,
            single: bool = True,
            /,
        ) -> None: ...

        def __getitem__(self, job: tuple[Any, ...]) -> Any: ...

else:
    Source = ctypes.PYFUNCTYPE(ctypes.py_object)(address(ffi.addressof(lib, "rund_source_type")))()

# ---- The table of distributions ----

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


# ---- For jitted code ----

BAD_PARAMETER: int = lib.RUND_BAD_PARAMETER
ENGINE_BYTES: int = ffi.sizeof("rund_engine")
MOTIONS: tuple[int, ...] = lib.RUND_REVERSE, lib.RUND_FACE, lib.RUND_ADVANCE, lib.RUND_SEEK


def symbols() -> dict[str, int]:
    """Return the addresses that it links to, by name."""
    names = ["move", "positions", "directions", "report", "raise_reported"]
    names += ["draw_values", "draw_branches", "draw_generator"]
    found = {name: ffi.addressof(lib, f"rund_{name}") for name in names}
    for row in DISTRIBUTIONS:
        parts = {"row": row, "draw": row.draw, "draw_branch": row.draw_branch}
        found |= {f"{part}_{text(row.name)}": pointer for part, pointer in parts.items()}
    return {f"rund_{name}": address(pointer) for name, pointer in found.items()}


# ---- Engines. Callers hold the lock. ----

reverse: Callable[[Engine], None] = lib.rund_reverse
draw_raw: Callable[[Engine], int] = lib.rund_draw_raw

# A prototype of our own: settings on ctypes.pythonapi's would be shared with other libraries.
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_ENGINE = ffi.typeof("rund_engine *")


def halves(number: int) -> tuple[int, int]:
    """Return a number modulo 2**128 as C takes it."""
    return number % 2**64, (number >> 64) % 2**64


def whole(number: Any) -> int:
    """Return the opposite, as an unsigned number."""
    return int(number.high << 64 | number.low)


def new_engine(*fields: object) -> Engine:
    """Return an engine with these fields or this engine's, or a blank one."""
    return ffi.new(_ENGINE, *fields)


def engine_at(address: int) -> Engine:
    """Return an engine whose memory the caller keeps alive."""
    return ffi.cast(_ENGINE, address)


def new_table(f: Sequence[int]) -> object:
    """Return an engine's table of f, which the caller keeps alive."""
    return ffi.new("uint32_t[]", f)


def jump(engine: Engine, slots: int) -> None:
    """Step x and y along the tape, and leave the position to the caller."""
    lib.rund_jump(engine, *halves(slots))


def draw_raws(engine: Engine, out: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Fill `out` as NumPy's `random_raw` would, and return it."""
    lib.rund_draw_raws(engine, out.size, ffi.from_buffer("uint64_t[]", out))
    return out


def draw_side_words(engine: Engine, slots: int, width: int) -> NDArray[np.uint64]:
    """Return, slot after slot, the first `width` words that a sampler would see."""
    out = np.empty(slots * width, np.uint64)
    lib.rund_draw_side_words(engine, slots, width, ffi.from_buffer("uint64_t[]", out))
    return out


def draw_chain_words(engine: Engine, links: int, width: int) -> NDArray[np.uint64]:
    """Return `width` words of a Rund128, which then becomes its next branch, `links` times."""
    out = np.empty(links * width, np.uint64)
    lib.rund_draw_chain_words(engine, links, width, ffi.from_buffer("uint64_t[]", out))
    return out


def new_substream(capsule: object) -> Any:
    """Return a blank substream, at which the `bitgen_t` in NumPy's capsule now points."""
    substream = ffi.new("rund_substream *")
    lib.rund_bind_substream(
        substream, ffi.cast("void *", _capsule_pointer(capsule, b"BitGenerator"))
    )
    return substream


def copy_substream(substream: Any) -> Any:
    """Return another at the same place."""
    return ffi.new("rund_substream *", substream[0])


def draw_rows(name: str, substream: Any, *arrays: NDArray[Any]) -> None:
    """Fill the last array by a function of csrc/samplers/multivariate.c. All are contiguous."""
    first, second, out = (ffi.cast("void *", array.ctypes.data) for array in arrays)
    parts = arrays[-1].shape[-1]
    getattr(lib, f"rund_{name}")(substream, first, second, parts, arrays[-1].size // parts, out)


# ---- Branches. A view is the fields of a `rund_source`, and callers hold the lock. ----

GROUP: int = lib.RUND_GROUP
GROUP_BYTES: int = ffi.sizeof("rund_group")


def _source(view: Sequence[int]) -> Any:
    _, groups, start, step, count, indices = view
    pointers = ffi.cast("rund_group *", groups), ffi.cast("int64_t *", indices)
    return ffi.new("rund_source *", (ffi.NULL, pointers[0], start, step, count, pointers[1]))


def list_chosen(mask: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return what `nonzero` would, several times sooner. No other thread may have the mask."""
    out = np.empty(np.count_nonzero(mask) + 8, np.int64)
    places = ffi.from_buffer("uint64_t[]", out)
    lib.rund_list_chosen(ffi.from_buffer("uint8_t[]", mask), mask.size, places)
    return out[:-8]


def read_branches(field: str, view: Sequence[int]) -> NDArray[np.int64]:
    """Return the "positions" or the "directions"."""
    source = _source(view)
    out = np.empty(source.count, np.int64)
    getattr(lib, f"rund_{field}")(source, ffi.from_buffer("int64_t[]", out))
    return out


def save_branches(view: Sequence[int]) -> NDArray[np.uint64]:
    """Return the saved form."""
    source = _source(view)
    out = np.empty(5 * source.count, np.uint64)
    lib.rund_save_branches(source, ffi.from_buffer("uint64_t[]", out))
    return out


def load_branches(view: Sequence[int], words: NDArray[np.uint64]) -> None:
    """Set the branches from their saved form."""
    lib.rund_load_branches(_source(view), ffi.from_buffer("uint64_t[]", words))


# ---- Brownian paths. Callers hold the lock. ----

MOST_DEPTH: int = lib.RUND_MOST_DEPTH
_DOUBLES = ffi.typeof("double[]")


def new_path(depth: int, area: bool, deviation: float, size: int) -> tuple[Any, object]:
    """Return a `rund_path` that has no branch yet, and the memory that it points to."""
    path = ffi.new("rund_path *", {"depth": depth, "area": area, "deviation": deviation})
    path.size = min(size, 2**50)  # which is too many as well, and cannot overflow
    memory = np.empty(lib.rund_path_doubles(path) + 8)
    path.memory = ffi.cast("double *", (memory.ctypes.data + 63) // 64 * 64)
    return path, memory


def query_path(path: Any, s: float, t: float, w: NDArray[Any], h: NDArray[Any] | None) -> None:
    """Fill `w`, and `h` if it is given, for 0 <= s < t <= 1."""
    areas = ffi.NULL if h is None else ffi.from_buffer(_DOUBLES, h)
    lib.rund_path_query(path, s, t, ffi.from_buffer(_DOUBLES, w), areas)


def normals_to_uniforms(normals: NDArray[np.float64]) -> NDArray[np.uint32]:
    """Return the normal CDF of each of a contiguous row, in 32 bits."""
    out = np.empty(normals.size, np.uint32)
    values = ffi.from_buffer(_DOUBLES, normals)
    lib.rund_normals_to_uniforms(values, out.size, ffi.from_buffer("uint32_t[]", out))
    return out
