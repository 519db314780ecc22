"""Gives our methods the parameter documentation of NumPy's, and short signatures."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex, TypeAlias, TypeVar

from numpy.random import Generator

Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | None
Method = TypeVar("Method", bound=Callable[..., Any])

_SECTION = re.compile(r"^(?:Parameters|Returns|Raises)\n-+\n.*?(?=^\w[\w ]*\n-+$|\Z)", re.M | re.S)


def like_numpy(method: Method) -> Method:
    """Make `help` show a short signature, and NumPy's account of the arguments if it has one."""
    name = method.__name__
    if method.__doc__ and hasattr(Generator, name):
        sections = "".join(_SECTION.findall(inspect.getdoc(getattr(Generator, name)) or ""))
        method.__doc__ = (
            f"{inspect.getdoc(method)}\n\n{sections.rstrip()}\n\n"
            f"See Also\n--------\nnumpy.random.Generator.{name}\n"
        )
    # Editors read the source. `help` would spell out each alias, in hundreds of characters.
    method.__annotations__ = {}
    return method
