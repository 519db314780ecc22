"""Copying, measuring, saving, comparing and fingerprinting states. It knows nothing of runs."""

import gc
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from .._core.binding import ENTRY
from . import saving
from .building import Builder
from .comparing import Comparison, compare, may_hold_reals, names_of_sets
from .fingerprints import new_report, rule_for
from .parts import ATOMS, for_each_class, itself, plain_instance, taker_for
from .sizes import bytes_of, bytes_of_own_copies
from .survey import Entry, Survey

# Copies with cycles are collected whenever so many bytes of them have been made.
COLLECT_AFTER = 48 * 10**6
# The places in the report of a walk in C.
SECONDS, SECONDS_ON_OBJECTS, MET_UNREADABLE = range(3)
MAY_HAVE_CYCLES = 1


@for_each_class
def _how_c_copies(cls: type) -> int:
    """Return 0 if copying.c must give up on a class, 1 if it never changes, 2 if it is plain."""
    if (taker := taker_for(cls, True)) is itself:
        return 1
    # If it gave up later, a half-made copy would be destroyed while it held the original's parts.
    return 2 if taker is plain_instance and not hasattr(cls, "__del__") else 0


def _through(check: Callable[[Any], Any] | None, walk: Any) -> Callable[[Any], int]:
    return walk if check is None else lambda state: walk(check(state))


class States:
    """How one run handles its states.

    The objects in `shared` are left as they are. If there is a `check`, then ``check(state)`` is
    fingerprinted and compared in the state's place.
    """

    def __init__(
        self, shared: Iterable[Any] = (), check: Callable[[Any], Any] | None = None
    ) -> None:
        self.shared, self.check = tuple(shared), check
        self.places = {id(each): place for place, each in enumerate(self.shared)}
        self._uncollected = 0  # bytes of copies that only the garbage collector can free
        self.copies_by_parts = 0  # which counts the states that were not plain
        copying, hashing = new_report(), new_report()
        self._copying, self.hashing = copying.data, hashing.data  # which are quicker to read
        self._copy_if_plain = partial(ENTRY.copy_if_plain, _how_c_copies, self.shared, copying)
        # A fingerprint has 60 bits. The short one has the low 32 of them, and is what a mark keeps.
        self.fingerprint, self.short_fingerprint = (
            _through(check, partial(walk, rule_for, self.shared, hashing))
            for walk in (ENTRY.fingerprint, ENTRY.short_fingerprint)
        )

    @property
    def seconds(self) -> tuple[float, float]:
        """The time so far that went into copies, and into fingerprints."""
        return self._copying[SECONDS], self.hashing[SECONDS]

    # ---- Copying ----

    def is_plain(self, state: Any) -> bool:
        """Say whether a state has only containers, arrays and objects that are their attributes."""
        return type(state) in ATOMS or self._copy_if_plain(state) is not None

    def copy(self, state: Any) -> Any:
        """Return a copy that behaves as the state does."""
        return self.copy_and_measure(state)[0]

    def copy_and_measure(self, state: Any) -> tuple[Any, int]:
        """Return a copy, and its bytes."""
        copied: tuple[Any, int] | None = self._copy_if_plain(state)
        if copied is None:  # the attempt has cost a small part of what follows
            return self.copy_by_parts(state)
        if self._copying[MAY_HAVE_CYCLES]:
            self._count_for_collection(copied[1])
        return copied

    def copy_by_parts(self, state: Any) -> tuple[Any, int]:
        """Return the same for any state."""
        began, was_collecting = perf_counter(), gc.isenabled()
        self.copies_by_parts += 1
        try:
            # A survey is no garbage, but its many lists would set the collector off again and
            # again. If it is off already, another thread may be about to turn it on.
            if was_collecting:
                gc.disable()
            return self._survey_and_build(state)
        finally:
            if was_collecting:
                gc.enable()
            self._copying[SECONDS] += perf_counter() - began  # type: ignore[call-overload]

    def _survey_and_build(self, state: Any) -> tuple[Any, int]:
        survey = Survey(state, self.places, own_copies=True)
        builder, size = (
            Builder(survey.entries, self.shared, survey.numbers),
            bytes_of(survey.entries),
        )
        try:
            copy = builder.build()
        except MemoryError:
            raise
        except Exception as error:
            raise survey.refusal(builder.at_work_on, error) from error
        if builder.has_cycles:
            size += bytes_of_own_copies(survey, builder.made)
            self._count_for_collection(size)
        return copy, size

    def _count_for_collection(self, size: int) -> None:
        if self._uncollected and self._uncollected + size > COLLECT_AFTER:
            gc.collect()
            self._uncollected = 0
        self._uncollected += size

    def released(self, holder: list[Any]) -> Any:
        """Take a state out of a list, and return it or a copy, such that nothing else can reach it.

        A step may return a buffer of its own. Copying a large array to be safe from that would
        cost a third of a step, so an array that only the list refers to is not copied.
        """
        is_alone = type(holder[0]) is np.ndarray and sys.getrefcount(holder[0]) == 2
        state = holder.pop()
        is_alone = is_alone and state.base is None and not state.dtype.hasobject
        return state if is_alone else self.copy(state)

    # ---- Saving ----

    def entries_of(self, state: Any) -> list[Entry]:
        """Return a state as flat data for `pickle`. Its arrays are the state's own."""
        return saving.entries_to_save(Survey(state, self.places, own_copies=False))

    def pickled(self, state: Any, name: str = "state") -> list[memoryview]:
        """Return a pickle of those entries, and then the memory of their arrays."""
        return saving.chunks_of(Survey(state, self.places, own_copies=False, name=name))

    def unpickled(self, chunks: Sequence[Any]) -> Any:
        """Return the state again. It takes over the chunks' memory."""
        return self.from_entries(saving.load(chunks))

    def from_entries(self, entries: Sequence[Entry]) -> Any:
        """Return the state again. It takes over the entries' arrays."""
        if (builder := saving.built(entries, self.shared)).has_cycles:
            self._count_for_collection(bytes_of(entries))
        return builder.made[0]

    # ---- Comparing ----

    def compare(
        self, found: Any, kept: Any, rtol: float | None, other_end: Any = None, name: str = "state"
    ) -> Comparison:
        """Compare as `comparing.compare` does, but at once if the two are exactly equal."""
        if self.fingerprint(found) == self.fingerprint(kept):
            return Comparison(None, None, [])
        if self.check:
            found, kept, name = self.check(found), self.check(kept), f"check({name})"
            other_end = None if other_end is None else self.check(other_end)
        result = compare(found, kept, rtol, other_end, name)
        if rtol is None and not result.difference:
            words = f"{result.twin or name} differs in its links, or in the sign of a zero or a NaN"
            return result._replace(difference=words)
        return result

    def names_of_unreadable_parts(self, state: Any) -> list[str]:
        """Return the names of the parts that are copied, but that no check can look into."""
        view = self.check or (lambda whole: whole)
        return compare(view(state), view(self.copy(state)), 0).uncompared

    def names_of_sets(self, state: Any) -> list[str]:
        """Return the names of a few sets in a state, whose order a copy may change."""
        return names_of_sets(state, self.places)

    def may_hold_reals(self, state: Any) -> bool:
        """Say whether rounding could make two computations of a state differ."""
        return may_hold_reals(self.check(state) if self.check else state, self.places)
