"""Interleaved timing."""

import statistics
import timeit
from collections.abc import Callable, Iterator
from typing import Any

from rund_bitgen import _core

Job = tuple[str, dict[str, Any]]  # a statement, and the names in it
Measure = Callable[[], list[str]]
# A suite yields each row's label, and what measures its other cells. Its docstring gives the
# table's title and columns.
Rows = Iterator[tuple[str, Measure]]

# Long enough for the clock speed to settle: AVX-512 lowers it on some CPUs for a millisecond
# or so, which in short turns would be charged to the peer.
TURN_SECONDS = 0.01
ROUNDS = 11
FEWEST_ROUNDS = 3


def race(*jobs: Job, rounds: int = 0) -> list[float]:
    """Return each statement's seconds, over rounds in which every one takes a turn.

    The first's is its median. Each other's is that times the median of its ratios to the first,
    round by round, which holds steady when a shared machine changes speed between rounds.
    """
    timers = [timeit.Timer(statement, globals=names) for statement, names in jobs]
    numbers = [_calls_a_turn(timer) for timer in timers]
    rounds = rounds or (ROUNDS if max(numbers) > 1 else FEWEST_ROUNDS)
    turns = [
        [timer.timeit(number) / number for timer, number in zip(timers, numbers, strict=True)]
        for _ in range(rounds)
    ]
    first = statistics.median(times[0] for times in turns)
    return [first * statistics.median(t[i] / t[0] for t in turns) for i in range(len(jobs))]


def _calls_a_turn(timer: timeit.Timer) -> int:
    number = 1
    while timer.timeit(number) < TURN_SECONDS:
        number *= 2
    return number


def job(call: str, generator: object, size: int | None = None, **names: object) -> Job:
    """Return a call of a generator's method, with `size` added."""
    if size is not None:
        call = f"{call[:-1]}{'' if call.endswith('()') else ', '}size={size})"
    return f"g.{call}", {"g": generator, **names}


def versus(ours: float, peer: float, count: int = 1) -> list[str]:
    """Return the nanoseconds a value of each, and our speed over the peer's."""
    digits = 0 if count == 1 else 2
    return [*(f"{t / count * 1e9:.{digits}f}" for t in (ours, peer)), f"{peer / ours:.2f}x"]


def duel(ours: Job, peer: Job, count: int = 1) -> Measure:
    """Return what races two jobs of `count` values each."""
    return lambda: versus(*race(ours, peer), count)


def on_kernel(kernel: str, measure: Measure) -> Measure:
    """Return the same, with that kernel selected meanwhile."""

    def measure_there() -> list[str]:
        _core.select_kernel(kernel)
        cells = measure()
        _core.select_kernel(_core.KERNEL)
        return cells

    return measure_there
