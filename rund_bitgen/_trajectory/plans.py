"""Applies the schedule to one run. Integers go in, and actions come out as plain data.

The *room* is the number of states that may be kept. A plan never looks far ahead: it gives one
action, and is then asked again. So it follows states that grow, files that are lost, and a length
that is not yet known.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeAlias

from . import schedule
from .schedule import ENDLESS, Limits

LEAST_ROOM_TO_PIN = 8

# ---- Actions ----


class Load(NamedTuple):
    """Make the working copy a copy of this held state."""

    n: int


class RunTo(NamedTuple):
    """Run steps up to this state, or to the one that was asked for if that comes first."""

    n: int


class Keep(NamedTuple):
    """Run up to the last of these states, and keep each as a checkpoint."""

    numbers: range
    spacing: int  # from which to thin the other checkpoints, if the room is full
    is_lasting: bool  # and not just for one way back
    # The way back begins with this one. So if there is no room, it waits as a working copy.
    top: int = -1


class Drop(NamedTuple):
    """Let these checkpoints go."""

    numbers: Sequence[int]


Action: TypeAlias = Load | RunTo | Keep | Drop

# ---- Goals: what the checkpoints that are kept on the way are for ----


class Evenly(NamedTuple):
    """Spread one `share` of the room over the run, or all of it if every state fits."""

    share: int


class WayBack(NamedTuple):
    """Hand back `top`, `top - stride` and so on, down to `bottom`."""

    bottom: int
    top: int
    stride: int
    spreads: bool = False  # whether it first keeps the evenly spaced states of the look-ups


class WholePass(NamedTuple):
    """Serve the way back that usually follows a pass to the end."""


Goal: TypeAlias = Evenly | WayBack | WholePass | None  # None keeps nothing

# Half of the room is spread over the run. The rest is for run[n - 1], run[n - 2] and so on.
FOR_LOOK_UPS = Evenly(2)


class Kept(Protocol):
    """What a plan may know of a store."""

    first: int
    largest: int

    def totals(self) -> tuple[int, int]:
        """Return the number of checkpoints, and their bytes."""

    def sizes(self, start: int = 0) -> dict[int, int]:
        """Return the bytes of each checkpoint from state `start` on, in order."""

    def checkpoint_before(self, n: int) -> tuple[int, int]:
        """Return the number and the bytes of the last checkpoint that is not after n."""

    def latest(self, n: int) -> int:
        """Return the number of the last held state that is not after n."""

    def most_at_once(self, *, is_lasting: bool) -> int:
        """Return how many states may wait in memory to be added together."""


class Extent(NamedTuple):
    """What is known of a run by now."""

    length: int  # its steps, or those so far
    known_up_to: int  # states after this one may lie beyond its end
    last: int | None
    stride: int  # the steps that its runner takes in one call
    has_until: bool
    has_undo: bool


class Planner:
    """Says what to do next."""

    def __init__(self, kept: Kept, limits: Limits, extent: Extent) -> None:
        self._kept, self._first, self._extent = kept, kept.first, extent
        self.room = limits.room_for(extent.length)
        self.capacity = self.room.capacity(kept.largest)  # if each were as large as the largest
        # A directory pins the first checkpoint in each of the look-ups' cells: it is never dropped.
        self._pins = limits.is_on_disk and self.capacity >= LEAST_ROOM_TO_PIN
        self._is_on_disk = limits.is_on_disk

    def towards(self, target: int, n: int | None, goal: Goal) -> Action:
        """Return the next action on the way to `target`, which is not itself kept.

        `n` is the first state that may be kept, or None if there is no working copy yet.
        """
        if n is None:
            return Load(self._kept.latest(target))
        if isinstance(goal, WholePass):
            goal = self._goal_of_a_whole_pass()
        if goal is None:
            return RunTo(ENDLESS)
        keep = self._evenly(goal, n) if isinstance(goal, Evenly) else self._for_way_back(goal, n)
        if (start := keep.numbers.start) >= target:
            return RunTo(start)
        count = self._kept.most_at_once(is_lasting=keep.is_lasting)
        numbers = range(start, min(keep.numbers.stop, target), keep.numbers.step)[:count]
        return Keep(numbers, *keep[1:])

    def _goal_of_a_whole_pass(self) -> Evenly | WayBack:
        last, stride = self._extent.last, self._extent.stride
        if last is None or self._extent.has_undo:
            return Evenly(1)
        return WayBack(self._first, stretch_start(self._first, last - 1, stride), stride)

    def free_after(self, n: int) -> int:
        """Return the room for more states like the last checkpoint up to n."""
        count, used = self._kept.totals()
        return self.room.capacity(self._kept.checkpoint_before(n)[1], count, used) - count

    # ---- Evenly ----

    def _cell_count(self, share: int, n: int) -> int:
        fits_all = self.capacity >= max(self._extent.length, n - self._first + 1)
        return self.capacity if fits_all else self.capacity // share

    def spacing(self, share: int, n: int) -> int:
        """Return the length of the cells, at state n, of so much of the room."""
        length, cells = self._extent.length, self._cell_count(share, n)
        if self._extent.has_until:
            return schedule.growing_spacing(max(length - 1, n - self._first), cells)
        return max(length // cells, 1)

    def next_cell(self, share: int, n: int) -> int:
        """Return the state with which the first cell after state n begins."""
        if self._extent.has_until:
            spacing = self.spacing(share, n)
            return n + spacing - (n - self._first) % spacing
        cells = self._cell_count(share, n)
        return self._first + schedule.even_stop(n - self._first, self._extent.length, cells)

    def _evenly(self, goal: Evenly, since: int) -> Keep:
        # Compiled steps are not cut short for a checkpoint, unless `undo` needs it.
        stride = 1 if self._extent.has_undo else self._extent.stride
        n = max(stretch_start(self._first, since - 1, stride), self._first)
        n = self.next_cell(goal.share, n)
        n += -(n - self._first - 1) % stride
        spacing, count = self.spacing(goal.share, n), 1
        is_regular = self._extent.has_until or self.capacity >= self._extent.length
        if stride == 1 and is_regular:
            count = max(self.free_after(n), 1)
        # With `until`, the spacing doubles once the room is full.
        end = min(n + count * spacing, self._first + self._cell_count(goal.share, n) * spacing)
        return Keep(range(n, max(end, n + 1), spacing), spacing, is_lasting=True)

    # ---- For a way back ----

    def _for_way_back(self, goal: WayBack, since: int) -> Keep:
        bottom, top, stride, spreads = goal
        if spreads or self._pins:
            even = self._evenly(FOR_LOOK_UPS, since)
            if even.numbers.start <= top:
                return even
        if since > top:
            return Keep(range(ENDLESS, ENDLESS), 2, is_lasting=False)
        base, free = self._kept.checkpoint_before(since)[0], self.free_after(since)
        # The base is not itself wanted if the runner's stride has grown since it was kept.
        lowest = base + (top - base) % stride
        if base < bottom and since <= bottom and free > 0:
            n = bottom
        elif max(base + 1, since) <= lowest and (top - lowest) // stride < free:
            n = lowest
        elif (n := schedule.stop_for_way_back(base, top, free, stride)) < since:
            n = max(schedule.stop_for_way_back(since, top, free, stride), since)
        all_fit = stride == 1 and top - n <= free
        numbers = range(n, top + 1 if all_fit else n + 1)
        # In little room, the first pass's checkpoints are all that a directory has to resume from.
        is_new = self._extent.last is None or self._kept.latest(ENDLESS) < n
        return Keep(numbers, 2, is_new and not self._pins, top)

    def goal_of_a_look_up(self, n: int, stride: int) -> tuple[Goal, Drop]:
        """Plan for state n, if the look-up before it was `stride` states later."""
        if not 0 < stride < (spacing := self.spacing(FOR_LOOK_UPS.share, n)):
            return FOR_LOOK_UPS, Drop(())
        cell = n - (n - self._first) % spacing
        crowded = schedule.to_drop_for_spacing([*self._kept.sizes()], spacing)
        others = [other for other in crowded if not cell <= other <= n]
        return WayBack(self._first, n, stride, spreads=True), self._drop(others)

    def holds_all_of(self, wanted: range) -> bool:
        """Say whether there is room for every such state of the run, so that none need go."""
        return self.capacity >= self._extent.length // wanted.step + 2 * (wanted.step > 1)

    # ---- Dropping ----

    def may_drop(self, n: int) -> bool:
        """Say whether a checkpoint may be let go."""
        if not self._is_on_disk or n == self._first:
            return n != self._first
        before = self._kept.checkpoint_before(n - 1)[0]
        is_pinned = self._pins and self.next_cell(FOR_LOOK_UPS.share, before) <= n
        return n <= self._extent.known_up_to and not is_pinned

    def _drop(self, numbers: Sequence[int]) -> Drop:
        return Drop([*filter(self.may_drop, numbers)])

    def make_room(self, count: int, size: int, spacing: int) -> Drop | None:
        """Thin the checkpoints until so many more fit, with so many bytes. None if they cannot."""
        held, used = self._kept.totals()
        if self.room.fits(held + count, used + size):
            return Drop(())
        sizes, dropped = self._kept.sizes(), list[int]()
        while not self.room.fits(len(sizes) + count, sum(sizes.values()) + size):
            if spacing > 2 * ENDLESS:
                return None
            for n in self._drop(schedule.to_drop_for_spacing([*sizes], spacing)).numbers:
                dropped.append(n)
                del sizes[n]
            spacing *= 2
        return Drop(dropped)

    def before_a_way_back(self, wanted: range) -> Drop:
        """Drop the checkpoints whose room would serve the way back better than they do."""
        sizes = {n: size for n, size in self._kept.sizes().items() if n <= wanted[-1]}
        numbers = schedule.to_drop_for_way_back([*sizes], [*sizes.values()], self.room, wanted)
        if numbers and self._pins:  # then it goes back cell by cell, with the rest of the room
            top_cell = max(n for n in sizes if not self.may_drop(n))
            numbers = [n for n in sizes if n < top_cell]
        return self._drop(numbers)

    def before_recomputing(self, wanted: range) -> Drop:
        """Make room for the stretch of a way back that ends at the last wanted state."""
        top, stride = wanted[-1], wanted.step
        length = (top - max(self._kept.latest(top), wanted.start)) // stride + 1
        if (lacking := length - 1 - (free := self.free_after(top))) <= 0:
            return Drop(())
        later = self._drop([*self._kept.sizes(top + 1)]).numbers[:lacking]
        # Look-ups, or states that grew, may have taken the room that this way back counted on.
        repeats = schedule.repeats_for(length, max(free + len(later), 0) + 1)
        if repeats > schedule.repeats_for(len(wanted), self.capacity) + 1:
            return Drop([*later, *self.before_a_way_back(wanted).numbers])
        return Drop(later)


def stretch_start(first: int, n: int, stride: int) -> int:
    """Return the state with which the stretch that holds step n begins.

    A stretch is the steps that a runner takes in one call. The first step is a stretch of its own,
    since the start may be of another type than the later states. Then each has `stride` steps.
    """
    return n if n <= first else n - (n - first - 1) % stride
