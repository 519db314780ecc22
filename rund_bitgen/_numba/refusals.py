"""What jitted code does not offer, and the way round each."""

from functools import partial
from typing import NoReturn

from numba.core.errors import TypingError

from .._sampling.borrowed import WAYS_ROUND
from .kinds import Tapes
from .members import attribute

IN_PYTHON = ("as_global", "bit_generator", "checking", "exported", "spawn", "substream")


def _refuse(name: str, way_round: str, tapes: Tapes) -> NoReturn:
    raise TypingError(f"{name} is not offered on a {tapes.label} in jitted code: use {way_round}")


for _name, _way_round in (WAYS_ROUND | dict.fromkeys(IN_PYTHON, "it in Python")).items():
    attribute(Tapes, _name, partial(_refuse, _name, _way_round))
