"""What the three bit generators share: the engine, and NumPy's protocol."""

from __future__ import annotations

from collections.abc import Mapping
from math import gcd
from typing import Any, ClassVar, Self, TypeAlias, TypeVar

import numpy as np
from numpy.random import BitGenerator, SeedSequence
from numpy.random.bit_generator import ISeedSequence, ISpawnableSeedSequence

from .._arguments import check_index, check_integer
from . import seeds
from .engine import Engine
from .state import State, from_dict, to_dict

GOLDEN = 0x9E3779B97F4A7C15F39CC0605CEDC835  # 2**128 over the golden ratio: PCG64DXSM's jump

# A seed sequence, or else what makes one when it is asked for: an int, or None for a branch's.
Seeds: TypeAlias = ISeedSequence | int | None
Bits = TypeVar("Bits", bound="ReversibleBitGenerator")


class ReversibleBitGenerator(BitGenerator):
    """A bit generator that can run backwards. Each draw passes one slot of its tape."""

    # NumPy's generators take whatever `.lock` is. Ours hides the base class's, which before
    # NumPy 2.4 would deadlock if a shuffled sequence or a warning hook looked at the generator.
    __slots__ = ("_engine", "_seeds", "lock")

    _is_128: ClassVar[bool] = False
    _only_rund: ClassVar[bool] = False
    _seeds: Seeds
    _engine: Engine
    lock: Any

    def __init__(self, seed_seq: Seeds, engine: Engine) -> None:
        # NumPy's __init__ would null the state pointer that generators have copied.
        if hasattr(self, "_engine"):
            raise TypeError(f"this {type(self).__name__} is already initialised; make a new one")
        assemble(self, seed_seq, engine)

    @property
    def seed_seq(self) -> ISeedSequence:
        """The seed sequence, which `spawn` uses."""
        return self._engine.call_locked(self._made_seed_seq)

    def _made_seed_seq(self) -> ISeedSequence:
        if self._seeds is None:
            self._seeds = self._engine.origin
        if isinstance(self._seeds, int):
            self._seeds = SeedSequence(self._seeds)
        return self._seeds

    _seed_seq = seed_seq  # where Dask and SciPy look

    @classmethod
    def _read(cls, saved: object) -> State:
        return from_dict(cls.__name__, saved, is_128=cls._is_128)

    def _child(self, seed_seq: Any) -> Self:
        return type(self)(seed_seq)  # type: ignore[call-arg]

    @property
    def direction(self) -> int:
        """+1 forwards, or -1 backwards. It can be assigned."""
        return self._engine.direction

    @direction.setter
    def direction(self, direction: int) -> None:
        self._engine.direction = direction

    @property
    def position(self) -> int:
        """The slots passed forwards, less those passed backwards. It starts at 0."""
        return self._engine.position

    def reverse(self) -> Self:
        """Turn round, so that the next raw draw repeats the last one, and return self.

        In NumPy's own `Generator`, only `random` and `uniform` then reverse. Its other methods give
        wrong values, with no error. In ``rund_bitgen.default_rng(bit_generator)``, all reverse.
        `RandomState` also keeps a spare normal, which neither this nor `seek` clears.
        """
        self._engine["reverse", 0]
        return self

    def advance(self, n: int) -> Self:
        """Move as if `n` draws were made in the current direction, and return self.

        `n` is any integer, negative or huge.
        """
        self._engine.advance(n)
        return self

    def seek(self, p: int) -> Self:
        """Go to position `p`, keep the direction, and return self."""
        self._engine.seek(p)
        return self

    def jumped(self, jumps: int = 1) -> Self:
        """Return a far-away copy, with the same direction, at position 0.

        Each jump is 0.618 of the period along the tape, whatever the direction. The copy's seed
        sequence comes from where it lands, so its `spawn` is reproducible.
        """
        jumps = check_integer("jumps", jumps)
        far = self._engine.copy()
        stride = GOLDEN * far.period >> 128
        while gcd(stride, far.period) != 1:
            stride += 1
        far.seek(far.position + jumps * stride)
        state = far.snapshot()._replace(position=0)
        return _rebuilt(type(self), seeds.seed_seq_at(state), state, vars(self))

    def spawn(self, n_children: int) -> list[Self]:
        """Return fresh children with the same recurrence, facing forwards at position 0."""
        n_children = check_index("n_children", n_children, 2**31)
        if not isinstance(seed_seq := self.seed_seq, ISpawnableSeedSequence):
            raise TypeError(f"a {type(seed_seq).__name__} cannot spawn; use a SeedSequence")
        return [*map(self._child, self._engine.call_locked(seed_seq.spawn, n_children))]

    def random_raw(self, size: Any = None, output: bool = True) -> Any:
        """Return the raw output of the next slot, or a uint64 array of shape `size`.

        Backwards, the last value comes first. With ``output=False`` the slots are only passed.
        """
        if not output:
            # NumPy passes the sum of a tuple's lengths, not their product.
            lengths = [1] if size is None else np.ravel(size).tolist()
            self.advance(sum(check_index("size", length, 2**63) for length in lengths))
            return None
        return self._engine.raws(size)

    @property
    def state(self) -> dict[str, Any]:
        """The whole state, as a fresh dict that survives JSON.

        Assigning one restores it. A bad one raises and changes nothing.
        """
        return to_dict(type(self).__name__, self._engine.snapshot())

    @state.setter
    def state(self, value: Mapping[str, Any]) -> None:
        self._engine.load(self._read(value))

    def __reduce__(self) -> Any:
        saved = self._engine.call_locked(lambda: (self.state, seeds.saved(self.seed_seq)))
        return restore, (type(self), *saved, vars(self))

    def __getstate__(self) -> Any:
        return self.state, self.seed_seq

    def __setstate__(self, saved: Any) -> None:
        state, seed_seq = (saved, self._seeds) if isinstance(saved, dict) else (saved[0], saved[1])
        self.state, self._seeds = state, seed_seq

    def __repr__(self) -> str:
        state = self._engine.snapshot()
        recurrence = "" if self._is_128 else f" recurrence={state.recurrence}"
        seed_seq = " ".join(repr(self.seed_seq).split()).replace("( ", "(").replace(", )", ")")
        return (
            f"<{type(self).__name__}{recurrence} direction={state.direction:+} "
            f"position={state.position} seed_seq={seed_seq}>"
        )


def engine_of(bits: ReversibleBitGenerator) -> Engine:
    """Return a bit generator's engine."""
    return bits._engine


def assemble(bits: Bits, seed_seq: Seeds, engine: Engine) -> Bits:
    """Start a blank bit generator on `engine`, and return it. A branch has no seed sequence."""
    bits._engine, bits._seeds, bits.lock = engine, seed_seq, engine.lock
    BitGenerator.__init__(bits, seeds.UNUSED)
    engine.bind(bits.capsule, bits._only_rund)
    return bits


def _rebuilt(cls: type[Bits], seed_seq: Seeds, state: State, attributes: dict[str, Any]) -> Bits:
    bits = assemble(cls.__new__(cls), seed_seq, Engine.at(state))
    vars(bits).update(attributes)
    return bits


def restore(cls: type[Bits], saved: object, seed: Any, attributes: dict[str, Any]) -> Bits:
    """Rebuild a bit generator. Saved pickles name this function: it must not change."""
    return _rebuilt(cls, seeds.opened(seed), cls._read(saved), attributes)


restore.__module__ = "rund_bitgen._base"
