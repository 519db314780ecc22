"""Seed sequences, which serve only `spawn` once a generator is made."""

import copy
from collections.abc import Iterator
from typing import Any

from numpy.random import SeedSequence
from numpy.random.bit_generator import ISeedSequence

from .state import State

# For NumPy's base class, which would spend most of a branch's time on making one.
UNUSED = SeedSequence(0)


def seed_seq_at(state: State) -> SeedSequence:
    """Return the seed sequence of a generator that was put at `state` without a seed."""
    increment = getattr(state.recurrence, "increment", 0)
    # The top bit keeps it apart from any ordinary seed's.
    return SeedSequence(1 << 256 | increment << 128 | state.y << 64 | state.x)


def saved(seed_seq: ISeedSequence) -> object:
    """Return a `SeedSequence` as built-in types, so that no pickle relies on NumPy's format."""
    return dict(seed_seq.state) if type(seed_seq) is SeedSequence else copy.copy(seed_seq)


def opened(seed: Any) -> Any:
    """Return the seed sequence that was saved.

    NumPy refuses nested sequences from 2.5.1. Before that it read them as if they were flat.
    """
    if not isinstance(seed, dict):
        return seed
    fields = dict(seed)
    for key in ("entropy", "spawn_key"):
        if _is_sequence(fields.get(key)) and any(map(_is_sequence, fields[key])):
            fields[key] = list(_flattened(fields[key]))
    return SeedSequence(**fields)


def _is_sequence(value: object) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)


def _flattened(values: Any) -> Iterator[Any]:
    for value in values:
        yield from _flattened(value) if _is_sequence(value) else [value]
