"""A slot's substream, as one of NumPy's generators."""

from typing import Any

from numpy.random import PCG64DXSM, BitGenerator, Generator, SeedSequence

from .. import _core


class SpareBits(BitGenerator):
    """Reads a C substream, which a source restarts at slot after slot."""

    __slots__ = ("lock", "substream")

    lock: Any

    def __init__(self, lock: Any) -> None:
        self.lock = lock  # the source's, which is quickest to take since it is held already
        super().__init__(0)
        self.substream = _core.new_substream(self.capsule)


def numpy_twin(spare: Any) -> Generator:
    """Return NumPy's own generator with a spare one's words. Its seed serves only `spawn`."""
    substream = spare.bit_generator.substream
    state = _core.whole(substream.state)
    bits = PCG64DXSM(SeedSequence(state))
    bits.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": state, "inc": _core.whole(substream.increment)},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return Generator(bits)
