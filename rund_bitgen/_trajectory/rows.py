"""The values of a run's `observe`: a row for each state."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import messages

ROWS_IN_A_BLOCK = 1024
# Looking for a change to the state costs two fingerprints. If those are slow, it is done so seldom
# that it takes one part in so many of the time.
QUICK_SECONDS, WORK_PER_LOOK = 20e-6, 20
_NUMBERS = frozenset([float, int, bool, complex, np.float64, np.int64])

Block = list[NDArray[Any]]  # some rows, as an array for each column


class Form(NamedTuple):
    """How a row is made of numbers and arrays, each of which has a column."""

    container: type | None  # None for one number or array
    keys: tuple[Any, ...]
    shapes: tuple[tuple[int, ...], ...]

    def __str__(self) -> str:
        if self.container is None:
            return f"the shape {self.shapes[0]}"
        return f"the shapes {dict(zip(self.keys, self.shapes, strict=True))}"


class Rows:
    """Calls `observe`, and holds what it returns."""

    def __init__(
        self, observe: Callable[[Any], Any], first: int, fingerprint: Callable[[Any], int]
    ) -> None:
        self._observe, self._first, self._fingerprint = observe, first, fingerprint
        self.form: Form | None = None
        # The blocks, with the number of the state after each, and the rows that are in none yet.
        self._held: tuple[list[tuple[int, Block]], list[list[Any]]] = [(first, [])], []
        self._look_due = 0.0

    @property
    def next(self) -> int:
        """The first state that has no row."""
        blocks, loose = self._held
        return blocks[-1][0] + len(loose)

    def observe(self, state: Any) -> None:
        """Add the row of the next state."""
        n, began = self.next, perf_counter()
        before = self._fingerprint(state) if began >= self._look_due else None
        seconds = perf_counter() - began
        try:
            value = self._observe(state)
        except Exception as error:
            messages.note_call(error, "observe", n)
            raise
        if before is not None:
            if self._fingerprint(state) != before:
                raise ValueError(f"observe changed state {n}: it must only read it")
            if seconds > QUICK_SECONDS and n > self._first + 1:
                self._look_due = perf_counter() + WORK_PER_LOOK * 2 * seconds
        self._held[1].append(self._row_of(value, n))
        if len(self._held[1]) >= ROWS_IN_A_BLOCK:
            self._gather()

    def _row_of(self, value: Any, n: int) -> list[Any]:
        if type(value) in _NUMBERS and self.form == (None, (), ((),)):
            return [value]
        if isinstance(value, dict):
            known = self.form and self.form.container is dict and {*self.form.keys} == {*value}
            keys = self.form.keys if known and self.form else (*value,)
            container, items = dict, [value[key] for key in keys]
        elif isinstance(value, tuple):
            container, items = tuple, [*value]  # type: ignore[assignment]
            keys = getattr(value, "_fields", (*range(len(value)),))
        else:
            container, keys, items = None, (), [value]
        row = [_own_array(item, n) for item in items]
        form = Form(container, keys, tuple(array.shape for array in row))
        if form != (self.form or form):
            raise ValueError(
                f"observe gave {form} for state {n}, but {self.form} before: its results must stack"
            )
        self.form = form
        return row

    def _gather(self) -> None:
        blocks, loose = self._held
        if loose:
            block = [np.array(column) for column in zip(*loose, strict=True)]
            self._held = [*blocks, (self.next, block)], []

    def add_block(self, form: Form, count: int, block: Block) -> None:
        """Add rows that a compiled loop, or an earlier process, has made."""
        self._gather()
        self.form = form
        self._held[0].append((self.next + count, block))

    def forget_from(self, n: int) -> None:
        """Forget the rows of state n and of those after it."""
        if n < self.next:
            block = self.between(self._first, n)
            self._held = [(self._first, []), *[(n, block)] * (n > self._first)], []
            self.form = self.form if n > self._first else None

    def between(self, start: int, stop: int) -> Block:
        """Return the rows of the states in a range, which must not be empty."""
        self._gather()
        blocks, pieces = self._held[0], []
        for place in range(len(blocks) - 1, 0, -1):
            (begin, _), (end, block) = blocks[place - 1 : place + 1]
            if end <= start:
                break
            if begin < stop:
                pieces.append([column[max(start - begin, 0) : stop - begin] for column in block])
        return [np.concatenate(column) for column in zip(*reversed(pieces), strict=True)]

    def stacked(self, last: int) -> Any:
        """Return all rows up to state `last`, as read-only arrays in the form of one row."""
        if len(self._held[0]) > 2 or self._held[1]:  # so that the next call copies nothing
            self._held = [(self._first, []), (self.next, self.between(self._first, self.next))], []
        for column in self._held[0][1][1]:
            column.flags.writeable = False
        columns = [column[: last + 1 - self._first] for column in self._held[0][1][1]]
        assert self.form is not None
        if self.form.container is dict:
            return dict(zip(self.form.keys, columns, strict=True))
        return columns[0] if self.form.container is None else tuple(columns)


def _own_array(item: Any, n: int) -> NDArray[Any]:
    """Return a copy, since the next step may change what `observe` has given."""
    try:
        array = np.array(np.asarray(item))
    except (TypeError, ValueError, RuntimeError) as error:
        raise TypeError(
            f"observe gave something for state {n} that is no array: {error}"
        ) from error
    if array.dtype.kind == "O":
        raise TypeError(
            f"observe gave a {type(item).__name__} for state {n}, which is not made of numbers: "
            "return a number or an array, or a tuple or dict of them"
        )
    return array
