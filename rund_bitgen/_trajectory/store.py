"""Holds states by number, and counts their bytes. It knows nothing of steps."""

from bisect import bisect_left
from typing import Any, NamedTuple, TypeAlias

from .._states import States

MOST_AT_ONCE = 256

# A state's number, its bytes, and the form in which it is held. A plain tuple is quickest to make.
Checkpoint: TypeAlias = tuple[int, int, Any]


class Packed(NamedTuple):
    """A state that is ready to be added."""

    held: Any
    size: int


class Store:
    """States in memory: the checkpoints, of which the start is one, and the furthest state.

    Ctrl-C may come between any two lines. So each change is a single operation on one list or one
    attribute, and the totals are counted again if they are found to be out of date.
    """

    seconds_on_disk = 0.0
    is_in_memory = True

    def __init__(self, states: States, first: int, start: Any, size: int) -> None:
        self.states, self.first, self.largest = states, first, size
        self._checkpoints: list[Checkpoint] = [(first, size, start)]
        self._furthest = self._checkpoints[0]
        self._totals = 1, size

    # ---- What is held ----

    @property
    def furthest(self) -> int:
        """The state that is held on top of the checkpoints. Once the run has ended, the last."""
        return self._furthest[0]

    def totals(self) -> tuple[int, int]:
        """Return the number of checkpoints, and their bytes."""
        if self._totals[0] != len(self._checkpoints):
            self._totals = len(self._checkpoints), sum(size for _, size, _ in self._checkpoints)
        return self._totals

    def sizes(self, start: int = 0) -> dict[int, int]:
        """Return the bytes of each checkpoint from state `start` on, in order."""
        return {n: size for n, size, _ in self._checkpoints[self._place(start) :]}

    def _place(self, n: int) -> int:
        return bisect_left(self._checkpoints, (n,))

    def checkpoint_before(self, n: int) -> tuple[int, int]:
        """Return the number and the bytes of the last checkpoint that is not after n."""
        return self._checkpoints[self._place(n + 1) - 1][:2]

    def _latest(self, n: int) -> Checkpoint:
        checkpoint = self._checkpoints[self._place(n + 1) - 1]
        return self._furthest if checkpoint[0] < self._furthest[0] <= n else checkpoint

    def latest(self, n: int) -> int:
        """Return the number of the last held state that is not after n."""
        return self._latest(n)[0]

    def earliest(self, n: int) -> int | None:
        """Return the number of the first held state that is not before n."""
        later = [*self._checkpoints[(place := self._place(n)) : place + 1], self._furthest]
        return min((each[0] for each in later if each[0] >= n), default=None)

    def first_in_a_row(self, n: int, stride: int) -> int:
        """Return the lowest of ``n, n - stride, ...`` down to which the rest are held in memory."""
        checkpoints, place = self._checkpoints, self._place(n)
        while place and (below := checkpoints[place - 1])[0] == n - stride:
            if not (self.is_in_memory or self._is_a_copy(below)):
                break
            n, place = below[0], place - 1
        return n

    # ---- Adding and dropping ----

    def most_at_once(self, *, is_lasting: bool) -> int:
        """Return how many states may wait in memory to be added together."""
        return MOST_AT_ONCE

    def pack(self, state: Any, *, is_lasting: bool = True) -> Packed:
        """Return a state in the form in which it is held. Add it before it changes."""
        return Packed(*self.states.copy_and_measure(state))

    def add_copies(self, copies: list[Checkpoint]) -> None:
        """Hold these copies, which are in order, unless a checkpoint already lies among them."""
        if copies and (place := self._place(copies[0][0])) == self._place(copies[-1][0] + 1):
            (count, used), sizes = self.totals(), [size for _, size, _ in copies]
            self._checkpoints[place:place] = copies
            self._totals = count + len(copies), used + sum(sizes)
            self._note_size(max(sizes), copies[0])

    def add(self, n: int, packed: Packed) -> None:
        """Hold a checkpoint."""
        is_held = self.latest(n) == n
        self.add_copies([self._latest(n) if is_held else (n, packed.size, self._write(n, packed))])

    def set_furthest(self, n: int, state: Any) -> None:
        """Hold a state on top of the checkpoints, in place of the one that was."""
        if self.latest(n) == n:
            new = self._latest(n)
        else:
            packed = self.pack(state)
            new = n, packed.size, self._write(n, packed)
        old, self._furthest = self._furthest, new
        self._let_go(old)

    def drop(self, n: int) -> None:
        """Let a checkpoint go, if there is one."""
        self._let_go(self._remove(n))

    def _remove(self, n: int) -> Checkpoint | None:
        checkpoints, (count, used) = self._checkpoints, self.totals()
        place = min(self._place(n), len(checkpoints) - 1)
        if checkpoints[place][0] != n or n == self.first:
            return None
        checkpoint = checkpoints.pop(place)
        self._totals = count - 1, used - checkpoint[1]
        return checkpoint

    def _let_go(self, checkpoint: Checkpoint | None) -> None:
        if checkpoint and self.latest(checkpoint[0]) != checkpoint[0]:
            self._erase(checkpoint)

    def hide_after(self, last: int) -> None:
        """Forget the states beyond the run's end, but do not erase them."""
        del self._checkpoints[self._place(last + 1) :]
        if self.furthest > last:
            self._furthest = self._checkpoints[-1]

    # ---- Reading. Each of these returns None if the state is not held, or has been lost. ----

    def look(self, n: int) -> Any:
        """Return a state, which is not to be changed."""
        if (checkpoint := self._latest(n))[0] != n:
            return None
        if (state := self._read(checkpoint)) is None:
            self._remove(n)
            if n == self.furthest:
                self._furthest = self._checkpoints[-1]
        return state

    def get(self, n: int) -> Any:
        """Return a copy of a state."""
        is_ours, state = self._is_a_copy(self._latest(n)), self.look(n)
        return self.states.copy(state) if is_ours and state is not None else state

    def take(self, n: int) -> Any:
        """Return a state that is held in memory, and let its checkpoint go."""
        checkpoints, (count, used) = self._checkpoints, self._totals
        if checkpoints[-1][0] == n != self._furthest[0] and count == len(checkpoints) > 1:
            _, size, state = checkpoints.pop()  # as most are
            self._totals = count - 1, used - size
            return state
        checkpoint = None if n == self._furthest[0] else self._remove(n)
        return checkpoint and checkpoint[2]

    # ---- A store that holds states elsewhere replaces these. ----

    def _is_a_copy(self, checkpoint: Checkpoint) -> bool:
        return True

    def _note_size(self, size: int, checkpoint: Checkpoint) -> None:
        self.largest = max(self.largest, size)

    def _write(self, n: int, packed: Packed) -> Any:
        return packed.held

    def _read(self, checkpoint: Checkpoint) -> Any:
        return checkpoint[2]

    def _erase(self, checkpoint: Checkpoint) -> None:
        pass
