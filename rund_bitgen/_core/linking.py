"""What jitted code needs to know of the core: its addresses, its numbers and its layouts."""

import numpy as np
from numpy.typing import NDArray

from .binding import address, ffi, lib, text
from .table import DISTRIBUTIONS

FUNCTIONS = ["move", "move_engine", "move_branch", "positions", "directions"]
FUNCTIONS += ["draw_values", "draw_flat_call", "draw_branches", "draw_generator"]
FUNCTIONS += ["path_open", "path_answer", "takes", "value_at"]
FUNCTIONS += ["numbers", "copy_branches", "check_distinct", "start_branch_at", "poll_signals"]
FUNCTIONS += ["open_bank", "close_bank", "tapes_to_assign", "assign_tapes"]

ENGINE_BYTES: int = ffi.sizeof("rund_engine")
STALE_VIEW = text(lib.rund_stale_view_message)
SOURCE_DIGEST = text(lib.rund_source_digest)


def symbols() -> dict[str, int]:
    """Return the addresses that it links to, by name."""
    found = {name: ffi.addressof(lib, f"rund_{name}") for name in FUNCTIONS}
    found |= {"log": lib.rund_log, "pow": lib.rund_pow, "clock": ffi.addressof(lib, "rund_clock")}
    for at, name in enumerate(["normal", "exponential", "numpy_exponential"]):
        found[f"{name}_layers"] = lib.rund_jitted_layers[at]
    for row in DISTRIBUTIONS:
        parts = {"row": row, "draw": row.draw, "draw_branch": row.draw_branch}
        found |= {f"{part}_{text(row.name)}": pointer for part, pointer in parts.items()}
    return {f"rund_{name}": address(pointer) for name, pointer in found.items()}


def numbers_at(address: int, count: int) -> NDArray[np.int64]:
    """Return a copy of the int64s that jitted code has at an address."""
    return np.frombuffer(ffi.buffer(ffi.cast("char *", address), 8 * count), np.int64).copy()


def constant(name: str) -> int:
    """Return the value of RUND_<name>."""
    return int(getattr(lib, f"RUND_{name}"))


def word_of(struct: str, field: str) -> int:
    """Return the place of a field of rund_<struct>, in 64-bit words from its start."""
    return int(ffi.offsetof(f"rund_{struct}", field)) // 8
