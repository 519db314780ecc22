"""Copies a simulation's states, and compares them part by part."""

import copy
import enum
import types
from collections import deque
from collections.abc import Iterator, Mapping, Set
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import BitGenerator, Generator
from numpy.typing import NDArray

from .._generator import Branches

State = TypeVar("State")

_IMMUTABLE = frozenset([bool, int, float, complex, str, type(None), np.float64, np.int64])

# ---- Copying ----


def copied(state: State) -> State:
    """Return what `copy.deepcopy` would. Arrays, alone or in a tuple, list or dict, are quicker."""
    given: Any = state
    kind = type(given)
    if kind is np.ndarray and not given.dtype.hasobject:
        array: State = given.copy("K")
        return array
    if kind in _IMMUTABLE:
        return state
    items = given.values() if kind is dict else given if kind in (tuple, list) else None
    if items is None or not all(map(_is_simple, items)):
        return copy.deepcopy(state)
    copies = {id(item): copied(item) for item in items}  # an array that comes twice stays one
    fresh = [copies[id(item)] for item in items]
    result: State = kind(zip(given, fresh, strict=True) if kind is dict else fresh)
    return result


def _is_simple(item: Any) -> bool:
    return type(item) in _IMMUTABLE or (type(item) is np.ndarray and not item.dtype.hasobject)


# ---- Taking a state apart ----


class _Exact(NamedTuple):
    """A part that must be equal, and what to call it if it is not."""

    value: Any
    what: str = ""


class _Opaque(NamedTuple):
    """A part that cannot be compared."""

    value: Any


Part = NDArray[Any] | _Exact | _Opaque


def _parts(name: str, value: Any, inside: frozenset[int]) -> Iterator[tuple[str, Part]]:
    """Yield each array, number or tape in a value, by name. `inside` has the ids around it."""
    if type(value) is np.ndarray and value.dtype.kind not in "OV":
        yield name, value
    elif value is None or isinstance(value, bool | int | str | bytes | enum.Enum | type):
        yield name, _Exact(value)
    elif isinstance(value, Branches):
        yield name, _Exact(value.__getstate__()["branches"], "tapes")
    elif isinstance(value, types.FunctionType | types.BuiltinFunctionType | types.ModuleType):
        yield name, _Opaque(value)
    elif (array := _as_array(value)) is not None and array.dtype.kind not in "OV":
        yield name, array
    elif id(value) not in inside:
        members = _members(name, value if array is None else array)
        if members is None:
            yield name, _Opaque(value)
        for member_name, member in members or ():
            yield from _parts(member_name, member, inside | {id(value)})


def _as_array(value: Any) -> NDArray[Any] | None:
    """Return a number, an array or a tensor as a NumPy array, and anything else as None."""
    if isinstance(value, np.ma.MaskedArray):
        return None
    if isinstance(value, np.ndarray | np.generic | float | complex):
        return np.asarray(value)
    if not hasattr(type(value), "__array__"):
        return None
    try:
        return np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    except (TypeError, RuntimeError, ValueError):  # as for a dtype that NumPy lacks
        return None


def _members(name: str, value: Any) -> list[tuple[str, Any]] | None:
    """Return what a container or an object holds, by name, or None if that cannot be seen."""
    if isinstance(value, np.ma.MaskedArray):
        return [(name, value.filled(0)), (f"{name}.mask", np.ma.getmaskarray(value))]
    if isinstance(value, np.ndarray):
        if value.dtype.names:
            return [(f"{name}[{field!r}]", value[field]) for field in value.dtype.names]
        return [(f"{name}[{i}]", item) for i, item in enumerate(value.ravel().tolist())]
    if isinstance(value, Generator | BitGenerator):
        bits = value.bit_generator if isinstance(value, Generator) else value
        return [(f"{name}'s state", bits.state)]
    if isinstance(value, Mapping):
        # A key that is known by its identity is another object in each copy, so it goes by place.
        labels = [repr(k) if _is_a_value(k) else f"<key {i}>" for i, k in enumerate(value)]
        return [(f"{name}[{k}]", item) for k, item in zip(labels, value.values(), strict=True)]
    if isinstance(value, Set):
        return [(name, repr(sorted(map(repr, value))))] if all(map(_is_a_value, value)) else None
    if isinstance(value, tuple | list | deque):
        labels = [f".{field}" for field in getattr(value, "_fields", ())]
        return [(name + (labels[i] if labels else f"[{i}]"), x) for i, x in enumerate(value)]
    return None if hasattr(type(value), "__array__") else _attributes(name, value)


