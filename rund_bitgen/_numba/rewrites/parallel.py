"""Makes ``parallel=True`` safe for a function that uses our objects."""

import warnings
from typing import Any

from numba import pndindex, prange
from numba.core import analysis, ir, ir_utils
from numba.core.cpu_options import ParallelOptions
from numba.core.errors import NumbaPerformanceWarning
from numba.parfors.parfor import internal_prange
from numba.stencils.stencil import StencilFunc

from ..contents import holds_ours, operation_of
from ..kinds import Tapes
from .editing import Editor
from .loop_errors import raise_from_loops
from .ordering import pin_statements
from .sharing import may_share_a_tape

SHARED = (
    "every iteration of this loop may move the same generator or branch, so it runs on one thread: "
    "give each iteration a branch of its own, as b[i] from b = rng.branch(n)"
)


def make_parallel_safe(editor: Editor) -> None:
    """Keep statements in order, run loops that share a tape on one thread, and raise errors."""
    options = ParallelOptions(editor.state.flags.auto_parallel)
    options.fusion = False  # which also reorders statements, to bring loops together
    calls, _ = ir_utils.get_call_table(editor.blocks)
    if stencil := _stencil_with_tapes(editor, calls):
        options.stencil = False
        warnings.warn(NumbaPerformanceWarning(SHARED, stencil.loc), stacklevel=1)
    editor.state.flags.auto_parallel = options  # this stores a copy, so it comes after the changes
    parallel: list[Any] = []
    loops = analysis.compute_cfg_from_blocks(editor.blocks).loops().values()
    for loop in sorted(loops, key=lambda loop: -len(loop.body)):  # the outer ones first
        body = [step for label in loop.body for step in editor.blocks[label].body]
        if not any(map(editor.touches_ours, body)):
            continue
        for block in map(editor.blocks.get, loop.entries):
            for step in [step for step in block.body if operation_of(step) == "call"]:
                callee = _callee(calls, step)
                is_users = any(callee is f or callee == f.__name__ for f in (prange, pndindex))
                is_inner = any(loop.header in outer.body for outer in parallel)
                if not is_users and callee is not internal_prange:  # as from a comprehension
                    continue
                if not is_users or is_inner or editor.state.func_ir.is_generator:
                    _hide_callee(editor, block, step)
                elif may_share_a_tape(editor, loop):
                    _hide_callee(editor, block, step)
                    warnings.warn(NumbaPerformanceWarning(SHARED, step.loc), stacklevel=1)
                else:
                    parallel.append(loop)
    raise_from_loops(editor, parallel)
    pin_statements(editor)


def _callee(calls: dict[str, list[Any]], step: Any) -> Any:
    return next(iter(calls.get(step.value.func.name, ())), None)


def _stencil_with_tapes(editor: Editor, calls: dict[str, list[Any]]) -> Any:
    """Return a call of a stencil that is given tapes. It has no index to pick its own by."""
    for block in editor.blocks.values():
        for step in [step for step in block.body if operation_of(step) == "call"]:
            kinds = (editor.typemap[var.name] for var in step.value.list_vars())
            if isinstance(_callee(calls, step), StencilFunc) and any(
                holds_ours(k, Tapes) for k in kinds
            ):
                return step
    return None


def _hide_callee(editor: Editor, block: Any, step: Any) -> None:
    """Numba finds a parallel loop by the callee's value, and compiles a call by its type."""
    kind = editor.typemap[step.value.func.name]
    serial = editor.assign(ir.Global("range", range, step.loc), kind, step.loc)
    block.body.insert(next(i for i, each in enumerate(block.body) if each is step), serial)
    step.value.func = serial.target
