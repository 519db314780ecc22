"""All that our types offer in jitted code besides values: moving, branching and indexing."""

import operator
from typing import Any, NoReturn

import numpy as np
from numba.core import cgutils, ir, types
from numba.core.errors import TypingError
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_setattr,
    overload,
    overload_attribute,
    overload_method,
    type_callable,
)

from .. import _core
from .._branches import Branches
from .._generator import ReversibleGenerator
from .kinds import BRANCH, BRANCHES, GENERATOR, Cursor, Many, One, Tapes
from .native import STATUS, WORD, Code

REVERSE, FACE, ADVANCE, SEEK = _core.MOTIONS

# ---- Moving ----


@intrinsic
def _move(typing: Any, tapes: Tapes, motion: Any, value: Any) -> Any:
    """Move by or to an int64, or a contiguous array of them."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code, each = Code(context, builder, tapes, values[0]), isinstance(value, types.Array)
        if each:
            array = context.make_array(value)(context, builder, values[2])
            wrong = builder.icmp_signed("!=", array.nitems, code.fields.count)
            code.refuse_if(wrong, ValueError, "give an int, or an array with one for each branch")
        numbers = array.data if each else code.words([values[2]])
        job = builder.trunc(values[1], STATUS)
        status = code.call("rund_move", code.source(), job, numbers, WORD(int(each)))
        code.check(status, "direction must be 1 or -1")

    return types.none(tapes, types.int64, value), generate


@intrinsic
def _short(typing: Any, tapes: Tapes, number: Any) -> Any:
    """Return any integer as an int64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = context.cast(builder, values[1], number, types.int64)
        if not number.signed:
            wrapped = builder.icmp_signed("<", word, WORD(0))
            Code(context, builder, tapes, values[0]).refuse_if(
                wrapped, ValueError, "a position, a distance or a count must fit in an int64 here"
            )
        return word

    return types.int64(tapes, number), generate


def _go(tapes: Any, motion: int, value: Any) -> Any:
    """Stand for the overload below."""


@overload(_go)
def _overload_go(tapes: Any, motion: Any, value: Any) -> Any:
    def by_one(tapes: Any, motion: Any, value: Any) -> Any:
        _move(tapes, motion, _short(tapes, value))
        return tapes

    def by_each(tapes: Any, motion: Any, value: Any) -> Any:
        numbers = np.empty(len(value), np.int64)
        for i in range(len(value)):
            numbers[i] = _short(tapes, value[i])
        _move(tapes, motion, numbers)
        return tapes

    if isinstance(value, types.Integer):
        return by_one
    flat = isinstance(value, types.Array) and value.ndim == 1
    if flat and tapes == BRANCHES and isinstance(value.dtype, types.Integer):
        return by_each
    raise TypingError(f"cannot use {value} here: give an int, or for Branches an array of ints")


def reverse(self: Any) -> Any:
    """Turn round."""
    return _go(self, REVERSE, 0)


def advance(self: Any, n: Any) -> Any:
    """Move as if `n` values were drawn."""
    return _go(self, ADVANCE, n)


def seek(self: Any, p: Any) -> Any:
    """Go to position `p`."""
    return _go(self, SEEK, p)


# Each has a name of its own, since cached code would take one lambda for another. Without
# `strict`, Numba does not ask that the two signatures have the same annotations.
overload_method(Tapes, "reverse", strict=False)(lambda self: reverse)
overload_method(Tapes, "advance", strict=False)(lambda self, n: advance)
overload_method(Tapes, "seek", strict=False)(lambda self, p: seek)


def _face(tapes: Any, direction: Any) -> None:
    _go(tapes, FACE, direction)


