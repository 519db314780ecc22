"""Gives free memory back to the system.

glibc seldom reuses the hole that a large aligned tensor leaves, so a process that makes and drops
many of them can hold three times the memory that it uses.
"""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def return_free_memory() -> None:
    """Do so if the C library has a way."""
    if _trim:
        _trim(ctypes.c_size_t(0))
