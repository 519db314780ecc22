"""Runs some of a directory's steps again, to see that this program's step gives its states."""

from itertools import pairwise
from time import perf_counter

from ..replay import Replay

SECONDS = 5.0
STEPS_IN_A_CALL = 256


def _spans(replay: Replay) -> list[tuple[int, int]]:
    """Return the pairs of held states that follow each other."""
    held = {*replay.store.sizes(), replay.store.furthest, replay.checker.frontier}
    return [*pairwise(sorted(held))]


def _run_span(replay: Replay, near: int, far: int, seconds: float, *, is_a_probe: bool) -> bool:
    """Run from a checkpoint, for so long at most, and say whether the last state has matched."""
    checker, runner = replay.checker, replay.runner
    cursor, deadline = checker.load(near), 0.0
    while cursor.n < far:
        if cursor.n > replay.first and runner.wants_a_sample(
            0 if is_a_probe else far - cursor.n, 1
        ):
            runner.prepare(cursor.state)
        ahead = 1 if is_a_probe or not deadline else max(runner.stride, STEPS_IN_A_CALL)
        stop = checker.next_mark(min(cursor.n + ahead, far))
        # The clock starts after one step, which may have to be compiled.
        checker.advance(cursor, stop if deadline else cursor.n + 1, deadline=deadline)
        deadline = deadline or perf_counter() + seconds
        if cursor.n < far and (perf_counter() >= deadline or (is_a_probe and cursor.n == stop)):
            return False
    checker.confirm(cursor)
    return True


def probe(replay: Replay) -> None:
    """Run from one checkpoint to the next mark, which is most often a single step."""
    if spans := _spans(replay):
        marked = [span for span in spans if replay.checker.marks.get(span[0] + 1)]
        _run_span(replay, *(marked or spans)[-1], SECONDS, is_a_probe=True)


def recheck(replay: Replay) -> bool:
    """Run from the start and from each checkpoint, and say whether that covered every step."""
    first, *rest = _spans(replay) or [(0, 0)]
    # What a short span does not use of its share of the time goes to the longer ones.
    spans, left = [first, *sorted(rest, key=lambda span: span[1] - span[0])], SECONDS
    lacking = []
    for place, span in enumerate(spans):
        began = perf_counter()
        if left <= 0:
            return False
        if not _run_span(replay, *span, left / (len(spans) - place), is_a_probe=False):
            lacking.append(span)
        left -= perf_counter() - began
    for span in lacking:
        began = perf_counter()
        if left <= 0 or not _run_span(replay, *span, left, is_a_probe=False):
            return False
        left -= perf_counter() - began
    return True
