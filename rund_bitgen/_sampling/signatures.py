"""Completes what `help` says of the drawing methods, with the words that they all share."""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex, TypeAlias, TypeVar

from numpy.random import Generator

Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | None
Method = TypeVar("Method", bound=Callable[..., Any])

_EACH_VALUE = (
    "Each value takes one slot. Parameters may be arrays, which broadcast to the result's shape. "
    "On a generator that shape is `size`, or else the parameters' own, and scalars give a scalar. "
    "On `Branches` it is ``(len(b), *size)``: without `size`, one value from each branch. A single "
    "branch ``b[i]`` behaves as a generator does."
)
_EACH_CALL = (
    "The whole call takes one slot, so on the way back repeat it with the same arguments to get "
    "the same result."
)
_DTYPE_AND_OUT = "`dtype` is float64 or float32. `out` is an array to fill in place of a new one."


def one_slot_a_value(method: Method) -> Method:
    """Add the account of `size`, `dtype` and `out`."""
    arguments = inspect.signature(method).parameters
    if "out" in arguments:
        return _completed(method, _EACH_VALUE, _DTYPE_AND_OUT)
    return _completed(method, _EACH_VALUE)


def one_slot_a_call(method: Method) -> Method:
    """Add how such a call is reversed."""
    return _completed(method, _EACH_CALL)


def _completed(method: Method, *paragraphs: str) -> Method:
    if method.__doc__:  # `python -OO` drops it
        opening, heading, examples = inspect.cleandoc(method.__doc__).partition("\n\nExamples\n")
        shared = [textwrap.fill(paragraph, 88) for paragraph in paragraphs]
        if hasattr(Generator, method.__name__):
            shared.append(f"See Also\n--------\nnumpy.random.Generator.{method.__name__}")
        method.__doc__ = "\n\n".join([opening, *shared]) + heading + examples
    # Editors read the source. `help` would spell out each alias, in hundreds of characters.
    method.__annotations__ = {}
    return method
