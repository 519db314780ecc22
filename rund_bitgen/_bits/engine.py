"""A bit generator's state: C's `rund_engine`, with its lock. No other module reads that struct."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_direction, check_integer
from .._core import engines
from .._core.binding import from_halves, halves
from .._core.source import Source
from .recurrence import Recurrence
from .state import Recurrence128, State


class _Notes(NamedTuple):
    """The part of a state that the C struct does not hold."""

    recurrence: Recurrence | None = None  # None for Rund128's
    table: object = None  # of f, at which the struct points
    distant: int = 0  # a term of the position, if that is too large for the struct


_NO_NOTES = _Notes()


class Engine(Source):
    """A position on a tape. It is blank until it is loaded, seeded, or started as a branch."""

    __slots__ = ("_pointer",)

    @property
    def _struct(self) -> engines.EnginePtr:
        try:
            return self._pointer
        except AttributeError:  # most branches never need it, so it is made on first use
            self._pointer: engines.EnginePtr = engines.engine_at(self.engine_address)
            return self._pointer

    @property
    def _notes(self) -> _Notes:
        return self.notes or _NO_NOTES

    def load(self, state: State) -> None:
        """Overwrite the whole state, in place."""
        self["atomic", self._load, state]

    def _load(self, state: State) -> None:
        recurrence = state.recurrence
        modulus = recurrence.m**2
        fields: dict[str, Any] = {"x": state.x, "y": state.y, "direction": 1}
        if isinstance(recurrence, Recurrence128):
            a, b, notes = recurrence.a, recurrence.increment, _NO_NOTES
        else:
            a, b = recurrence.a + recurrence.k * recurrence.m, recurrence.b
            fields.update({letter: getattr(recurrence, letter) for letter in "abcdmk"})
            if recurrence.f is not None:
                fields["table"] = engines.new_table(recurrence.f)
            notes = _Notes(recurrence, fields.get("table"))
        c = pow(a, -1, modulus)
        fields["ahead"] = [halves(a), halves(b)]
        fields["behind"] = [halves(c), halves(-c * b % modulus)]
        fields["origin"] = self._struct.origin
        loaded = engines.new_engine(fields)
        engines.jump(loaded, _lead(loaded))
        if state.direction < 0:
            engines.reverse(loaded)
        self._struct[0] = loaded[0]
        self.notes = notes
        self._set_position(state.position)

    def snapshot(self) -> State:
        """Return the whole state."""
        return self.call_locked(self._snapshot)

    def _snapshot(self) -> State:
        probe = engines.new_engine(self._struct[0])
        if (direction := probe.direction) < 0:
            engines.reverse(probe)
        engines.jump(probe, -_lead(probe))
        recurrence = self._notes.recurrence or Recurrence128(from_halves(probe.ahead.increment))
        return State(recurrence, probe.x, probe.y, direction, self.position_unlocked())

    @classmethod
    def at(cls, state: State) -> Self:
        """Return a new engine with this state."""
        engine = cls()
        engine.load(state)
        return engine

    def copy(self) -> Self:
        """Return a new engine with the same state."""
        return self.call_locked(self._copy)

    def _copy(self) -> Self:
        engine = type(self)()
        engine._struct[0], engine.notes = self._struct[0], self.notes
        return engine

    @property
    def origin(self) -> int:
        """The x + m y at which a branch began."""
        return from_halves(self._struct.origin)

    @property
    def period(self) -> int:
        """The slots after which the tape repeats."""
        return int(self.call_locked(getattr, self._struct, "m") or 2**64) ** 2

    @property
    def direction(self) -> int:
        """+1 forwards, or -1 backwards."""
        direction: int = self.directions
        return direction

    @direction.setter
    def direction(self, direction: int) -> None:
        self["face", check_direction("direction", direction)]

    @property
    def position(self) -> int:
        """Net slots passed."""
        return self.call_locked(self.position_unlocked)

    def position_unlocked(self) -> int:
        """Return the same, for a caller that holds the lock, or must not wait for it."""
        struct = self._struct
        jumped = (from_halves(struct.jumped) ^ 2**127) - 2**127
        position: int = self._notes.distant + jumped + struct.direction * struct.odometer
        return position

    def _set_position(self, position: int) -> None:
        distant = position if position.bit_length() > 120 else 0
        struct = self._struct
        struct.jumped = halves(position - distant)
        struct.odometer, struct.distant = 0, bool(distant)
        if distant != self._notes.distant:
            self.notes = self._notes._replace(distant=distant)

    def reverse(self) -> None:
        """Turn round."""
        self["reverse", 0]

    def advance(self, n: int) -> None:
        """Move as if `n` draws were made."""
        if type(n) is not int:
            n = check_integer("n", n)
        if -(2**63) <= n < 2**63:
            self["advance", n]
        else:
            self["atomic", self._advance, n]

    def seek(self, p: int) -> None:
        """Go to position `p`."""
        self["atomic", self._seek, check_integer("p", p)]

    def _advance(self, n: int) -> None:
        self._seek(self.position_unlocked() + n * self._struct.direction)

    def _seek(self, position: int) -> None:
        engines.jump(self._struct, (position - self.position_unlocked()) % self.period)
        self._set_position(position)

    def raws(self, size: Any) -> Any:
        """Draw one raw output, or an array of them in mirror order."""
        if size is None:
            return self["atomic", engines.draw_raw, self._struct]
        return self["atomic", engines.draw_raws, self._struct, np.empty(size, np.uint64)]

    def side_words(self, slots: int, width: int) -> NDArray[np.uint64]:
        """Draw, slot after slot, the first `width` words that a sampler would see."""
        words: NDArray[np.uint64] = self[
            "atomic", engines.draw_side_words, self._struct, slots, width
        ]
        return words

    def chain_words(self, links: int, width: int) -> NDArray[np.uint64]:
        """Draw `width` words from a Rund128 and then become its next branch, `links` times."""
        words: NDArray[np.uint64] = self[
            "atomic", engines.draw_chain_words, self._struct, links, width
        ]
        return words


def _lead(struct: engines.EnginePtr) -> int:
    """Slot p holds the state after p + 1 steps, as in the paper; Rund128's after p, as in NumPy."""
    return 1 if struct.m else 0
