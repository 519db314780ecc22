"""Carries an exception out of a parallel loop, to the function that ran the loop.

Numba compiles a loop's body as a function of its own, and drops what that raises on a thread of
its pool. So the caller lends the body a word on its stack. The first thread to fail leaves its
exception there and returns quietly, and the caller raises it once the loop has ended.

As with any exception from a jitted call, the caller's arrays are then not released.
"""

from typing import Any

from llvmlite import ir as llvm
from numba.core import callconv, cgutils, types
from numba.extending import intrinsic

from ..native import WORD
from .editing import Editor


@intrinsic
def _new_word(typing: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        return builder.ptrtoint(cgutils.alloca_once_value(builder, WORD(0)), WORD)

    return types.int64(), generate


@intrinsic
def _catch_into(typing: Any, address: Any) -> Any:
    """Divert every failing return that is written into the loop's body from here on."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        # The loop may have been left inline, or lie inside another that has done this already.
        if "__numba_parfor_gufunc" not in builder.function.name or "ret" in vars(builder):
            return context.get_dummy_value()
        kept, original_return = cgutils.alloca_once_value(builder, values[0]), builder.ret

        def diverted_return(status: Any) -> Any:
            if not isinstance(status, llvm.Constant) or status.constant > 0:
                raised = builder.icmp_signed(">=", status, callconv.RETCODE_USEREXC)
                exception = builder.ptrtoint(builder.load(builder.function.args[1]), WORD)
                word = builder.inttoptr(builder.load(kept), WORD.as_pointer())
                builder.cmpxchg(
                    word, WORD(0), builder.select(raised, exception, WORD(0)), "monotonic"
                )
                status = builder.select(raised, callconv.RETCODE_OK, status)
            return original_return(status)

        builder.ret = diverted_return
        return context.get_dummy_value()

    return types.none(address), generate


@intrinsic
def _raise_if_caught(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        exception = builder.load(builder.inttoptr(values[0], callconv.excinfo_ptr_t.as_pointer()))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, exception)):
            status = context.call_conv._get_return_status(
                builder, callconv.RETCODE_USEREXC, exception
            )
            context.call_conv.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(address), generate


def raise_from_loops(editor: Editor, loops: list[Any]) -> None:
    """Follow each of these parallel loops with a check for its exception."""
    if not loops:
        return
    start = editor.blocks[min(editor.blocks)]
    made = editor.call(_new_word, [], start.loc)
    start.body[:0], word = made, [made[-1].target]
    for loop in loops:
        branch = editor.blocks[loop.header].terminator
        editor.blocks[branch.truebr].body[:0] = editor.call(_catch_into, word, branch.loc)
        editor.blocks[branch.falsebr].body[:0] = editor.call(_raise_if_caught, word, branch.loc)
