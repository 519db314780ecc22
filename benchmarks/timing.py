"""Interleaved timing, and Markdown tables of the results."""

import statistics
import timeit
from collections.abc import Iterable, Sequence
from typing import Any

# Long enough for the clock speed to settle: AVX-512 lowers it on some CPUs for a millisecond
# or so, which in short turns would be charged to the peer.
TURN_SECONDS = 0.01
ROUNDS = 15
FEWEST_ROUNDS = 5


def race(*jobs: tuple[str, dict[str, Any]]) -> list[float]:
    """Return each statement's seconds, over rounds in which every one takes a turn.

    The first's is its median. Each other's is that times the median of its ratios to the first,
    round by round, which holds steady when a shared machine changes speed between rounds.
    """
    timers = [timeit.Timer(statement, globals=names) for statement, names in jobs]
    numbers = [_calls_a_turn(timer) for timer in timers]
    rounds = ROUNDS if max(numbers) > 1 else FEWEST_ROUNDS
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


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
