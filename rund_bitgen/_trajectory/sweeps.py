"""`Trajectory.sweep`: carrying a value back through a run, and saving it on the way."""

import warnings
from collections.abc import Callable
from time import monotonic
from typing import Any, TypeAlias

from .._arguments import caller_level
from .._errors import AnotherRunError
from .._generators.generator import ReversibleGenerator
from . import messages
from .disk.directory import DirectoryStore
from .going_back import check_stretch, states_in, stretches_backwards
from .replay import Replay

Back: TypeAlias = Callable[[Any, Any, ReversibleGenerator, int], Any]

SECONDS_BETWEEN_SAVES = 1.0
WORK_PER_SAVE = 10  # saving takes at most one part in so many of the time


def swept(replay: Replay, back: Back, carry: Any, start: int, stop: int) -> Any:
    """Return the carry after the steps of ``reversed(range(start, stop))``."""
    for near, far, state in stretches_backwards(replay, start, stop):
        if far == near + 1:  # as all are, unless they are compiled
            carry = _call(replay, back, carry, state, near)
        else:
            carry = _through_stretch(replay, back, carry, near, far, state)
        del state
    return carry


def _call(replay: Replay, back: Back, carry: Any, state: Any, n: int) -> Any:
    try:
        return back(carry, state, replay.stepper.noise.at(n), n)
    except Exception as error:
        messages.note_step(error, "back", n)
        raise


def _through_stretch(
    replay: Replay, back: Back, carry: Any, near: int, far: int, state: Any
) -> Any:
    compiled = replay.stepper.compiled
    if (
        far > near + 1
        and compiled
        and compiled.takes(state)
        and compiled.takes_back(back, carry, state)
    ):
        if result := compiled.sweep(back, carry, state, near, far):
            check_stretch(replay, near, far, result[1])
            return result[0]
        compiled = None
    for n, each, _ in states_in(replay, near, far, state):
        carry = _call(replay, back, carry, each, n)
        # The caller's first carry may be of another type than the later ones, as 0 is for floats.
        if (
            n == far - 1 > near + 1
            and compiled
            and compiled.takes(state)
            and compiled.takes_back(back, carry, state)
        ):
            return _through_stretch(replay, back, carry, near, n, state)
    return carry


def swept_on_disk(
    replay: Replay, store: DirectoryStore, number: int, back: Back, carry: Any, stop: int
) -> Any:
    """Do a whole sweep, or what is left of it. `number` counts the sweeps that were finished."""
    states = replay.states
    beginning = stop, states.whole_fingerprint(carry)
    saved = store.read_carry(number)
    if saved is not None and saved["beginning"] == beginning:
        carry, stop = _probed(replay, store, number, back, saved), saved["near"]
    del saved
    due = monotonic() + SECONDS_BETWEEN_SAVES
    for near, far, state in stretches_backwards(replay, replay.first, stop):
        # A save holds the carry before a call, and the fingerprint of the carry after it.
        is_due = (began := monotonic()) >= due
        before = states.copy(carry) if is_due else None
        seconds = monotonic() - began
        carry = _through_stretch(replay, back, carry, near, far, state)
        del state
        if is_due:
            began, after = monotonic(), states.whole_fingerprint(carry)
            record = {
                "beginning": beginning,
                "near": near,
                "far": far,
                "carry": before,
                "after": after,
            }
            store.save_carry(number, record)
            del record, before
            seconds += monotonic() - began
            due = monotonic() + max(SECONDS_BETWEEN_SAVES, WORK_PER_SAVE * seconds)
    store.carry_path(number).unlink(missing_ok=True)
    return carry


def _probed(replay: Replay, store: DirectoryStore, number: int, back: Back, saved: Any) -> Any:
    """Make the saved call of `back` again, and return its carry if that is what it was."""
    states, near, far = replay.states, saved["near"], saved["far"]
    carry = swept(replay, back, states.copy(saved["carry"]), near, far)
    if (mark := states.whole_fingerprint(carry)) == saved["after"]:
        return carry
    again = swept(replay, back, saved["carry"], near, far)
    if states.whole_fingerprint(again) == mark or replay.stepper.difference(again, carry, None):
        raise AnotherRunError(
            f"at {messages.steps_between(near, far)}, back gives another carry than it did in the "
            "sweep that was interrupted. Either it has changed, or it depends on something besides "
            f"its arguments. To begin the sweep afresh, delete {store.carry_path(number)}"
        )
    message = "back rounds differently each time, so it cannot be held to the interrupted sweep"
    warnings.warn(message, RuntimeWarning, caller_level())
    return carry
