"""Making branches, and indexing them."""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.extending import lower_builtin, type_callable

from .._core.linking import ENGINE_BYTES, STALE_VIEW, constant
from .._core.source import GROUP, GROUP_BYTES
from .._generators.generator import ReversibleGenerator
from . import inline
from .identity import new_identity
from .kinds import BRANCH, BRANCHES, GENERATOR, Cursor, Many, One, Ours, Tapes
from .members import offered
from .motion import NUMBERS, check_each, each
from .native import WORD, Code, tick

MOST_BRANCHES = 2**56
NO_ROOM = "the branches do not fit in memory"
NOT_A_BRANCH = "this generator is not on Rund128: use its branch(), which is"

# ---- Branching ----


def _blank_generator(code: Code) -> Any:
    new, address = code.allocate(GENERATOR, WORD(ENGINE_BYTES), NO_ROOM)
    new.engine, new.step, new.count, new.workers = address, WORD(1), WORD(1), code.fields.workers
    return new


def _new_generator(code: Code, **unused: Any) -> Any:
    builder = code.builder
    if code.kind != GENERATOR:
        inline.check_next_slot(code)  # before there is memory to release
    new = _blank_generator(code)
    with builder.if_else(cgutils.is_null(builder, code.fields.modulus), likely=True) as (
        rund128,
        small,
    ):
        with rund128:
            inline.start_branch(code, Code(code.context, builder, GENERATOR, new._getvalue()))
        with small:
            code.call("rund_draw_generator", code.source(), new.engine)
    return new._getvalue()


@offered(One, ReversibleGenerator.branch_at)
def _plan_branch_at(tapes: One, slots: Any) -> tuple[Any, Any]:
    if tapes != GENERATOR:
        raise TypingError("a single branch has no branch_at: use b[i].branch().branch_at(n)")
    if not isinstance(slots, types.Integer):
        raise TypingError(f"in jitted code, branch_at takes an int, not {slots}: call it in a loop")
    kind = slots

    def write(code: Code, slots: Any) -> Any:
        slot, new = code.as_int64(kind, slots), _blank_generator(code)
        status = code.call("rund_start_branch_at", code.fields.engine, slot, new.engine)
        code.check(status, made=(GENERATOR, new._getvalue()))
        return new._getvalue()

    return GENERATOR, write


def _total(code: Code, counts: Any, step: Any) -> Any:
    """Sum the counts, or return -1 if any is negative. The sum stops past MOST_BRANCHES."""
    builder, most = code.builder, WORD(MOST_BRANCHES + 1)
    total = cgutils.alloca_once_value(builder, WORD(0))
    signs = cgutils.alloca_once_value(builder, WORD(0))
    with cgutils.for_range(builder, code.fields.count) as loop:
        count = builder.load(builder.gep(counts, [builder.mul(loop.index, step)]))
        builder.store(builder.or_(builder.load(signs), count), signs)
        more = builder.add(builder.load(total), count)
        builder.store(builder.select(builder.icmp_unsigned("<", more, most), more, most), total)
    negative = builder.icmp_signed("<", builder.load(signs), WORD(0))
    return builder.select(negative, WORD(-1), builder.load(total))


def blank_bank(code: Code, kind: Ours, count: Any) -> Any:
    """Return the fields of a new bank, whose branches are yet to be started."""
    builder = code.builder
    groups = builder.udiv(builder.add(count, WORD(GROUP - 1)), WORD(GROUP))
    size = builder.add(builder.mul(groups, WORD(GROUP_BYTES)), WORD(constant("BANK_OVERHEAD")))
    new, address = code.allocate(kind, size, NO_ROOM, "rund_close_bank")
    new.groups = code.call("rund_open_bank", address, count, result=WORD)
    new.step, new.count, new.workers = WORD(1), count, code.fields.workers
    code.start_view(new, is_whole=True)
    return new


def _new_bank(code: Code, kind: Any, value: Any) -> Any:
    builder = code.builder
    counts, step, copy = each(code, kind, value)
    total = _total(code, counts, step)
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">", total, WORD(MOST_BRANCHES))):
        if copy is not None:
            code.context.nrt.decref(builder, NUMBERS, copy)
        code.refuse_if(builder.icmp_signed("<", total, WORD(0)), ValueError, "a count must be >= 0")
        code.refuse_if(cgutils.true_bit, MemoryError, NO_ROOM)
    new = blank_bank(code, BRANCHES, total)
    status = code.call("rund_draw_branches", code.source(), counts, step, new.groups)
    if copy is not None:
        code.context.nrt.decref(builder, NUMBERS, copy)
    code.check(status, made=(BRANCHES, new._getvalue()))
    return new._getvalue()


def branch(self: Any, n: Any = None, counts: Any = None) -> None:
    """Stand for both signatures: a generator's argument is `n`, and that of `Branches` `counts`."""


