"""Asks a replay for a range of states, last first."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from .plans import Drop, WayBack, stretch_start
from .replay import Replay
from .runner import Cursor

Anchor = tuple[int, Any] | None


class Stretch(NamedTuple):
    """The steps from state `near` to state `far`, which a runner takes in one call."""

    near: int
    far: int
    state: Any  # at `near`
    anchor: Anchor = None  # the state at `far`, if it is at hand


def recomputed(replay: Replay, wanted: range, *, reruns: bool = False) -> Iterator[Any]:
    """Yield the states of a rising range, last first.

    An adjoint leans on each step as well as on each state. So with `reruns`, every step from a
    wanted state runs again before that state is handed out, even if the next is a checkpoint.
    """
    if not wanted:
        return
    store, stride = replay.store, wanted.step
    reach(replay, wanted, wanted[-1] + reruns)
    replay.drop((planner := replay.planner()).before_a_way_back(wanted))
    holds_all = planner.holds_all_of(wanted)
    take, anchor = store.get if holds_all else store.take, None
    run_again_from = wanted[-1] + 1 if reruns else -1  # each step from this state on has run again
    lowest_in_row = wanted[-1]
    for n in reversed(wanted):
        # Most states come this way: they were kept in a row, on the way to a later one.
        if n > lowest_in_row and (states := [take(n)])[0] is not None:
            yield states.pop()
            continue
        states, since = _fetch(replay, range(wanted.start, n + 1, stride), anchor, run_again_from)
        lowest_in_row = max(store.first_in_a_row(n, stride), wanted.start)
        run_again_from = min(run_again_from, since)
        # Where that would take another pass or another state in memory, one step is a probe.
        if holds_all or not (store.is_in_memory or replay.checker.allows_rounding):
            run_again_from = -1
        elif lowest_in_row < run_again_from:
            _run_again(replay, lowest_in_row, min(run_again_from, n), None)
            run_again_from = lowest_in_row
        if not holds_all and store.checkpoint_before(n)[0] == n:
            if store.is_in_memory or replay.checker.allows_rounding:
                anchor = n, store.look(n)
            replay.drop(Drop([n] * replay.planner().may_drop(n)))
        yield states.pop()


def reach(replay: Replay, wanted: range, stop: int) -> None:
    """Make the first pass as far as state `stop`, and keep states for the way back from there."""
    if stop == replay.findings.last:
        replay.finish()
    elif stop > replay.checker.frontier:
        goal = WayBack(wanted.start, wanted[-1], wanted.step)
        replay.hold_if_furthest(replay.move(replay.resume(), stop, goal))


def _fetch(
    replay: Replay, wanted: range, anchor: Anchor, run_again_from: int
) -> tuple[list[Any], int]:
    """Return a list of the last wanted state, and the state from which steps have run again."""
    store, top = replay.store, wanted[-1]
    if (state := store.get(top)) is not None:
        if top < run_again_from:
            _run_again(replay, top, top + 1, anchor)
        return [state], top
    if not (is_parked := replay.is_parked_at(top)):
        replay.drop(replay.planner().before_recomputing(wanted))
    since, goal = top if is_parked else store.latest(top), WayBack(wanted.start, top, wanted.step)
    cursor = replay.move(replay.resume(anchor), top, goal, anchor=anchor)
    if top < run_again_from:
        state = replay.states.copy(cursor.state)
        replay.run_through(cursor, top + 1)
        return [state], since
    holder, cursor.state = [cursor.state], None
    return [replay.states.released(holder)], since


def _run_again(replay: Replay, near: int, far: int, anchor: Anchor) -> None:
    if near < far:
        replay.run_through(replay.move(None, near, None, anchor=anchor), far)


def stretches(replay: Replay, start: int, stop: int, *, reruns: bool) -> Iterator[Stretch]:
    """Yield the stretches that make up the steps of ``range(start, stop)``, last first.

    Whoever runs the steps of a stretch must give its last state to `confirm_end`.
    """
    stride = stride_for(replay, start, stop)
    if stride == 1:
        yield from single_steps(recomputed(replay, range(start, stop), reruns=reruns), start, stop)
        return
    bottom = stretch_start(replay.first, max(start, replay.first + 1) + stride - 1, stride)
    far, anchor = stop, None
    nears = range(bottom, stop, stride)
    for near, state in zip(reversed(nears), recomputed(replay, nears), strict=True):
        held = near, replay.states.copy(state)
        yield Stretch(near, far, state, anchor)
        far, anchor = near, held
    for near in (max(start, replay.first + 1), start):  # the first step is a stretch of its own
        if near < far:
            yield Stretch(near, far, replay.move(None, near, None).state, anchor)
            far, anchor = near, None


def single_steps(states: Iterator[Any], start: int, stop: int) -> Iterator[Stretch]:
    """Return a stretch of one step for each of the states of ``range(start, stop)``, last first."""
    return map(Stretch, range(stop - 1, start - 1, -1), range(stop, start, -1), states)


def stride_for(replay: Replay, start: int, stop: int) -> int:
    """Make the first pass for a way back, and return the stride that the runner then has."""
    runner, store = replay.runner, replay.store
    if start < stop:
        top = max(stretch_start(replay.first, stop - 1, runner.stride), start)
        reach(replay, range(start, top + 1, runner.stride), stop)
        spacing = replay.planner().spacing(1, stop)
        if runner.wants_a_sample(stop - start, spacing) and store.furthest > replay.first:
            runner.prepare(store.look(store.furthest))
            runner.wants_a_sample(0, spacing)
    return runner.stride


def confirm_end(replay: Replay, stretch: Stretch, state: Any) -> None:
    """Hold the last state of a stretch to the first pass."""
    cursor = Cursor(stretch.far, state, stretch.anchor)
    cursor.verified = stretch.near
    replay.checker.confirm_result(cursor)


def states_in(replay: Replay, stretch: Stretch) -> Iterator[Any]:
    """Yield the state before each step of a stretch, last first."""
    near, far, state, _ = stretch
    if far == near + 1:
        return iter([state])
    if states := replay.runner.collect(state, near, far):
        confirm_end(replay, stretch, states.pop())
        return iter(states[::-1])
    return recomputed(replay, range(near, far), reruns=True)


def backwards(replay: Replay, start: int, stop: int, *, reruns: bool = True) -> Iterator[Any]:
    """Yield the states of ``range(start, stop)``, last first."""
    if stride_for(replay, start, stop) == 1:
        return recomputed(replay, range(start, stop), reruns=reruns)
    each_stretch = stretches(replay, start, stop, reruns=reruns)
    return chain.from_iterable(map(partial(states_in, replay), each_stretch))


def states_of(replay: Replay, numbers: range) -> Iterator[Any]:
    """Yield the states of any rising range, last first."""
    if numbers.step > 1:
        yield from recomputed(replay, numbers)
    elif numbers:  # The run may have no step from the last of them.
        reach(replay, numbers, top := numbers[-1])
        yield replay.state_at(top)
        yield from backwards(replay, numbers.start, top, reruns=False)
