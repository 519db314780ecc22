"""Copying, measuring, saving, comparing and fingerprinting states. It knows nothing of runs."""

import gc
import pickle
import sys
import types
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from .._errors import RefusedPartError
from .building import Builder
from .comparing import Comparison, compare, may_hold_reals, names_of_sets
from .fingerprints import fingerprint, plain_fingerprint
from .parts import ATOMS, NUMBERS, object_fields
from .survey import Entry, Survey

__all__ = ["Comparison", "Entry", "RefusedPartError", "States", "compare"]

# What Python itself spends, roughly: on an object, and on each value that it holds.
PART_BYTES, VALUE_BYTES = 128, 40
# Copies with cycles are collected whenever so many bytes of them have been made.
COLLECT_AFTER = 48 * 10**6


class States:
    """How one run handles its states. The objects in `shared` are left as they are."""

    def __init__(self, shared: Iterable[Any] = ()) -> None:
        self.shared: Sequence[Any] = tuple(shared)
        self._places = {id(each): place for place, each in enumerate(self.shared)}
        self._uncollected = 0
        self.fingerprints_are_whole = True  # until one has left some part out
        # The quick routes would copy and hash a shared array or container.
        self._quick = not any(type(x) in (np.ndarray, tuple, list, dict) for x in self.shared)
        # It returns None where `fingerprint` is needed.
        self.quick_fingerprint: Callable[[Any], int | None] = (
            plain_fingerprint if self._quick else lambda state: None
        )

    # ---- Copying ----

    def copy(self, state: Any) -> Any:
        """Return a copy that behaves as the state does."""
        return self.copy_and_measure(state)[0]

    def copy_and_measure(self, state: Any) -> tuple[Any, int]:
        """Return a copy, and its bytes."""
        if self._quick:  # numbers and arrays, alone or side by side, in a tenth of a survey's time
            if (kind := type(state)) is np.ndarray:
                if state.flags.carray and not state.dtype.hasobject:
                    return state.copy(), PART_BYTES + state.nbytes
            elif kind in NUMBERS:
                return state, PART_BYTES
            elif kind in (tuple, list, dict) and (copied := _copy_if_flat(state, kind)):
                return copied
        return self.copy_by_parts(state)

    def copy_by_parts(self, state: Any) -> tuple[Any, int]:
        """Return the same for any state."""
        # A survey is no garbage, but its many lists would set the collector off again and again.
        was_collecting = gc.isenabled()
        try:
            gc.disable()
            return self._survey_and_build(state)
        finally:
            if was_collecting:
                gc.enable()

    def _survey_and_build(self, state: Any) -> tuple[Any, int]:
        survey = Survey(state, self._places, own_copies=True)
        size = _bytes_of(survey.entries)
        if self._uncollected and self._uncollected + size > COLLECT_AFTER:
            gc.collect()
            self._uncollected = 0
        builder = Builder(survey.entries, self.shared, survey.numbers)
        try:
            copy = builder.build()
        except MemoryError:
            raise
        except Exception as error:
            raise survey.refusal(builder.at_work_on, error) from error
        if builder.has_cycles:
            size += _bytes_of_own_copies(survey, builder.made)
            self._uncollected += size
        return copy, size

    def globals_in(self, state: Any) -> list[str]:
        """Return a phrase for each function in a state that reaches the state by a global name."""
        survey = Survey(state, self._places, own_copies=True)
        objects = {
            id(x)
            for x, e in zip(survey.originals, survey.entries, strict=True)
            if e[0] == "instance"
        }
        return [
            f"{survey.name_of(number)} reads the global `{name}`"
            for number, function in enumerate(survey.originals)
            if type(function) is types.FunctionType
            for name in function.__code__.co_names
            if name in function.__globals__
            and (function.__globals__[name] is state or id(function.__globals__[name]) in objects)
        ]

    # ---- Saving ----

    def entries_of(self, state: Any) -> list[Entry]:
        """Return a state as flat data for `pickle`. Its arrays are the state's own."""
        return _for_saving(Survey(state, self._places, own_copies=False))

    def pickled(self, state: Any, name: str = "state") -> list[memoryview]:
        """Return a pickle of those entries, and then the memory of their arrays."""
        survey = Survey(state, self._places, own_copies=False, name=name)
        entries, buffers = _for_saving(survey), list[pickle.PickleBuffer]()
        try:
            head = pickle.dumps(entries, 5, buffer_callback=buffers.append)
        except (pickle.PicklingError, TypeError, AttributeError, RuntimeError):
            for number, entry in enumerate(entries):
                try:
                    pickle.dumps(entry, 5, buffer_callback=buffers.append)
                except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
                    raise survey.refusal(number, error) from error
            raise
        return [memoryview(head), *(buffer.raw() for buffer in buffers)]

    def unpickled(self, chunks: Sequence[Any]) -> Any:
        """Return the state again. It takes over the chunks' memory."""
        return self.from_entries(pickle.loads(chunks[0], buffers=chunks[1:]))

    def from_entries(self, entries: Sequence[Entry]) -> Any:
        """Return the state again. It takes over the entries' arrays."""
        if self._uncollected > COLLECT_AFTER:
            gc.collect()
            self._uncollected = 0
        builder = Builder(entries, self.shared)
        state = builder.build()
        if builder.has_cycles:
            self._uncollected += _bytes_of(entries)
        return state

    # ---- Checking ----

    def fingerprint(self, state: Any) -> int:
        """Return the fingerprint of a state. In a large graph, it covers the top."""
        if mark := self.quick_fingerprint(state):
            return mark
        mark, whole = fingerprint(state, self._places)
        self.fingerprints_are_whole &= whole
        return mark

    def whole_fingerprint(self, value: Any) -> int:
        """Return a fingerprint of all of a value, however large."""
        return fingerprint(value, self._places, None)[0]

    def names_of_sets(self, state: Any) -> list[str]:
        """Return the names of a few sets in a state, whose order a copy may change."""
        return names_of_sets(state, self._places)

    def may_hold_reals(self, state: Any) -> bool:
        """Say whether rounding could make two computations of a state differ."""
        return may_hold_reals(state, self._places)


