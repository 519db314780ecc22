"""A slot's substream, as one of NumPy's generators."""

from typing import Any

from numpy.random import PCG64DXSM, BitGenerator, Generator, SeedSequence

from .._core.binding import from_halves
from .._core.engines import new_substream


class SubstreamBits(BitGenerator):
    """Reads a C substream, which a source restarts at slot after slot."""

    __slots__ = ("lock", "substream")

    lock: Any

    def __init__(self, lock: Any) -> None:
        self.lock = lock  # the source's, which is quickest to take since it is held already
        super().__init__(0)
        self.substream = new_substream(self.capsule)


def substream(borrower: Any) -> Generator:
    """Return a `PCG64DXSM` generator on the slot's substream. Only `spawn` uses its seed."""
    start = borrower.bit_generator.substream
    state = from_halves(start.state)
    bits = PCG64DXSM(SeedSequence(state))
    bits.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": state, "inc": from_halves(start.increment)},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return Generator(bits)
