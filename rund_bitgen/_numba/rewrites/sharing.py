"""Decides whether the iterations of a parallel loop may move the same tape.

It goes by types. A variable is *shared* if its type holds tapes and it comes from outside the loop,
or from another shared variable. Only an index that depends on the loop's own, as in ``b[i]``, picks
something unshared out of it. Whatever is then done with a shared variable counts as a move, unless
it is known to be harmless. A jitted function or method that is given one is read in the same way.
"""

import inspect
from typing import Any, NamedTuple

from numba import get_thread_id
from numba.core import ir, typed_passes, types
from numba.core.cpu_options import ParallelOptions
from numba.core.inline_closurecall import InlineWorker

from ..contents import ITEM_ASSIGNMENTS, holds_ours, operation_of
from ..kinds import Ours, Tapes
from .editing import Editor

# Expressions that only pass their operands on, or pack or unpack them.
PASSING = {"phi", "cast", "build_tuple", "build_list", "pair_first", "pair_second"}
ITERATING = {"getiter", "iternext", "exhaust_iter"}
HARMLESS_FUNCTIONS = (len, bool, enumerate, zip, isinstance)
# The types whose attributes, items and operators may run a user's code.
PROGRAMMABLE = types.ClassInstanceType, types.StructRef, types.Generator, types.DeferredType
DEEPEST = 12  # calls within calls


class Effect(NamedTuple):
    """What a statement or a function does with shared variables."""

    moves: bool
    gives_shared: bool


UNKNOWN, PASSES_ON, PICKS_ITS_OWN = Effect(True, True), Effect(False, True), Effect(False, False)


def may_share_a_tape(editor: Editor, loop: Any) -> bool:
    """Say whether two iterations of a loop might move one tape, other than by an index."""
    inside, outside = [], set()
    for label, block in editor.blocks.items():
        if label in loop.body:
            inside += block.body
        else:
            outside |= {step.target.name for step in block.body if isinstance(step, ir.Assign)}
    header = editor.blocks[loop.header].body
    counters = {step.target.name for step in header if operation_of(step) == "iternext"}
    # With several axes, as from pndindex, two iterations may differ in any one of them.
    axes = max(len(getattr(editor.typemap[name].first_type, "types", "1")) for name in counters)
    return any(
        _Reading(editor.state, editor.typemap, 0).effect_of(inside, outside, varying).moves
        for varying in ([counters] if axes == 1 else _by_axis(inside, counters, axes))
    )


def _by_axis(steps: list[Any], counters: set[str], axes: int) -> list[set[str]]:
    """Return, for each axis of a loop's index, the variables that are taken straight from it."""
    whole, parts = set(counters), [set[str]() for _ in range(axes)]
    assignments = [step for step in steps if isinstance(step, ir.Assign)]
    known = -1
    while known < (known := len(whole)):
        for step in assignments:
            if not any(var.name in whole for var in _variables_in(step.value)):
                continue
            operation = operation_of(step)
            if operation == "static_getitem" and isinstance(step.value.index, int):
                parts[step.value.index].add(step.target.name)
            elif operation in (None, "pair_first", "exhaust_iter"):
                whole.add(step.target.name)
            elif operation != "pair_second":  # something is computed from the whole index
                for part in parts:
                    part.add(step.target.name)
    return parts


