"""A slot's substream, as one of NumPy's generators."""

from numpy.random import PCG64DXSM, BitGenerator, Generator, SeedSequence

from . import _core


def draw(engine: _core.Engine) -> Generator:
    """Take one slot, and return its substream. The seed sequence serves only `spawn`."""
    state, increment = _core.draw_substream_state(engine)
    bits = PCG64DXSM(SeedSequence(state))
    bits.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": state, "inc": increment},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return Generator(bits)


class _SpareBits(BitGenerator):
    def __init__(self, substream: object) -> None:
        super().__init__(0)
        self._substream = substream
        _core.bind_substream(substream, self.capsule)


def spare() -> tuple[object, Generator]:
    """Return a C substream to restart at slot after slot, and a generator that reads it."""
    substream = _core.new_substream()
    return substream, Generator(_SpareBits(substream))
