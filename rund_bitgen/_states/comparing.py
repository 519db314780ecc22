"""Compares two states part by part, and says in words where they differ."""

from collections import defaultdict, deque
from collections.abc import Container, Hashable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .differences import difference_of_leaves
from .meaning import Exact, Meaning, Members, Unordered, has_identity, kind_of, meaning_of
from .parts import ATOMS
from .survey import abridged

# The way to a part, from its end: (the way to its container, the form of its label, its key).
Way: TypeAlias = "tuple[Way, str, Any] | None"


class Comparison(NamedTuple):
    """What comparing two states found."""

    difference: str | None  # the one nearest the top, in words
    # The name of an object that one state holds twice, where the other has an equal one.
    twin: str | None
    uncompared: list[str]  # the names of parts that could not be compared


def name_of(way: Way, root: str = "state") -> str:
    """Return how to get at a part, such as ``state.agents[3].wealth``."""
    labels = []
    while way:
        way, form, key = way
        labels.append(form.format(key))
    return abridged([root, *filter(None, reversed(labels))])


def compare(
    found: Any, kept: Any, rtol: float | None, other_end: Any = None, name: str = "state"
) -> Comparison:
    """Compare a state with the kept one. If `rtol` is None, their types and bits must agree.

    Reals may differ by `rtol` of their array's largest finite magnitude, in the kept state or in
    the one at the other end of the steps that led to it.
    """
    comparer = _Comparer(rtol, name)
    return Comparison(comparer.run(found, kept, other_end), comparer.twin, comparer.uncompared)


class _Comparer:
    def __init__(self, rtol: float | None, name: str) -> None:
        self._rtol, self._name = rtol, name
        self._waiting: deque[tuple[Way, Any, Any, Any]] = deque()
        # The objects in a set are matched last, by where else the state holds them.
        self._sets: deque[tuple[Way, Any, Any]] = deque()
        self._seen: dict[tuple[int, int], Any] = {}  # with the values, whose ids must not be reused
        self._kept_for: dict[int, int] = {}  # by their ids, the objects that stand for each other
        self._found_for: dict[int, int] = {}
        self.twin: str | None = None
        self.uncompared: list[str] = []

    def run(self, found: Any, kept: Any, other_end: Any) -> str | None:
        self._waiting.append((None, found, kept, other_end))
        while self._waiting or self._sets:
            if self._waiting:
                difference = self._compare_parts(*self._waiting.popleft())
            else:
                difference = self._match_items(*self._sets.popleft())
            if difference:
                return difference
        return None

    def _say(self, way: Way, words: str | None) -> str | None:
        return words and f"{name_of(way, self._name)} {words}"

    def _compare_parts(self, way: Way, one: Any, two: Any, other_end: Any) -> str | None:
        if one is two or (id(one), id(two)) in self._seen:
            return None
        self._seen[id(one), id(two)] = one, two
        if has_identity(type(one)) and not self._stand_for_each_other(one, two):
            if any(has_identity(type(part)) for way, part, _ in parts_of(one) if way):
                return self._say(way, "leads to another object than in the kept state")
            self.twin = self.twin or name_of(way, self._name)
        ours, theirs = meaning_of(one), meaning_of(two)
        if ours is None or theirs is None:
            self.uncompared.append(name_of(way, self._name))
            return None
        if not isinstance(ours, Members | Unordered) and not isinstance(
            theirs, Members | Unordered
        ):
            words = difference_of_leaves(ours, theirs, meaning_of(other_end), self._rtol)
            return self._say(way, words)
        if type(ours) is not type(theirs) or not self._are_of_one_kind(type(one), type(two)):
            kinds = f"is a {type(one).__name__}, where the kept one is a {type(two).__name__}"
            return self._say(way, kinds)
        if isinstance(ours, Members) and isinstance(theirs, Members) and _has_plain_keys(ours):
            return self._compare_members(way, ours, theirs, other_end)
        self._sets.append((way, ours, theirs))
        return None

    def _stand_for_each_other(self, one: Any, two: Any) -> bool:
        kept, found = self._kept_for.setdefault(id(one), id(two)), self._found_for
        return kept == id(two) and found.setdefault(id(two), id(one)) == id(one)

    def _are_of_one_kind(self, one: type, two: type) -> bool:
        # A start may be a list, where each later state is a tuple.
        bases: tuple[Any, ...] = (set | frozenset, tuple | list, dict)
        alike = bases[:1] if self._rtol is None else bases
        return kind_of(one) == kind_of(two) or any(
            issubclass(one, base) and issubclass(two, base) for base in alike
        )

    def _compare_members(
        self, way: Way, ours: Members, theirs: Members, other_end: Any
    ) -> str | None:
        if self._rtol is not None and _are_equal_constants(ours, theirs):
            return None
        mine, yours = _by_key(ours), _by_key(theirs)
        if mine.keys() != yours.keys():
            key = next(k for k in [*yours, *mine] if k not in mine or k not in yours)
            form = (theirs if key in yours else ours).form
            return self._say((way, form, key), "is in only one of the two")
        others = {} if other_end is None else _by_key(meaning_of(other_end))
        self._waiting += (
            ((way, theirs.form, key), mine[key], value, others.get(key))
            for key, value in yours.items()
        )
        return None

    def _match_items(self, way: Way, ours: Any, theirs: Any) -> str | None:
        """Pair off the items of two sets, or the keys of two dicts, and compare each pair."""
        found = _by_looks(ours, self._kept_for)
        kept = _by_looks(theirs, {number: number for number in self._found_for})
        if {looks: len(items) for looks, items in found.items()} != {
            looks: len(items) for looks, items in kept.items()
        }:
            return self._say(way, "holds other items")
        for looks, items in kept.items():
            if items[1:] and isinstance(theirs, Unordered):  # a dict's order tells them apart
                self.uncompared.append(name_of(way, self._name))
                continue
            for (key, value), (kept_key, kept_value) in zip(found[looks], items, strict=True):
                self._waiting.append(((way, "'s item", None), key, kept_key, None))
                self._waiting.append(((way, "[{!r:.40}]", kept_key), value, kept_value, None))
        return None


