"""Turning and moving, and saying where a tape stands."""

from functools import partial
from typing import Any, NoReturn

import numpy as np
from numba.core import ir, types
from numba.core.errors import TypingError
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import lower_setattr

from .._core.linking import constant
from .._generators.generator import Branches
from . import inline
from .arguments import new_array
from .kinds import BRANCHES, GENERATOR, One, Tapes
from .members import attribute, offered
from .native import STATUS, WORD, Code

NUMBERS = types.int64[::1]


def check_each(tapes: Tapes, kind: Any) -> None:
    """Refuse all but an int, or for `Branches` a flat array of ints."""
    is_flat = isinstance(kind, types.Array) and kind.ndim == 1 and tapes == BRANCHES
    if not isinstance(kind.dtype if is_flat else kind, types.Integer):
        raise TypingError(f"cannot use {kind} here: give an int, or for Branches an array of ints")


def _as_int64(numbers: Any, count: int) -> Any:
    if len(numbers) != count:
        raise ValueError("give an int, or an array with one for each branch")
    copy = np.empty(count, np.int64)
    for i in range(count):
        copy[i] = numbers[i]
        if (copy[i] < 0) != (numbers[i] < 0):
            raise ValueError("a position, a distance or a count must fit in an int64 here")
    return copy


def each(code: Code, kind: Any, value: Any) -> tuple[Any, Any, Any]:
    """Return a pointer to the values as int64s, their step, and an array to release, or None."""
    if isinstance(kind, types.Integer):
        return code.words([code.as_int64(kind, value)]), WORD(0), None
    copy = code.run(_as_int64, NUMBERS(kind, types.int64), value, code.fields.count)
    return code.word_at(code.data_of(NUMBERS, copy), 0), WORD(1), copy


def _move(code: Code, motion: str, kind: Any, value: Any) -> None:
    builder, number = code.builder, STATUS(constant(motion))
    if code.kind == BRANCHES:
        values, step, copy = each(code, kind, value)
        status = code.call("rund_move", code.source(), number, values, step)
        if copy is not None:
            code.context.nrt.decref(builder, NUMBERS, copy)
        code.check(status, "direction must be 1 or -1")
        return
    value = code.as_int64(kind, value)
    name = "rund_move_engine" if code.kind == GENERATOR else "rund_move_branch"
    by_c = partial(code.call, name, code.state(), number, value)
    if motion == "REVERSE":
        inline.turn(code, by_c)
    elif motion == "FACE":
        wrong = builder.and_(*(builder.icmp_signed("!=", value, WORD(sign)) for sign in (1, -1)))
        code.refuse_if(wrong, ValueError, "direction must be 1 or -1")
        with builder.if_then(builder.icmp_signed("!=", value, inline.direction(code))):
            inline.turn(code, by_c)
    else:
        code.check(by_c())


def _plan(motion: str, tapes: Tapes, /, **kinds: Any) -> tuple[Any, Any]:
    (kind,) = kinds.values() or [types.int64]
    check_each(tapes, kind)

    def write(code: Code, **values: Any) -> Any:
        _move(code, motion, kind, *values.values() or [WORD(0)])
        return code.itself()

    return tapes, write


for _model in (Branches.reverse, Branches.advance, Branches.seek):
    offered(Tapes, _model)(partial(_plan, _model.__name__.upper()))


@lower_setattr(Tapes, "direction")
def _set_direction(context: Any, builder: Any, form: Any, values: Any) -> None:
    _move(Code(context, builder, form.args[0], values[0]), "FACE", form.args[1], values[1])


@lower_setattr(Tapes, "position")
def _set_position(context: Any, builder: Any, form: Any, values: Any) -> NoReturn:
    raise TypingError("position cannot be assigned: use seek(p)")


@register_rewrite("after-inference")
class _AssignAsGiven(Rewrite):
    """Numba would convert an assigned value to the type that is read: for Branches, an array."""

    def match(self, function: Any, block: Any, typemap: Any, calltypes: Any) -> bool:
        """Change the assignments' signatures, and leave the block as it is."""
        for step in block.find_insts(ir.SetAttr):
            if isinstance(target := typemap.get(step.target.name), Tapes):
                check_each(target, kind := types.unliteral(typemap[step.value.name]))
                del calltypes[step]
                calltypes[step] = types.none(target, kind)
        return False


def _reading(name: str, tapes: Tapes) -> tuple[Any, Any]:
    def write(code: Code) -> Any:
        array = new_array(code, NUMBERS, [code.fields.count])
        code.call(f"rund_{name}s", code.source(), code.data_of(NUMBERS, array))
        return array

    return (types.int64, getattr(inline, name)) if isinstance(tapes, One) else (NUMBERS, write)


for _name in ("position", "direction"):
    attribute(Tapes, _name, partial(_reading, _name))
