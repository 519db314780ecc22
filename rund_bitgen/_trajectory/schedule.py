"""Which states to keep, and which to drop. It deals only in integers.

For a way back, states are kept by the binomial schedule of Griewank and Walther, "Algorithm 799:
revolve". With room for s states, and no step computed more than r times, at most
reach(s, r) = C(s + r, s) states can be handed back, last first. For the run is cut in two at its
first checkpoint. The later part has one checkpoint fewer to use, and each step of the earlier part
has been computed once already: reach(s, r) = reach(s - 1, r) + reach(s, r - 1). A cut wastes
nothing if each part lies between its reach and its reach with one computation fewer.

For all else, states are kept evenly: the run is cut into cells of one length, with one in each.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import comb, isqrt
from typing import NamedTuple

ENDLESS = 2**63
DEFAULT_BYTES, DEFAULT_LEAST = 64 * 10**6, 32


class Room(NamedTuple):
    """How many states may be kept: `least` of any size, and up to `most` within `memory` bytes."""

    least: int
    most: int
    memory: int

    def fits(self, count: int, used: int) -> bool:
        """Say whether so many states may be kept, if they take so many bytes."""
        return count <= self.least or (count <= self.most and used <= self.memory)

    def capacity(self, size: int, count: int = 0, used: int = 0) -> int:
        """Return how many states may be kept in all, if some are, and each other has this size."""
        return max(self.least, min(self.most, count + (self.memory - used) // size))


class Limits(NamedTuple):
    """What the user asked for: the most states, and the most bytes. Either may be None."""

    checkpoints: int | None
    memory: int | None
    is_on_disk: bool = False

    def room_for(self, steps: int) -> Room:
        """Return the room of a run. With 2 sqrt(N) states for N steps, each runs about twice."""
        usual = 2 * isqrt(steps) + 2
        if self.checkpoints is None and self.memory is None:
            # A file is too slow to write for it to be worth keeping more than that.
            least = min(DEFAULT_LEAST, usual) if self.is_on_disk else DEFAULT_LEAST
            return Room(least, usual, DEFAULT_BYTES)
        most = self.checkpoints or (usual if self.is_on_disk else ENDLESS)
        return Room(2, most, ENDLESS if self.memory is None else self.memory)


# ---- For a way back ----


def reach(room: int, repeats: int) -> int:
    """Return how many states can be handed back with so many checkpoints and computations."""
    return comb(room + repeats, repeats)


@lru_cache(4096)
def repeats_for(length: int, room: int) -> int:
    """Return how often a step must be computed, at most, to hand back `length` states."""
    if length <= room + 1:
        return min(length - 1, 1)
    too_few, repeats = 1, 2
    while reach(room, repeats) < length:
        too_few, repeats = repeats, 2 * repeats
    while repeats - too_few > 1:
        middle = (too_few + repeats) // 2
        too_few, repeats = (middle, repeats) if reach(room, middle) < length else (too_few, middle)
    return repeats


def steps_to_go_back(length: int, room: int) -> int:
    """Return the fewest steps that hand back `length` states, of which the first is kept."""
    repeats = repeats_for(length, room)
    return repeats * length - (reach(room + 1, repeats - 1) if repeats else 0)


def stop_for_way_back(n: int, top: int, free: int, stride: int = 1) -> int:
    """Return the next state to keep after n, on the way to hand back `top`, `top - stride`, ...

    There is room for `free` more. `top` itself, which is a working copy, needs none.
    """
    length = (top - n) // stride + 1
    if free < 1 or length < 3:
        return top
    ahead = 1
    if length > free + 2:
        repeats = repeats_for(length, free + 1)
        ahead = min(reach(free + 1, repeats - 1), length - reach(free, repeats - 1))
    return top - (length - 1 - ahead) * stride


def to_drop_for_way_back(
    numbers: Sequence[int], sizes: Sequence[int], room: Room, wanted: range
) -> list[int]:
    """Return the kept states that are worth less than their room, to hand back those `wanted`.

    `numbers` are the kept ones up to the last that is wanted. The choice is among keeping them
    all, every second, every fourth and so on, down to the first alone.
    """

    def steps_with_every(skip: int) -> int:
        steps = used = 0
        stretches = pairwise([*numbers[::skip], wanted[-1] + wanted.step])
        for count, ((near, far), size) in enumerate(zip(stretches, sizes[::skip], strict=True), 1):
            used += size
            if far > wanted.start:
                free = max(room.capacity(size, count, used) - count, 0)
                length = -(-(far - max(near, wanted.start)) // wanted.step)
                lead = max(wanted.start - near, 0)  # which is run once, if there is room after it
                steps += lead * (1 if free else length)
                steps += steps_to_go_back(length, max(free + 1 - bool(lead), 1)) * wanted.step
        return steps

    skip = min((2**power for power in range(len(numbers).bit_length() + 1)), key=steps_with_every)
    return [number for place, number in enumerate(numbers) if place % skip]


# ---- Evenly ----


def even_stop(n: int, steps: int, cells: int) -> int:
    """Return the next state to keep after n, if a run of so many steps is cut into `cells`."""
    cells = min(cells, steps)
    return -(-(n + 1) * cells // steps) * steps // cells


def growing_spacing(n: int, cells: int) -> int:
    """Return the length of a cell at state n, in a run whose length is not known.

    It is a power of two, so when it doubles, every other state that was kept is still of use.
    """
    return 1 << (n // cells).bit_length()


def to_drop_for_spacing(numbers: Sequence[int], spacing: int) -> list[int]:
    """Return all but the first kept state in each cell."""
    first = numbers[0]
    return [
        n
        for before, n in pairwise(numbers)
        if (n - first) // spacing == (before - first) // spacing
    ]
