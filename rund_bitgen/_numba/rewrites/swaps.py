"""Lets ``b[0], b[1] = b[1], b[0]`` keep both tapes, as it does in Python.

The right side is two views, and the first assignment overwrites what the second is meant to copy.
So where such assignments follow each other, their right sides are all copied before the first.
"""

from typing import Any

from numba.core import ir
from numba.extending import intrinsic

from ..contents import ITEM_ASSIGNMENTS, operation_of
from ..kinds import BRANCH, BRANCHES
from ..native import Code
from ..populations import copy_of
from .editing import Editor


@intrinsic
def _copy(typing: Any, branch: Any) -> Any:
    return BRANCH(BRANCH), lambda context, builder, _, v: copy_of(
        Code(context, builder, BRANCH, *v)
    )


def keep_swapped_tapes(editor: Editor) -> None:
    """Copy the right sides early, in each run of assignments of branches."""
    for block in editor.blocks.values():
        body: list[Any] = []
        first = None  # where the run began
        changed: set[str] = set()  # the variables that were assigned since
        for step in block.body:
            if isinstance(step, ITEM_ASSIGNMENTS) and _assigns_a_branch(editor, step):
                if first is None:
                    first, changed = len(body), set()
                elif step.value.name not in changed:
                    body[first:first] = early = editor.call(_copy, [step.value], step.loc)
                    step.value = early[-1].target
            elif _ends_a_run(editor, step):
                first = None
            elif isinstance(step, ir.Assign):
                changed.add(step.target.name)
            body.append(step)
        block.body = body


def _assigns_a_branch(editor: Editor, step: Any) -> bool:
    return [editor.typemap[var.name] for var in (step.target, step.value)] == [BRANCHES, BRANCH]


def _ends_a_run(editor: Editor, step: Any) -> bool:
    """Say whether a statement may move a tape or index a bank."""
    if operation_of(step) == "call":
        is_len = getattr(editor.typemap[step.value.func.name], "typing_key", None) is len
        return not is_len and editor.touches_ours(step)
    if operation_of(step) in ("getitem", "static_getitem"):
        return bool(editor.typemap[step.value.value.name] == BRANCHES)
    return isinstance(step, (ir.SetAttr, *ITEM_ASSIGNMENTS)) and editor.touches_ours(step)
