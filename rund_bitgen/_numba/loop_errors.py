"""Carries an exception out of a parallel loop, to the function that ran the loop.

Numba compiles a loop's body as a function of its own, and drops what that raises on a thread of
its pool. So the caller lends the body a word on its stack. The first thread to fail leaves its
exception there and returns quietly, and the caller raises it once the loop has ended.
"""

from typing import Any

from llvmlite import ir as llvm
from numba.core import callconv, cgutils, ir, types
from numba.extending import intrinsic
from numba.parfors.parfor import Parfor

from .editing import Editor
from .native import WORD


@intrinsic
def _new_word(typing: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        return builder.ptrtoint(cgutils.alloca_once_value(builder, WORD(0)), WORD)

    return types.int64(), generate


@intrinsic
def _catch_into(typing: Any, address: Any) -> Any:
    """Divert every failing return that is written into the loop's body from here on."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        if "__numba_parfor_gufunc" not in builder.function.name:  # the loop was left inline
            return context.get_dummy_value()
        kept, plain_return = cgutils.alloca_once_value(builder, values[0]), builder.ret

        def diverted_return(status: Any) -> Any:
            if not isinstance(status, llvm.Constant) or status.constant > 0:
                raised = builder.icmp_signed(">=", status, callconv.RETCODE_USEREXC)
                exception = builder.ptrtoint(builder.load(builder.function.args[1]), WORD)
                word = builder.inttoptr(builder.load(kept), WORD.as_pointer())
                builder.cmpxchg(
                    word, WORD(0), builder.select(raised, exception, WORD(0)), "monotonic"
                )
                status = builder.select(raised, callconv.RETCODE_OK, status)
            return plain_return(status)

        builder.ret = diverted_return
        return context.get_dummy_value()

    return types.none(address), generate


@intrinsic
def _has_caught(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        word = builder.load(builder.inttoptr(values[0], WORD.as_pointer()))
        return cgutils.is_not_null(builder, word)

    return types.boolean(address), generate


@intrinsic
def _raise_caught(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        exception = builder.load(builder.inttoptr(values[0], callconv.excinfo_ptr_t.as_pointer()))
        status = context.call_conv._get_return_status(builder, callconv.RETCODE_USEREXC, exception)
        context.call_conv.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(address), generate


def raise_from_loops(editor: Editor) -> None:
    """Follow each parallel loop that uses our objects with a check for its exception."""
    for block in list(editor.blocks.values()):
        for at, loop in reversed(list(enumerate(block.body))):
            if not (isinstance(loop, Parfor) and editor.touches_ours(loop)):
                continue
            loc = loop.loc
            before = editor.call(_new_word, [], loc)
            word = [before[-1].target]
            loop.loop_body[min(loop.loop_body)].body[:0] = editor.call(_catch_into, word, loc)
            check = editor.call(_has_caught, word, loc)
            # In a block of its own, where Numba first releases the function's variables.
            failure = [*editor.call(_raise_caught, word, loc), ir.StaticRaise(SystemError, (), loc)]
            ways = editor.add_block(failure), editor.add_block(block.body[at + 1 :])
            block.body[at:] = [*before, loop, *check, ir.Branch(check[-1].target, *ways, loc)]