class _Reading:
    """The statements of one loop or one function, with their types."""

    def __init__(self, state: Any, typemap: Any, depth: int) -> None:
        self._state, self._typemap, self._depth = state, typemap, depth
        self._shared: set[str] = set()
        self._varying: set[str] = set()  # the variables that depend on the loop's index
        self._callees: dict[object, Effect] = {}

    def effect_of(self, steps: list[Any], common: set[str], varying: set[str]) -> Effect:
        """Follow the variables that are `common` to all iterations through the statements."""
        assignments = [step for step in steps if isinstance(step, ir.Assign)]
        self._varying = varying | {s.target.name for s in assignments if self._asks_thread(s)}
        while more := {s.target.name for s in assignments if self._varies(s.value)} - self._varying:
            self._varying |= more
        self._shared = set(filter(self._holds_tapes, common))
        known = -1
        while known < (known := len(self._shared)):
            for step in steps:
                if not any(var.name in self._shared for var in _operands(step)):
                    continue
                if (effect := self._effect(step)).moves:
                    return UNKNOWN
                if effect.gives_shared and isinstance(step, ir.Assign):
                    self._shared.update(filter(self._holds_tapes, [step.target.name]))
        returned = (step.value.name for step in steps if isinstance(step, ir.Return))
        return Effect(False, any(name in self._shared for name in returned))

    def _holds_tapes(self, name: str) -> bool:
        return holds_ours(self._typemap.get(name), Tapes)

    def _varies(self, value: Any) -> bool:
        return any(var.name in self._varying for var in _variables_in(value))

    def _asks_thread(self, step: Any) -> bool:
        return getattr(self._typemap.get(step.target.name), "typing_key", None) is get_thread_id

    def _kind(self, var: Any) -> Any:
        kind = self._typemap[var.name]
        return kind.type if isinstance(kind, types.Optional) else kind

    def _effect(self, step: Any) -> Effect:
        """Return the effect of a statement that has a shared operand."""
        operation, value = operation_of(step), getattr(step, "value", step)
        kinds = [self._kind(var) for var in _operands(step) if var.name in self._shared]
        is_programmable = any(isinstance(kind, PROGRAMMABLE) for kind in kinds)
        if operation == "call":
            return self._call(value, is_programmable)
        if operation == "getattr":
            return self._attribute(step) if is_programmable else PASSES_ON
        if operation in ("getitem", "static_getitem"):
            index = value.index if operation == "getitem" else value.index_var
            if is_programmable:
                return self._method(value.value, "__getitem__", [index])
            return PICKS_ITS_OWN if self._varies(index) else PASSES_ON
        if isinstance(step, ITEM_ASSIGNMENTS):
            is_own = self._varies(getattr(step, "index_var", step.index))
            is_copied = (
                isinstance(self._kind(step.target), Ours) or step.value.name not in self._shared
            )
            return PICKS_ITS_OWN if is_own and is_copied and not is_programmable else UNKNOWN
        if isinstance(step, ir.SetAttr):
            is_field = step.attr in getattr(self._kind(step.target), "struct", ())
            return PASSES_ON if is_field and not self._holds_tapes(step.value.name) else UNKNOWN
        if operation in ITERATING or operation == "binop":
            return UNKNOWN if is_programmable else PASSES_ON
        is_simple = isinstance(step, ir.Assign | ir.Return | ir.Print) and operation is None
        return PASSES_ON if is_simple or operation in PASSING else UNKNOWN

    def _attribute(self, step: Any) -> Effect:
        owner, name = self._kind(step.value.value), step.value.attr
        is_method = isinstance(self._typemap[step.target.name], types.BoundFunction)
        if is_method or name in getattr(owner, "struct", getattr(owner, "field_dict", ())):
            return PASSES_ON
        getter = getattr(owner, "jit_props", {}).get(name, {}).get("get")
        return self._function(getter.py_func, [step.value.value], {}) if getter else UNKNOWN

    def _method(self, owner: Any, name: str, arguments: list[Any], **named: Any) -> Effect:
        """`owner` is a variable that holds a jitclass, or one of its bound methods."""
        kind = getattr(self._kind(owner), "this", self._kind(owner))
        method = getattr(kind, "jit_methods", {}).get(name)
        return self._function(method.py_func, [owner, *arguments], named) if method else UNKNOWN

    def _call(self, call: Any, is_programmable: bool) -> Effect:
        callee, named = self._kind(call.func), dict(call.kws)
        key = getattr(callee, "typing_key", None)
        if call.vararg:
            return UNKNOWN
        if isinstance(callee, types.Dispatcher):
            return self._function(callee.dispatcher.py_func, call.args, named)
        if isinstance(callee, types.BoundFunction) and isinstance(key, tuple):
            return self._method(call.func, key[1], call.args, **named)
        if any(key is function for function in HARMLESS_FUNCTIONS):
            return UNKNOWN if is_programmable else PASSES_ON
        makers = [getattr(t, "_overload_func", None) for t in getattr(callee, "templates", ())]
        is_jitable = [getattr(maker, "__name__", "") for maker in makers] == ["ov_wrap"]
        return self._function(key, call.args, named) if is_jitable else UNKNOWN

    def _function(self, function: Any, arguments: list[Any], named: dict[str, Any]) -> Effect:
        """Return the effect of a jitted function, which is unknown if it cannot be read."""
        try:
            form = inspect.signature(function)
            given = form.bind(*arguments, **named).arguments
            kinds = [
                getattr(self._typemap[given[name].name], "this", self._typemap[given[name].name])
                if name in given
                else types.Omitted(parameter.default)
                for name, parameter in form.parameters.items()
            ]
            common = frozenset(name for name in given if given[name].name in self._shared)
            varying = frozenset(name for name in given if given[name].name in self._varying)
            if (key := (function, *kinds, common, varying)) not in self._callees:
                self._callees[key] = self._read(function, tuple(kinds), common, varying)
            return self._callees[key]
        except Exception:
            return UNKNOWN

    def _read(
        self, function: Any, kinds: Any, common: frozenset[str], varying: frozenset[str]
    ) -> Effect:
        if self._depth == DEEPEST:
            return UNKNOWN
        state, flags = self._state, self._state.flags.copy()
        flags.auto_parallel = ParallelOptions(False)
        contexts = state.typingctx, state.targetctx
        worker = InlineWorker(*contexts, {}, state.pipeline, flags, validator=None)
        code = worker.run_untyped_passes(function, enable_ssa=True)
        typed = typed_passes.type_inference_stage(*contexts, code, kinds, None)
        steps = [step for block in code.blocks.values() for step in block.body]
        given = [s for s in steps if isinstance(s, ir.Assign) and isinstance(s.value, ir.Arg)]
        reading = _Reading(state, typed.typemap, self._depth + 1)
        starts = (
            {s.target.name for s in given if s.value.name in names} for names in (common, varying)
        )
        return reading.effect_of(steps, *starts)


def _variables_in(value: Any) -> list[Any]:
    if isinstance(value, ir.Expr):
        return list(value.list_vars())
    return [value] if isinstance(value, ir.Var) else []


def _operands(step: Any) -> list[Any]:
    """Return the variables that a statement reads."""
    return _variables_in(step.value) if isinstance(step, ir.Assign) else list(step.list_vars())
