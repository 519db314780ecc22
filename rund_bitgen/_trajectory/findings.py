"""What the user's `until` and `observe` have said of the states. Each sees a state only once."""

from collections.abc import Callable
from typing import Any, NamedTuple

from . import messages
from .rows import Rows
from .schedule import ENDLESS


class Progress(NamedTuple):
    """The next state that `until` must see, and the next that `observe` must."""

    searched: int
    observed: int


class Findings:
    """Where a run ends, and the rows of its observable."""

    def __init__(
        self, first: int, limit: int, until: Callable[[Any], Any] | None, rows: Rows | None = None
    ) -> None:
        self._until, self._limit, self.rows = until, limit, rows
        self.searched = first  # `until` is false for every state before this one
        self.last: int | None = None  # the number of the last state, once that is known
        self.resume(first if until is not None else limit, has_ended=False)

    def resume(self, searched: int, *, has_ended: bool) -> None:
        """Take over what a compiled loop, or an earlier process, has found."""
        self.searched = min(searched, self._limit)
        self.last = self.searched if has_ended or searched >= self._limit else None

    @property
    def has_ended(self) -> bool:
        """Whether `until` has been true."""
        return self.last is not None and self.last < self._limit

    @property
    def progress(self) -> Progress:
        """How far each has got. It is `ENDLESS` for one that needs no more states."""
        observed = ENDLESS if self.rows is None else self.rows.next
        return Progress(self.searched if self.last is None else ENDLESS, observed)

    def searches_at(self, n: int) -> bool:
        """Say whether state n is the next that `until` must see."""
        return self.last is None and n == self.searched

    def wants_any_of(self, start: int, stop: int) -> bool:
        """Say whether a runner must show us the states in a range."""
        if self.last is None and start <= self.searched < stop:
            return True
        return self.rows is not None and start <= self.rows.next < stop

    def turns_after(self, n: int) -> list[int]:
        """Return the later states from which `until` or `observe` must be called."""
        return [turn for turn in self.progress if turn > n]

    def look_at(self, n: int, state: Any) -> bool:
        """Call `observe` and `until`, if this state is their next. Say whether the run ends."""
        if self.rows is not None and n == self.rows.next:
            self.rows.observe(state)
        if n == self.searched and self.last is None:
            try:
                ends = bool(self._until(state))  # type: ignore[misc]
            except Exception as error:
                messages.note_call(error, "until", n)
                raise
            if ends:
                self.last = n
            else:
                self.searched = n + 1
                self.last = n + 1 if n + 1 == self._limit else None
        return n == self.last

    def forget_after(self, n: int, certain: Progress) -> None:
        """Forget what was found in states after n, unless it was certain before."""
        if self.rows is not None:
            self.rows.forget_from(max(n + 1, certain.observed))
        if certain.searched != ENDLESS and self.searched > n:
            self.resume(max(n, certain.searched), has_ended=False)
