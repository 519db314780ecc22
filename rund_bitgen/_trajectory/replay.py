"""Gets any state from the latest kept one before it, and keeps others on the way.

The checkpoints are a cache: any but the start may be missing, and only speed depends on which.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .._errors import ReversalError
from .._generators.generator import ReversibleGenerator
from . import schedule
from .compiling import Compiler
from .planning import Plan, Planner
from .stepping import Cursor, Model, Stepper
from .store import Store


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
        self.first, self.planner = store.first, Planner(self.stepper, checkpoints, memory)
        self.compiler = Compiler(self.stepper, checkpoints)
        self._parked: tuple[Cursor, int] | None = None  # a working copy, and its fingerprint
        self._looked_at = -1
        self._confirmed = range(0)  # that of the last look-up's cursor

    def move(self, cursor: Cursor, target: int, plan: Plan) -> None:
        """Move a cursor to `target`, or to the last state if that comes first."""
        stepper, store = self.stepper, self.store
        while (n := cursor.n) < target:
            if (n >= stepper.searched and stepper.ends_at(n, cursor.state)) or n == stepper.last:
                break
            if n >= cursor.stop:
                if n == cursor.stop and n not in store.sizes:
                    self._keep(cursor, plan)
                cursor.stop = plan.stop_after(n)
                if stepper.last is None:
                    self.compiler.consider(min(cursor.stop, target) - n)
            stepper.advance(cursor, min(cursor.stop, target))
        if (n := cursor.n) == stepper.model.limit:
            stepper.ends_at(n, cursor.state)
        if n == stepper.last and store.furthest != n:
            store.set_furthest(n, cursor.state)

    def _keep(self, cursor: Cursor, plan: Plan) -> None:
        n, store = cursor.n, self.store
        if n == plan.top and self.planner.free(n) < 1:
            return self._park(Cursor(n, self.states.copy(cursor.state)))
        packed, size = store.pack(cursor.state)
        if not self.planner.room().fits(len(store.numbers) + 1, store.used + size):
            self.planner.make_room(1, size, plan.spacing(n))
        return store.add(n, packed, size)

    def _park(self, cursor: Cursor) -> None:
        self._parked = cursor, self.states.fingerprint(cursor.state)

    def is_parked_at(self, n: int) -> bool:
        """Say whether state n is at hand as a working copy."""
        return self._parked is not None and self._parked[0].n == n

    def cursor_before(self, n: int) -> Cursor:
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

    def move_checked(self, cursor: Cursor, target: int, plan: Plan) -> None:
        """Move a cursor, and compare at the next checkpoint if no fingerprint vouches for it."""
        since = cursor.n
        try:
            self.move(cursor, target, plan)
            if cursor.doubted == cursor.n > since and cursor.n not in cursor.confirmed:
                cursor.confirmed = range(since, self.stepper.confirm(cursor, since) + 1)
        except ReversalError:
            self.planner.drop_between(since, target)
            raise

    def finish(self) -> int:
        """Run to the end if that has not been done, and return the number of the last state."""
        stepper = self.stepper
        if stepper.last is None or not self.store.has(stepper.last):
            limit = stepper.model.limit if stepper.last is None else stepper.last
            cursor = self.cursor_before(limit)
            self.compiler.consider(0 if stepper.last is None else limit - cursor.n)
            cursor.stop = -1
            self.move_checked(cursor, limit, self.planner.for_whole_pass())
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
        cursor = self.cursor_before(n)
        self.compiler.consider(n - cursor.n if self.stepper.last is not None else 0)
        plan = self.planner.evenly(2)
        cursor.stop = plan.stop_after(cursor.n - 1) if cursor.n > self.first else -1
        if 0 < stride < (spacing := plan.spacing(n)):
            cursor.confirmed = self._confirmed
            cell = n - (n - self.first) % spacing
            if cursor.n < cell:
                self.move_checked(cursor, cell + 1 if cell < n else cell, plan)
            for other in schedule.to_drop_for_spacing(self.store.numbers, spacing):
                if not cell <= other <= n:
                    self.store.drop(other)
            plan, cursor.stop = self.planner.for_way_back(self.first, n, stride), -1
        self.move_checked(cursor, n, plan)
        self._confirmed = cursor.confirmed
        return cursor

    def forwards(self, numbers: range) -> Iterator[Any]:
        """Yield copies of these states, as far as the run goes."""
        stepper, store, cursor = self.stepper, self.store, None
        is_whole = numbers.step == 1 and numbers.stop > stepper.model.limit
        if numbers and stepper.last is not None:
            self.compiler.consider(0 if numbers.step == 1 else numbers[-1] - numbers.start)
        plan = self.planner.for_whole_pass() if is_whole else self.planner.evenly(2)
        for n in numbers:
            if cursor and stepper.ends_at(cursor.n, cursor.state):
                return self.move(cursor, n, plan)
            if stepper.last is not None and n > stepper.last:
                return None
            if cursor is None or store.latest(n) > cursor.n:
                cursor = None  # which lets its state go before the next is copied
                cursor = stepper.cursor_before(n)
            self.move_checked(cursor, n, plan)
            if cursor.n < n:
                return None
            yield self.states.copy(cursor.state)
        return None
