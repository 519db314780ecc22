"""A sweep that saves its carry as it goes, and goes on from there after a kill."""

from time import monotonic
from typing import Any

from ..._errors import AnotherRunError, ReversalError
from ..._states import States
from ..._states.programs import Description, changes_between, describe
from .. import messages, sweeps
from ..replay import Replay
from ..runner import Back
from . import rechecking
from .folder import Folder
from .hash_of_format_1 import old_hash
from .recording import WORK_PER_SAVE

SECONDS_BETWEEN_SAVES = 1.0


class SavedSweep:
    """`number` counts the sweeps that this run has finished, so a program may have several."""

    def __init__(self, replay: Replay, folder: Folder, number: int, back: Back) -> None:
        self._replay, self._folder, self._name, self._back = replay, folder, f"carry-{number}", back
        self._states = States(replay.states.shared)  # since `check` is for states, not for carries
        self._facts: dict[str, Any] = {}  # that each save repeats

    def run(self, carry: Any, step: Description) -> Any:
        """Do a whole sweep, or what is left of it. `step` describes the run's step."""
        replay, states = self._replay, self._states
        states.pickled(carry, "carry")  # which refuses, before any step, what cannot be saved
        undo = {} if replay.runner.model.undo is None else {"undo": replay.runner.model.undo}
        held = [replay.store.look(replay.first), carry]
        back = step | describe("back", self._back, undo, held, calls_any_method=False)
        stop = replay.finish()
        self._facts = {"stop": stop, "first carry": states.copy(carry), "backs": [back]}
        try:
            if (saved := self._read()) is not None:
                carry, stop = self._resume(saved, carry, stop, back)
            del saved
            carry = self._sweep_and_save(carry, stop)
        except AnotherRunError:
            raise
        except ReversalError:  # what has been added up may be void
            self._folder.erase(self._name)
            raise
        self._folder.erase(self._name)
        return carry

    def _read(self) -> dict[str, Any] | None:
        """Return the saved record, if it is of a sweep that began as this one does."""
        if (chunks := self._folder.read(self._name)) is None:
            return None
        saved: dict[str, Any] = self._states.unpickled(chunks)
        stop, first = self._facts["stop"], self._facts["first carry"]
        if "beginning" in saved:  # of format 1
            return (
                saved
                if saved["beginning"] == (stop, old_hash(first, self._states.places))
                else None
            )
        is_other = self._states.compare(first, saved["first carry"], None).difference
        return None if is_other or saved["stop"] != stop else saved

    def _resume(
        self, saved: dict[str, Any], carry: Any, stop: int, back: Description
    ) -> tuple[Any, int]:
        """Return the carry from which to go on, and the step before which that stands."""
        olds = saved.get("backs", [back])
        changes = [*dict.fromkeys(c for old in olds for c in changes_between(old, back))]
        if changes:
            deadline = 0.0
            for stretch in sweeps.stretches_to_sweep(self._replay, self._replay.first, stop):
                carry = sweeps.sweep_stretch(self._replay, self._back, carry, stretch)
                deadline = deadline or monotonic() + rechecking.SECONDS
                if stretch.near <= saved["near"]:
                    return carry, stretch.near
                if monotonic() >= deadline:
                    break
        afresh = f"To begin the sweep afresh, delete {self._folder.path(self._name)}"
        edit = f"Since then, {messages.listed(changes)} changed. " if changes else ""
        carry = self._probe(saved, edit + afresh)
        if changes:
            messages.warn(
                f"this sweep goes on from the carry that was saved at step {saved['near']}. {edit}"
                "If that affects the later steps, which are in that carry, the result is wrong. "
                f"{afresh}"
            )
            self._facts["backs"] = [*(old for old in olds if old != back), back]
        return carry, saved["near"]

    def _probe(self, saved: dict[str, Any], advice: str) -> Any:
        """Make the saved call of `back` again, and return its carry if that is what it was."""
        replay, states, near, far = self._replay, self._states, saved["near"], saved["far"]
        carry = sweeps.sweep(replay, self._back, states.copy(saved["carry"]), near, far)
        if "beginning" in saved:
            is_same = old_hash(carry, states.places) == saved["after"]
        else:
            is_same = states.fingerprint(carry) == states.fingerprint(saved["after"])
        if is_same:
            return carry
        again = sweeps.sweep(replay, self._back, saved["carry"], near, far)
        other = again if "beginning" in saved else saved["after"]
        repeats = states.fingerprint(again) == states.fingerprint(carry)
        if repeats or states.compare(carry, other, replay.runner.model.rtol).difference:
            raise AnotherRunError(
                f"at {messages.steps_between(near, far)}, back gives another carry than it did in "
                "the sweep that was interrupted. Either it has changed, or it depends on something "
                f"besides its arguments. {advice}"
            )
        messages.warn(
            "back rounds differently each time, so it cannot be held to the interrupted sweep"
        )
        return carry

    def _sweep_and_save(self, carry: Any, stop: int) -> Any:
        """Sweep, and now and then save the carry before one call of `back`, and after it."""
        replay, states, due = self._replay, self._states, monotonic() + SECONDS_BETWEEN_SAVES
        for stretch in sweeps.stretches_to_sweep(replay, replay.first, stop):
            is_due = (began := monotonic()) >= due and self._folder.may_write
            record = (
                {"near": stretch.near, "far": stretch.far, "carry": states.copy(carry)}
                if is_due
                else {}
            )
            seconds = monotonic() - began
            carry = sweeps.sweep_stretch(replay, self._back, carry, stretch)
            del stretch
            if is_due:
                began = monotonic()
                chunks = states.pickled(self._facts | record | {"after": carry}, "carry")
                self._folder.write(self._name, chunks, sync=True)
                del record, chunks
                seconds += monotonic() - began
                due = monotonic() + max(SECONDS_BETWEEN_SAVES, WORK_PER_SAVE * seconds)
        return carry
