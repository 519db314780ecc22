"""Finds what a copy loses, where an object copies itself by a recipe of its own.

Fingerprints go by that same recipe, so they cannot see it. This holds the object's attributes
against those of its copy.
"""

import copyreg
import types
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from . import libraries, saving
from .building import Builder
from .comparing import compare
from .fingerprints import fingerprint
from .meaning import attributes_meaning
from .parts import ATOMS, itself, taker_for
from .survey import KEEP_OUTSIDE, Survey

_MISSING: Any = object()
_NOT_DATA = (types.FunctionType, types.MethodType, types.BuiltinFunctionType)


class Gap(NamedTuple):
    """An attribute that a copy does not have as its original does."""

    is_dropped: bool  # the copy lacks it, or has it as None or empty, as it might a cache
    is_a_table: bool  # it is a dict or a set, as most caches are
    value: int | None  # the fingerprint of the original's, unless that is empty
    holder: int  # the fingerprint of the copy of the object that has it


class Audit(NamedTuple):
    """The gaps in the copy of one state, by name."""

    gaps: dict[str, Gap]
    copy: int  # the fingerprint of the whole copy, if there are gaps


def audit(state: Any, shared: tuple[Any, ...], *, through_a_file: bool = False) -> Audit:
    """Copy a state, or save it and read it back, and see what is different."""
    places = {id(each): place for place, each in enumerate(shared)}
    survey = Survey(state, places, own_copies=not through_a_file)
    roots = [
        number
        for number, (kind, *_) in enumerate(survey.entries)
        if kind in ("recipe", "own") and _attributes_of(survey.originals[number])
    ]
    if not roots:
        return Audit({}, 0)
    if through_a_file:
        entries = saving.load([*map(bytearray, saving.chunks_of(survey))])
        builder = saving.built(entries, shared)
    else:
        (builder := Builder(survey.entries, shared, survey.numbers)).build()
    copies = {id(one): two for one, two in zip(survey.originals, builder.made, strict=True)}
    gaps, seen = {}, set[int]()
    for number in roots:
        for label, gap in _gaps_in(survey.originals[number], builder.made[number], copies, seen):
            gaps[survey.name_of(number) + label] = gap
    return Audit(gaps, fingerprint([builder.made[0]], shared=shared) if gaps else 0)


def _attributes_of(value: Any) -> dict[str, Any]:
    cls = type(value)
    if (
        libraries.reader_for(cls)
        or libraries.keeps_its_meaning(cls)
        or taker_for(cls, True) is itself
    ):
        return {}
    slots = {name: getattr(value, name, _MISSING) for name in copyreg._slotnames(cls)}  # type: ignore[attr-defined]
    own = object.__getattribute__(value, "__dict__") if cls.__dictoffset__ else {}
    values, names, _ = attributes_meaning(cls, slots | own)
    return {name: x for name, x in zip(names or (), values, strict=True) if x is not _MISSING}


def _is_empty(value: Any) -> bool:
    is_container = isinstance(value, list | tuple | dict | set | frozenset | deque | str | bytes)
    return (
        value is None
        or value is _MISSING
        or (is_container and not len(value))
        or (isinstance(value, np.ndarray) and not value.size)
    )


def _gaps_in(
    original: Any, copy: Any, copies: dict[int, Any], seen: set[int]
) -> Iterator[tuple[str, Gap]]:
    """Go down from an object, as far as the parts that are known to have been copied."""
    waiting = deque((f".{name}", x, y, copy) for name, x, y in _paired(original, copy))
    holders: dict[int, int] = {}
    while waiting:
        label, one, two, holder = waiting.popleft()
        if one is two or copies.get(id(one), _MISSING) is two is not _MISSING or id(one) in seen:
            continue
        if _is_empty(one) and _is_empty(two):
            continue
        if not (is_dropped := _is_empty(two)):
            if isinstance(one, _NOT_DATA):
                continue
            if (inner := _inside(one, two)) is not None:
                seen.add(id(one))
                waiting += (
                    (label + more, x, y, two if more[0] == "." else holder) for more, x, y in inner
                )
                continue
            if not _differ(one, two):
                continue
        if id(holder) not in holders:
            holders[id(holder)] = fingerprint(holder)
        value = None if _is_empty(one) else fingerprint(one)
        yield label, Gap(is_dropped, isinstance(one, dict | set), value, holders[id(holder)])


def _paired(one: Any, two: Any) -> list[tuple[str, Any, Any]]:
    theirs = _attributes_of(two)
    return [(name, x, theirs.get(name, _MISSING)) for name, x in _attributes_of(one).items()]


def _inside(one: Any, two: Any) -> list[tuple[str, Any, Any]] | None:
    """Return the members of two values side by side, or None if they are to be compared whole."""
    if (cls := type(one)) in ATOMS or cls.__qualname__ != type(two).__qualname__:
        return None
    attributes = [(f".{name}", x, y) for name, x, y in _paired(one, two)]
    if not issubclass(cls, list | tuple | dict):
        return None if issubclass(cls, np.ndarray | set) else attributes or None
    if len(one) != len(two):
        return None
    if not issubclass(cls, dict):
        return [
            *attributes,
            *((f"[{i}]", x, y) for i, (x, y) in enumerate(zip(one, two, strict=True))),
        ]
    ours, theirs = dict(dict.items(one)), dict(dict.items(two))
    # Keys that are objects have been copied too, so those go by their order.
    values = map(theirs.get, ours) if ours.keys() == theirs.keys() else theirs.values()
    pairs = zip(ours.items(), values, strict=True)
    return [*attributes, *((f"[{key!r:.40}]", x, y) for (key, x), y in pairs)]


def _differ(one: Any, two: Any) -> bool:
    return fingerprint(one) != fingerprint(two) and bool(compare(one, two, 0).difference)


class Loss(NamedTuple):
    """What to tell the user."""

    message: str
    is_certain: bool


def loss_in(now: Audit, before: Audit | None, before_copy: int | None = None) -> Loss | None:
    """Judge an audit. `before` is that of an earlier state, if steps have run since one."""
    earlier = before.gaps if before else {}
    is_untraced = before_copy is not None and now.copy == before_copy
    changed = [
        n for n, gap in now.gaps.items() if n not in earlier or earlier[n].value != gap.value
    ]
    lost = [name for name, gap in now.gaps.items() if not gap.is_dropped]
    if is_untraced and (names := [name for name in changed if name in lost]):
        return _loss(names, "the steps change {}, but a copy of the state does not change", True)
    if lost:
        return _loss(lost, "a copy of the state has another value for {}", False)
    names = [
        name
        for name in changed
        if is_untraced
        or (
            name in earlier
            and earlier[name].holder == now.gaps[name].holder
            and not now.gaps[name].is_a_table
        )
    ]
    return _loss(names, "the steps change {}, which a copy leaves out", False) if names else None


def _loss(names: list[str], finding: str, is_certain: bool) -> Loss:
    shown = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
    message = (
        f"{finding.format(shown)}. The object copies itself by a recipe of its own, such as "
        f"`__reduce__`, so the states that you get {'would' if is_certain else 'may'} be wrong. "
        f"Mend that recipe, or {KEEP_OUTSIDE}."
    )
    return Loss(message, is_certain)
