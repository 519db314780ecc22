"""Applies the schedule to one run: its length so far, and the sizes of its states."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple

from . import schedule
from .schedule import ENDLESS, Room
from .stepping import Stepper


class Plan(NamedTuple):
    """Which states to keep while running forwards."""

    stop_after: Callable[[int], int]
    spacing: Callable[[int], int] = lambda n: 2  # from which to thin the others, if they are full
    top: int = -1  # the first state of the way back, which is held as a working copy


KEEP_NONE = Plan(lambda n: ENDLESS)


class Planner:
    """Says which states to keep next, and drops those that must make way."""

    def __init__(self, stepper: Stepper, checkpoints: int | None, memory: int | None) -> None:
        self.stepper, self.store, self.first = stepper, stepper.store, stepper.store.first
        self._limits = checkpoints, memory
        self._room_of = -1, schedule.room_for(checkpoints, memory, 0)  # by the length

    # ---- Room ----

    def room(self) -> Room:
        """Return how many states may be kept."""
        if (length := self.stepper.length()) != self._room_of[0]:
            self._room_of = length, schedule.room_for(*self._limits, length)
        return self._room_of[1]

    def cells(self) -> int:
        """Return how many would fit, if each were as large as the largest so far."""
        return self.room().capacity(self.store.largest)

    def free(self, n: int) -> int:
        """Return the room for more states like the last checkpoint up to n."""
        store = self.store
        count, size = len(store.numbers), store.sizes.get(store.latest(n), store.largest)
        return self.room().capacity(size, count, store.used) - count

    def make_room(self, count: int, size: int, spacing: int = 2) -> None:
        """Thin the checkpoints until so many more fit, with so many bytes."""
        store, room = self.store, self.room()
        while not room.fits(len(store.numbers) + count, store.used + size):
            for n in schedule.to_drop_for_spacing(store.numbers, spacing):
                store.drop(n)
            spacing *= 2

    # ---- Plans ----

    def for_way_back(self, bottom: int, top: int, stride: int) -> Plan:
        """Plan to hand back `top`, `top - stride` and so on, down to `bottom`."""

        def stop_after(n: int) -> int:
            if n >= top:
                return ENDLESS
            free = self.free(n)
            return (
                bottom
                if n < bottom and free > 0
                else schedule.stop_for_way_back(n, top, free, stride)
            )

        return Plan(stop_after, top=top)

    def evenly(self, share: int) -> Plan:
        """Spread one `share` of the room over the run, or all of it if every state fits."""
        first, length = self.first, self.stepper.length()

        def cells(n: int) -> int:
            most = self.cells()
            return most if most >= max(length, n - first + 1) else most // share

        if self.stepper.model.until is None:
            return Plan(
                lambda n: first + schedule.even_stop(n - first, length, cells(n)),
                lambda n: max(length // cells(n), 1),
            )

        def spacing(n: int) -> int:
            return schedule.growing_spacing(max(length - 1, n - first), cells(n))

        def stop_after(n: int) -> int:
            # A stretch need not be cut short for a checkpoint, unless `undo` needs those.
            gap = (
                spacing(n)
                if self.stepper.model.undo is not None
                else max(spacing(n), self.stepper.stride)
            )
            return n + gap - (n - first) % gap

        return Plan(stop_after, spacing)

    def for_whole_pass(self) -> Plan:
        """Plan for the way back that usually follows."""
        stepper = self.stepper
        if stepper.last is None or stepper.model.undo is not None:
            return self.evenly(1)
        return self.for_way_back(self.first, stepper.on_grid(stepper.last - 1), stepper.stride)

    def keeper(self) -> Callable[[int, Any], None]:
        """Return what keeps a state, when it is known that their number fits."""
        store, memory = self.store, self.room().memory
        pack, add = store.pack, store.add

        def keep(n: int, state: Any) -> None:
            packed, size = pack(state)
            if store.used + size > memory:
                self.make_room(1, size)
            add(n, packed, size)

        return keep

    # ---- Dropping ----

    def drop_between(self, near: int, far: int) -> None:
        """Drop the checkpoints that lie strictly between two states."""
        numbers = self.store.numbers
        for n in numbers[bisect_right(numbers, near) : bisect_right(numbers, far - 1)]:
            self.store.drop(n)

    def drop_for_way_back(self, wanted: range) -> None:
        """Drop those whose room would serve a way back better than they do."""
        store = self.store
        numbers = store.numbers[: bisect_right(store.numbers, wanted[-1])]
        sizes = [store.sizes.get(n, store.largest) for n in numbers]
        for n in schedule.to_drop_for_way_back(numbers, sizes, self.room(), wanted):
            store.drop(n)
