"""The generators that a whole process shares. A state that holds one keeps the real one."""

import random
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

_legacy: Any = np.random  # whose types leave out `get_bit_generator`
_GETTERS: dict[str, Callable[[], Any]] = {  # saved files hold these names
    "numpy.random": lambda: np.random.mtrand._rand,
    "numpy.random's bits": lambda: _legacy.get_bit_generator(),
    "random": lambda: random._inst,
    "torch": lambda: import_module("torch").default_generator,
}


def global_named(name: str) -> Any:
    """Return one of them."""
    return _GETTERS[name]()


def all_globals() -> dict[str, Any]:
    """Return those that exist, by name."""
    has_torch = hasattr(sys.modules.get("torch"), "default_generator")
    return {name: global_named(name) for name in _GETTERS if name != "torch" or has_torch}


def name_of_global(value: Any) -> str | None:
    """Return the name of a generator if it is one of them."""
    return next((name for name, each in all_globals().items() if each is value), None)


def may_be_global(cls: type) -> bool:
    """Say whether an object of this class might be one of them."""
    is_torchs = cls.__name__ == "Generator" and str(cls.__module__).startswith("torch")
    return (
        is_torchs
        or cls in (np.random.RandomState, random.Random)
        or issubclass(cls, np.random.BitGenerator)
    )
