"""Checks on arguments, and where to point a warning."""

import inspect
import operator
import reprlib
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


def check_integer(name: str, value: Any) -> int:
    """Return `value` as a Python int. Floats and booleans are refused."""
    if not isinstance(value, bool):
        try:
            return operator.index(value)
        except TypeError:
            pass
    raise TypeError(f"{name} must be an integer, not {type(value).__name__} {reprlib.repr(value)}")


def check_index(name: str, value: Any, limit: int) -> int:
    """Return `value` as a Python int in [0, limit)."""
    number = check_integer(name, value)
    if not 0 <= number < limit:
        raise ValueError(f"{name}={number} is out of range: it must be from 0 to {limit - 1}")
    return number


def check_real(name: str, value: Any) -> float:
    """Return a real number, or an array or a tensor with no axes, as a Python float."""
    wrong = isinstance(value, str | bytes | bool | complex | np.complexfloating)
    if wrong or np.ndim(value) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a real number, not {reprlib.repr(value)}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name}={reprlib.repr(value)} is too large for a float") from None


def check_direction(name: str, value: Any) -> int:
    """Return `value` if it is the integer 1 or -1. Anything else is a ValueError."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value not in (1, -1):
        raise ValueError(f"{name}={reprlib.repr(value)} must be 1 or -1")
    return int(value)


def check_workers(workers: Any) -> int:
    """Return `workers`, if it is -1 or positive."""
    number = check_integer("workers", workers)
    if number < 1 and number != -1:
        raise ValueError(f"workers={number} must be at least 1, or -1 for all cores")
    return number


def owned_copy(value: Any, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """Return a C-ordered copy that nothing else has.

    ``np.array`` alone would trust an object's ``__array__`` to copy, which pandas 2.2's does not.
    """
    return np.array(np.asarray(value), dtype, order="C")


def check_int64(name: str, value: Any) -> int:
    """Return `value` as a Python int that fits in an int64."""
    number = check_integer(name, value)
    if not -(2**63) <= number < 2**63:
        raise ValueError(f"{name}={number} does not fit in an int64, as it must for branches")
    return number


def check_int64s(name: str, values: Any) -> NDArray[np.int64]:
    """Return a flat sequence of ints as a new int64 array, or raise if one does not fit."""
    array = owned_copy(values)
    if array.dtype.kind not in "iu" or not hasattr(values, "__array__"):
        return np.array([check_int64(name, item) for item in values], np.int64)
    check_int64(name, array.max(initial=0))
    return array.astype(np.int64, copy=False)


def saved_entry(mapping: object, key: str, where: str = "state") -> Any:
    """Return a part of a saved state."""
    if not isinstance(mapping, Mapping):
        raise TypeError(f"{where} must be a dict, not {type(mapping).__name__}")
    if mapping.get(key) is None:
        raise ValueError(f"{where} has no {key!r}; give the whole of what was saved")
    return mapping[key]


def require_version(version: Any, known: int, where: str = "state") -> None:
    """Refuse a saved format that this release cannot read. `known` is the latest that it can."""
    if not 1 <= check_integer("version", version) <= known:
        raise ValueError(
            f"{where} has format version={version}, and this release reads version {known}; "
            "a later version needs a later rund-bitgen"
        )


def size_as_tuple(size: Any) -> tuple[Any, ...]:
    """Return `size` as a tuple, unchecked."""
    return tuple(size) if np.iterable(size) else (size,)


def caller_level() -> int:
    """Return the `stacklevel` of the first frame outside this package."""
    frame, level = inspect.currentframe(), 0
    ours = "rund_bitgen.", "contextlib"  # which runs the end of a `with` block of ours
    while frame is not None and frame.f_globals.get("__name__", "").startswith(ours):
        frame, level = frame.f_back, level + 1
    return level
