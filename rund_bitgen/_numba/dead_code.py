"""Stops Numba from dropping statements that move a tape.

After it inlines a comprehension, a closure or an overload, it drops each lookup or operator whose
result is unused, and each assignment to an item of what is not read again. But a jitclass's
property may draw, and ``b.reverse()[i] = rng`` changes `b`. A function that is given none of our
objects is left to Numba.
"""

from typing import Any

from numba.core import compiler, inline_closurecall, ir, ir_utils, postproc, typed_passes

from .editing import holds_ours
from .ordering import LOOKUPS, OPERATORS, operation_of

_numbas_compile = compiler.CompilerBase._compile_core
# For each function that is being compiled, the innermost last. Numba holds one lock meanwhile.
_given_ours: list[bool] = []


def _compile(self: Any) -> Any:
    _given_ours.append(any(map(holds_ours, self.state.args)))
    try:
        return _numbas_compile(self)
    finally:
        _given_ours.pop()


def _may_move(step: Any) -> bool:
    if operation_of(step) == "getattr":  # a comprehension that became an array leaves this behind
        return bool(step.value.attr != "append")
    is_assignment = isinstance(step, ir.SetItem | ir.StaticSetItem)
    return is_assignment or operation_of(step) in LOOKUPS | OPERATORS


def _eliminate(function: Any, *arguments: Any, **options: Any) -> None:
    """Have each such statement's target printed, for as long as Numba looks for what is unused."""
    if not any(_given_ours[-1:]):
        ir_utils.dead_code_elimination(function, *arguments, **options)
        return
    prints = set()
    for block in function.blocks.values():
        for at, step in reversed(list(enumerate(block.body))):
            if _may_move(step):
                block.body.insert(at + 1, ir.Print([step.target], None, step.loc))
                prints.add(id(block.body[at + 1]))
    ir_utils.dead_code_elimination(function, *arguments, **options)
    for block in function.blocks.values():
        block.body = [step for step in block.body if id(step) not in prints]
    postproc.PostProcessor(function).run()


compiler.CompilerBase._compile_core = _compile
inline_closurecall.dead_code_elimination = typed_passes.dead_code_elimination = _eliminate
