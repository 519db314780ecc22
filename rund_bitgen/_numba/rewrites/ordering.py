"""Keeps what a function does with our objects in the order in which it is written.

Under ``parallel=True``, Numba takes attributes, items and operators to be pure, and calls to
change no argument.
"""

from functools import cache
from typing import Any

from numba.core import ir, types
from numba.extending import intrinsic

from ..contents import ITEM_ASSIGNMENTS, looks_pure, operation_of
from .editing import Editor


@intrinsic
def _now(typing: Any) -> Any:
    """Do nothing. Numba cannot know that, so it moves neither this nor what depends on it."""
    return types.int64(), lambda context, *_: context.get_constant(types.int64, 0)


@intrinsic
def _use(typing: Any, value: Any) -> Any:
    """Do nothing with a value, so that what made it or changed it is not dropped as dead."""
    return types.none(value), lambda context, *_: context.get_dummy_value()


@cache
def _reader(name: str) -> Any:
    """Return a function that reads this attribute."""

    @intrinsic
    def read(typing: Any, owner: Any) -> Any:
        def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
            return context.get_getattr(owner, name)(context, builder, owner, values[0], name)

        return typing.resolve_getattr(owner, name)(owner), generate

    return read


def pin_statements(editor: Editor) -> None:
    """Stop any lookup or operator on our objects, or on what holds them, from being moved."""
    for block in editor.blocks.values():
        block.body = [new for step in block.body for new in _pinned(editor, step)]


def _pinned(editor: Editor, step: Any) -> list[Any]:
    is_assignment = isinstance(step, ITEM_ASSIGNMENTS)
    if not looks_pure(step) or not editor.touches_ours(step if is_assignment else step.value):
        return [step]
    if is_assignment:
        return [step, *editor.call(_use, [step.target], step.loc)]
    if operation_of(step) == "getattr":
        owner, name = editor.typemap[step.value.value.name], step.value.attr
        is_method = isinstance(editor.typemap[step.target.name], types.BoundFunction)
        if is_method or name in getattr(owner, "struct", getattr(owner, "fields", ())):
            return [step]  # it only names what is there
        # As a call, since Numba also takes the shape of an attribute to be known once it is read.
        read = editor.call(_reader(name), [step.value.value], step.loc)
        return [*read, ir.Assign(read[-1].target, step.target, step.loc)]
    before = editor.call(_now, [], step.loc)
    step.value._kws["after"] = before[-1].target  # which every analysis counts as an operand
    return [*before, step, *editor.call(_use, [step.target], step.loc)]
