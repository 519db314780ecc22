"""Saved pickles of generators name this module's `restore`."""

from ._generator import restore

__all__ = ["restore"]
