"""Random numbers for NumPy that run backwards, exactly, with nothing stored.

>>> from rund_bitgen import default_rng
>>> rng = default_rng(42)
>>> kicks = rng.normal(size=1000)
>>> bool((rng.reverse().normal(size=1000) == kicks).all()), rng.position
(True, 0)
"""

from . import dask as dask
from . import random as random
from ._bit_generators import CoupledLCG, Rund128, RundBitGen
from ._generator import ReversibleGenerator, default_rng
from ._period import PeriodWarning
from ._recurrence import RUND, Recurrence

__version__ = "0.1.0"

__all__ = [
    "RUND",
    "CoupledLCG",
    "PeriodWarning",
    "Recurrence",
    "ReversibleGenerator",
    "Rund128",
    "RundBitGen",
    "default_rng",
]
