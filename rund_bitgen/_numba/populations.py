"""What a population needs beside births: ``b[mask]``, ``b.copy()`` and `np.concatenate`."""

import operator
from typing import Any

import numpy as np
from numba import literal_unroll
from numba.core import types
from numba.core.errors import TypingError
from numba.extending import intrinsic, lower_builtin, overload

from .._generators.generator import Branches
from .arguments import new_array
from .branching import NO_ROOM, blank_bank
from .identity import new_identity
from .kinds import BRANCH, BRANCHES, GENERATOR, SOURCE_FIELDS, TAPES_FIELDS, Many, Tapes
from .members import offered
from .motion import NUMBERS
from .native import WORD, Code

FIELDS, COUNT = len(SOURCE_FIELDS), SOURCE_FIELDS.index("count")

# ---- A view by a mask ----


def _chosen(mask: Any, numbers: Any) -> Any:
    if len(mask) != len(numbers):
        raise IndexError("the mask's length does not match the branches")
    found = 0
    for i in range(len(mask)):
        numbers[found] = numbers[i]
        found += mask[i]
    return found


@lower_builtin(operator.getitem, Many, types.Array)
def _masked(context: Any, builder: Any, form: Any, values: Any) -> Any:
    code = Code(context, builder, BRANCHES, values[0])
    numbers = new_array(code, NUMBERS, [code.fields.count])
    code.call("rund_numbers", code.source(), code.data_of(NUMBERS, numbers))
    view = context.make_helper(builder, BRANCHES, values[0])
    view.count = code.run(_chosen, types.int64(form.args[1], NUMBERS), values[1], numbers)
    view.places = context.make_array(NUMBERS)(context, builder, numbers).meminfo
    view.indices, view.identity = code.data_of(NUMBERS, numbers), new_identity()
    code.start_view(view)
    context.nrt.incref(builder, types.MemInfoPointer(types.voidptr), view.meminfo)
    return view._getvalue()


# ---- Copying ----


def copy_of(code: Code) -> Any:
    """Return a new bank, or a new single branch, that holds copies."""
    new = blank_bank(code, code.kind, code.fields.count)
    code.call("rund_copy_branches", code.source(), new.groups, WORD(0))
    return new._getvalue()


@offered(Tapes, Branches.copy)
def _plan_copy(tapes: Tapes) -> tuple[Any, Any]:
    if tapes == GENERATOR:
        raise TypingError("a generator has no copy(): use copy.deepcopy(rng) in Python")
    return tapes, copy_of


# ---- Joining. A row of `views` is a rund_source. ----


@intrinsic
def _fields(typing: Any, part: Any) -> Any:
    result = types.UniTuple(types.int64, FIELDS)

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        fields = context.make_helper(builder, part, values[0])
        return context.make_tuple(builder, result, [getattr(fields, f) for f in SOURCE_FIELDS])

    return result(part), generate


@intrinsic
def _blank_like(typing: Any, part: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        return blank_bank(Code(context, builder, part, values[0]), BRANCHES, values[1])._getvalue()

    return BRANCHES(part, types.int64), generate


@intrinsic
def _fill(typing: Any, bank: Any, first: Any, part: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        code = Code(context, builder, part, values[2])
        groups = context.make_helper(builder, BRANCHES, values[0]).groups
        code.call("rund_copy_branches", code.source(), groups, values[1])
        return builder.add(values[1], code.fields.count)

    return types.int64(bank, types.int64, part), generate


@intrinsic
def _check_distinct(typing: Any, part: Any, views: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        code = Code(context, builder, part, values[0])
        address, repeated = code.data_of(views, values[1]), code.words([WORD(0)])
        status = code.call("rund_check_distinct", address, values[2], repeated)
        code.refuse_status(status, "NO_MEMORY", MemoryError, NO_ROOM)
        code.check(status, "a branch of one bank comes twice; each may come only once")
        return context.get_dummy_value()

    return types.none(part, views, types.int64), generate


def _join_list(arrays: Any, axis: Any = 0) -> Any:
    if axis != 0 or not len(arrays):
        raise ValueError("np.concatenate needs at least one of Branches, and they have one axis")
    views = np.empty((len(arrays), FIELDS), np.int64)
    for row in range(len(arrays)):
        views[row] = _fields(arrays[row])
    _check_distinct(arrays[0], views, len(views))
    bank, first = _blank_like(arrays[0], views[:, COUNT].sum()), 0
    for part in arrays:
        first = _fill(bank, first, part)
    return bank


def _join_mixed(arrays: Any, axis: Any = 0) -> Any:
    parts = [_as_many(arrays[0])][:0]
    for part in literal_unroll(arrays):
        parts.append(_as_many(part))
    return np.concatenate(parts, axis)


@intrinsic
def _as_many(typing: Any, part: Any) -> Any:
    """Return a single branch as a view of one, and a view as it is."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        code = Code(context, builder, part, values[0])
        if part == BRANCHES:
            return code.itself()
        view = context.make_helper(builder, BRANCHES)
        for name in ("meminfo", "parent", "identity", *TAPES_FIELDS):
            setattr(view, name, getattr(code.fields, name))
        code.itself()
        return view._getvalue()

    return BRANCHES(part), generate


@overload(np.concatenate, strict=False)
def _concatenate(arrays: Any, axis: Any = 0) -> Any:
    is_list = isinstance(arrays, types.List | types.ListType)
    kinds = (
        {arrays.dtype} if is_list else {*arrays} if isinstance(arrays, types.BaseTuple) else None
    )
    if not kinds or not kinds <= {BRANCH, BRANCHES}:
        return None
    return _join_list if len(kinds) == 1 else _join_mixed
