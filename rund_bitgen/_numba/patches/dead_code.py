"""Stops Numba from dropping statements that move a tape.

After it inlines a comprehension, a closure or an overload, it drops each lookup or operator whose
result is unused, and each assignment to an item of what is not read again. But a jitclass's
property may draw, and ``b.reverse()[i] = rng`` changes `b`.
"""

from typing import Any

from numba.core import ir, postproc

from ..contents import looks_pure, operation_of


def _may_move(step: Any) -> bool:
    # A comprehension that became an array leaves a lookup of `append` behind, which must go.
    return looks_pure(step) and not (
        operation_of(step) == "getattr" and step.value.attr == "append"
    )


def eliminate_all_but_draws(eliminate: Any, function: Any, *arguments: Any, **options: Any) -> None:
    """Have each such statement's target printed, for as long as Numba looks for what is unused."""
    prints = set()
    for block in function.blocks.values():
        for at, step in reversed(list(enumerate(block.body))):
            if _may_move(step):
                block.body.insert(at + 1, ir.Print([step.target], None, step.loc))
                prints.add(id(block.body[at + 1]))
    eliminate(function, *arguments, **options)
    for block in function.blocks.values():
        block.body = [step for step in block.body if id(step) not in prints]
    postproc.PostProcessor(function).run()
