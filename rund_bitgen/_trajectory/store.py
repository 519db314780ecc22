"""Holds states by number, and counts their bytes. It knows nothing of steps."""

from array import array
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from .._states import States

# Fingerprints are held in pages of so many states. One that was never taken is 0.
PAGE_BITS = 8
PAGE = 1 << PAGE_BITS


class Store:
    """States in memory: the checkpoints, of which the start is one, and the furthest state.

    A state goes in by `pack`, which tells its size, and then `add` or `set_furthest`.
    """

    in_memory = True

    def __init__(self, states: States, first: int, start: Any, size: int) -> None:
        self.states, self.first = states, first
        self.numbers = [first]  # of the checkpoints, in order
        self.sizes = {first: size}
        self.used = self.largest = size
        self.furthest = first  # its number. Once the run has ended, it is the last state.
        self.fingerprints: defaultdict[int, array[int]] = defaultdict(
            partial(array, "I", bytes(4 * PAGE))
        )
        self._held = {first: start}
        # It returns a state in the form in which it is held, and its bytes.
        self.pack: Callable[[Any], tuple[Any, int]] = states.copy_and_measure

    def has(self, n: int) -> bool:
        """Say whether state n is held."""
        return n in self.sizes or n == self.furthest

    def latest(self, n: int) -> int:
        """Return the number of the last held state that is not after n."""
        checkpoint = self.numbers[bisect_right(self.numbers, n) - 1]
        return self.furthest if checkpoint < self.furthest <= n else checkpoint

    def earliest(self, n: int) -> int | None:
        """Return the number of the first held state that is not before n."""
        later = [*self.numbers[(place := bisect_left(self.numbers, n)) : place + 1], self.furthest]
        return min((number for number in later if number >= n), default=None)

    def add(self, n: int, packed: Any, size: int) -> None:
        """Hold a checkpoint. With None for `packed`, count one that is already held."""
        if packed is not None:
            self._write(n, packed)
        insort(self.numbers, n)
        self.sizes[n] = size
        self.used += size
        if size > self.largest:
            self.largest = size

    def set_furthest(self, n: int, state: Any) -> None:
        """Hold a state on top of the checkpoints, in place of the one that was."""
        if not self.has(n):
            self._write(n, self.pack(state)[0])
        old, self.furthest = self.furthest, n
        if not self.has(old):
            self._erase(old)

    def drop(self, n: int) -> None:
        """Let a checkpoint go."""
        if (place := bisect_left(self.numbers, n)) < len(self.numbers) and self.numbers[place] == n:
            self.used -= self.sizes.pop(n, 0)
            del self.numbers[place]
            if n != self.furthest:
                self._erase(n)

    # Each of these three returns None if the state has been lost, which is then forgotten.

    def look(self, n: int) -> Any:
        """Return a state, which is not to be changed."""
        if (state := self._read(n)) is None:
            if n == self.furthest:
                self.furthest = self.first
            self.drop(n)
        return state

    def get(self, n: int) -> Any:
        """Return a copy of a state."""
        state = self.look(n)
        return self.states.copy(state) if self.in_memory or n == self.first else state

    def take(self, n: int) -> Any:
        """Return a state, and let its checkpoint go."""
        if self.in_memory and self.first < n == self.numbers[-1] != self.furthest:  # as most are
            self.used -= self.sizes.pop(n, 0)
            del self.numbers[-1]
            return self._held.pop(n, None)
        state = self.get(n)
        if n != self.first:
            self.drop(n)
        return state

    # A store that holds its states elsewhere replaces these three.

    def _write(self, n: int, packed: Any) -> None:
        self._held[n] = packed

    def _read(self, n: int) -> Any:
        return self._held.get(n)

    def _erase(self, n: int) -> None:
        self._held.pop(n, None)
