"""A `Trajectory`'s arguments, checked."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .._arguments import check_index, check_integer, check_real
from .stepping import Step

_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.I | re.A)


class Arguments(NamedTuple):
    """All but the start and the seed. Pickles hold these by name."""

    step: Step
    steps: int | None
    until: Callable[[Any], Any] | None
    checkpoints: int | None
    memory: int | None
    undo: Step | None
    rtol: float
    shared: tuple[Any, ...]
    directory: str | None
    tag: Any


def checked(given: Arguments, first: int) -> Arguments:
    """Return what a caller gave for a run that begins at state `first`, in a fixed form."""
    for name in ("step", "until", "undo"):
        if not callable(function := getattr(given, name)) and (
            function is not None or name == "step"
        ):
            raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    steps = given.steps
    if steps is None and given.until is None:
        raise TypeError("the run would never end: give steps, or until, or both")
    if steps is not None and (steps := check_index("steps", steps, 2**63)) < first:
        raise ValueError(
            f"steps={steps} is before the fork at {first}: it counts from the first run's start"
        )
    checkpoints, memory = checked_room(given.checkpoints, given.memory)
    if not 0 <= (rtol := check_real("rtol", given.rtol)) < math.inf:
        raise ValueError(f"rtol={given.rtol} must be finite, and not negative")
    if type(given.shared) not in (list, tuple):
        raise TypeError(f"shared must be a list of objects, not {type(given.shared).__name__}")
    return given._replace(
        steps=steps,
        checkpoints=checkpoints,
        memory=memory,
        rtol=rtol,
        shared=tuple(given.shared),
        directory=None if given.directory is None else _absolute(given.directory),
    )


def checked_room(checkpoints: Any, memory: Any) -> tuple[int | None, int | None]:
    """Return the most states and the most bytes that may be kept."""
    if checkpoints is not None and (checkpoints := check_integer("checkpoints", checkpoints)) < 2:
        raise ValueError(f"checkpoints={checkpoints} is too few: keep at least 2")
    return checkpoints, None if memory is None else _bytes_in(memory)


def _bytes_in(memory: Any) -> int:
    """Return the bytes in an int, or in text such as "2GB" or "512 MiB"."""
    if not isinstance(memory, str):
        count = check_integer(
            "memory", int(memory) if isinstance(memory, float) and memory.is_integer() else memory
        )
    elif match := _SIZE.fullmatch(memory):
        power = " kmgt".index((match[2] or " ").lower())
        count = round(float(match[1][:300]) * (1024 if match[3] else 1000) ** power)
    else:
        raise ValueError(f'memory={memory!r} is not a size: give bytes, or text such as "2GB"')
    if count < 1:
        raise ValueError(f"memory={memory!r} must be at least one byte")
    return count


def _absolute(directory: Any) -> str:
    if not isinstance(directory, str | os.PathLike):
        raise TypeError(f"directory must be a path, not {type(directory).__name__}")
    if not os.fspath(directory):
        raise ValueError('directory="" names no directory: give "." for the current one')
    return str(Path(directory).expanduser().absolute())
