"""Numba's entry point: a backstop, in case rund_bitgen did not see Numba being imported.

It stands outside the package, so that a program that has not imported rund_bitgen is left alone.
"""

import sys


def init() -> None:
    """Register our types, if that has not been done."""
    if register := getattr(sys.modules.get("rund_bitgen._numba"), "register", None):
        register()
