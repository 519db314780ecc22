"""`Trajectory.sweep`: carrying a value back through a run."""

from collections.abc import Iterator
from typing import Any

from . import going_back, messages
from .going_back import Stretch
from .replay import Replay
from .runner import Back
from .undoing import undone


def stretches_to_sweep(replay: Replay, start: int, stop: int) -> Iterator[Stretch]:
    """Yield the stretches that make up the steps of ``range(start, stop)``, last first."""
    if replay.runner.model.undo is None:
        stretches = going_back.stretches(replay, start, stop, reruns=True)
    else:
        stretches = going_back.single_steps(undone(replay, start, stop), start, stop)
    meter = replay.runner.meter
    return meter.through(stretches, "backwards", stop - start, lambda each: each.far - each.near)


def sweep(replay: Replay, back: Back, carry: Any, start: int, stop: int) -> Any:
    """Return the carry after the steps of ``reversed(range(start, stop))``."""
    for stretch in stretches_to_sweep(replay, start, stop):
        carry = sweep_stretch(replay, back, carry, stretch)
        del stretch
    return carry


def sweep_stretch(replay: Replay, back: Back, carry: Any, stretch: Stretch) -> Any:
    """Return the carry after the steps of one stretch."""
    near, far, state, _ = stretch
    if far == near + 1:  # as all are, unless they are compiled
        return _call_back(replay, back, carry, state, near)
    if result := replay.runner.sweep(back, carry, state, near, far):
        going_back.confirm_end(replay, stretch, result[1])
        return result[0]
    for n, each in zip(range(far - 1, -1, -1), going_back.states_in(replay, stretch), strict=False):
        after = replay.states.copy(each) if n == far - 1 else None
        carry = _call_back(replay, back, carry, each, n)
        # The caller's first carry may be of another type than the later ones, as 0 is for floats.
        if n == far - 1 > near and (result := replay.runner.sweep(back, carry, state, near, n)):
            going_back.confirm_end(replay, Stretch(near, n, state, (n, after)), result[1])
            return result[0]
    return carry


def _call_back(replay: Replay, back: Back, carry: Any, state: Any, n: int) -> Any:
    runner = replay.runner
    try:
        return back(carry, state, runner.noise.at(n), n, *runner.model.args)
    except Exception as error:
        messages.note_call(error, "back", n)
        raise
