"""The errors that NumPy's methods raise, with its messages.

NumPy's method, called for an empty result, checks the parameters and draws nothing. Where we do see
a fault ourselves, we make the faulty call to NumPy, for its message.
"""

import os
from typing import Any, NoReturn

import numpy as np

_NUMPY = np.random.Generator(np.random.PCG64(0))  # only ever asked to check; no value is used

if hasattr(os, "register_at_fork"):
    # A child must not inherit the lock from a thread that was in the middle of a check.
    _LOCK = _NUMPY.bit_generator.lock
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


def numpy_has(name: str) -> bool:
    """Say whether NumPy's generator has a method of this name."""
    return hasattr(_NUMPY, name)


def raise_numpy_error(name: str, /, *args: Any, **kwargs: Any) -> None:
    """Raise whatever NumPy's method, if there is one, raises for this call."""
    if numpy_has(name):
        # If it finds no fault it draws, and could hang on an array that another thread changes.
        draws = name in ("choice", "dirichlet", "multinomial")
        copies = [np.array(arg) if draws and isinstance(arg, np.ndarray) else arg for arg in args]
        getattr(_NUMPY, name)(*copies, **kwargs)


def refuse(reason: str, name: str, /, *args: Any, **kwargs: Any) -> NoReturn:
    """Raise what NumPy raises for this call, or else a ValueError that gives `reason`."""
    raise_numpy_error(name, *args, **kwargs)
    raise ValueError(reason)
