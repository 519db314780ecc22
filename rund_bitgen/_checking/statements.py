"""Where a call was made, and how it reads."""

import ast
import dis
import inspect
import linecache
import reprlib
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, NamedTuple

import numpy as np

from .._sampling.methods import SlotCalls, Univariate


class Statement(NamedTuple):
    """The statement that made a call."""

    place: str  # such as "model.py:5"
    text: int  # the same for all that read alike
    code: object  # kept, since its id is part of a key


class Statements:
    """The statements that have been seen so far."""

    def __init__(self) -> None:
        self._found: dict[tuple[int, int], Statement] = {}
        self._texts: dict[object, int] = {}

    def at(self, frame: FrameType) -> Statement:
        """Return the nearest statement outside this package, from a frame outwards."""
        while frame.f_globals.get("__name__", "").startswith("rund_bitgen.") and frame.f_back:
            frame = frame.f_back
        code = frame.f_code
        if (found := self._found.get(key := (id(code), frame.f_lasti))) is None:
            line, _, column, _ = next(islice(code.co_positions(), frame.f_lasti // 2, None))
            source = "".join(linecache.getlines(code.co_filename, frame.f_globals))
            text = _text_at(source, line, column) or _instructions(code, frame.f_lineno)
            place = f"{Path(code.co_filename).name}:{frame.f_lineno}"
            number = self._texts.setdefault(text, len(self._texts))
            found = self._found[key] = Statement(place, number, code)
        return found


# These are cached, since a program may open a block at every step.


@lru_cache(8)
def _statements_in(source: str) -> list[ast.stmt]:
    """Return statements, with the outer ones first."""
    try:
        return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.stmt)]
    except (SyntaxError, ValueError):
        return []


@lru_cache(256)
def _text_at(source: str, line: int | None, column: int | None) -> str | None:
    """Return the text of the innermost statement, or of its heading, without its layout."""
    if line is None or column is None:
        return None
    for node in reversed(_statements_in(source)):
        end = node.end_lineno or 0, node.end_col_offset or 0
        if (node.lineno, node.col_offset) <= (line, column) < end:
            return ast.unparse(node).partition("\n")[0]
    return None


@lru_cache(256)
def _instructions(code: CodeType, line: int) -> object:
    """Return what stands for a line's text where there is no source, as at the prompt."""
    steps = [
        (step.opname.partition("_")[0], repr(step.argval))
        for step in dis.get_instructions(code)
        if step.positions and step.positions.lineno == line
        if not any(word in step.opname for word in ("JUMP", "RETURN", "RESUME", "EXTENDED", "NOP"))
    ]
    while steps and steps[-1] == ("LOAD", "None"):  # what a last line returns
        steps.pop()
    return tuple(steps)


def written(job: tuple[Any, ...]) -> str:
    """Return a source's job as the call that it came from, without its defaults."""
    name, *arguments = job
    if name in ("branches", "generator"):
        return f"branch({'' if name == 'generator' else _brief(arguments[1])})"
    if name == "borrow":
        function, *arguments = arguments
        name = (function.func if isinstance(function, partial) else function).__name__
        return f"{name}({', '.join(map(_brief, arguments[:2]))})"
    method = getattr(Univariate, name, None) or getattr(SlotCalls, name)
    _self, *parameters = inspect.signature(method).parameters.values()
    parts: list[str] = []
    for place, (parameter, value) in enumerate(zip(parameters, arguments, strict=True)):
        by_place = len(parts) == place and parameter.kind is not parameter.KEYWORD_ONLY
        if value is not parameter.default:
            parts.append(f"{'' if by_place else parameter.name + '='}{_brief(value)}")
    return f"{name}({', '.join(parts)})"


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return f"<array {value.shape}>"
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    return value.__name__ if isinstance(value, type) else reprlib.repr(value)
