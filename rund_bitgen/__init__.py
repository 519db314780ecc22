"""Random numbers for NumPy that run backwards, exactly, with nothing stored.

>>> from rund_bitgen import default_rng
>>> rng = default_rng(42)
>>> kicks = rng.normal(size=1000)
>>> bool((rng.reverse().normal(size=1000) == kicks).all()), rng.position
(True, 0)
"""

import typing as _typing

import numpy as _np

from . import dask as dask
from . import random as random
from . import torchsde as torchsde
from ._bits.generators import CoupledLCG, Rund128, RundBitGen
from ._bits.period import PeriodWarning
from ._bits.recurrence import RUND, Recurrence
from ._core.binding import get_include, get_library
from ._errors import ReversalError
from ._generators.brownian import BrownianPath
from ._generators.generator import Branches, ReversibleGenerator, default_rng
from ._numba import register_with_numba as _register_with_numba
from ._trajectory import Trajectory
from ._version import __version__ as __version__

__all__ = [
    "RUND",
    "Branches",
    "BrownianPath",
    "CoupledLCG",
    "PeriodWarning",
    "Recurrence",
    "ReversalError",
    "ReversibleGenerator",
    "Rund128",
    "RundBitGen",
    "Trajectory",
    "default_rng",
    "get_include",
    "get_library",
]

_register_with_numba()

if not _typing.TYPE_CHECKING:  # so that type checkers still catch misspelt names

    def __getattr__(name: str) -> object:
        # Dask takes a bit generator's package for an array library: `permutation` wants this.
        if name == "arange":
            return _np.arange
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
