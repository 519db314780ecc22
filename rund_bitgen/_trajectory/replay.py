"""Gets any state from the latest kept one before it, and keeps others on the way.

The checkpoints are a cache: any but the start may be missing, and only speed depends on which.
"""

from __future__ import annotations

import sys
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from .._generator import ReversibleGenerator
from .._watching.findings import ReversalError
from . import messages, schedule
from .schedule import ENDLESS, Room
from .states.libraries import is_compiled_function
from .stepping import Cursor, Model, Step, Stepper, Stretches
from .store import Store

WORTH_COMPILING = 20_000  # steps, which take Python about as long as a compilation takes
STRETCH_BYTES, LONGEST_STRETCH = 10**6, 2**14


Visit: TypeAlias = tuple[int, Any, ReversibleGenerator]  # a step, the state before it, its noise


class Plan(NamedTuple):
    """Which states to keep while running forwards."""

    stop_after: Callable[[int], int]
    spacing: Callable[[int], int] = lambda n: 2  # from which to thin the others, if they are full
    top: int = -1  # the first state of the way back, which is held as a working copy


KEEP_NONE = Plan(lambda n: ENDLESS)


class Replay:
    """The states of one run. Only one thread at a time may use it."""

    def __init__(
        self,
        model: Model,
        root: ReversibleGenerator,
        store: Store,
        checkpoints: int | None,
        memory: int | None,
    ) -> None:
        self.stepper, self.store, self.states = Stepper(model, root, store), store, store.states
        self.first, self._limits = store.first, (checkpoints, memory)
        self._room_of = -1, schedule.room_for(checkpoints, memory, 0)
        self._parked: tuple[Cursor, int] | None = None  # a working copy, and its fingerprint
        self._looked_at = -1
        self._confirmed = range(0)  # that of the last look-up's cursor
        self._asked_for = 0 if is_compiled_function(type(model.step)) else -ENDLESS

    # ---- Room ----

    def _length(self) -> int:
        """Return the number of steps, or of those so far."""
        stepper = self.stepper
        return (stepper.reached if stepper.last is None else stepper.last) - self.first

    def _room(self) -> Room:
        if (length := self._length()) != self._room_of[0]:
            self._room_of = length, schedule.room_for(*self._limits, length)
        return self._room_of[1]

    def _cells(self) -> int:
        return self._room().capacity(self.store.largest)

    def _free(self, n: int) -> int:
        """Return the room for more states like the last checkpoint up to n."""
        store = self.store
        count, size = len(store.numbers), store.sizes.get(store.latest(n), store.largest)
        return self._room().capacity(size, count, store.used) - count

    def make_room(self, count: int, size: int, spacing: int = 2) -> None:
        """Thin the checkpoints until so many more fit, with so many bytes."""
        store, room = self.store, self._room()
        while not room.fits(len(store.numbers) + count, store.used + size):
            for n in schedule.to_drop_for_spacing(store.numbers, spacing):
                store.drop(n)
            spacing *= 2

    # ---- Plans ----

    def _for_way_back(self, bottom: int, top: int, stride: int) -> Plan:
        def stop_after(n: int) -> int:
            if n >= top:
                return ENDLESS
            free = self._free(n)
            return (
                bottom
                if n < bottom and free > 0
                else schedule.stop_for_way_back(n, top, free, stride)
            )

        return Plan(stop_after, top=top)

    def _evenly(self, share: int) -> Plan:
        """Spread one `share` of the room over the run, or all of it if every state fits."""
        first, length = self.first, self._length()

        def cells(n: int) -> int:
            most = self._cells()
            return most if most >= max(length, n - first + 1) else most // share

        if self.stepper.model.until is None:
            return Plan(
                lambda n: first + schedule.even_stop(n - first, length, cells(n)),
                lambda n: max(length // cells(n), 1),
            )

        def spacing(n: int) -> int:
            return schedule.growing_spacing(max(length - 1, n - first), cells(n))

        return Plan(
            lambda n: n + (gap := max(spacing(n), self.stepper.stride)) - (n - first) % gap, spacing
        )

    def _for_whole_pass(self, stop: int | None = None) -> Plan:
        """Plan for the way back that usually follows."""
        stepper = self.stepper
        if stepper.last is None or stepper.model.undo is not None:
            return self._evenly(1)
        stop = stepper.last if stop is None else stop
        return self._for_way_back(self.first, self._on_grid(stop - 1), stepper.stride)

    # ---- Forwards ----

    def _move(self, cursor: Cursor, target: int, plan: Plan) -> None:
        """Move a cursor to `target`, or to the last state if that comes first."""
        stepper, store = self.stepper, self.store
        while (n := cursor.n) < target:
            if (n >= stepper.searched and stepper.ends_at(n, cursor.state)) or n == stepper.last:
                break
            if n >= cursor.stop:
                if n == cursor.stop and n not in store.sizes:
                    self._keep(cursor, plan)
                cursor.stop = plan.stop_after(n)
                if self._asked_for >= 0 and stepper.last is None:
                    self._consider_compiling(min(cursor.stop, target) - n)
            stepper.advance(cursor, min(cursor.stop, target))
        if (n := cursor.n) == stepper.model.limit:
            stepper.ends_at(n, cursor.state)
        if n == stepper.last and store.furthest != n:
            store.set_furthest(n, cursor.state)

    def _keep(self, cursor: Cursor, plan: Plan) -> None:
        n, store = cursor.n, self.store
        if n == plan.top and self._free(n) < 1:
            return self._park(Cursor(n, self.states.copy(cursor.state)))
        packed, size = store.pack(cursor.state)
        if not self._room().fits(len(store.numbers) + 1, store.used + size):
            self.make_room(1, size, plan.spacing(n))
        return store.add(n, packed, size)

    def _park(self, cursor: Cursor) -> None:
        self._parked = cursor, self.states.fingerprint(cursor.state)

    def _cursor_before(self, n: int) -> Cursor:
        """Return the parked cursor if that is nearest, and otherwise a copy of a held state."""
        parked, self._parked = self._parked, None
        # A step may return a buffer of its own, which a later call will have written over.
        if parked and self.states.fingerprint(parked[0].state) == parked[1]:
            cursor = parked[0]
            if self.store.latest(n) <= cursor.n <= n:
                return cursor
            if cursor.n == self.stepper.reached > self.store.furthest:
                self.store.set_furthest(cursor.n, cursor.state)
            del cursor
        del parked
        return self.stepper.cursor_before(n)

    def _move_checked(self, cursor: Cursor, target: int, plan: Plan) -> None:
        """Move a cursor, and compare at the next checkpoint if no fingerprint vouches for it."""
        since = cursor.n
        try:
            self._move(cursor, target, plan)
            if cursor.doubted == cursor.n > since and cursor.n not in cursor.confirmed:
                cursor.confirmed = range(since, self.stepper.confirm(cursor, since) + 1)
        except ReversalError:
            self._drop_between(since, target)
            raise

    def _drop_between(self, near: int, far: int) -> None:
        numbers = self.store.numbers
        for n in numbers[bisect_right(numbers, near) : bisect_right(numbers, far - 1)]:
            self.store.drop(n)

    def finish(self) -> int:
        """Run to the end if that has not been done, and return the number of the last state."""
        stepper = self.stepper
        if stepper.last is None or not self.store.has(stepper.last):
            limit = stepper.model.limit if stepper.last is None else stepper.last
            cursor = self._cursor_before(limit)
            self._consider_compiling(0 if stepper.last is None else limit - cursor.n)
            cursor.stop = -1
            self._move_checked(cursor, limit, self._for_whole_pass())
        assert stepper.last is not None
        return stepper.last

    def last_up_to(self, n: int) -> int:
        """Return n, or the number of the last state if that is less. It runs no further than n."""
        stepper, n = self.stepper, min(n, self.stepper.model.limit)
        if stepper.last is None and n > stepper.searched:
            self._park(self._look_up(n))
        return n if stepper.last is None else min(n, stepper.last)

    def state_at(self, n: int) -> Any:
        """Return a copy of state n, which the run must have."""
        previous, self._looked_at = self._looked_at, n
        if n == self.stepper.last:
            self.finish()
        if self.store.has(n) and (state := self.store.get(n)) is not None:
            return state
        cursor = self._look_up(n, previous - n)
        self._park(cursor)
        return self.states.copy(cursor.state)

    def _look_up(self, n: int, stride: int = 0) -> Cursor:
        """Half of the room is spread over the run. The rest serves whoever is walking backwards."""
        cursor = self._cursor_before(n)
        self._consider_compiling(n - cursor.n if self.stepper.last is not None else 0)
        plan = self._evenly(2)
        cursor.stop = plan.stop_after(cursor.n - 1) if cursor.n > self.first else -1
        if 0 < stride < (spacing := plan.spacing(n)):
            cursor.confirmed = self._confirmed
            cell = n - (n - self.first) % spacing
            if cursor.n < cell:
                self._move_checked(cursor, cell + 1 if cell < n else cell, plan)
            for other in schedule.to_drop_for_spacing(self.store.numbers, spacing):
                if not cell <= other <= n:
                    self.store.drop(other)
            plan, cursor.stop = self._for_way_back(self.first, n, stride), -1
        self._move_checked(cursor, n, plan)
        self._confirmed = cursor.confirmed
        return cursor

    def forwards(self, numbers: range) -> Iterator[Any]:
        """Yield copies of these states, as far as the run goes."""
        stepper, store, cursor = self.stepper, self.store, None
        is_whole = numbers.step == 1 and numbers.stop > stepper.model.limit
        if numbers and stepper.last is not None:
            self._consider_compiling(0 if numbers.step == 1 else numbers[-1] - numbers.start)
        plan = self._for_whole_pass() if is_whole else self._evenly(2)
        for n in numbers:
            if cursor and stepper.ends_at(cursor.n, cursor.state):
                return self._move(cursor, n, plan)
            if stepper.last is not None and n > stepper.last:
                return None
            if cursor is None or store.latest(n) > cursor.n:
                cursor = None  # which lets its state go before the next is copied
                cursor = stepper.cursor_before(n)
            self._move_checked(cursor, n, plan)
            if cursor.n < n:
                return None
            yield self.states.copy(cursor.state)
        return None

    # ---- Stretches ----

    def use_stretches(self, stretches: Stretches, stride: int) -> None:
        """Run so many steps at a time from now on."""
        self.stepper.stretches, self.stepper.stride = stretches, stride

    def _consider_compiling(self, steps: int) -> None:
        """Count steps that are about to be run, and compile once that pays."""
        stepper = self.stepper
        if self._asked_for < 0:
            return
        self._asked_for += steps
        if (
            stepper.compiled is None
            and self._asked_for >= WORTH_COMPILING
            and "numba" in sys.modules
        ):
            # The start may be of another type than the later states, as 0 is for floats.
            stepper.advance(cursor := stepper.cursor_before(self.first), self.first + 1)
            from .._numba.stretches import CompiledStretches  # only now, as it imports Numba

            compiled = CompiledStretches(
                stepper.model.step,
                stepper.model.until,
                stepper.noise.root,
                STRETCH_BYTES,
                messages.note_step,
            )
            if compiled.takes(cursor.state):
                stepper.stretches = stepper.compiled = compiled
                self._small_size = compiled.bytes_of(cursor.state)
            else:
                self._asked_for = -ENDLESS
        if stepper.compiled:
            cells = self._limits[0] or schedule.DEFAULT_LEAST
            most = min(LONGEST_STRETCH, STRETCH_BYTES // self._small_size, self._length() // cells)
            stepper.stride = max(stepper.stride, 1 << max(most.bit_length() - 1, 0))

    def _on_grid(self, n: int) -> int:
        """Return the state at which the stretch that holds step n begins."""
        return n if n <= self.first else n - (n - self.first - 1) % self.stepper.stride

    # ---- Backwards ----

    def backwards(self, start: int, stop: int) -> Iterator[Visit]:
        """Yield the steps of ``range(start, stop)``, last first."""
        if (undo := self.stepper.model.undo) is not None:
            return self._undoing(undo, start, stop)
        self._consider_compiling(stop - start)
        if self.stepper.stride == 1:
            return self._recomputing(range(start, stop))
        stretches = self.stretches_backwards(start, stop)
        return (each for stretch in stretches for each in self.states_in(*stretch))

    def stretches_backwards(self, start: int, stop: int) -> Iterator[tuple[int, int, Any]]:
        """Yield the numbers of the first and last state of each stretch, and its first state.

        Whoever runs the steps of a stretch must `check_stretch`.
        """
        stepper = self.stepper
        if stepper.model.undo is None:
            self._consider_compiling(stop - start)
        if stepper.model.undo is not None or stepper.stride == 1:
            for n, state, _ in self.backwards(start, stop):
                yield n, n + 1, state
                del state
            return
        stride, bottom = stepper.stride, max(start, self.first + 1)
        if bottom < stop:
            for n, state, _ in self._recomputing(range(self._on_grid(bottom), stop, stride)):
                self._move_checked(cursor := Cursor(n, state), bottom, KEEP_NONE)
                yield cursor.n, min(n + stride, stop), cursor.state
        if start == self.first < stop:
            yield start, start + 1, self.store.get(start)

    def states_in(self, near: int, far: int, state: Any) -> Iterator[Visit]:
        """Yield the steps of a stretch, last first."""
        compiled, noise_at = self.stepper.compiled, self.stepper.noise.at
        if far == near + 1:
            return iter([(near, state, noise_at(near))])
        if compiled and compiled.takes(state) and (states := compiled.collect(state, near, far)):
            self.check_stretch(near, far, states.pop())
            numbers = range(far - 1, near - 1, -1)
            return ((n, state, noise_at(n)) for n, state in zip(numbers, states[::-1], strict=True))
        return self._recomputing(range(near, far))

    def check_stretch(self, near: int, far: int, state: Any) -> None:
        """Hold the last state of a stretch to the first pass."""
        self.stepper.check(cursor := Cursor(far, state), near)
        if cursor.doubted == far:
            self.stepper.confirm(cursor, near)

    def _recomputing(self, wanted: range) -> Iterator[Visit]:
        """Each stretch between two checkpoints is run to its end before its states are yielded."""
        if not wanted:
            return
        stepper, store, stride = self.stepper, self.store, wanted.step
        if wanted.stop == stepper.last:
            self.finish()
        elif wanted.stop > stepper.reached:
            (cursor := self._cursor_before(wanted.stop)).stop = -1
            self._move_checked(
                cursor, wanted.stop, self._for_way_back(wanted.start, wanted[-1], stride)
            )
            store.set_furthest(cursor.n, cursor.state)
            del cursor
        self._drop_for_way_back(wanted)
        top, anchor, is_probed = wanted[-1], None, False
        while top >= wanted.start:
            near = max(store.latest(top), wanted.start)
            keeps_all = self._cells() >= self._length() // stride + 2 * (stride > 1)
            fetch = store.get if keeps_all else store.take
            # On disk, an anchor and a run of the last step would each be one more state in memory.
            compares = (store.in_memory or stepper.has_doubted) and not (keeps_all and top == near)
            for n in range(top, near - 1, -stride):
                try:
                    if n not in store.sizes or (state := fetch(n)) is None:
                        state = self._recomputed(range(wanted.start, n + 1, stride), anchor)
                    if n == top and stride == 1 and (compares or not is_probed):
                        # The copy is the one to keep: `state` may be a buffer of the step's own.
                        cursor, state = Cursor(n, state, anchor), self.states.copy(state)
                        self._run_last_step(near, cursor)
                        del cursor
                        is_probed = True
                except ReversalError:
                    self._drop_between(near, top + 1)
                    raise
                if n - stride < near and compares:
                    anchor = None
                    anchor = n, self.states.copy(state)
                yield n, state, stepper.noise.at(n)
                del state
            top = n - stride

    def _run_last_step(self, near: int, cursor: Cursor) -> None:
        self.stepper.advance(cursor, cursor.n + 1)
        if cursor.doubted == cursor.n:
            self.stepper.confirm(cursor, near)

    def _drop_for_way_back(self, wanted: range) -> None:
        store = self.store
        numbers = store.numbers[: bisect_right(store.numbers, wanted[-1])]
        sizes = [store.sizes.get(n, store.largest) for n in numbers]
        for n in schedule.to_drop_for_way_back(numbers, sizes, self._room(), wanted):
            store.drop(n)

    def _recomputed(self, wanted: range, anchor: tuple[int, Any] | None) -> Any:
        """Return the last wanted state, and keep some of the others on the way to it."""
        store, top, stride = self.store, wanted[-1], wanted.step
        length = (top - max(store.latest(top), wanted.start)) // stride + 1
        if (
            not (self._parked and self._parked[0].n == top)
            and (free := self._free(top)) < length - 1
        ):
            later = bisect_right(store.numbers, top)
            for n in store.numbers[later : later + length - 1 - free]:
                store.drop(n)
            # Look-ups, or states that grew, may have taken the room that this way back counted on.
            repeats = schedule.repeats_for(length, max(self._free(top), 0) + 1)
            if repeats > schedule.repeats_for(len(wanted), self._cells()) + 1:
                self._drop_for_way_back(wanted)
        cursor = self._cursor_before(top)
        cursor.anchor, cursor.stop = anchor, -1
        if stride == 1 and cursor.n >= wanted.start and top - cursor.n <= self._free(top) + 1:
            self.stepper.call_step(cursor, top, self._keeper())  # most states come this way
        else:
            self._move(cursor, top, self._for_way_back(wanted.start, top, stride))
        return cursor.state

    def _keeper(self) -> Callable[[int, Any], None]:
        """Return what keeps a state, when it is known that their number fits."""
        store, memory = self.store, self._room().memory
        pack, add = store.pack, store.add

        def keep(n: int, state: Any) -> None:
            packed, size = pack(state)
            if store.used + size > memory:
                self.make_room(1, size)
            add(n, packed, size)

        return keep

    def _undoing(self, undo: Step, start: int, stop: int) -> Iterator[Visit]:
        """Go back from one checkpoint to the next, and compare there."""
        if start > stop:
            return
        stepper, marks, last = self.stepper, [self.first], self.finish()
        plan = self._evenly(1)
        while marks[-1] < stop:
            marks.append(min(plan.stop_after(marks[-1]), last))
        far = marks.pop()
        far_state = self._exact(far) if far > start else None
        while far > start:
            near, state = marks.pop(), self.states.copy(far_state)
            for n in range(far - 1, near - 1, -1):
                try:
                    state = undo(state, stepper.noise.at(n), n)
                except Exception as error:
                    messages.note_step(error, "undo", n)
                    raise
                if state is None:
                    raise messages.returned_none("undo", n)
                if n == near:
                    kept = self._exact(near)
                    if difference := stepper.difference(state, kept, far_state):
                        steps = messages.steps_between(near, far)
                        raise ReversalError(
                            f"after undoing {steps}, {difference}. {messages.NOT_UNDONE}"
                        )
                    state = far_state = kept
                if start <= n < stop:
                    yield n, self.states.copy(state), stepper.noise.at(n)
            far = near

    def _exact(self, n: int) -> Any:
        """Return state n, which is not to be changed, and leave the checkpoints as they are."""
        if self.store.has(n) and (state := self.store.look(n)) is not None:
            return state
        self._move_checked(cursor := self._cursor_before(n), n, KEEP_NONE)
        return self.states.copy(cursor.state)
