"""Picks the kernel, on import."""

import os
import sys
from itertools import count, takewhile
from pathlib import Path

from .binding import lib, text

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
