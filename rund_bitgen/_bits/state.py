"""A bit generator's whole state as a value, and its saved form, the state dict."""

from typing import Any, NamedTuple

from .._arguments import check_index, check_integer, require_version, saved_entry
from .recurrence import Recurrence, period_fault

VERSION = 1


class Recurrence128(NamedTuple):
    """Rund128's recurrence: x + m y goes to a (x + m y) + increment, modulo m**2."""

    increment: int
    a: int = 0xDA942042E4DD58B5
    m: int = 2**64


class State(NamedTuple):
    """All there is to know of a bit generator, but for its seed sequence."""

    recurrence: Recurrence | Recurrence128
    x: int
    y: int
    direction: int = 1
    position: int = 0


def with_full_period(recurrence: object) -> Recurrence:
    """Return `recurrence`, if a bit generator can run it."""
    if not isinstance(recurrence, Recurrence):
        raise TypeError(f"recurrence must be a Recurrence, not {type(recurrence).__name__}")
    if not recurrence.full_period:
        raise ValueError(f"{recurrence} does not have a full period: {period_fault(recurrence)}")
    return recurrence


def to_dict(name: str, state: State) -> dict[str, Any]:
    """Return the state dict of the bit generator class `name`."""
    recurrence = state.recurrence
    parameters: dict[str, Any]
    if isinstance(recurrence, Recurrence128):
        parameters = {"increment": recurrence.increment}
    else:
        function = {"k": recurrence.k} if recurrence.f is None else {"f": list(recurrence.f)}
        parameters = {"a": recurrence.a, "b": recurrence.b, "m": recurrence.m, **function}
    return {
        "bit_generator": name,
        "version": VERSION,
        "state": {"x": state.x, "y": state.y},
        "direction": state.direction,
        "position": state.position,
        "parameters": parameters,
    }


def from_dict(name: str, saved: object, *, is_128: bool) -> State:
    """Check and read a state dict. Other keys, such as RandomState's `gauss`, are ignored."""
    if (owner := saved_entry(saved, "bit_generator")) != name:
        raise ValueError(f"state is for bit_generator={owner!r}, and cannot be given to a {name}")
    require_version(saved_entry(saved, "version"), VERSION)
    parameters = saved_entry(saved, "parameters")
    recurrence = _recurrence128(parameters) if is_128 else _recurrence(parameters)
    words = saved_entry(saved, "state")
    x, y = (
        check_index(key, saved_entry(words, key, "state['state']"), recurrence.m) for key in "xy"
    )
    if (direction := check_integer("direction", saved_entry(saved, "direction"))) not in (1, -1):
        raise ValueError(f"direction={direction} must be 1 or -1")
    return State(
        recurrence, x, y, direction, check_integer("position", saved_entry(saved, "position"))
    )


def _recurrence128(parameters: Any) -> Recurrence128:
    increment = check_index(
        "increment", saved_entry(parameters, "increment", "state['parameters']"), 2**128
    )
    if increment % 2 == 0:
        raise ValueError(f"increment={increment} is even; it must be odd for a full period")
    return Recurrence128(increment)


def _recurrence(parameters: Any) -> Recurrence:
    a, b, m = (saved_entry(parameters, key, "state['parameters']") for key in "abm")
    f = parameters.get("f")
    k = saved_entry(parameters, "k", "state['parameters']") if f is None else parameters.get("k", 0)
    return with_full_period(Recurrence(a, b, m, k, f))
