"""Holds recomputed states to the first pass. It knows nothing of the schedule.

There is one rule. A *mark* is a state whose fingerprint the first pass took, and every checkpoint
is one. A recomputed state is handed out, or kept, only once the next mark at or after it has
matched. `advance` takes the marks or compares with them, and `confirm` runs on to the next.
"""

from collections.abc import Callable, Iterable
from time import perf_counter
from typing import Any, TypeAlias

from .._states import MET_UNREADABLE, SECONDS_ON_OBJECTS
from . import messages
from .findings import Findings
from .marks import PAGE, PAGE_BITS, Marks
from .mismatches import Mismatches
from .runner import Cursor, Runner
from .schedule import ENDLESS
from .store import Store

# If a state holds objects, and its fingerprint takes longer than this, then not every state is a
# mark. The steps between two marks take so many times as long as a fingerprint does.
SLOW_SECONDS, STEPS_PER_MARK = 50e-6, 5
QUICK_SECONDS, UNCLOCKED_STEPS = 100e-6, 16
EARLY_STATES = 16  # are all marks, so that a small trial names the very step that is at fault

# It is shown a state on the way, and returns the number of the next that it wants to see.
Each: TypeAlias = Callable[[int, Any], int]


class Checker:
    """The marks of one run."""

    def __init__(self, runner: Runner, store: Store, marks: Marks | None = None) -> None:
        self._runner, self._store, self._states = runner, store, store.states
        self.marks, self._mismatches = marks or Marks(), Mismatches(runner, store)
        # The last mark, and so the furthest state that has been computed. All after it is new.
        self.frontier = self.marks.last_up_to(runner.model.limit) or store.first
        self._mark_seconds = 0.0  # that a fingerprint is thought to take
        self._mark_due = 0.0  # the time of the next mark, or 0 if each state is one
        self._has_named_unreadable = False

    @property
    def allows_rounding(self) -> bool:
        """Whether the step has been found to give other bits each time, within `rtol`."""
        return self._mismatches.allows_rounding

    def advance(
        self,
        cursor: Cursor,
        stop: int,
        findings: Findings | None = None,
        each: Each | None = None,
        deadline: float = 0,
    ) -> None:
        """Move a cursor towards state `stop`. It may stop short, as it does after a `deadline`."""
        if cursor.n >= self.frontier:
            self._first_pass(cursor, stop, findings, each, deadline)
        else:
            self._recompute(cursor, min(stop, self.frontier), findings, each, deadline)

    # ---- The first pass ----

    def _first_pass(
        self,
        cursor: Cursor,
        stop: int,
        findings: Findings | None,
        each: Each | None,
        deadline: float,
    ) -> None:
        fingerprint, report = self._states.short_fingerprint, self._states.hashing
        pages, wanted = self.marks.pages, 0 if each else ENDLESS
        unclocked_until, last_look = 0, perf_counter()

        def visit(n: int, state: Any) -> bool:
            nonlocal wanted, unclocked_until, last_look
            if n >= wanted and each:
                wanted = each(n, state)
            if n < unclocked_until:
                pages[n >> PAGE_BITS][n % PAGE], self.frontier = fingerprint(state), n
                return False
            if (now := perf_counter()) >= self._mark_due:
                pages[n >> PAGE_BITS][n % PAGE], self.frontier = fingerprint(state), n
                self._space_marks(report[SECONDS_ON_OBJECTS])
            # Reading the clock would slow the quickest steps by a tenth.
            is_quick = now - last_look < QUICK_SECONDS and not self._mark_due
            unclocked_until, last_look = n + UNCLOCKED_STEPS * is_quick, now
            return now >= deadline > 0

        try:
            self._runner.advance(cursor, stop, visit, findings)
            if cursor.n > self.frontier:
                self.marks.set(cursor.n, fingerprint(cursor.state))
                self.frontier = cursor.n
                self._space_marks(report[SECONDS_ON_OBJECTS])
        finally:
            cursor.verified = self.frontier

    def _space_marks(self, seconds: float) -> None:
        """Set the time of the next mark, from that which a fingerprint of objects has taken."""
        # One slow fingerprint may be the fault of another process, so it is not yet believed.
        self._mark_seconds = seconds = seconds and min(seconds, 2 * self._mark_seconds + 10e-6)
        is_slow = seconds > SLOW_SECONDS and self.frontier >= self._store.first + EARLY_STATES
        self._mark_due = perf_counter() + STEPS_PER_MARK * seconds if is_slow else 0.0

    # ---- Later passes ----

    def _recompute(
        self,
        cursor: Cursor,
        stop: int,
        findings: Findings | None = None,
        each: Each | None = None,
        deadline: float = 0,
    ) -> None:
        fingerprint, page_of, mismatched = self._states.short_fingerprint, self.marks.pages.get, []
        wanted = 0 if each else ENDLESS

        def visit(n: int, state: Any) -> bool:
            nonlocal wanted
            if (page := page_of(n >> PAGE_BITS)) and (mark := page[n % PAGE]):
                if fingerprint(state) == mark:
                    cursor.verified = n
                elif not self.allows_rounding:
                    mismatched.append(n)
                    return True
            if n >= wanted and each:
                wanted = each(n, state)
            return deadline > 0 and perf_counter() >= deadline

        self._runner.advance(cursor, stop, visit, findings)
        if mismatched:
            self._look_into_mismatch(cursor)
        self.name_unreadable_parts(cursor.state)

    def _look_into_mismatch(self, cursor: Cursor) -> None:
        """Raise, unless the cursor can be put right or differs only by rounding."""
        cursor.state = self._states.copy(cursor.state)  # in case it is a buffer of the step's own
        if self._mismatches.is_cured_by_until(cursor, self.marks.get(cursor.n)):
            return
        # These steps are checked too, so an earlier one that differs is the one to be named.
        before = self.load(cursor.verified)
        while before.n < cursor.verified:
            self._recompute(before, cursor.verified)
        if not self.allows_rounding:
            self._mismatches.judge(before, cursor)

    def load(self, n: int) -> Cursor:
        """Return a copy of the last held state that is not after n."""
        while (state := self._store.get(base := self._store.latest(n))) is None:
            pass  # it was lost, and the store has now forgotten it
        return Cursor(base, state)

    def confirm(self, cursor: Cursor, wanted: Iterable[int] = ()) -> None:
        """Make sure of a cursor's state, by running on to the next mark if need be.

        Those of the later states on the way that are `wanted` become marks, as does the cursor's.
        So whoever goes on to them need not run on again.
        """
        if cursor.verified < cursor.n and not self.allows_rounding:
            self._run_on_to_next_mark(cursor, wanted)
        if cursor.verified < cursor.n:
            self._mismatches.compare_at_next_checkpoint(cursor)

    def _run_on_to_next_mark(self, cursor: Cursor, wanted: Iterable[int]) -> None:
        far = self.next_mark(cursor.n, cursor.anchor)
        # The cursor gets the copy, since its state may be a buffer that the step will write over.
        ahead, cursor.state = (
            Cursor(cursor.n, cursor.state, cursor.anchor),
            self._states.copy(cursor.state),
        )
        ahead.verified, new_marks = cursor.verified, {}
        for n in (cursor.n, *_between(wanted, cursor.n, far), far):
            while ahead.n < n:
                self._recompute(ahead, n)
            if ahead.verified < n:
                new_marks[n] = self._states.short_fingerprint(ahead.state)
        if ahead.verified >= far and not self.allows_rounding:
            cursor.verified = cursor.n
            for n, fingerprint in new_marks.items():
                self.marks.set(n, fingerprint)

    def confirm_result(self, cursor: Cursor) -> None:
        """Make sure of a state that a stretch has given, from the state `cursor.verified`."""
        if mark := self.marks.get(cursor.n):
            if self._states.short_fingerprint(cursor.state) == mark:
                cursor.verified = cursor.n
            elif not self.allows_rounding:
                self._look_into_mismatch(cursor)
        self.confirm(cursor)

    def next_mark(self, n: int, anchor: tuple[int, Any] | None = None) -> int:
        """Return the first mark that is not before state n, which must not be new.

        If a checkpoint comes first whose fingerprint is not at hand, this takes it.
        """
        while True:
            held = min(self._store.earliest(n) or self.frontier, self.frontier)
            if anchor and n <= anchor[0] < held:
                held = anchor[0]
            if (mark := self.marks.first_in(n, held + 1)) is not None:
                return mark
            kept = anchor[1] if anchor and held == anchor[0] else self._store.look(held)
            if kept is not None:
                self.marks.set(held, self._states.short_fingerprint(kept))

    def name_unreadable_parts(self, state: Any) -> None:
        """Warn, once, if a state that is being checked has parts that no check can look into."""
        if self._states.hashing[MET_UNREADABLE] and not self._has_named_unreadable:
            self._has_named_unreadable = True
            if names := self._states.names_of_unreadable_parts(state):
                messages.warn(messages.cannot_compare(names))

    def repeats(self, origin: Cursor, stop: int, deadline: float) -> bool:
        """Say whether the steps up to a mark give the very same states again, by a deadline."""
        fingerprint, marks = self._states.short_fingerprint, self.marks

        stopped = []

        def visit(n: int, state: Any) -> bool:
            differs = (mark := marks.get(n)) and fingerprint(state) != mark
            if differs or (n < stop and perf_counter() >= deadline > 0):
                stopped.append(n)
            return bool(stopped)

        while origin.n < stop and not stopped:
            self._runner.advance(origin, stop, visit)
        return not stopped or self._mismatches.is_cured_by_until(origin, marks.get(origin.n))

    def distrust_the_step(self, distrusts: bool) -> None:
        """Take a step that repeats itself, but not the first pass, for another step."""
        self._mismatches.distrust_the_step(distrusts)


def _between(numbers: Iterable[int], low: int, high: int) -> Iterable[int]:
    """Yield those of some rising numbers that lie strictly between two."""
    for n in numbers:
        if n >= high:
            return
        if n > low:
            yield n
