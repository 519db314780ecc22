"""Dask looks here for the generator that goes with our bit generators."""

from ._generators.generator import default_rng

__all__ = ["default_rng"]
