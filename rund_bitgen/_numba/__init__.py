"""Generators and branches as values in jitted code. Numba finds `init` through an entry point."""

from importlib import import_module


def init() -> None:
    """Register our types, and all that can be done with them."""
    for module in ("boxing", "drawing", "members"):
        import_module(f"{__name__}.{module}")
