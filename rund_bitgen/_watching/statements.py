"""Where a call was made, and how it reads."""

import ast
import dis
import inspect
import linecache
import reprlib
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from .._sampling.methods import SlotCalls, Univariate


class Statement(NamedTuple):
    """The one that made a call."""

    place: str  # such as "model.py:5"
    text: int  # the same for all that read alike
    code: object  # kept, since its id is part of a key


class Statements:
    """Those that have been seen so far."""

    def __init__(self) -> None:
        self._found: dict[tuple[int, int], Statement] = {}
        self._texts: dict[object, int] = {}
        self._trees: dict[str, ast.AST | None] = {}

    def current(self) -> Statement:
        """Return the nearest that is outside this package."""
        frame: Any = inspect.currentframe()
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("rund_bitgen."):
            frame = frame.f_back
        key = id(frame.f_code), frame.f_lasti
        if key not in self._found:
            text = self._source(frame) or _instructions(frame)
            place = f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"
            number = self._texts.setdefault(text, len(self._texts))
            self._found[key] = Statement(place, number, frame.f_code)
        return self._found[key]

    def _source(self, frame: FrameType) -> str | None:
        """Return the text of the innermost statement, or of its heading, without its layout."""
        file = frame.f_code.co_filename
        if file not in self._trees:
            try:
                self._trees[file] = ast.parse("".join(linecache.getlines(file, frame.f_globals)))
            except (SyntaxError, ValueError):
                self._trees[file] = None
        positions = inspect.getframeinfo(frame, 0).positions
        if (tree := self._trees[file]) is None or not positions or positions.col_offset is None:
            return None
        at, text = (frame.f_lineno, positions.col_offset), None
        for node in ast.walk(tree):  # outer ones first
            if isinstance(node, ast.stmt):
                end = node.end_lineno or 0, node.end_col_offset or 0
                text = node if (node.lineno, node.col_offset) <= at < end else text
        return text and ast.unparse(text).partition("\n")[0]


def _instructions(frame: FrameType) -> object:
    """Return what stands for a line's text where there is no source, as at the prompt."""
    steps = [
        (step.opname.partition("_")[0], repr(step.argval))
        for step in dis.get_instructions(frame.f_code)
        if step.positions and step.positions.lineno == frame.f_lineno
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
        if value is not parameter.default:
            parts.append(f"{'' if len(parts) == place else parameter.name + '='}{_brief(value)}")
    return f"{name}({', '.join(parts)})"


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return f"<array {value.shape}>"
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    return value.__name__ if isinstance(value, type) else reprlib.repr(value)
