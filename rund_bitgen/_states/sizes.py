"""Roughly how many bytes a state takes in memory."""

import sys
from collections.abc import Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from .._errors import RefusedPartError
from .survey import Entry, Survey

# What Python itself spends: on an object, and on each value that it holds.
PART_BYTES, VALUE_BYTES = 128, 40


def bytes_of(entries: Sequence[Entry]) -> int:
    """Return the bytes of the state that has these entries."""
    values = [*chain.from_iterable(map(itemgetter(2), entries))]
    size = PART_BYTES * len(entries) + VALUE_BYTES * len(values)
    if not {str, bytes}.isdisjoint(map(type, values)):
        size += sum(len(value) for value in values if type(value) is str or type(value) is bytes)
    for kind, metadata, *_ in [entry for entry in entries if entry[0] not in ("instance", "list")]:
        if type(metadata) is np.ndarray:
            size += metadata.nbytes
        elif kind == "block":
            size += metadata[0]
        elif kind == "bank":
            size += len(metadata["branches"])
        elif kind == "table" or (kind == "itself" and type(metadata) in (str, bytes, int)):
            size += sys.getsizeof(metadata)
        elif kind == "itself" and type(metadata) is tuple:
            size += sum(map(sys.getsizeof, metadata)) + 8 * len(metadata)
    return size


def bytes_of_own_copies(survey: Survey, made: list[Any]) -> int:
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
        return bytes_of(Survey([made[n] for n in own], counted, own_copies=False).entries)
    except RefusedPartError:
        return sum(getattr(made[number], "nbytes", 0) for number in own)
