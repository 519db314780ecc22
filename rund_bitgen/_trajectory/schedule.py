"""Where to keep states: the binomial schedule of Griewank and Walther, "Algorithm 799: revolve".

With room for s states, and no step computed more than r times, at most reach(s, r) = C(s + r, s)
states can be handed back, last first. For the run is cut in two at its first checkpoint. The later
part has one checkpoint fewer to use, and each step of the earlier part has been computed once
already: reach(s, r) = reach(s - 1, r) + reach(s, r - 1). A cut wastes nothing if each part lies
between its reach and its reach with one computation fewer.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import comb


def reach(room: int, repeats: int) -> int:
    """Return how many states can be handed back with so many checkpoints and computations."""
    return comb(room + repeats, repeats)


@lru_cache(1024)
def first_stretch(length: int, room: int) -> int:
    """Return the steps to the next checkpoint, for `length` states and at least two of `room`."""
    too_few, repeats = 0, 1
    while reach(room, repeats) < length:
        too_few, repeats = repeats, 2 * repeats
    while repeats - too_few > 1:
        middle = (too_few + repeats) // 2
        too_few, repeats = (middle, repeats) if reach(room, middle) < length else (too_few, middle)
    return min(reach(room, repeats - 1), length - reach(room - 1, repeats - 1))


def binomial_stops(first: int, last: int, room: int) -> Iterator[int]:
    """Yield the states to keep on the way from `first` to `last`, which is the final one yielded.

    There is `room` for so many checkpoints, with `first`. `last` is a working copy on top.
    """
    while last - first > room > 1:
        first += first_stretch(last - first + 1, room)
        room -= 1
        yield first
    if room > 1:  # there is room for all the rest
        yield from range(first + 1, last)
    if first < last:
        yield last


def even_stops(steps: int, room: int) -> Iterator[int]:
    """Yield evenly spaced states to keep after the start, for a run of so many steps."""
    room = min(room, steps)
    return (i * steps // room for i in range(1, room))
