"""The record that `checking` keeps; see csrc/sources/ledger.c. Callers hold a lock."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .binding import ffi, lib
from .source import Source

Counts = int | NDArray[np.int64]  # the slots that a call took from each tape

NO_ROOM = "checking() has no room for its record: check a smaller run"
_SOURCE, _BYTES = ffi.typeof("rund_source *"), ffi.typeof("char[]")
memory_of = partial(ffi.from_buffer, _BYTES)  # an array's, which it keeps alive
_FINDINGS = ffi.typeof("rund_finding").elements


class Finding(NamedTuple):
    """A `rund_report`, and the name of its `rund_finding`."""

    name: str
    branch: int
    start: int
    end: int
    call: int
    call_start: int
    call_end: int


class Ledger:
    """Numbers the forward calls from 0, and keeps alive what C points to."""

    def __init__(self) -> None:
        if not (native := lib.rund_ledger_new()):
            raise MemoryError(NO_ROOM)
        self._native = ffi.gc(native, lib.rund_ledger_free)
        self._report, self._entry = ffi.new("rund_report *"), ffi.new("rund_entry *")
        self._count, self._length = ffi.new("int64_t *"), lib.rund_ledger_calls(native)
        self._calls: list[tuple[Any, tuple[Any, ...]]] = []  # each one's note, and its entry

    def __len__(self) -> int:
        return int(self._length[0])

    def note_of(self, call: int) -> Any:
        """Return the caller's note of a call."""
        return self._calls[call][0]

    def enter(
        self, source: Source, counts: Counts, note: object, entry: tuple[Any, ...], rtol: float
    ) -> Finding | bool:
        """Return what is wrong with a finished call, or else whether it was recorded.

        A call is recorded if it went forwards on any tape. `entry` has a `rund_entry`'s fields.
        """
        self._entry[0] = entry
        # In the place of C's next number, so that no interruption can put the two out of step.
        self._calls[self._length[0] :] = [(note, entry)]
        each, step = self._each(counts)
        view = ffi.cast(_SOURCE, source.address)
        status = lib.rund_ledger_enter(
            self._native, view, each, step, self._entry, rtol, self._report
        )
        if status == lib.RUND_ENTERED:
            return True
        return self._finding(status) if status else False

    def begin_runs(self, source: Source, counts: Counts, is_replay: bool, child: Source) -> None:
        """Record the branches that a call of `branch` made."""
        parents, children = (ffi.cast(_SOURCE, each.address) for each in (source, child))
        arguments = parents, *self._each(counts), is_replay, children
        if lib.rund_ledger_begin_runs(self._native, *arguments):
            self._finding(lib.RUND_LEDGER_FULL)

    def follow(self, source: Source) -> None:
        """Note that some tapes now live in this source."""
        lib.rund_ledger_follow(self._native, ffi.cast(_SOURCE, source.address))

    def left_behind(self) -> Finding | None:
        """Look for a tape that faces backwards with a call behind it."""
        status = lib.rund_ledger_audit(self._native, self._report)
        return self._finding(status) if status else None

    def left_open(self, first_call: int) -> Finding | None:
        """Look for a call, from the given number on, that was neither undone nor repeated."""
        status = lib.rund_ledger_find_open(self._native, first_call, self._report)
        return self._finding(status) if status else None

    @property
    def is_one_way(self) -> bool:
        """Whether values were drawn, and nothing was undone or repeated."""
        return bool(lib.rund_ledger_is_one_way(self._native))

    def _each(self, counts: Counts) -> tuple[Any, int]:
        if not isinstance(counts, int):
            return ffi.from_buffer("int64_t[]", counts), 1
        self._count[0] = counts
        return self._count, 0

    def _finding(self, status: int) -> Finding:
        if status == lib.RUND_LEDGER_FULL:
            raise MemoryError(NO_ROOM)
        numbers = (getattr(self._report, field) for field in Finding._fields[1:])
        return Finding(_FINDINGS[status].removeprefix("RUND_"), *numbers)
