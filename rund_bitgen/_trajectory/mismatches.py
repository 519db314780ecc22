"""What it means if a recomputed state does not have its fingerprint: an error, or only rounding."""

from typing import Any

from .._errors import ReversalError
from .._generators import process_wide
from .._states.comparing import Comparison
from . import messages
from .runner import Cursor, Runner
from .store import Store


class Mismatches:
    """Runs steps again, with no marks, and compares whole states."""

    def __init__(self, runner: Runner, store: Store) -> None:
        self._runner, self._store, self._states = runner, store, store.states
        self.allows_rounding = False
        self._has_tried_until = runner.model.until is None
        self._distrusts = False

    def distrust_the_step(self, distrusts: bool) -> None:
        """Take a step that repeats itself, but not the first pass, for another step."""
        self._distrusts = distrusts

    def _run(self, n: int, state: Any, stop: int) -> Any:
        """Return the state at `stop`. It is a copy, in case the step returns its own buffer."""
        cursor = Cursor(n, self._states.copy(state))
        while cursor.n < stop:
            self._runner.advance(cursor, stop, lambda n, state: False)
        return self._states.copy(cursor.state)

    def _compare(self, found: Any, kept: Any, other_end: Any) -> Comparison:
        return self._states.compare(found, kept, self._runner.model.rtol, other_end)

    def is_cured_by_until(self, cursor: Cursor, mark: int) -> bool:
        """Try whether `until` must run again too, since it changes states, as by a cache."""
        if self._has_tried_until:
            return False
        is_cured = False
        try:
            self._runner.repeat_until(True)
            while (start := self._store.look(base := self._store.latest(cursor.n - 1))) is None:
                pass
            state = self._run(base, start, cursor.n)
            if is_cured := self._states.short_fingerprint(state) == mark:
                cursor.state, cursor.verified, self._has_tried_until = state, cursor.n, True
        finally:
            self._runner.repeat_until(is_cured)
        return is_cured

    def judge(self, before: Cursor, found: Cursor) -> None:
        """Raise, or else warn of rounding. `before` is the last state that matched its mark."""
        steps, drawn = messages.steps_between(before.n, found.n), process_wide.glance()
        repeats_exactly = self._run_twice_more(before, found, drawn)
        finding = f"{steps} gave another state than on the first pass"
        if (reference := self._reference(found)) is None:
            finding += ", and there is no later checkpoint to tell by how much"
            raise self._error(finding, found.state, drawn)
        far, kept = reference
        difference, twin, _ = self._compare(self._run(found.n, found.state, far), kept, found.state)
        if difference:
            raise self._error(f"{finding}, and by state {far}, {difference}", kept, drawn)
        may_be_rounding = self._states.may_hold_reals(found.state)
        if not twin and (not may_be_rounding or (self._distrusts and repeats_exactly)):
            raise self._error(finding, found.state, drawn)
        messages.warn(
            messages.twins(twin) if twin else messages.only_rounding(steps, self._runner.has_check)
        )
        self.allows_rounding = True

    def _run_twice_more(self, before: Cursor, found: Cursor, drawn: process_wide.Glance) -> bool:
        """Raise if a step between two states gives results that differ by more than `rtol`.

        Say whether they have the very same bits.
        """
        state, fingerprint, repeats_exactly = before.state, self._states.fingerprint, True
        for n in range(before.n, found.n):
            other, result = (self._run(n, state, n + 1) for _ in range(2))
            repeats_exactly &= fingerprint(other) == fingerprint(result)
            self._require_alike(other, result, state, f"step {n}", drawn)
            state = result
        steps = messages.steps_between(before.n, found.n)
        self._require_alike(found.state, state, before.state, steps, drawn)
        return repeats_exactly and fingerprint(found.state) == fingerprint(state)

    def _require_alike(
        self, one: Any, two: Any, other_end: Any, steps: str, drawn: process_wide.Glance
    ) -> None:
        difference, twin, _ = self._compare(one, two, other_end)
        if difference := difference or (twin and f"{twin} leads to another object"):
            finding = f"after {steps} ran again, {difference}"
            raise self._error(finding, two, drawn, changes_each_time=True)

    def _reference(self, cursor: Cursor) -> tuple[int, Any] | None:
        """Return the nearest held state from the cursor's on, with its number."""
        while True:
            far, anchor = self._store.earliest(cursor.n), cursor.anchor
            if anchor and cursor.n <= anchor[0] and (far is None or anchor[0] <= far):
                return anchor
            if far is None:
                return None
            if (kept := self._store.look(far)) is not None:
                return far, kept

    def compare_at_next_checkpoint(self, cursor: Cursor) -> None:
        """Run on to a state that is held whole, and raise if that differs by more than `rtol`."""
        far, drawn = cursor.n, process_wide.glance()
        if reference := self._reference(cursor):
            far, kept = reference
            cursor.state = self._states.copy(cursor.state)
            again = self._run(cursor.n, cursor.state, far)
            if difference := self._compare(again, kept, cursor.state).difference:
                steps = messages.steps_between(cursor.verified, far)
                finding = f"after {steps} ran again, {difference}"
                raise self._error(finding, kept, drawn, changes_each_time=True)
        cursor.verified = far

    def _error(
        self, finding: str, state: Any, drawn: process_wide.Glance, changes_each_time: bool = False
    ) -> ReversalError:
        moved = process_wide.moved_since(drawn)
        return messages.not_repeatable(
            finding,
            sets=self._states.names_of_sets(state),
            generators=[name for name in moved if name not in self._runner.seeded_generators],
            has_check=self._runner.has_check,
            changes_each_time=changes_each_time,
        )