@offered(Tapes, branch)
def _plan_branch(tapes: Tapes, **kinds: Any) -> tuple[Any, Any]:
    given = [name for name, kind in kinds.items() if kind != types.none]
    if len(given) > 1:
        raise TypingError("branch takes one argument")
    if not given:
        if isinstance(tapes, One):
            return GENERATOR, _new_generator
        return BRANCHES, lambda code, **_: _new_bank(code, types.int64, WORD(1))
    check_each(tapes, kinds[given[0]])
    return BRANCHES, lambda code, **values: _new_bank(code, kinds[given[0]], values[given[0]])


# ---- Indexing. These are no overloads, for the reason that members.py gives. ----


def _element(code: Code, index: Any) -> Any:
    """Return a borrowed reference to the branch at a valid index."""
    builder, fields = code.builder, code.fields
    one = code.context.make_helper(builder, BRANCH)
    for name in ("meminfo", "parent", "groups", "step", "workers"):
        setattr(one, name, getattr(fields, name))
    one.start = builder.add(fields.start, builder.mul(index, fields.step))
    with builder.if_then(cgutils.is_not_null(builder, fields.indices)):
        one.start = builder.load(builder.gep(code.word_at(fields.indices, 0), [index]))
    one.count, one.indices, one.identity = WORD(1), WORD(0), new_identity()
    code.note_use()
    code.start_view(one)
    return one._getvalue()


def _indexed(code: Code, kind: Any, index: Any) -> Code:
    builder, count = code.builder, code.fields.count
    place = code.context.cast(builder, index, kind, types.int64)
    if kind.signed:
        from_end = builder.icmp_signed("<", place, WORD(0))
        place = builder.select(from_end, builder.add(place, count), place)
    outside = builder.icmp_unsigned(">=", place, count)
    code.refuse_if(outside, IndexError, "index is out of range for these branches")
    return Code(code.context, builder, BRANCH, _element(code, place))


def _check_index(index: Any) -> None:
    if not isinstance(index, types.Integer):
        raise TypingError(
            f"in jitted code, Branches take an int as an index, or a mask to read, not {index}: "
            "loop over b[i], or make the view in Python and pass it in"
        )


@type_callable(len)
def _type_length(typing: Any) -> Any:
    return lambda branches: types.int64 if branches == BRANCHES else None


@lower_builtin(len, Many)
def _length(context: Any, builder: Any, form: Any, values: Any) -> Any:
    return Code(context, builder, BRANCHES, values[0]).fields.count


@type_callable(operator.getitem)
def _type_item(typing: Any) -> Any:
    def result(branches: Any, index: Any) -> Any:
        if branches != BRANCHES:
            return None
        if isinstance(index, types.Array) and (index.dtype, index.ndim) == (types.boolean, 1):
            return BRANCHES  # see populations.py
        _check_index(index)
        return BRANCH

    return result


@lower_builtin(operator.getitem, Many, types.Integer)
def _get_item(context: Any, builder: Any, form: Any, values: Any) -> Any:
    return _indexed(Code(context, builder, BRANCHES, values[0]), form.args[1], values[1]).itself()


@type_callable(operator.setitem)
def _type_assignment(typing: Any) -> Any:
    def result(branches: Any, index: Any, other: Any) -> Any:
        if branches != BRANCHES:
            return None
        _check_index(index)
        if not isinstance(other, One):
            raise TypingError(f"b[i] takes one branch or a generator, not {other}")
        return types.none

    return result


@lower_builtin(operator.setitem, Many, types.Integer, One)
def _set_item(context: Any, builder: Any, form: Any, values: Any) -> Any:
    with builder.goto_entry_block():  # for branches that come in a jitclass, and not from Python
        tick(builder)
    other = Code(context, builder, form.args[2], values[2])
    used = WORD(0) if other.kind == GENERATOR else builder.zext(other.was_used(), WORD)
    tape, view = other.words([WORD(0)] * 5), other.source(is_a_use=False)
    status = other.call("rund_tapes_to_assign", view, other.fields.time, used, tape)
    other.refuse_status(status, "STALE_VIEW", ValueError, STALE_VIEW)
    other.check(status, NOT_A_BRANCH)
    place = _indexed(Code(context, builder, BRANCHES, values[0]), form.args[1], values[1])
    place.check(place.call("rund_assign_tapes", place.source(), tape))
    return context.get_dummy_value()


@lower_builtin("getiter", Many)
def _begin_loop(context: Any, builder: Any, form: Any, values: Any) -> Any:
    cursor = context.make_helper(builder, form.return_type)
    cursor.branches, cursor.index = values[0], cgutils.alloca_once_value(builder, WORD(0))
    return impl_ret_borrowed(context, builder, form.return_type, cursor._getvalue())


@lower_builtin("iternext", Cursor)
@iternext_impl(RefType.BORROWED)
def _go_round(context: Any, builder: Any, form: Any, values: Any, result: Any) -> None:
    cursor = context.make_helper(builder, form.args[0], values[0])
    code, index = Code(context, builder, BRANCHES, cursor.branches), builder.load(cursor.index)
    more = builder.icmp_signed("<", index, code.fields.count)
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_element(code, index))
        builder.store(builder.add(index, WORD(1)), cursor.index)
