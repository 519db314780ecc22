"""Runs steps, and holds each state that is computed again to what it was on the first pass."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from .._arguments import caller_level
from .._errors import ReversalError
from .._generators.generator import ReversibleGenerator
from .._states import compare
from . import messages
from .noise import Noise
from .schedule import ENDLESS
from .store import PAGE, PAGE_BITS, Store

if TYPE_CHECKING:
    from .._numba.stretches import CompiledStretches

Step: TypeAlias = Callable[[Any, ReversibleGenerator, int], Any]


class Model(NamedTuple):
    """What is run. It ends at state number `limit`, if `until` has not ended it before."""

    step: Step
    until: Callable[[Any], Any] | None
    undo: Step | None
    limit: int
    rtol: float
    note: Callable[[BaseException, str, int], None] = messages.note_step


class Stretches(Protocol):
    """What runs many steps in one call. Only the states at the ends of those are fingerprinted."""

    def takes(self, state: Any) -> bool:
        """Say whether it can begin at this state."""

    def advance(self, state: Any, n: int, stop: int, searched: int) -> tuple[int, Any]:
        """Return the number and the state at `stop`, or where `until` holds from `searched` on."""


class Cursor:
    """A working copy of state n."""

    __slots__ = ("anchor", "checked", "confirmed", "doubted", "n", "state", "stop")

    def __init__(self, n: int, state: Any, anchor: tuple[int, Any] | None = None) -> None:
        self.n, self.state = n, state
        self.anchor = anchor  # a later state and its number, which the store may no longer hold
        self.checked = True  # whether a fingerprint that differs is looked into
        self.doubted = -1  # the last state that it recomputed, and that no fingerprint vouched for
        self.confirmed = range(0)  # the states that its last comparison covered
        self.stop = -1  # the next state to keep


class Stepper:
    """Moves cursors forwards."""

    def __init__(self, model: Model, root: ReversibleGenerator, store: Store) -> None:
        self.model, self.store, self.states = model, store, store.states
        self.noise = Noise(root)
        self.reached = store.furthest  # the furthest state that has ever been computed
        self.last = model.limit if model.until is None or store.first == model.limit else None
        # `until` is known to be false for every state before this one.
        self.searched = ENDLESS if self.last is not None else min(store.furthest, model.limit)
        self.has_doubted = False
        self.stretches: Stretches | None = None
        self.compiled: CompiledStretches | None = None  # the same, if they are Numba's
        self.stride = 1  # stretches end at the first step's result, and so far apart
        self._repeats_until = False  # as it must if `until` changes a state that it looks at
        self._only_rounding = False
        self._uncompared: set[str] = set()

    def length(self) -> int:
        """Return the number of steps, or of those so far."""
        return (self.reached if self.last is None else self.last) - self.store.first

    def on_grid(self, n: int) -> int:
        """Return the state at which the stretch that holds step n begins."""
        first = self.store.first
        return n if n <= first else n - (n - first - 1) % self.stride

    def cursor_before(self, n: int) -> Cursor:
        """Return a copy of the latest held state from which n can be reached."""
        while True:
            base = self.store.latest(n)
            if (state := self.store.get(base)) is not None:
                return Cursor(base, state)

    def ends_at(self, n: int, state: Any) -> bool:
        """Say whether the run ends at this state."""
        if n >= self.searched and self.model.until is not None:
            if n == self.model.limit or self.model.until(state):
                self.last, self.searched = n, ENDLESS
            else:
                self.searched = n + 1
        return n == self.last

    def advance(self, cursor: Cursor, stop: int) -> None:
        """Move a cursor to state number `stop`, or to the last state if that comes first."""
        origin, reached = self.store.first + 1, self.reached
        if (stretches := self.stretches) is None or self.stride == 1:
            self.call_step(cursor, stop)
        while stretches and (n := cursor.n) < stop and n != self.last:
            end = min(stop, n + self.stride - (n - origin) % self.stride) if n >= origin else origin
            searching = end > self.searched
            if (
                end - n > 1
                and not self._repeats_until
                and stretches.takes(cursor.state)
                and (not searching or (self.compiled and self.compiled.can_search(cursor.state)))
            ):
                cursor.n, cursor.state = stretches.advance(cursor.state, n, end, self.searched)
                if searching:
                    self.searched = max(self.searched, cursor.n)
                    if cursor.n < end:
                        self.last, self.searched = cursor.n, ENDLESS
                self.check(cursor, n)
            else:
                self.call_step(cursor, end)
        if cursor.n <= reached and not self.states.fingerprints_are_whole:
            cursor.doubted, self.has_doubted = cursor.n, True

    def call_step(
        self, cursor: Cursor, stop: int, keep: Callable[[int, Any], None] | None = None
    ) -> None:
        """Move a cursor by calls from Python. `keep` is given each state between the ends."""
        step, until, noise = self.model.step, self.model.until, self.noise
        quick_fingerprint, pages = self.states.quick_fingerprint, self.store.fingerprints
        spare_at, spares, reached = noise.spare_at, noise.spares, self.reached
        n, state, cursor.state = cursor.n, cursor.state, None  # so that only `step` holds its input
        while n < stop:
            if until is not None:
                if n >= self.searched:
                    if self.ends_at(n, state):
                        break
                elif self._repeats_until:
                    until(state)
            try:
                state = step(state, spare_at(spares, n) or noise.at(n), n)
            except Exception as error:
                self.model.note(error, "step", n)
                raise
            if state is None:
                raise messages.returned_none("step", n)
            n += 1
            mark = quick_fingerprint(state) or self.states.fingerprint(state)
            if (known := (page := pages[n >> PAGE_BITS])[n % PAGE]) != mark:
                if known or n <= reached:
                    cursor.n, cursor.state = n, state
                    self._doubt(cursor, n - 1, has_fingerprint=bool(known))
                    state, cursor.state = cursor.state, None
                else:
                    page[n % PAGE] = mark
            if keep and n < stop:
                keep(n, state)
        cursor.n, cursor.state = n, state
        if n > self.reached:
            self.reached = n

    # ---- Checking ----

    def known_fingerprint(self, n: int) -> int:
        """Return the fingerprint that state n left on the first pass, or 0."""
        page = self.store.fingerprints.get(n >> PAGE_BITS)
        return page[n % PAGE] if page else 0

    def check(self, cursor: Cursor, since: int) -> None:
        """Hold a state that a stretch computed from state `since` to its fingerprint."""
        n, mark = cursor.n, self.states.fingerprint(cursor.state)
        if (known := self.known_fingerprint(n)) != mark:
            if known or n <= self.reached:
                self._doubt(cursor, since, has_fingerprint=bool(known))
            else:
                self.store.fingerprints[n >> PAGE_BITS][n % PAGE] = mark
        self.reached = max(self.reached, n)

    def _doubt(self, cursor: Cursor, since: int, *, has_fingerprint: bool) -> None:
        """Find out why a state does not have its fingerprint, though state `since` had."""
        if not cursor.checked:
            return
        if has_fingerprint and not self._only_rounding:
            cursor.state = self.states.copy(
                cursor.state
            )  # in case it is a buffer of the step's own
            if self._until_explains(cursor):
                return
            # This is checked too, so an earlier step that differs is the one to be named.
            self.advance(before := self.cursor_before(since), since)
            if not self._only_rounding:
                self._run_twice_more(before, cursor)
                self._run_to_next_checkpoint(cursor, since)
                warnings.warn(messages.only_rounding(since), RuntimeWarning, caller_level())
                self._only_rounding = True
        cursor.doubted, self.has_doubted = cursor.n, True

    def _unchecked(self, cursor: Cursor, stop: int) -> Cursor:
        cursor.checked = False
        self.advance(cursor, stop)
        return cursor

    def _until_explains(self, cursor: Cursor) -> bool:
        """Say whether `until` must run again too, since it changes states, as by a cache."""
        if self.model.until is None or self._repeats_until:
            return False
        self._repeats_until = True
        state = self._unchecked(self.cursor_before(cursor.n - 1), cursor.n).state
        self._repeats_until = self.states.fingerprint(state) == self.known_fingerprint(cursor.n)
        if self._repeats_until:
            cursor.state = state
        return self._repeats_until

    def _run_twice_more(self, before: Cursor, found: Cursor) -> None:
        """Raise if any step between two states gives results that differ by more than `rtol`."""
        copy, state = self.states.copy, before.state
        for n in range(before.n, found.n):
            # Each result is copied, in case the step returns a buffer of its own.
            results = [found.state] if before.n == found.n - 1 else []
            results += (
                copy(self._unchecked(Cursor(n, copy(state)), n + 1).state) for _ in range(2)
            )
            for other in results[:-1]:
                if difference := self.difference(other, results[-1], state):
                    finding = f"after step {n} ran again, {difference}"
                    raise self._not_repeatable(finding, results[-1], changes_each_time=True)
            state = results[-1]

    def _run_to_next_checkpoint(self, cursor: Cursor, since: int) -> None:
        steps = messages.steps_between(since, cursor.n)
        finding = f"{steps} gave another state than on the first pass"
        if (reference := self._reference(cursor)) is None:
            finding += ", and there is no later checkpoint to tell by how much"
            raise self._not_repeatable(finding, cursor.state)
        far, kept = reference
        again = self._unchecked(Cursor(cursor.n, self.states.copy(cursor.state)), far)
        if difference := self.difference(again.state, kept, cursor.state):
            raise self._not_repeatable(f"{finding}, and by state {far}, {difference}", kept)
        if not self.states.may_hold_reals(cursor.state):
            raise self._not_repeatable(finding, cursor.state)

    def _reference(self, cursor: Cursor) -> tuple[int, Any] | None:
        """Return the nearest held state from the cursor's on, with its number."""
        while True:
            far = self.store.earliest(cursor.n)
            if cursor.anchor and (far is None or cursor.anchor[0] <= far):
                return cursor.anchor
            if far is None or far > self.model.limit:
                return None
            if (kept := self.store.look(far)) is not None:
                return far, kept

    def confirm(self, cursor: Cursor, since: int) -> int:
        """Run a doubted state on to the next checkpoint, compare, and return its number."""
        if (reference := self._reference(cursor)) is None:
            return cursor.n
        far, kept = reference
        again = cursor
        if far > cursor.n:
            self.advance(again := Cursor(cursor.n, self.states.copy(cursor.state), reference), far)
        if again.doubted == far and (
            difference := self.difference(again.state, kept, cursor.state)
        ):
            finding = f"after {messages.steps_between(since, far)} ran again, {difference}"
            raise self._not_repeatable(finding, kept, changes_each_time=True)
        return far

    def _not_repeatable(
        self, finding: str, state: Any, *, changes_each_time: bool = False
    ) -> ReversalError:
        sets = self.states.names_of_sets(state)
        return messages.not_repeatable(finding, sets, changes_each_time=changes_each_time)

    def difference(self, found: Any, kept: Any, other_end: Any) -> str | None:
        """Return in words how two states differ by more than `rtol`, if they do."""
        difference, uncompared = compare(found, kept, other_end, self.model.rtol)
        if new := [name for name in uncompared if name not in self._uncompared]:
            warnings.warn(messages.cannot_compare(new), RuntimeWarning, caller_level())
            self._uncompared.update(new)
        return difference
