"""Saved pickles of bit generators name this module's `restore`."""

from ._bits.base import restore

__all__ = ["restore"]
