"""A state's fingerprint: a short hash of what it means, which is the same in every process.

Saved directories hold fingerprints, so that of a given state must never change.
"""

from collections import deque
from collections.abc import Callable, Container
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.binding import ENTRY
from .meaning import Exact, Members, Unordered, key_text, meaning_of

MOST_PARTS = 300

# For numbers, strings and arrays, and tuples, lists and dicts of them. For all else it is None.
plain_fingerprint: Callable[[Any], int | None] = ENTRY.fingerprint


def fingerprint(
    state: Any, shared: Container[int], most: int | None = MOST_PARTS
) -> tuple[int, bool]:
    """Return the fingerprint of the parts nearest the top, and whether those were all.

    `shared` has the ids of objects to leave out.
    """
    found: list[Any] = []
    waiting = deque([state])
    seen: dict[int, Any] = {}  # holding each value keeps its id from being used again
    whole = True
    while waiting:
        value = waiting.popleft()
        if id(value) in shared:
            continue
        may_hold_shared = shared and type(value) in (tuple, list, dict)
        if not may_hold_shared and (mark := plain_fingerprint(value)):
            found.append(mark)
        elif id(value) not in seen:
            seen[id(value)] = value
            meaning = meaning_of(value)
            if isinstance(meaning, Members):
                constants, others = _split(meaning)
                room = len(others) if most is None else max(most - len(seen) - len(waiting), 0)
                whole &= len(others) <= room
                waiting += others[:room]
                found.append(plain_fingerprint(constants))
            elif isinstance(meaning, Exact):
                found.append(
                    plain_fingerprint(meaning.value) or plain_fingerprint(str(meaning.value))
                )
            elif isinstance(meaning, np.ndarray):
                found.append(plain_fingerprint(meaning) or plain_fingerprint(_in_doubles(meaning)))
            else:
                found.append(len(meaning.values) if isinstance(meaning, Unordered) else None)
                whole = False
    return plain_fingerprint(found) or 1, whole


_HASHED_AT_ONCE = frozenset([bool, int, float, str, type(None), np.float64, np.int64])


def _split(members: Members) -> tuple[list[Any], list[Any]]:
    """Return a container's keys and common constants, and its other values, in a fixed order."""
    values, keys = members.values, []
    if members.keys is not None:
        texts = [*map(key_text, members.keys)]
        order = sorted(range(len(texts)), key=texts.__getitem__)
        values, keys = [values[i] for i in order], [texts[i] for i in order]
    constants = [value if type(value) in _HASHED_AT_ONCE else None for value in values]
    return [keys, constants], [value for value in values if type(value) not in _HASHED_AT_ONCE]


def _in_doubles(array: NDArray[Any]) -> list[Any]:
    """Return long doubles, without their padding, as the nearest doubles and what those miss."""
    with np.errstate(all="ignore"):
        nearest = array.astype(complex)
        return [np.asarray(nearest), np.asarray(array - nearest).astype(complex)]
