"""Changes a function that uses our objects, once Numba has inferred its types.

This goes through Numba's extension point for rewrites. Any other function is left untouched.
"""

from typing import Any

from numba.core import ir_utils
from numba.core.rewrites import Rewrite, register_rewrite

from ..patches import note_rewrite, require_patches
from .editing import Editor
from .parallel import make_parallel_safe


@register_rewrite("after-inference")
class _WholeFunction(Rewrite):
    """Numba makes one of these for each function, which is when the work is done."""

    def __init__(self, state: Any) -> None:
        super().__init__(state)
        note_rewrite()
        if (editor := Editor(state)).has_ours:
            require_patches()
            if state.flags.auto_parallel.enabled:
                make_parallel_safe(editor)
            state.func_ir._definitions = ir_utils.build_definitions(editor.blocks)

    def match(self, *unused: Any) -> bool:
        """Leave each block as it now is."""
        return False
