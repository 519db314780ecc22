"""Takes a whole state apart, into a flat list. Nothing here recurses, so depth is no limit."""

import dis
import functools
import types
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from .._core.source import source_of
from .._errors import RefusedPartError
from .._generators.generator import Branches, viewing
from . import layouts, libraries
from .parts import ATOMS, Part, contents_of, is_global_function, itself, taker_for

# A part, and then its links: the places in its values that hold the number of another entry.
Entry: TypeAlias = tuple[str, Any, list[Any], int, list[int]]

KEEP_OUTSIDE = (
    "keep that engine outside the state, and make its snapshot the state: the step loads the "
    "snapshot, advances the engine, and returns a new snapshot"
)
_CHANGED_ONLY_IF_REACHED = ("weak reference", "function")


class Survey:
    """The parts of a state. Entry 0 is the state itself.

    `shared` maps the id of each object that is never copied to its place in the caller's list.
    With `own_copies`, an object that has a ``__deepcopy__`` is left for that to copy. If it is
    `tolerant`, a part that cannot be taken apart is left as it is, and not refused.
    """

    def __init__(
        self,
        state: Any,
        shared: Mapping[int, int],
        *,
        own_copies: bool,
        name: str = "state",
        tolerant: bool = False,
    ) -> None:
        self.originals: list[Any] = [state]
        self.entries: list[Entry] = []
        self.numbers = {id(state): 0}  # of the originals, by their ids
        self._shared, self._own_copies, self._name = shared, own_copies, name
        self._undecided: list[tuple[int, Part]] = []
        self._arrays: list[int] = []
        self._branches: list[int] = []
        self._take_new_parts_apart(tolerant=tolerant)
        while self._take_in_what_is_reached():
            self._take_new_parts_apart(tolerant=True)
        if len(self._branches) > 1:
            self._share_banks()
        if self._arrays:
            self._lay_out_arrays()

    def _linked(self, part: Part) -> Entry:
        """Put numbers in place of a part's values, but for those that never change."""
        kind, metadata, values, needed = part
        links = []
        if len(values) < 16 or not ATOMS.issuperset(map(type, values)):
            numbers, place = self.numbers, 0
            for value in values:
                if type(value) not in ATOMS:
                    if (number := numbers.get(id(value))) is None:
                        number = numbers[id(value)] = len(self.originals)
                        self.originals.append(value)
                    values[place] = number
                    links.append(place)
                place += 1  # noqa: SIM113, as enumerate is slower
        return kind, metadata, values, needed, links

    def _take_new_parts_apart(self, *, tolerant: bool) -> None:
        """Take apart every original that has no entry yet, and all that those lead to."""
        entries, originals, shared = self.entries, self.originals, self._shared
        takers: dict[type, Callable[[Any], Part]] = {}
        for number, value in enumerate(islice(originals, len(entries), None), len(entries)):
            if shared and id(value) in shared:
                entries.append(("shared", shared[id(value)], [], 0, []))
                continue
            try:
                if (taker := takers.get(type(value))) is None:
                    taker = takers[type(value)] = taker_for(type(value), self._own_copies)
                part = taker(value)
            except MemoryError:
                raise
            except Exception as error:
                if not tolerant:
                    raise self.refusal(number, error) from error
                part = itself(value)  # a lock or a file, say, which a function merely uses
            kind = part[0]
            if kind in ("array", "read-only array"):
                self._arrays.append(number)
            elif kind in _CHANGED_ONLY_IF_REACHED:
                self._undecided.append((number, part))
                part = itself(value)
            elif type(value) is Branches:
                self._branches.append(number)
            entries.append(self._linked(part))

    # ---- Functions and weak references, which stay as they are unless they lead to a copy ----

    def _take_in_what_is_reached(self) -> bool:
        undecided, self._undecided = self._undecided, []
        for number, part in undecided:
            if self._must_be_copied(self.originals[number], part):
                self.entries[number] = self._linked(part)
            else:
                self._undecided.append((number, part))
        return len(self._undecided) < len(undecided)

    def _must_be_copied(self, value: Any, part: Part) -> bool:
        if part[0] == "weak reference":
            return id(part[2][0]) in self.numbers or id(part[2][0]) in self._shared
        cells = value.__closure__ or ()
        defaults = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        if is_global_function(value):
            return any(id(each) in self.numbers and _may_change(each) for each in defaults)
        held = [*defaults, *vars(value).values(), *(x for c in cells for x in contents_of(c))]
        return (
            any(id(cell) in self.numbers for cell in cells)
            or _assigns_to_closure(value.__code__)
            or any(_may_change(each) and id(each) not in self._shared for each in held)
        )

    # ---- What shares memory ----

    def _add(self, part: Part) -> int:
        """Add an entry that has no original, and return its number."""
        self.originals.append(None)
        self.entries.append((*part, []))
        return len(self.entries) - 1

    def _share_banks(self) -> None:
        """Make views of one bank of branches into views of one copy of it."""
        banks: dict[int, list[int]] = {}
        for number in self._branches:
            banks.setdefault(id(source_of(self.originals[number]).owner), []).append(number)
        for views in (views for views in banks.values() if len(views) > 1):
            whole = viewing(source_of(self.originals[views[0]]).owner)
            bank = self._add(("bank", whole.__getstate__(), [], 0))
            for number in views:
                source = source_of(self.originals[number])
                index = None if source.owner is source else source.numbers
                self.entries[number] = "branches", index, [bank], 1, [0]

    def _lay_out_arrays(self) -> None:
        arrays = {n: self.originals[n] for n in self._arrays if self.originals[n].size}
        if all(array.base is None for array in arrays.values()):
            groups = [[number] for number in arrays]
        else:
            for number, array in [*arrays.items()]:
                if self._place_in_buffer(number, array):
                    del arrays[number]
            groups = [*self._parted_tables(layouts.overlapping(arrays))]
        for group in groups:
            members = [arrays[number] for number in group]
            if len(group) > 1:
                block, views = layouts.shared_block(members)
            elif not layouts.is_packed(members[0]):
                block, views = layouts.own_block(members[0])
            else:
                continue
            memory = self._add(("block", block, [], 0))
            for number, view in zip(group, views, strict=True):
                self._place(number, memory, view)

    def _place(self, number: int, memory: int, view: layouts.View) -> None:
        _, _, cells, _, links = self.entries[number]
        self.entries[number] = "view", view, [memory, *cells], 1, [0, *(i + 1 for i in links)]

    def _place_in_buffer(self, number: int, array: layouts.Array) -> bool:
        """Place an array in a `bytearray` or the like, if the state holds that too."""
        owner = layouts.owner_of(array)
        if isinstance(owner, np.ndarray) or id(owner) in self._shared:
            return False
        if (memory := self.numbers.get(id(owner))) is None or not hasattr(owner, "extend"):
            return False
        origin = np.frombuffer(owner, np.uint8).ctypes.data
        self._place(number, memory, layouts.view_from(array, origin))
        return True

    def _parted_tables(self, groups: list[list[int]]) -> Iterator[list[int]]:
        """Leave at most one of pandas' arrays in a group, if pandas would copy before a write."""
        in_tables = {e[2][i] for e in self.entries if e[0] == "table" for i in e[4]}
        if not in_tables or not libraries.tables_copy_on_write():
            in_tables = set()
        for group in groups:
            parted = {*[number for number in group if number in in_tables][1:]}
            yield [number for number in group if number not in parted]
            yield from ([number] for number in parted)

    # ---- Names, for messages ----

    @functools.cached_property
    def _holders(self) -> dict[int, tuple[int, int]]:
        """For each part, the first that holds it, and the place there."""
        holders = {0: (0, 0)}
        for holder, (_, _, values, _, links) in enumerate(self.entries):
            for place in links:
                holders.setdefault(values[place], (holder, place))
        return holders

    def name_of(self, number: int) -> str:
        """Return how to get at a part, such as ``state.agents[3].lock``."""
        holders, labels = self._holders, list[str]()
        while number and number in holders and len(labels) < len(holders):
            number, place = holders[number]
            labels.append(self._label(number, place))
        return abridged([self._name, *reversed(labels)])

    def _label(self, holder: int, place: int) -> str:
        kind, metadata, values, _, _ = self.entries[holder]
        if kind == "instance":
            return f".{(*metadata[1], *metadata[2])[place]}"
        if kind == "dict" and place >= len(values) // 2:
            return f"[{[*self.originals[holder]][place - len(values) // 2]!r}]"
        return f"[{place}]" if kind in ("list", "tuple") else ""

    def refusal(self, number: int, error: BaseException, advice: str = "") -> RefusedPartError:
        """Return the error for a part that cannot be copied or saved."""
        return RefusedPartError(
            f"{self.name_of(number)}, a {type(self.originals[number]).__name__}, is not something "
            f"that {'deepcopy can copy' if self._own_copies else 'pickle can save'} ({error}). "
            + (
                advice
                or f"If it never changes, name it in shared=[...]. If it does, {KEEP_OUTSIDE}"
            )
        )


def abridged(labels: list[str]) -> str:
    """Join the labels on the way to a part, and leave out the middle of a long way."""
    return "".join(labels if len(labels) <= 12 else [*labels[:6], " ... ", *labels[-6:]])


def _may_change(value: Any) -> bool:
    if type(value) is types.FunctionType:
        encloses = value.__closure__ or value.__defaults__ or value.__kwdefaults__
        return bool(encloses) and not is_global_function(value)
    if type(value) is tuple:
        return not ATOMS.issuperset(map(type, value))
    return taker_for(type(value), True) is not itself


@functools.lru_cache(1024)
def _assigns_to_closure(code: types.CodeType) -> bool:
    """Say whether a function, or one inside it, assigns to a ``nonlocal`` variable."""
    stored = {i.argval for i in dis.get_instructions(code) if i.opname == "STORE_DEREF"}
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return not stored.isdisjoint(code.co_freevars) or any(map(_assigns_to_closure, inner))