def _is_a_value(key: object) -> bool:
    if isinstance(key, tuple):
        return all(map(_is_a_value, key))
    return key is None or isinstance(key, int | float | str | bytes | enum.Enum | np.generic)


def _attributes(name: str, value: Any) -> list[tuple[str, Any]] | None:
    """Return what `deepcopy` would make a copy of this object from."""
    try:
        recipe = value.__reduce_ex__(4)
    except TypeError:
        return None
    if isinstance(recipe, str):  # it is a global
        return None
    arguments, state = recipe[1], recipe[2] if len(recipe) > 2 else None
    found = [(f"{name}'s argument {i}", each) for i, each in enumerate(arguments)]
    # The state is an object's dict, or a pair of its dict and its slots.
    halves: Any = state if isinstance(state, tuple) and len(state) == 2 else [state]
    if not all(half is None or isinstance(half, dict) for half in halves):
        return [*found, (f"{name}'s state", state)]
    found += [(f"{name}.{key}", item) for half in halves for key, item in (half or {}).items()]
    return (
        found
        if len(found) > 1 or hasattr(value, "__dict__") or arguments != (type(value),)
        else None
    )


def _by_name(state: Any) -> dict[str, Part]:
    return dict(_parts("state", state, frozenset()))


# ---- Comparing ----


class Comparison(NamedTuple):
    """What comparing two states found."""

    difference: str | None  # the first, in words
    passed_over: list[str]  # the parts that could not be compared


def compare(found: Any, kept: Any, other_end: Any, rtol: float) -> Comparison:
    """Compare a state with the kept one at an end of a stretch.

    Reals may differ by `rtol` of their array's largest finite magnitude, here or at the other end.
    """
    ours, theirs, others = _by_name(found), _by_name(kept), None
    passed_over: list[str] = []
    for name in [*theirs, *(name for name in ours if name not in theirs)]:
        if name not in ours or name not in theirs:
            return Comparison(f"{name} is in only one of the two", passed_over)
        one, two = ours[name], theirs[name]
        if isinstance(one, _Opaque) or isinstance(two, _Opaque):
            if getattr(one, "value", one) is not getattr(two, "value", two):
                passed_over.append(name)
        elif not _are_equal(one, two):
            others = others or _by_name(other_end)
            if difference := _difference(one, two, others.get(name), rtol):
                return Comparison(f"{name} {difference}", passed_over)
    return Comparison(None, passed_over)


def _are_equal(one: Part, two: Part) -> bool:
    if isinstance(one, np.ndarray) and isinstance(two, np.ndarray):
        return (one.shape, one.dtype) == (two.shape, two.dtype) and one.tobytes() == two.tobytes()
    return isinstance(one, _Exact) and isinstance(two, _Exact) and one == two


def _difference(one: Any, two: Any, other_end: Part | None, rtol: float) -> str | None:
    """Return in words how two parts differ, or None if they are close enough."""
    if getattr(one, "what", "") or getattr(two, "what", ""):
        return "holds other tapes, or tapes that stand elsewhere"
    found, kept = (np.asarray(p.value if isinstance(p, _Exact) else p) for p in (one, two))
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


def _real_difference(found: Any, kept: Any, other_end: Part | None, rtol: float) -> str | None:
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