def _copy_if_flat(state: Any, kind: type) -> tuple[Any, int] | None:
    items = state.values() if kind is dict else state
    size = PART_BYTES + VALUE_BYTES * len(state)
    if kind is dict and not ATOMS.issuperset(map(type, state)):
        return None
    if NUMBERS.issuperset(map(type, items)):
        return state if kind is tuple else state.copy(), size
    copies, seen = [], set()
    for item in items:
        if type(item) not in NUMBERS:
            is_alone = type(item) is np.ndarray and item.base is None and id(item) not in seen
            if not is_alone or not item.flags.carray or item.dtype.hasobject:
                return None
            seen.add(id(item))
            size += PART_BYTES + item.nbytes
            item = item.copy()
        copies.append(item)
    return dict(zip(state, copies, strict=True)) if kind is dict else kind(copies), size


def _bytes_of(entries: Sequence[Entry]) -> int:
    values = [*chain.from_iterable(map(itemgetter(2), entries))]
    size = PART_BYTES * len(entries) + VALUE_BYTES * len(values)
    if not {str, bytes}.isdisjoint(map(type, values)):
        size += sum(len(value) for value in values if type(value) is str or type(value) is bytes)
    for kind, about, *_ in [entry for entry in entries if entry[0] not in ("instance", "list")]:
        if type(about) is np.ndarray:
            size += about.nbytes
        elif kind == "block":
            size += about[0]
        elif kind == "bank":
            size += len(about["branches"])
        elif kind == "table" or (kind == "itself" and type(about) in (str, bytes, int)):
            size += sys.getsizeof(about)
        elif kind == "itself" and type(about) is tuple:
            size += sum(map(sys.getsizeof, about)) + 8 * len(about)
    return size


def _bytes_of_own_copies(survey: Survey, made: list[Any]) -> int:
    """Measure what objects' own ``__deepcopy__`` made, less what they chose to share."""
    own = [n for n, entry in enumerate(survey.entries) if entry[0] == "own"]
    own = [n for n in own if made[n] is not survey.originals[n]]
    if not own:
        return 0
    counted = dict.fromkeys(map(id, made), 0)
    for number in own:
        del counted[id(made[number])]
        counted |= dict.fromkeys(
            map(id, getattr(survey.originals[number], "__dict__", {}).values()), 0
        )
    try:
        return _bytes_of(Survey([made[n] for n in own], counted, own_copies=False).entries)
    except RefusedPartError:
        return sum(getattr(made[number], "nbytes", 0) for number in own)


def _for_saving(survey: Survey) -> list[Entry]:
    entries = survey.entries[:]
    for number, (kind, about, *rest) in enumerate(entries):
        if kind == "itself" and type(about) is object:
            raise survey.refusal(number, TypeError("it would come back as another object"))
        if kind in ("array", "view"):
            elements = about if kind == "array" else about[0]
            if any(True for _ in object_fields(elements)):  # the cells are entries of their own
                elements = elements.copy("K")
                for field in object_fields(elements):
                    field[...] = None
            if kind == "array":
                entries[number] = "array just read", elements, *rest  # type: ignore[assignment]
            else:
                entries[number] = kind, (elements, *about[1:]), *rest  # type: ignore[assignment]
    return entries
