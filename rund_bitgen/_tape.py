"""Saved pickles of generators name this module's `restore`."""

from ._generators.generator import restore

__all__ = ["restore"]
