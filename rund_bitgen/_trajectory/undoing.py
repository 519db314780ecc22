"""Hands back a run's states, last first, by the user's inverse of the step."""

from collections.abc import Iterator
from typing import Any

from .._errors import ReversalError
from . import messages
from .replay import Replay
from .runner import with_args


def undone(replay: Replay, start: int, stop: int) -> Iterator[Any]:
    """Yield the states of ``range(start, stop)``, last first.

    It goes back from one checkpoint to the next, and compares there.
    """
    if start >= stop:
        return
    states, model, noise = replay.states, replay.runner.model, replay.runner.noise
    assert model.undo is not None
    undo, checkpoints, last = with_args(model.undo, model.args), [replay.first], replay.finish()
    planner = replay.planner()
    while checkpoints[-1] < stop:
        checkpoints.append(min(planner.next_cell(1, checkpoints[-1]), last))
    far_state = _exact(replay, far := checkpoints.pop())
    while far > start:
        near, state = checkpoints.pop(), states.copy(far_state)
        for n in range(far - 1, near - 1, -1):
            try:
                state = undo(state, noise.at(n), n)
            except Exception as error:
                messages.note_call(error, "undo", n)
                raise
            if state is None:
                raise messages.returned_none("undo", n)
            state = states.copy(state)  # in case it is a buffer, which other code will write over
            if n == near:
                state = far_state = _compared(replay, state, near, far, far_state)
            if start <= n < stop:
                yield states.copy(state)
        far = near


def _compared(replay: Replay, state: Any, near: int, far: int, far_state: Any) -> Any:
    """Return the exact state `near`, if the undone one is close enough to it."""
    kept = _exact(replay, near)
    result = replay.states.compare(state, kept, replay.runner.model.rtol, far_state)
    if result.difference:
        steps = messages.steps_between(near, far)
        raise ReversalError(f"after undoing {steps}, {result.difference}. {messages.NOT_UNDONE}")
    replay.checker.name_unreadable_parts(kept)
    return kept


def _exact(replay: Replay, n: int) -> Any:
    """Return state n, which is not to be changed, and leave the checkpoints as they are."""
    if (state := replay.store.look(n)) is not None:
        return state
    return replay.states.copy(replay.move(None, n, None).state)
