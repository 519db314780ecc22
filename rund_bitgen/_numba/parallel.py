"""Wraps the pass that makes Numba's parallel loops, which has no hook for types that change.

A function that has none of our objects goes through it untouched.
"""

from typing import Any

from numba.core import ir_utils, typed_passes
from numba.core.cpu_options import ParallelOptions

from .editing import Editor
from .loop_errors import raise_from_loops
from .ordering import pin_statements, serialise_shared_loops

_numbas_pass = typed_passes.ParforPass.run_pass


def _run_pass(self: Any, state: Any) -> Any:
    editor = Editor(state)
    if not editor.has_ours:
        return _numbas_pass(self, state)
    options = ParallelOptions(state.flags.auto_parallel)  # a copy
    options.fusion = False  # which also reorders statements, to bring loops together
    state.flags.auto_parallel = options
    serialise_shared_loops(editor)
    pin_statements(editor)
    state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
    changed = _numbas_pass(self, state)
    raise_from_loops(Editor(state))
    state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
    return changed


typed_passes.ParforPass.run_pass = _run_pass
