"""Keeps what a function does with our objects in the order in which it is written.

Under ``parallel=True``, Numba takes attributes, items and operators to be pure, and calls to
change no argument. It also makes a parallel loop of an array's comprehension.
"""

import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

from numba import pndindex, prange
from numba.core import analysis, ir, ir_utils, types
from numba.core.errors import NumbaPerformanceWarning
from numba.extending import intrinsic
from numba.parfors.parfor import internal_prange

from .editing import Editor, holds_ours, members
from .kinds import Many, One

LOOKUPS = {"getattr", "getitem", "static_getitem", "typed_getitem"}
OPERATORS = {"binop", "inplace_binop", "unary"}
MOVES_NOTHING = {"position", "direction"}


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
    if isinstance(step, ir.SetItem | ir.StaticSetItem) and editor.touches_ours(step):
        return [step, *editor.call(_use, [step.target], step.loc)]
    if operation_of(step) not in LOOKUPS | OPERATORS or not editor.touches_ours(step.value):
        return [step]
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


def operation_of(step: Any) -> str | None:
    """Return the kind of expression that a statement assigns, if it does."""
    is_expression = isinstance(step, ir.Assign) and isinstance(step.value, ir.Expr)
    return str(step.value.op) if is_expression else None


def serialise_shared_loops(editor: Editor) -> None:
    """Leave to one thread each comprehension that draws, and each loop that shares a tape."""
    calls, _ = ir_utils.get_call_table(editor.blocks)
    for loop in analysis.compute_cfg_from_blocks(editor.blocks).loops().values():
        body = [step for label in loop.body for step in editor.blocks[label].body]
        for block in map(editor.blocks.get, loop.entries):
            for step in [step for step in block.body if operation_of(step) == "call"]:
                callee = next(iter(calls.get(step.value.func.name, ())), None)
                if callee is internal_prange and any(map(editor.touches_ours, body)):
                    _hide_callee(editor, block, step)
                elif _is_parallel(callee) and any(_shared_moves(editor, body)):
                    _hide_callee(editor, block, step)
                    message = (
                        "every round of this loop may move the same generator, so it runs on one "
                        "thread: give each round a branch of its own, from rng.branch(n)"
                    )
                    warnings.warn(NumbaPerformanceWarning(message, step.loc), stacklevel=1)


def _is_parallel(callee: Any) -> bool:
    return any(callee is f or callee == f.__name__ for f in (prange, pndindex))


def _hide_callee(editor: Editor, block: Any, step: Any) -> None:
    """Numba finds a parallel loop by the callee's value, and compiles a call by its type."""
    kind = editor.typemap[step.value.func.name]
    plain = editor.assign(ir.Global("range", range, step.loc), kind, step.loc)
    block.body.insert(next(i for i, each in enumerate(block.body) if each is step), plain)
    step.value.func = plain.target


def _shared_moves(editor: Editor, body: list[Any]) -> Iterator[bool]:
    """Say of each operand in a loop whether it is one tape for all rounds, and may be moved."""
    varying = _varying(body)
    for step in body:
        operation = operation_of(step)
        if isinstance(step, ir.SetAttr):
            operands, whole = [step.target], True
        elif operation == "getattr" and step.value.attr not in MOVES_NOTHING:
            is_method = isinstance(editor.typemap[step.target.name], types.BoundFunction)
            operands, whole = [step.value.value] * is_method, True
        elif operation == "call":
            operands, whole = [*step.value.args, *dict(step.value.kws).values()], False
        else:
            continue
        for var in operands:
            kind = editor.typemap[var.name]
            yield var.name not in varying and (_is_lone(kind) or (whole and isinstance(kind, Many)))


def _varying(body: list[Any]) -> set[str]:
    """Return the variables that may differ from one round of a loop to the next."""
    steps = [step for step in body if isinstance(step, ir.Assign)]
    found = {s.target.name for s in steps if operation_of(s) not in {None, *LOOKUPS}}
    targets = [step.target.name for step in steps]
    found |= {name for name in set(targets) if targets.count(name) > 1}
    while more := {s.target.name for s in steps if found & {v.name for v in s.list_vars()}} - found:
        found |= more
    return found


def _is_lone(kind: Any) -> bool:
    """Say whether this is one tape, or an object that has just one and no choice of others."""
    if isinstance(kind, types.ClassInstanceType | types.StructRef | types.Optional):
        held = list(filter(holds_ours, members(kind)))
        return len(held) == 1 and isinstance(held[0], One)
    return isinstance(kind, One)
