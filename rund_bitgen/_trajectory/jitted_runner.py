"""The runner for a jitted step: when to compile loops for it, and how long their stretches are."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from .._generators.generator import ReversibleGenerator
from .._states.libraries import is_compiled_function
from .findings import Findings
from .meter import Meter
from .plans import stretch_start
from .runner import Back, Cursor, Model, Runner, Visit

if TYPE_CHECKING:
    from .._numba.stretches import Loops

WORTH_COMPILING = 20_000  # steps, which take Python about as long as a compilation takes
STRETCH_BYTES, LONGEST_STRETCH = 2**20, 2**15
# A stretch is long enough to repay Python's work round it, and a call short enough for the clock.
LEAST_SECONDS, MOST_SECONDS, FIRST_CALL = 1e-3, 0.1, 16


class _Tally:
    """The steps that all runs of this process have taken, or have compiled for, with one step."""

    steps = 0


_tally_for = functools.lru_cache(32)(lambda step: _Tally())


def runner_for(
    model: Model, root: ReversibleGenerator, meter: Meter, first: int, shared: tuple[Any, ...]
) -> Runner:
    """Return the runner that suits a step."""
    if is_compiled_function(type(model.step)):
        return JittedRunner(model, root, meter, first, shared)
    if isinstance(model.step, functools.partial) and is_compiled_function(type(model.step.func)):
        return _WrappedRunner(model, root, meter)
    return Runner(model, root, meter)


class _WrappedRunner(Runner):
    why_not_compiled = "a functools.partial is not jitted: give the parameters as args=(...)"


def _power_of_two(most: float) -> int:
    """Strides are such, so that the ends of longer stretches were those of shorter ones too."""
    return 1 << max(int(most).bit_length() - 1, 0)


class JittedRunner(Runner):
    """Takes stretches in compiled loops where it can, and single steps from Python elsewhere."""

    why_not_compiled = f"loops are compiled once a step has {WORTH_COMPILING:,} calls to make"

    def __init__(
        self,
        model: Model,
        root: ReversibleGenerator,
        meter: Meter,
        first: int,
        shared: tuple[Any, ...],
    ) -> None:
        super().__init__(model, root, meter)
        self._first, self._shared, self._tally = first, shared, _tally_for(model.step)
        self._is_decided = False
        self._loops: Loops | None = None
        self._longest = 1  # stride, at which a stretch's states take `STRETCH_BYTES`
        self._longest_call = FIRST_CALL

    def wants_a_sample(self, steps_ahead: int, spacing: int) -> bool:
        """Let a stretch be as long as the way between two checkpoints, if that is longer."""
        if self._loops:
            self._lengthen(2 * spacing - 1)  # which rounds it up, so that each has a checkpoint
        if self._is_decided or self._tally.steps + steps_ahead < WORTH_COMPILING:
            return False
        self._tally.steps = max(self._tally.steps, WORTH_COMPILING)
        return True

    def _lengthen(self, steps: float) -> None:
        self.stride = max(self.stride, _power_of_two(min(steps, self._longest)))

    def prepare(self, sample: Any) -> None:
        """See whether loops can be compiled for such states."""
        from .._numba.stretches import Loops  # only now, as it imports Numba

        loops = Loops(self.model, self.noise.root, self._shared, STRETCH_BYTES)
        self.why_not_compiled = loops.obstacle(sample)
        if not self.why_not_compiled:
            self._longest = min(LONGEST_STRETCH, STRETCH_BYTES // loops.bytes_of(sample))
            if self._longest < 2:
                self.why_not_compiled = "a state is so large that calls from Python cost nothing"
            else:
                self._loops = loops
                self._lengthen(FIRST_CALL)
        self._is_decided = True

    def advance(
        self, cursor: Cursor, stop: int, visit: Visit, findings: Findings | None = None
    ) -> None:
        """Go a stretch at a time, and visit only the end of each."""
        if self._loops is None:
            n = cursor.n
            super().advance(cursor, stop, visit, findings)
            self._tally.steps += cursor.n - n
            return
        while (n := cursor.n) < stop:
            length = min(self.stride, self._longest_call)
            end = n + 1 if n == self._first else stretch_start(self._first, n, length) + length
            end = min(end, stop, *(findings.turns_after(n) if findings else ()))
            looks = findings if findings and findings.wants_any_of(n, end) else None
            if end == n + 1 or not self._advance_compiled(cursor, end, looks):
                # Python shows every state, so each is a mark.
                return super().advance(cursor, end, visit, findings)
            if (cursor.n > n and visit(cursor.n, cursor.state)) or cursor.n < end:
                break
        return None

    def _advance_compiled(self, cursor: Cursor, stop: int, findings: Findings | None) -> bool:
        assert self._loops is not None
        n, state = cursor.n, cursor.state
        searches = findings is not None and findings.searches_at(n)
        rows = findings.rows if findings and findings.rows and findings.rows.next == n else None
        form = rows.form if rows else None
        if rows and not form:  # which Python finds from the first row
            return False
        obstacle = self._loops.obstacle(state, searches=searches, form=form)
        if obstacle := "until changes the state" if self._repeats_until else obstacle:
            self.why_not_compiled = obstacle
            return False
        began, cursor.state = self.meter.begin(), None
        try:
            outcome = self._loops.advance(state, n, stop, searches=searches, form=form)
        finally:
            self.meter.count(self._loops.steps_done, began)
        cursor.n, cursor.state, self.is_compiled = outcome.n, outcome.state, True
        if rows and form:
            rows.add_block(form, outcome.rows, outcome.block)
        if findings and searches:
            findings.resume(cursor.n, has_ended=outcome.has_ended)
        if findings and cursor.n < stop and not outcome.has_ended:
            findings.look_at(cursor.n, cursor.state)  # which says how its row is of another shape
        self._pace((self.meter.begin() - began) / max(cursor.n - n, 1))
        return True

    def _pace(self, seconds_a_step: float) -> None:
        seconds_a_step = max(seconds_a_step, 1e-9)
        self._longest_call = max(_power_of_two(MOST_SECONDS / seconds_a_step), 2)
        self._lengthen(2 * LEAST_SECONDS / seconds_a_step)

    def collect(self, state: Any, near: int, far: int) -> list[Any] | None:
        """Return copies of the states from `near` to `far`, both included."""
        if self._loops is None or self._repeats_until or self._loops.obstacle(state):
            return None
        states: list[Any] | None = self._metered(self._loops.collect, state, near, far)
        return states

    def sweep(self, back: Back, carry: Any, state: Any, near: int, far: int) -> Any:
        """Return the carry after the steps from `far - 1` down to `near`, and state `far`."""
        if self._loops is None or self._repeats_until or self._loops.obstacle(state):
            return None
        if not self._loops.takes_back(back, carry, state):
            return None
        return self._metered(self._loops.sweep, back, carry, state, near, far)

    def _metered(self, loop: Any, *arguments: Any) -> Any:
        assert self._loops is not None
        began, self.is_compiled = self.meter.begin(), True
        try:
            return loop(*arguments)
        finally:
            self.meter.count(self._loops.steps_done, began)
