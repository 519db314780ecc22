"""Checks on integer arguments."""

import operator
import reprlib
from typing import Any


def integer(name: str, value: Any) -> int:
    """Return `value` as a Python int. Floats and booleans are refused."""
    if not isinstance(value, bool):
        try:
            return operator.index(value)
        except TypeError:
            pass
    raise TypeError(f"{name} must be an integer, not {type(value).__name__} {reprlib.repr(value)}")


def below(name: str, value: Any, limit: int) -> int:
    """Return `value` as a Python int in [0, limit)."""
    number = integer(name, value)
    if not 0 <= number < limit:
        raise ValueError(f"{name}={number} is out of range: it must be from 0 to {limit - 1}")
    return number
