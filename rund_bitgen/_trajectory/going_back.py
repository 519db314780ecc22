"""Hands back a run's states, last first: by recomputing them, or by `undo`."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, TypeAlias

from .._errors import ReversalError
from .._generators.generator import ReversibleGenerator
from . import messages, schedule
from .planning import KEEP_NONE
from .replay import Replay
from .stepping import Cursor, Step

Visit: TypeAlias = tuple[int, Any, ReversibleGenerator]  # a step, the state before it, its noise


def backwards(replay: Replay, start: int, stop: int) -> Iterator[Visit]:
    """Yield the steps of ``range(start, stop)``, last first."""
    if (undo := replay.stepper.model.undo) is not None:
        return _undoing(replay, undo, start, stop)
    replay.compiler.consider(stop - start)
    if replay.stepper.stride == 1:
        return _recomputing(replay, range(start, stop))
    stretches = stretches_backwards(replay, start, stop)
    return (each for stretch in stretches for each in states_in(replay, *stretch))


def stretches_backwards(replay: Replay, start: int, stop: int) -> Iterator[tuple[int, int, Any]]:
    """Yield the numbers of the first and last state of each stretch, and its first state.

    Whoever runs the steps of a stretch must `check_stretch`.
    """
    stepper = replay.stepper
    if stepper.model.undo is None:
        replay.compiler.consider(stop - start)
    if stepper.model.undo is not None or stepper.stride == 1:
        for n, state, _ in backwards(replay, start, stop):
            yield n, n + 1, state
            del state
        return
    stride, bottom = stepper.stride, max(start, replay.first + 1)
    if bottom < stop:
        for n, state, _ in _recomputing(
            replay, range(replay.stepper.on_grid(bottom), stop, stride)
        ):
            replay.move_checked(cursor := Cursor(n, state), bottom, KEEP_NONE)
            yield cursor.n, min(n + stride, stop), cursor.state
    if start == replay.first < stop:
        yield start, start + 1, replay.store.get(start)


def states_in(replay: Replay, near: int, far: int, state: Any) -> Iterator[Visit]:
    """Yield the steps of a stretch, last first."""
    compiled, noise_at = replay.stepper.compiled, replay.stepper.noise.at
    if far == near + 1:
        return iter([(near, state, noise_at(near))])
    if compiled and compiled.takes(state) and (states := compiled.collect(state, near, far)):
        check_stretch(replay, near, far, states.pop())
        numbers = range(far - 1, near - 1, -1)
        return ((n, state, noise_at(n)) for n, state in zip(numbers, states[::-1], strict=True))
    return _recomputing(replay, range(near, far))


def check_stretch(replay: Replay, near: int, far: int, state: Any) -> None:
    """Hold the last state of a stretch to the first pass."""
    replay.stepper.check(cursor := Cursor(far, state), near)
    if cursor.doubted == far:
        replay.stepper.confirm(cursor, near)


def _recomputing(replay: Replay, wanted: range) -> Iterator[Visit]:
    """Each stretch between two checkpoints is run to its end before its states are yielded."""
    if not wanted:
        return
    stepper, store, stride = replay.stepper, replay.store, wanted.step
    if wanted.stop == stepper.last:
        replay.finish()
    elif wanted.stop > stepper.reached:
        (cursor := replay.cursor_before(wanted.stop)).stop = -1
        replay.move_checked(
            cursor, wanted.stop, replay.planner.for_way_back(wanted.start, wanted[-1], stride)
        )
        store.set_furthest(cursor.n, cursor.state)
        del cursor
    replay.planner.drop_for_way_back(wanted)
    top, anchor, is_probed = wanted[-1], None, False
    while top >= wanted.start:
        near = max(store.latest(top), wanted.start)
        keeps_all = replay.planner.cells() >= replay.stepper.length() // stride + 2 * (stride > 1)
        fetch = store.get if keeps_all else store.take
        # On disk, an anchor and a run of the last step would each be one more state in memory.
        compares = (store.in_memory or stepper.has_doubted) and not (keeps_all and top == near)
        for n in range(top, near - 1, -stride):
            try:
                if n not in store.sizes or (state := fetch(n)) is None:
                    state = _recomputed(replay, range(wanted.start, n + 1, stride), anchor)
                if n == top and stride == 1 and (compares or not is_probed):
                    # The copy is the one to keep: `state` may be a buffer of the step's own.
                    cursor, state = Cursor(n, state, anchor), replay.states.copy(state)
                    _run_last_step(replay, near, cursor)
                    del cursor
                    is_probed = True
            except ReversalError:
                replay.planner.drop_between(near, top + 1)
                raise
            if n - stride < near and compares:
                anchor = None
                anchor = n, replay.states.copy(state)
            yield n, state, stepper.noise.at(n)
            del state
        top = n - stride


def _run_last_step(replay: Replay, near: int, cursor: Cursor) -> None:
    replay.stepper.advance(cursor, cursor.n + 1)
    if cursor.doubted == cursor.n:
        replay.stepper.confirm(cursor, near)


def _recomputed(replay: Replay, wanted: range, anchor: tuple[int, Any] | None) -> Any:
    """Return the last wanted state, and keep some of the others on the way to it."""
    store, top, stride = replay.store, wanted[-1], wanted.step
    length = (top - max(store.latest(top), wanted.start)) // stride + 1
    if not replay.is_parked_at(top) and (free := replay.planner.free(top)) < length - 1:
        later = bisect_right(store.numbers, top)
        for n in store.numbers[later : later + length - 1 - free]:
            store.drop(n)
        # Look-ups, or states that grew, may have taken the room that this way back counted on.
        repeats = schedule.repeats_for(length, max(replay.planner.free(top), 0) + 1)
        if repeats > schedule.repeats_for(len(wanted), replay.planner.cells()) + 1:
            replay.planner.drop_for_way_back(wanted)
    cursor = replay.cursor_before(top)
    cursor.anchor, cursor.stop = anchor, -1
    if stride == 1 and cursor.n >= wanted.start and top - cursor.n <= replay.planner.free(top) + 1:
        replay.stepper.call_step(cursor, top, replay.planner.keeper())  # most states come this way
    else:
        replay.move(cursor, top, replay.planner.for_way_back(wanted.start, top, stride))
    return cursor.state


def _undoing(replay: Replay, undo: Step, start: int, stop: int) -> Iterator[Visit]:
    """Go back from one checkpoint to the next, and compare there."""
    if start > stop:
        return
    stepper, marks, last = replay.stepper, [replay.first], replay.finish()
    plan = replay.planner.evenly(1)
    while marks[-1] < stop:
        marks.append(min(plan.stop_after(marks[-1]), last))
    far = marks.pop()
    far_state = _exact(replay, far) if far > start else None
    while far > start:
        near, state = marks.pop(), replay.states.copy(far_state)
        for n in range(far - 1, near - 1, -1):
            try:
                state = undo(state, stepper.noise.at(n), n)
            except Exception as error:
                messages.note_step(error, "undo", n)
                raise
            if state is None:
                raise messages.returned_none("undo", n)
            if n == near:
                kept = _exact(replay, near)
                if difference := stepper.difference(state, kept, far_state):
                    steps = messages.steps_between(near, far)
                    raise ReversalError(
                        f"after undoing {steps}, {difference}. {messages.NOT_UNDONE}"
                    )
                state = far_state = kept
            if start <= n < stop:
                yield n, replay.states.copy(state), stepper.noise.at(n)
        far = near


def _exact(replay: Replay, n: int) -> Any:
    """Return state n, which is not to be changed, and leave the checkpoints as they are."""
    if replay.store.has(n) and (state := replay.store.look(n)) is not None:
        return state
    replay.move_checked(cursor := replay.cursor_before(n), n, KEEP_NONE)
    return replay.states.copy(cursor.state)
