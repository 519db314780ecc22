"""Gives our methods the types and the parameter documentation of NumPy's."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex, TypeAlias, TypeVar, cast

Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | None
Method = TypeVar("Method", bound=Callable[..., Any])

_SECTION = re.compile(r"^(?:Parameters|Returns|Raises)\n-+\n.*?(?=^\w[\w ]*\n-+$|\Z)", re.M | re.S)


def like(original: Method) -> Callable[[Callable[..., Any]], Method]:
    """Return a decorator for a method that stands in for `original`.

    Type checkers and editors then see the installed NumPy's overloads, which tell scalar results
    from arrays, and `help` shows its description of the arguments after our summary.
    """

    def decorate(method: Callable[..., Any]) -> Method:
        if method.__doc__:
            sections = "".join(_SECTION.findall(inspect.getdoc(original) or "")).rstrip()
            method.__doc__ = (
                f"{inspect.getdoc(method)}\n\n{sections}\n\n"
                f"See Also\n--------\nnumpy.random.Generator.{original.__name__}\n"
            )
        return cast(Method, method)

    return decorate
