"""A `Trajectory`'s arguments, checked."""

import math
import os
import re
import reprlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._arguments import check_index, check_integer, check_real
from .schedule import ENDLESS

# Each repeat is possessive, so that long text is refused at once.
_SIZE = re.compile(r"(\d++\.?+\d*+|\.\d++)\s*+(?:([kmgt])(i?))?b?", re.I | re.A)
_URL = re.compile(r"[a-z][a-z0-9+.-]++:/", re.I)  # with one slash, as `Path` would leave it


class Arguments(NamedTuple):
    """All but the start and the seed. Pickles hold these by name."""

    step: Callable[..., Any]
    steps: int | None = None
    until: Callable[[Any], Any] | None = None
    checkpoints: int | None = None
    memory: int | None = None
    undo: Callable[..., Any] | None = None
    rtol: float = 1e-6
    shared: tuple[Any, ...] = ()
    directory: str | None = None
    tag: Any = None
    args: tuple[Any, ...] = ()
    observe: Callable[[Any], Any] | None = None
    check: Callable[[Any], Any] | None = None
    progress: bool = False

    @property
    def limit(self) -> int:
        """The number of the state beyond which the run cannot go."""
        return ENDLESS - 1 if self.steps is None else self.steps


def validate_arguments(given: Arguments, first: int) -> Arguments:
    """Return what a caller gave for a run that begins at state `first`, in a fixed form."""
    for name in ("step", "until", "undo", "observe", "check"):
        function = getattr(given, name)
        if not callable(function) and (function is not None or name == "step"):
            raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    steps = given.steps
    if steps is None and given.until is None:
        raise TypeError("the run would never end: give steps, or until, or both")
    if steps is not None and (steps := check_index("steps", steps, 2**63)) < first:
        raise ValueError(
            f"steps={steps} is before the fork at {first}: it counts from the first run's start"
        )
    checkpoints, memory = validate_room(given.checkpoints, given.memory)
    if type(given.shared) not in (list, tuple):
        raise TypeError(f"shared must be a list of objects, not {type(given.shared).__name__}")
    if not isinstance(given.args, tuple):
        raise TypeError(
            f"args must be a tuple, not {type(given.args).__name__}: for one, write args=(theta,)"
        )
    directory = None if given.directory is None else _absolute(given.directory)
    if directory is not None and given.check is not None and given.tag is None:
        raise TypeError(
            "with check=, a directory knows the start only by check(start), so it needs a tag too: "
            "give the model's parameters as tag="
        )
    return Arguments(
        *(given.step, steps, given.until, checkpoints, memory, given.undo),
        *(validate_rtol(given.rtol), tuple(given.shared), directory, given.tag, tuple(given.args)),
        *(given.observe, given.check, _validate_progress(given.progress)),
    )


def validate_rtol(given: Any) -> float:
    """Return a tolerance."""
    rtol = given if type(given) is float else check_real("rtol", given)
    if not 0 <= rtol < math.inf:
        raise ValueError(f"rtol={given} must be finite, and not negative")
    return rtol


def _validate_progress(progress: Any) -> bool:
    if not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True or False, not {reprlib.repr(progress)}")
    if progress:
        try:
            import_module("tqdm")
        except ImportError:
            raise ModuleNotFoundError("progress=True needs tqdm: pip install tqdm") from None
    return bool(progress)


def validate_room(checkpoints: Any, memory: Any) -> tuple[int | None, int | None]:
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
    elif match := _SIZE.fullmatch(memory.strip()):
        power = " kmgt".index((match[2] or " ").lower())
        count = round(min(float(match[1]), ENDLESS) * (1024 if match[3] else 1000) ** power)
    else:
        raise ValueError(
            f'memory={reprlib.repr(memory)} is not a size: give bytes, or text such as "2GB"'
        )
    if count < 1:
        raise ValueError(f"memory={reprlib.repr(memory)} must be at least one byte")
    return count


def _absolute(directory: Any) -> str:
    if not isinstance(directory, str | os.PathLike):
        raise TypeError(f"directory must be a path, not {type(directory).__name__}")
    if not os.fspath(directory):
        raise ValueError('directory="" names no directory: give "." for the current one')
    if _URL.match(os.fspath(directory)):
        raise ValueError(
            f"directory={os.fspath(directory)!r} is a URL, but it must be a path in the file "
            "system: run in a local folder, and copy that"
        )
    return str(Path(directory).expanduser().absolute())
