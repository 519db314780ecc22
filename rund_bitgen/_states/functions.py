"""Functions that would go on reading the user's own start, when the run has moved on to a copy."""

import functools
import types
from collections.abc import Mapping
from typing import Any

from .survey import Survey

_CALLABLES = types.FunctionType, types.MethodType, types.BuiltinFunctionType, functools.partial
_HARMLESS = ("itself", "shared", "global generator", "tuple", "frozenset", "function", "method")


def reading_globals(survey: Survey) -> list[str]:
    """Return a phrase for each function in a state that reaches the state by a global name."""
    pairs = zip(survey.originals, survey.entries, strict=True)
    objects = {id(survey.originals[0]), *(id(x) for x, entry in pairs if entry[0] == "instance")}
    return [
        f"{survey.name_of(number)} reads the global `{name}`"
        for number, function in enumerate(survey.originals)
        if type(function) is types.FunctionType
        for name in function.__code__.co_names
        if name in function.__globals__ and id(function.__globals__[name]) in objects
    ]


def refuse_ways_back_in(survey: Survey, shared: tuple[Any, ...], places: Mapping[int, int]) -> None:
    """Raise if a shared method or closure leads to a part of the state that is copied."""
    for place, function in enumerate(shared):
        if not isinstance(function, _CALLABLES):
            continue
        others = {key: other for key, other in places.items() if key != id(function)}
        reached = Survey(function, others, own_copies=True, tolerant=True).originals
        for number in (survey.numbers[id(x)] for x in reached if id(x) in survey.numbers):
            if survey.entries[number][0] not in _HARMLESS:
                raise ValueError(
                    f"shared[{place}], {getattr(function, '__qualname__', 'a function')}, leads "
                    f"back to {survey.name_of(number)}. It would go on reading your own start, and "
                    "not the copies that are run: leave it out of shared"
                )
