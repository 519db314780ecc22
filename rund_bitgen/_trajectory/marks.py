"""The short fingerprints that the first pass took, by the numbers of their states."""

from array import array
from collections import defaultdict
from functools import partial

# They are held in pages of so many states. A state that is no mark has 0.
PAGE_BITS = 8
PAGE = 1 << PAGE_BITS


class Marks:
    """Four bytes for each state, but nothing for a long way between two marks."""

    def __init__(self) -> None:
        self.pages: defaultdict[int, array[int]] = defaultdict(partial(array, "I", bytes(4 * PAGE)))

    def get(self, n: int) -> int:
        """Return the mark of state n, or 0."""
        page = self.pages.get(n >> PAGE_BITS)
        return page[n % PAGE] if page else 0

    def set(self, n: int, fingerprint: int) -> None:
        """Make state n a mark."""
        self.pages[n >> PAGE_BITS][n % PAGE] = fingerprint

    def first_in(self, start: int, stop: int) -> int | None:
        """Return the first mark in a range of states."""
        n = start
        while n < stop:
            if (page := self.pages.get(n >> PAGE_BITS)) is None:
                n += PAGE - n % PAGE
            elif page[n % PAGE]:
                return n
            else:
                n += 1
        return None

    def last_up_to(self, n: int) -> int | None:
        """Return the last mark that is not after state n."""
        for number in sorted((p for p in self.pages if p <= n >> PAGE_BITS), reverse=True):
            states = range(min(n, (number + 1) * PAGE - 1), number * PAGE - 1, -1)
            if (found := next(filter(self.get, states), None)) is not None:
                return found
        return None

    def forget_after(self, n: int) -> None:
        """Forget the marks after state n."""
        for number in [number for number in self.pages if number > n >> PAGE_BITS]:
            del self.pages[number]
        for later in range(n + 1, (n | PAGE - 1) + 1):
            self.set(later, 0)
