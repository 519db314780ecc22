"""What the three bit generators share: the tape, and NumPy's protocol."""

import copy
import threading
from collections.abc import Mapping
from math import gcd
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.random import BitGenerator, SeedSequence
from numpy.random.bit_generator import ISeedSequence, ISpawnableSeedSequence

from . import _core
from ._checks import below, integer
from ._state import State, from_dict, to_dict

GOLDEN = 0x9E3779B97F4A7C15F39CC0605CEDC835  # 2**128 over the golden ratio: PCG64DXSM's jump

Bits = TypeVar("Bits", bound="ReversibleBitGenerator")


class ReversibleBitGenerator(BitGenerator):
    """A bit generator that stands between two slots of a tape, and takes one slot a draw."""

    # NumPy's generators take whatever `.lock` is. Ours hides the base class's, which before
    # NumPy 2.4 would deadlock if a shuffled sequence or a warning hook looked at the generator.
    __slots__ = ("_engine", "_jumped", "_may_wrap", "_period", "_recurrence", "_table", "lock")

    _wide: ClassVar[bool] = False
    _only_rund: ClassVar[bool] = False
    lock: Any

    def __init__(self, seed_seq: ISeedSequence, state: State) -> None:
        # NumPy's __init__ would null the state pointer that generators have copied.
        if hasattr(self, "_engine"):
            raise TypeError(f"this {type(self).__name__} is already initialised; make a new one")
        self.lock = threading.RLock()
        self._engine = _core.new_engine()
        self._load(state)
        super().__init__(seed_seq)  # type: ignore[arg-type]
        _core.bind(self._engine, self.capsule, self._only_rund)

    def _load(self, state: State) -> None:
        with self.lock:
            self._table = _core.load(self._engine, state)
            self._recurrence = state.recurrence
            self._period = state.recurrence.m**2
            # The position is this plus the engine's count of draws.
            self._jumped = state.position
            # False while no run of draws could reach the period; it spares them a check.
            self._may_wrap = not self._wide or state.position.bit_length() > 120

    def _snapshot(self) -> State:
        with self.lock:
            x, y = _core.words(self._engine)
            return State(self._recurrence, x, y, self.direction, self.position)

    def _twin(self) -> Self:
        """Return a quick copy for our own use, which shares the seed sequence."""
        return _assemble(type(self), self.seed_seq, self._snapshot(), {})

    @classmethod
    def _read(cls, saved: object) -> State:
        return from_dict(cls.__name__, saved, wide=cls._wide)

    def _child(self, seed_seq: Any) -> Self:
        return type(self)(seed_seq)  # type: ignore[call-arg]

    @property
    def direction(self) -> int:
        """+1 forwards, or -1 backwards."""
        with self.lock:
            direction: int = self._engine.direction
        return direction

    @property
    def position(self) -> int:
        """Net slots passed since construction; negative before the start."""
        with self.lock:
            position: int = self._jumped + self._engine.direction * self._engine.odometer
        return position

    def reverse(self) -> Self:
        """Turn round, so that the next draw repeats the last one, and return self."""
        with self.lock:
            _core.reverse(self._engine)
        return self

    def advance(self, n: int) -> Self:
        """Move as if `n` draws were made in the current direction, and return self.

        `n` is any integer, negative or huge.
        """
        if type(n) is not int:
            n = integer("n", n)
        with self.lock:
            self._jump(n * self._engine.direction)
        return self

    def seek(self, p: int) -> Self:
        """Go to position `p`, keep the direction, and return self."""
        p = integer("p", p)
        with self.lock:
            self._jump(p - self.position)
        return self

    def _jump(self, slots: int) -> None:
        self._jumped += slots
        if self._jumped.bit_length() > 120:
            self._may_wrap = True
        slots %= self._period
        _core.jump(self._engine, slots & 0xFFFFFFFFFFFFFFFF, slots >> 64)

    def jumped(self, jumps: int = 1) -> Self:
        """Return a far-away copy, with the same direction, at position 0.

        Each jump is 0.618 of the period along the tape, whatever the direction. The copy's seed
        sequence comes from where it lands, so its `spawn` is reproducible.
        """
        jumps = integer("jumps", jumps)
        far = self._twin()
        stride = GOLDEN * far._period >> 128
        while gcd(stride, far._period) != 1:
            stride += 1
        far._jump(jumps * stride)
        state = far._snapshot()._replace(position=0)
        return _assemble(type(self), seed_seq_at(state), state, vars(self))

    def spawn(self, n_children: int) -> list[Self]:
        """Return fresh children with the same recurrence, facing forwards at position 0."""
        n_children = below("n_children", n_children, 2**31)
        with self.lock:
            seed_seq = self.seed_seq
            if not isinstance(seed_seq, ISpawnableSeedSequence):
                raise TypeError(f"a {type(seed_seq).__name__} cannot spawn; use a SeedSequence")
            return [self._child(child) for child in seed_seq.spawn(n_children)]

    def random_raw(self, size: Any = None, output: bool = True) -> Any:
        """Return the raw output of the next slot, or a uint64 array of shape `size`.

        Backwards, the last value comes first. With ``output=False`` the slots are only passed.
        """
        if not output:
            # NumPy passes the sum of a tuple's lengths, not their product.
            lengths = [1] if size is None else np.ravel(size).tolist()
            self.advance(sum(below("size", length, 2**63) for length in lengths))
            return None
        if size is None:
            with self.lock:
                return _core.draw_raw(self._engine)
        out = np.empty(size, np.uint64)
        with self.lock:
            _core.draw_raws(self._engine, out)
        return out

    @property
    def state(self) -> dict[str, Any]:
        """The whole state, as a fresh dict that survives JSON.

        Assigning one restores it. A bad one raises and changes nothing.
        """
        return to_dict(type(self).__name__, self._snapshot())

    @state.setter
    def state(self, value: Mapping[str, Any]) -> None:
        self._load(self._read(value))

    def __reduce__(self) -> Any:
        with self.lock:
            seed: object = self.seed_seq
            # As plain data, which depends on no NumPy's private pickle format.
            seed = dict(seed.state) if type(seed) is SeedSequence else copy.copy(seed)
            return restore, (type(self), self.state, seed, vars(self))

    def __setstate__(self, saved: Any) -> None:
        # NumPy's would take the seed sequence before it found the state bad.
        self._read(saved if isinstance(saved, dict) else saved[0])
        super().__setstate__(saved)  # type: ignore[misc]

    def __repr__(self) -> str:
        state = self._snapshot()
        recurrence = "" if self._wide else f" recurrence={state.recurrence}"
        seed_seq = " ".join(repr(self.seed_seq).split()).replace("( ", "(").replace(", )", ")")
        return (
            f"<{type(self).__name__}{recurrence} direction={state.direction:+} "
            f"position={state.position} seed_seq={seed_seq}>"
        )


def seed_seq_at(state: State) -> SeedSequence:
    """Return the seed sequence of a generator that was put at `state` without a seed."""
    increment = getattr(state.recurrence, "increment", 0)
    # The top bit keeps it apart from any ordinary seed's.
    return SeedSequence(1 << 256 | increment << 128 | state.y << 64 | state.x)


def _assemble(
    cls: type[Bits], seed_seq: ISeedSequence, state: State, attributes: dict[str, Any]
) -> Bits:
    bits = cls.__new__(cls)
    ReversibleBitGenerator.__init__(bits, seed_seq, state)
    vars(bits).update(attributes)
    return bits


def restore(cls: type[Bits], saved: object, seed: Any, attributes: dict[str, Any]) -> Bits:
    """Rebuild a bit generator. Saved pickles name this function: it must not move or change."""
    seed_seq = SeedSequence(**seed) if isinstance(seed, dict) else seed
    return _assemble(cls, seed_seq, cls._read(saved), attributes)