def _has_plain_keys(members: Members) -> bool:
    return members.keys is None or ATOMS.issuperset(map(type, members.keys))


def _by_key(meaning: Meaning) -> dict[Any, Any]:
    if not isinstance(meaning, Members):
        return {}
    return dict(zip(meaning.keys or range(len(meaning.values)), meaning.values, strict=True))


def _by_looks(items: Any, known: dict[int, int]) -> dict[Hashable, list[tuple[Any, Any]]]:
    """Group a set's items, or a dict's keys, by what a copy of each must have in common with it."""
    pairs = _by_key(items).items() if isinstance(items, Members) else ((x, 0) for x in items.values)
    groups = defaultdict(list)
    for key, value in pairs:
        groups[_looks(key, known, depth=3)].append((key, value))
    return groups


def _looks(value: Any, known: dict[int, int], depth: int) -> Hashable:
    if id(value) in known:
        return known[id(value)]
    if isinstance(meaning := meaning_of(value), Exact) or type(value) in ATOMS:
        return repr(meaning)
    if not depth or not isinstance(meaning, Members | Unordered):
        return kind_of(type(value))
    members = _by_key(meaning).items() or ((None, item) for item in meaning.values)
    return frozenset(
        (_looks(key, known, 0), _looks(item, known, depth - 1))
        for key, item in members
        if not (isinstance(item, float) and has_identity(type(value)))  # which may round
    )


def _are_equal_constants(ours: Members, theirs: Members) -> bool:
    """Say quickly whether two long lists of numbers or strings are equal."""
    return (
        ATOMS.issuperset(map(type, ours.values))
        and ATOMS.issuperset(map(type, theirs.values))
        and ours == theirs
    )


def parts_of(state: Any, shared: Container[int] = ()) -> Iterator[tuple[Way, Any, Meaning]]:
    """Yield each part of a state once, from the top down, with the way to it and its meaning."""
    waiting: deque[tuple[Way, Any]] = deque([(None, state)])
    seen: dict[int, Any] = {}
    while waiting:
        way, value = waiting.popleft()
        if id(value) not in seen and id(value) not in shared:
            seen[id(value)] = value
            yield way, value, (meaning := meaning_of(value))
            if isinstance(meaning, Members):
                waiting += (((way, meaning.form, k), x) for k, x in _by_key(meaning).items())
            if isinstance(meaning, Unordered):
                waiting += (((way, "'s item", None), item) for item in meaning.values)
            elif isinstance(meaning, Members) and not _has_plain_keys(meaning):
                waiting += (((way, "'s key", None), key) for key in meaning.keys or ())


def names_of_sets(state: Any, shared: Container[int]) -> list[str]:
    """Return the names of a few sets that have an order to lose."""
    sets = (
        way
        for way, part, _ in parts_of(state, shared)
        if isinstance(part, set | frozenset) and len(part) > 1
    )
    return [name_of(way) for way, _ in zip(sets, range(3), strict=False)]


def may_hold_reals(state: Any, shared: Container[int]) -> bool:
    """Say whether rounding could make two computations of a state differ."""
    return any(
        meaning is None or (isinstance(meaning, np.ndarray) and meaning.dtype.kind in "fc")
        for _, _, meaning in parts_of(state, shared)
    )
