"""The compiled module, and conversions between its values and Python's."""

import ctypes
import sys
from pathlib import Path
from typing import Any

try:
    import _rund_bitgen_cffi
except ModuleNotFoundError as error:
    raise ImportError(
        "rund-bitgen's C core is not built for this Python: run `pip install .` in the checkout"
    ) from error

ffi, lib = _rund_bitgen_cffi.ffi, _rund_bitgen_cffi.lib
# The build puts the header and the library beside the compiled module, which is found even when
# the source folder of a checkout shadows the installed package.
_INSTALLED = Path(_rund_bitgen_cffi.__file__).resolve().parent / "rund_bitgen"


def text(string: Any) -> str:
    """Return a C string, or "" for NULL."""
    return str(ffi.string(string).decode()) if string else ""


def address(pointer: Any) -> int:
    """Return a C pointer as a number."""
    return int(ffi.cast("uintptr_t", pointer))


def halves(number: int) -> tuple[int, int]:
    """Return a number modulo 2**128 as C takes it."""
    return number % 2**64, (number >> 64) % 2**64


def from_halves(number: Any) -> int:
    """Return a `rund_u128` as an unsigned number."""
    return int(number.high << 64 | number.low)


def get_include() -> str:
    """Return the folder that holds ``rund_bitgen.h``, for a C or C++ compiler or for Cython.

    Examples
    --------
    >>> import pathlib, rund_bitgen
    >>> pathlib.Path(rund_bitgen.get_include(), "rund_bitgen.h").is_file()
    True
    """
    return str(_INSTALLED / "include")


def get_library() -> str:
    """Return the path of the static C library, which has the distributions that are not inline.

    Give it to the linker, as ``extra_objects=[get_library()]`` does in a ``setup.py``.

    Examples
    --------
    >>> import pathlib, rund_bitgen
    >>> pathlib.Path(rund_bitgen.get_library()).is_file()
    True
    """
    name = "rund_bitgen.lib" if sys.platform == "win32" else "librund_bitgen.a"
    return str(_INSTALLED / "lib" / name)


# What csrc/python/ makes. ctypes keeps the GIL for the call, where cffi would release it.
ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object)(address(ffi.addressof(lib, "rund_python_objects")))()
