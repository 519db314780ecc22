"""A state's fingerprint: a hash of all that it means, which is the same in every process.

csrc/python/fingerprint.c walks the state. It knows numbers, strings, arrays and Python's own
containers, and asks this module about all other classes.
"""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.binding import ENTRY
from .meaning import (
    Exact,
    Members,
    Unordered,
    has_identity,
    is_its_dict,
    is_read_as_an_array,
    kind_of,
    meaning_by_parts,
    meaning_of,
)
from .parts import for_each_class


class Rule(NamedTuple):
    """How the objects of a class are hashed."""

    name: str
    has_identity: bool
    read: Callable[[Any], Any] | None  # None stands for the object's `__dict__`


@for_each_class
def rule_for(cls: type) -> Rule:
    """Return the rule that goes by an object's meaning."""
    return Rule(kind_of(cls), has_identity(cls), None if is_its_dict(cls) else contents_to_hash)


def contents_to_hash(value: Any) -> tuple[Any, ...] | dict[Any, Any] | None:
    """Return what a value means as a tuple or a dict, or None if it cannot be looked into."""
    meaning = meaning_of(value)
    if isinstance(meaning, Members):
        values, keys, _ = meaning
        return tuple(values) if keys is None else dict(zip(keys, values, strict=True))
    if isinstance(meaning, Exact):
        return (meaning.value,)
    if isinstance(meaning, Unordered):
        return (frozenset(meaning.values),)
    return None if meaning is None else _as_common_arrays(meaning)


def _as_common_arrays(array: NDArray[Any]) -> tuple[Any, ...]:
    if array.dtype.kind in "mM":
        return array.dtype.str, array.view(np.int64)
    if array.dtype.char in "gG":  # without their padding: the nearest doubles, and what those miss
        with np.errstate(all="ignore"):
            nearest = array.astype(complex)
            return np.asarray(nearest), np.asarray(array - nearest).astype(complex)
    if array.dtype.kind in "biufcSU" and array.dtype.isbuiltin != 2:
        return (array,)
    return str(array.dtype), array.shape, array.tobytes()  # a dtype of another library's


def new_report() -> NDArray[np.float64]:
    """Return the numbers in which a walk in C tells of its work."""
    return np.zeros(4)


def fingerprint(
    value: Any,
    rules: Callable[[type], Rule] = rule_for,
    shared: tuple[Any, ...] = (),
    report: NDArray[np.float64] | None = None,
) -> int:
    """Return a fingerprint, of 60 bits. An object in `shared` counts only by its place there."""
    result: int = ENTRY.fingerprint(
        rules, shared, new_report() if report is None else report, value
    )
    return result


# ---- What a step only reads: its globals, `shared` and `args`. Those may be anything at all. ----


@for_each_class
def rule_for_constants(cls: type) -> Rule:
    """Return a rule that loads no file, and computes no lazy array."""
    if issubclass(cls, np.memmap):
        return Rule("memmap", False, _facts_of_file)
    if is_read_as_an_array(cls):
        return Rule(kind_of(cls), False, lambda value: (meaning_by_parts(value),))
    return rule_for(cls)


def _facts_of_file(array: Any) -> tuple[Any, ...]:
    if array.filename is None or array.mode == "c":  # it has values of its own
        return (np.asarray(array),)
    status = os.stat(array.filename)  # noqa: PTH116
    return (
        status.st_size,
        status.st_mtime_ns,
        array.shape,
        array.strides,
        np.asarray(array.flat[:99]),
    )


def fingerprint_of_constant(
    value: Any,
    rules: Callable[[type], Rule] = rule_for_constants,
    report: NDArray[np.float64] | None = None,
) -> int:
    """Return its fingerprint, or 0 if it has none. That is no reason to stop a run."""
    try:
        return fingerprint(value, rules, report=report)
    except Exception:
        return 0
