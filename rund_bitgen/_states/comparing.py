"""Compares two states part by part, in time linear in their size."""

from collections import deque
from collections.abc import Container, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .meaning import Exact, Meaning, Members, Unordered, meaning_of
from .parts import ATOMS
from .survey import abridged

# The way to a part, from its end: (the way to its container, the form of its label, its key).
_Way: TypeAlias = "tuple[_Way, str, Any] | None"


class Comparison(NamedTuple):
    """What comparing two states found."""

    difference: str | None  # the one nearest the top, in words
    uncompared: list[str]  # the names of parts that could not be compared


def _name(way: _Way) -> str:
    labels = []
    while way:
        way, form, key = way
        labels.append(form.format(key))
    return abridged(["state", *filter(None, reversed(labels))])


def _by_key(meaning: Meaning) -> dict[Any, Any]:
    if not isinstance(meaning, Members):
        return {}
    return dict(zip(meaning.keys or range(len(meaning.values)), meaning.values, strict=True))


def compare(found: Any, kept: Any, other_end: Any, rtol: float) -> Comparison:
    """Compare a state with the kept one at an end of a stretch.

    Reals may differ by `rtol` of their array's largest finite magnitude, here or at the other end.
    """
    waiting: deque[tuple[_Way, Any, Any, Any]] = deque([(None, found, kept, other_end)])
    seen: dict[
        tuple[int, int], Any
    ] = {}  # holding the values keeps their ids from being used again
    uncompared: list[str] = []
    sets: list[tuple[_Way, Unordered, Unordered]] = []
    while waiting:
        way, one, two, third = waiting.popleft()
        if one is two or (id(one), id(two)) in seen:
            continue
        seen[id(one), id(two)] = one, two
        ours, theirs, difference = meaning_of(one), meaning_of(two), None
        if ours is None or theirs is None:
            uncompared.append(_name(way))
        elif isinstance(ours, Members) and isinstance(theirs, Members):
            if _are_equal_constants(ours, theirs):
                continue
            mine, yours = _by_key(ours), _by_key(theirs)
            if mine.keys() != yours.keys():
                key = next(k for k in [*yours, *mine] if k not in mine or k not in yours)
                name = _name((way, (theirs if key in yours else ours).form, key))
                return Comparison(f"{name} is in only one of the two", uncompared)
            others = {} if third is None else _by_key(meaning_of(third))
            for key, value in yours.items():
                if (own := mine[key]) is not value:
                    waiting.append(((way, theirs.form, key), own, value, others.get(key)))
        elif isinstance(ours, Unordered) and isinstance(theirs, Unordered):
            sets.append((way, ours, theirs))
        elif isinstance(ours, Members | Unordered) or isinstance(theirs, Members | Unordered):
            difference = f"is a {type(one).__name__}, where the kept one is a {type(two).__name__}"
        elif not _are_equal(ours, theirs):
            difference = _difference(ours, theirs, meaning_of(third), rtol)
        if difference:
            return Comparison(f"{_name(way)} {difference}", uncompared)
    return _compare_sets(sets, dict(seen.keys()), uncompared)


def _compare_sets(
    sets: list[tuple[_Way, Unordered, Unordered]], twins: dict[int, int], uncompared: list[str]
) -> Comparison:
    """Match the objects in sets by where else the state holds them."""
    for way, ours, theirs in sets:
        expected = {*map(id, theirs.values)}
        matched = {twins.get(id(x), id(x) if id(x) in expected else None) for x in ours.values}
        if len(ours.values) != len(expected) or not matched - {None} <= expected:
            return Comparison(f"{_name(way)} holds other items", uncompared)
        if None in matched:
            uncompared.append(_name(way))
    return Comparison(None, uncompared)


def _are_equal_constants(ours: Members, theirs: Members) -> bool:
    """Say quickly whether two long lists of numbers or strings are equal."""
    return (
        ATOMS.issuperset(map(type, ours.values))
        and ATOMS.issuperset(map(type, theirs.values))
        and ours == theirs
    )


def _are_equal(one: Any, two: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(two, np.ndarray):
        same_form = (one.shape, one.dtype) == (two.shape, two.dtype)
        return same_form and np.array_equal(one, two, equal_nan=one.dtype.kind in "mM")
    return isinstance(one, Exact) and isinstance(two, Exact) and one == two


def _difference(one: Any, two: Any, other_end: Meaning, rtol: float) -> str | None:
    """Return in words how two parts differ, or None if they are close enough."""
    if complaint := getattr(one, "complaint", "") or getattr(two, "complaint", ""):
        return str(complaint)
    if isinstance(one, Exact) and isinstance(two, Exact):
        return f"differs: {one.value!r:.80} against the kept {two.value!r:.80}"
    found, kept = (np.asarray(p.value if isinstance(p, Exact) else p) for p in (one, two))
    if kept.ndim and found.shape != kept.shape:  # a start may be one number that stands for many
        return f"has shape {found.shape}, where the kept state's has {kept.shape}"
    found, kept = np.broadcast_arrays(found, kept)
    kinds = {found.dtype.kind, kept.dtype.kind}
    if kinds <= set("biufc") and kinds & set("fc"):
        return _real_difference(found, kept, other_end, rtol)
    unequal = (found.astype(object) != kept.astype(object)).ravel()
    if not unequal.any():
        return None
    first = unequal.argmax()
    where = f" in {unequal.sum()} of {unequal.size} places, first" if found.ndim else ""
    return f"differs{where}: {found.item(first)!r} against the kept {kept.item(first)!r}"


def _real_difference(found: Any, kept: Any, other_end: Meaning, rtol: float) -> str | None:
    ends = [kept]
    if isinstance(other_end, np.ndarray) and other_end.dtype.kind in "biufc":
        ends.append(other_end)
    scale = max(float(abs(end[np.isfinite(end)]).max(initial=0)) for end in ends)
    differs = (found != kept) & ~(np.isnan(found) & np.isnan(kept))
    with np.errstate(all="ignore"):
        size = float(abs(found[differs] - kept[differs]).max(initial=0))
    if size <= rtol * scale:
        return None
    return f"differs by {size:.3g}, where rtol={rtol:g} allows {rtol * scale:.3g}"


def _walk(state: Any, shared: Container[int]) -> Iterator[tuple[_Way, Any, Meaning]]:
    waiting: deque[tuple[_Way, Any]] = deque([(None, state)])
    seen: dict[int, Any] = {}
    while waiting:
        way, value = waiting.popleft()
        if id(value) not in seen and id(value) not in shared:
            seen[id(value)] = value
            yield way, value, (meaning := meaning_of(value))
            if isinstance(meaning, Members):
                waiting += (((way, meaning.form, k), x) for k, x in _by_key(meaning).items())
            elif isinstance(meaning, Unordered):
                waiting += (((way, "'s item", None), item) for item in meaning.values)


def names_of_sets(state: Any, shared: Container[int]) -> list[str]:
    """Return the names of the sets that have an order to lose."""
    sets = (
        way for way, x, _ in _walk(state, shared) if isinstance(x, set | frozenset) and len(x) > 1
    )
    return [_name(way) for way, _ in zip(sets, range(3), strict=False)]


def may_hold_reals(state: Any, shared: Container[int]) -> bool:
    """Say whether rounding could make two computations of a state differ."""
    return any(
        meaning is None or (isinstance(meaning, np.ndarray) and meaning.dtype.kind in "fc")
        for _, _, meaning in _walk(state, shared)
    )