@lower_setattr(Tapes, "direction")
def _set_direction(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.compile_internal(builder, _face, signature, values)


@lower_setattr(Tapes, "position")
def _set_position(context: Any, builder: Any, signature: Any, values: Any) -> NoReturn:
    raise TypingError("position cannot be assigned: use seek(p)")


@register_rewrite("after-inference")
class _AssignAsGiven(Rewrite):
    """Numba would convert an assigned value to the type that is read: for Branches, an array."""

    def match(self, function: Any, block: Any, typemap: Any, calltypes: Any) -> bool:
        """Change the assignments' signatures, and leave the block as it is."""
        for step in block.find_insts(ir.SetAttr):
            if isinstance(target := typemap.get(step.target.name), Tapes):
                del calltypes[step]
                calltypes[step] = types.none(target, types.unliteral(typemap[step.value.name]))
        return False


def _add_attribute(name: str) -> None:
    @intrinsic
    def read(typing: Any, tapes: Tapes) -> Any:
        result = types.int64 if isinstance(tapes, One) else types.int64[::1]

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            code = Code(context, builder, tapes, values[0])
            if isinstance(tapes, One):
                out = code.words([WORD(0)])
                code.check(code.call(f"rund_{name}s", code.source(), out))
                return builder.load(out)
            array = context.compile_internal(
                builder, _room, result(types.int64), [code.fields.count]
            )
            out = context.make_array(result)(context, builder, array).data
            code.call(f"rund_{name}s", code.source(), out)
            return array

        return result(tapes), generate

    def get(self: Any) -> Any:
        return read(self)

    get.__qualname__ = name  # two compiled functions with one name could be taken for each other
    overload_attribute(Tapes, name, strict=False)(lambda self: get)


def _room(count: int) -> Any:
    return np.empty(count, np.int64)


_add_attribute("position")
_add_attribute("direction")

# ---- Branching ----


def _branch_off(code: Code, kind: Tapes, count: Any) -> Any:
    """Return a new generator, or `count` new branches."""
    builder, nrt = code.builder, code.context.nrt
    if kind == GENERATOR:
        size = WORD(_core.ENGINE_BYTES)
    else:
        code.refuse_if(builder.icmp_signed("<", count, WORD(0)), ValueError, "n must be >= 0")
        code.refuse_if(builder.icmp_signed(">", count, WORD(2**56)), MemoryError, _NO_ROOM)
        groups = builder.udiv(builder.add(count, WORD(_core.GROUP - 1)), WORD(_core.GROUP))
        size = builder.mul(groups, WORD(_core.GROUP_BYTES))
    new = code.context.make_helper(builder, kind)
    new.meminfo = nrt.meminfo_alloc_aligned_unchecked(builder, size, 64)
    code.refuse_if(cgutils.is_null(builder, new.meminfo), MemoryError, _NO_ROOM)
    address = builder.ptrtoint(nrt.meminfo_data(builder, new.meminfo), WORD)
    new.step, new.count, new.workers = WORD(1), count, code.fields.workers
    if kind == GENERATOR:
        new.engine, status = address, code.call("rund_draw_generator", code.source(), address)
    else:
        new.groups, status = address, code.call("rund_draw_branches", code.source(), count, address)
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
        nrt.decref(builder, kind, new._getvalue())
        code.check(status)
    return new._getvalue()


_NO_ROOM = "the branches do not fit in memory"


@intrinsic
def _branch(typing: Any, tapes: Tapes, n: Any) -> Any:
    kind = GENERATOR if n == types.none and isinstance(tapes, One) else BRANCHES

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = Code(context, builder, tapes, values[0])
        return _branch_off(code, kind, code.fields.count if n == types.none else values[1])

    return kind(tapes, n), generate


@overload_method(Tapes, "branch", strict=False)
def _overload_branch(self: Any, n: Any = None) -> Any:
    if n is None or n == types.none or isinstance(n, types.Omitted):
        return lambda self, n=None: _branch(self, None)
    if self != GENERATOR:
        raise TypingError("only a generator has branch(n): use b[i].branch().branch(n)")
    if not isinstance(n, types.Integer):
        raise TypingError(f"n must be an integer, not {n}: use int(n)")
    return lambda self, n=None: _branch(self, _short(self, n))


# ---- Indexing ----


@intrinsic
def _count(typing: Any, branches: Many) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_helper(builder, branches, values[0]).count

    return types.int64(branches), generate


@overload(len, strict=False)
def _overload_len(branches: Any) -> Any:
    return (lambda branches: _count(branches)) if branches == BRANCHES else None


# Not an overload, for the reason that drawing.py gives.
@type_callable(operator.getitem)
def _type_element(typing: Any) -> Any:
    def result(branches: Any, index: Any) -> Any:
        if branches == BRANCHES and not isinstance(index, types.Integer):
            raise TypingError(
                f"in jitted code, Branches take only an int as an index, not {index}: "
                "loop over b[i], or make the view in Python and pass it in"
            )
        return BRANCH if branches == BRANCHES else None

    return result


@lower_builtin(operator.getitem, Many, types.Integer)
def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    code, index = Code(context, builder, BRANCHES, values[0]), signature.args[1]
    place, count = context.cast(builder, values[1], index, types.int64), code.fields.count
    if index.signed:
        from_end = builder.icmp_signed("<", place, WORD(0))
        place = builder.select(from_end, builder.add(place, count), place)
    outside = builder.icmp_unsigned(">=", place, count)
    code.refuse_if(outside, IndexError, "index is out of range for these branches")
    return code.element(BRANCH, place)


@lower_builtin("getiter", Many)
def _begin_loop(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cursor = context.make_helper(builder, signature.return_type)
    cursor.branches, cursor.index = values[0], cgutils.alloca_once_value(builder, WORD(0))
    return impl_ret_borrowed(context, builder, signature.return_type, cursor._getvalue())


@lower_builtin("iternext", Cursor)
@iternext_impl(RefType.NEW)
def _go_round(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    cursor = context.make_helper(builder, signature.args[0], values[0])
    code, index = Code(context, builder, BRANCHES, cursor.branches), builder.load(cursor.index)
    more = builder.icmp_signed("<", index, code.fields.count)
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(code.element(BRANCH, index))
        builder.store(builder.add(index, WORD(1)), cursor.index)


# ---- What is not offered ----


def _withhold(name: str) -> None:
    def refuse(self: Tapes) -> NoReturn:
        raise TypingError(
            f"{name} is not offered on a {self.label} in jitted code: use it in Python, or pass "
            "in rng.substream(), which is NumPy's own generator and replays as a whole"
        )

    overload_attribute(Tapes, name)(refuse)


for _name in set(dir(ReversibleGenerator)) - set(dir(Branches)):
    if not _name.startswith("_"):
        _withhold(_name)
