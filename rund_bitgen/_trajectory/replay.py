"""Gets any state from the latest held one before it, by obeying the actions of a plan.

It alone owns working copies, and it hands out only states that the checker has confirmed. Any
checkpoint but the start may be missing, and only speed depends on which.
"""

from collections.abc import Iterable, Iterator, Sequence
from time import perf_counter
from typing import Any, NamedTuple

from .checker import Checker, Each
from .findings import Findings
from .meter import Stats
from .plans import (
    FOR_LOOK_UPS,
    Action,
    Drop,
    Extent,
    Goal,
    Keep,
    Load,
    Planner,
    RunTo,
    WholePass,
)
from .runner import Cursor, Runner
from .schedule import ENDLESS, Limits
from .store import Checkpoint, Store
from .watches import Recorder, Watch

SECONDS_IN_A_CALL = 0.1  # after which a runner pauses, for the watches and the progress bar


class Parked(NamedTuple):
    """A working copy that waits while other code runs.

    A step may return a buffer of its own, which any later call writes over. So it is sealed with
    its fingerprint, and is used again only if it still has that.
    """

    cursor: Cursor
    seal: int


class Replay:
    """The states of one run. Only one thread at a time may use it."""

    def __init__(
        self,
        runner: Runner,
        store: Store,
        checker: Checker,
        findings: Findings,
        limits: Limits,
        watches: Sequence[Watch] = (),
        recorder: Recorder | None = None,
    ) -> None:
        self.runner, self.store, self.checker, self.findings = runner, store, checker, findings
        self.states, self.first, self._limits = store.states, store.first, limits
        self._watches, self.recorder = watches, recorder or Recorder()
        self._parked: Parked | None = None  # where the last look-up ended
        self._looked_at = -1
        self._step_has_a_buffer = False  # once a seal has been broken
        self._has_finished = False
        self._planner_for: tuple[Any, Any] = None, None  # the last, after what it was made from

    def planner(self, *, is_opening: bool = False) -> Planner:
        """Return the planner for the run as it stands.

        A state that may lie beyond the end is dropped only if an opening must meet a smaller room.
        """
        model, last = self.runner.model, self.findings.last
        length = (self.checker.frontier if last is None else last) - self.first
        known_up_to = ENDLESS if is_opening else self.findings.searched
        facts = length, known_up_to, last, self.runner.stride, self.store.largest
        if facts != self._planner_for[0]:
            extent = Extent(*facts[:4], model.until is not None, model.undo is not None)
            self._planner_for = facts, Planner(self.store, self._limits, extent)
        planner: Planner = self._planner_for[1]
        return planner

    def stats(self) -> Stats:
        """Return what has been done so far."""
        runner, (copies, checks) = self.runner, self.states.seconds
        seconds = {"steps": runner.meter.seconds, "copies": copies, "checks": checks}
        why = runner.why_not_compiled
        remarks = (
            self.recorder.remark,
            why and f"not {'always ' * runner.is_compiled}compiled: {why}",
        )
        return Stats(
            runner.meter.steps_run,
            *self.store.totals(),
            runner.is_compiled,
            seconds | {"disk": self.store.seconds_on_disk},
            tuple(filter(None, remarks)),
        )

    # ---- Obeying a plan ----

    def move(
        self,
        cursor: Cursor | None,
        target: int,
        goal: Goal,
        *,
        anchor: tuple[int, Any] | None = None,
        wanted: Iterable[int] = (),
        via: int = ENDLESS,
    ) -> Cursor:
        """Return a confirmed cursor at `target`, or at the last state if that comes first.

        The cursor that is given is used if it is on the way. The way passes state `via`. `wanted`
        are the states that are likely to be asked for next.
        """
        for watch in self._watches:
            watch.veto()
        findings, certain = self.findings, self.findings.progress
        base = min(target, certain.searched, via)
        if cursor and not self.store.latest(base) <= cursor.n <= base:
            self.hold_if_furthest(cursor)
            cursor.state, cursor = None, None  # before the next is loaded
        try:
            since = -1  # the first state that may still be kept
            while not cursor or cursor.n not in (target, findings.last):
                action = self._next_action(cursor, target if cursor else base, since, goal)
                if isinstance(action, Load):
                    cursor = self._load(action.n, anchor)
                elif cursor and isinstance(action, RunTo):
                    cursor.clear_until = action.n
                    self._run(cursor, min(action.n, target))
                elif cursor and isinstance(action, Keep):
                    self._keep(cursor, action)
                    since = cursor.n + 1
            if cursor.n == findings.last:
                findings.look_at(cursor.n, cursor.state)
            self.checker.confirm(cursor, wanted)
        except BaseException:
            findings.forget_after(cursor.verified if cursor else -1, certain)
            raise
        if cursor.n == findings.last:
            self._end_at(cursor)
        return cursor

    def _next_action(self, cursor: Cursor | None, target: int, since: int, goal: Goal) -> Action:
        if cursor is None:
            return self.planner().towards(target, None, goal)
        if cursor.n < target <= cursor.clear_until:  # which saves an iterator from planning anew
            return RunTo(cursor.clear_until)
        steps = 0 if self.findings.last is None else target - cursor.n
        if self.runner.wants_a_sample(steps, self.planner().spacing(1, cursor.n)):
            if cursor.n == self.first:
                return RunTo(self.first + 1)
            self.runner.prepare(cursor.state)
            return RunTo(cursor.n)  # and plan again, with the runner's stride
        return self.planner().towards(target, max(since, cursor.n), goal)

    def _load(self, n: int, anchor: tuple[int, Any] | None) -> Cursor | None:
        state = self.store.get(n)
        return None if state is None else Cursor(n, state, anchor)

    def drop(self, action: Drop) -> None:
        """Let checkpoints go."""
        for n in action.numbers:
            self.store.drop(n)

    def _run(self, cursor: Cursor, stop: int, each: Each | None = None) -> None:
        checker, findings, meter = self.checker, self.findings, self.runner.meter
        while cursor.n < stop and cursor.n != findings.last:
            n, watches = cursor.n, self._watches if cursor.n >= checker.frontier else ()
            is_news = n >= checker.frontier or findings.wants_any_of(n, stop)
            if n >= checker.frontier:
                checker.confirm(cursor)
            if is_news:
                self.recorder.begin()
            for watch in watches:
                watch.before_steps(cursor)
            deadline = perf_counter() + SECONDS_IN_A_CALL if is_news or meter.shows_progress else 0
            checker.advance(cursor, stop, findings, each, deadline)
            meter.moved(cursor.n - n)
            for watch in watches:
                watch.after_steps(cursor)
            if is_news and self.recorder.is_due():
                checker.confirm(cursor)
                self.recorder.save_progress(cursor.n, cursor.state)

    def run_through(self, cursor: Cursor, stop: int) -> None:
        """Run each step up to state `stop` again, only to see that it gives what it gave."""
        self._run(cursor, stop)
        self.checker.confirm(cursor)

    def _keep(self, cursor: Cursor, action: Keep) -> None:
        """Keep some states. The copies of all but the last wait until the last is confirmed."""
        store, numbers, waiting = self.store, action.numbers, list[Checkpoint]()
        copy_to_wait = self._copier(numbers[:-1], waiting) if numbers[1:] else None
        if copy_to_wait and store.checkpoint_before(cursor.n)[0] != cursor.n:
            copy_to_wait(cursor.n, cursor.state)
        self._run(cursor, numbers[-1], copy_to_wait)
        self.checker.confirm(cursor)
        store.add_copies(waiting)
        if cursor.n != numbers[-1] or store.checkpoint_before(cursor.n)[0] == cursor.n:
            return
        if cursor.n == action.top and self.planner().free_after(cursor.n) < 1:
            self._parked = self.park(Cursor(cursor.n, self.states.copy(cursor.state)))
            return
        packed = store.pack(cursor.state, is_lasting=action.is_lasting)
        if thinning := self.planner().make_room(1, packed.size, action.spacing):
            self.drop(thinning)
            if action.is_lasting:
                self.recorder.save_notes()
            store.add(cursor.n, packed)

    def _copier(self, numbers: range, copies: list[Checkpoint]) -> Each:
        """Return what adds these states to a list as they come, as long as their bytes fit."""
        (count, used), room = self.store.totals(), self.planner().room
        free_bytes = room.memory - used if count + len(numbers) >= room.least else ENDLESS
        copy, first, gap = self.states.copy_and_measure, numbers.start, numbers.step

        def add_copy(n: int, state: Any) -> int:
            nonlocal free_bytes
            if n not in numbers:
                return max(first, n + (first - n) % gap)
            held, size = copy(state)
            if (free_bytes := free_bytes - size) < 0:
                return ENDLESS
            copies.append((n, size, held))
            return n + gap

        return add_copy

    def _end_at(self, cursor: Cursor) -> None:
        if not self._has_finished or self.store.furthest != cursor.n:
            for watch in self._watches:
                watch.at_the_end(cursor)
            self.store.hide_after(cursor.n)
            self.recorder.save_notes()
            self.store.set_furthest(cursor.n, cursor.state)
            self._has_finished = True

    # ---- Working copies ----

    def park(self, cursor: Cursor) -> Parked:
        """Seal a confirmed cursor, so that it can wait."""
        if self._step_has_a_buffer:
            cursor.state = self.states.copy(cursor.state)
        mark = 0 if self.checker.allows_rounding else self.checker.marks.get(cursor.n)
        is_marked = mark and cursor.n != self.findings.last  # where `until` may have changed it
        return Parked(cursor, mark if is_marked else self._seal_of(cursor))

    def _seal_of(self, cursor: Cursor) -> int:
        return self.states.short_fingerprint(cursor.state)

    def _unpark(self, parked: Parked | None) -> Cursor | None:
        if parked and self._seal_of(parked.cursor) != parked.seal:
            self._step_has_a_buffer = True
            return None
        return parked and parked.cursor

    def resume(self, anchor: tuple[int, Any] | None = None) -> Cursor | None:
        """Return the cursor with which the last look-up or pass ended, if it is still good."""
        parked, self._parked = self._parked, None
        if cursor := self._unpark(parked):
            cursor.clear_until, cursor.anchor = cursor.n, anchor
        return cursor

    def is_parked_at(self, n: int) -> bool:
        """Say whether state n is at hand as a working copy."""
        return self._parked is not None and self._parked.cursor.n == n

    def hold_if_furthest(self, cursor: Cursor) -> None:
        """Hold a cursor's state if the first pass would have to go on from there."""
        if cursor.n == self.checker.frontier > self.store.furthest:
            self.recorder.save_notes()
            self.store.set_furthest(cursor.n, cursor.state)

    # ---- Requests ----

    def _go_on_to(
        self, target: int, goal: Goal, *, wanted: Iterable[int] = (), via: int = ENDLESS
    ) -> Cursor:
        """Move from where the last look-up ended, or from a checkpoint, with a progress bar."""
        cursor, meter = self.resume(), self.runner.meter
        if not meter.shows_progress:
            return self.move(cursor, target, goal, wanted=wanted, via=via)
        base = min(target, self.findings.progress.searched, via)
        start = max(self.store.latest(base), cursor.n if cursor and cursor.n <= base else 0)
        total = None if target == ENDLESS - 1 else target - start
        with meter.forwards(total, is_a_pass=isinstance(goal, WholePass)):
            return self.move(cursor, target, goal, wanted=wanted, via=via)

    def finish(self) -> int:
        """Run to the end if that has not been done, and return the number of the last state."""
        if (last := self.findings.last) is None or self.store.latest(last) != last:
            limit = self.runner.model.limit if last is None else last
            last = self._go_on_to(limit, WholePass()).n
        return last

    def observed(self) -> Any:
        """Return the rows of `observe`, from another pass if the first did not make them."""
        rows, last = self.findings.rows, self.findings.last
        assert rows is not None
        if last is None or rows.next <= last:
            limit = self.runner.model.limit if last is None else last
            last = self._go_on_to(limit, WholePass(), via=rows.next).n
            self.recorder.save_notes()
        return rows.stacked(last)

    def last_up_to(self, n: int) -> int:
        """Return n, or the number of the last state if that is less. It runs no further than n."""
        n = min(n, self.runner.model.limit)
        if n > self.findings.progress.searched:
            self._parked = self.park(self._go_on_to(n, FOR_LOOK_UPS))
        return n if self.findings.last is None else min(n, self.findings.last)

    def state_at(self, n: int) -> Any:
        """Return a copy of state n, which the run must have."""
        stride, self._looked_at = n - self._looked_at, n
        if n == self.findings.last:
            self.finish()
        if (state := self.store.get(n)) is not None:
            return state
        goal, drop = self.planner().goal_of_a_look_up(n, -stride)
        self.drop(drop)
        cursor = self._go_on_to(n, goal, wanted=range(n, ENDLESS) if stride == 1 else ())
        state = self.states.copy(cursor.state)
        self._parked = self.park(cursor)
        return state

    def forwards(self, numbers: range) -> Iterator[Any]:
        """Yield copies of these states, as far as the run goes."""
        is_whole = numbers.step == 1 and numbers.stop > self.runner.model.limit
        goal, parked = WholePass() if is_whole else FOR_LOOK_UPS, None
        for n in numbers:
            cursor, parked = self._unpark(parked), None
            cursor = self.move(cursor, n, goal, wanted=range(n, numbers.stop, numbers.step))
            if cursor.n < n:
                return
            copies = [self.states.copy(cursor.state)]
            parked = self.park(cursor)
            yield copies.pop()
