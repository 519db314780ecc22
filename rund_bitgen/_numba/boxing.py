"""Between Python's objects and jitted values, which refer to the same state."""

from typing import Any

from numba.core import cgutils
from numba.extending import NativeValue, box, unbox

from .. import _branches, _generator
from .._bits.tape import Tape
from .._branches import Branches, viewing
from .._generator import ReversibleGenerator, generator_on
from .._sources import MOST_WORKERS, BranchSource, Family
from .kinds import BRANCH, GENERATOR, SOURCE_FIELDS, Tapes
from .native import Code


def _fields(value: ReversibleGenerator | Branches) -> tuple[int, ...]:
    """Return the `rund_source`, and the workers."""
    if isinstance(value, Branches):
        branches = _branches.source_of(value)
        return *branches.view, min(branches.workers, MOST_WORKERS)
    source = _generator.source_of(value)
    return source.address, 0, 0, 1, 1, 0, min(source.workers, MOST_WORKERS)


def _object(label: str, parent: Any, keeper: object, *fields: int) -> object:
    """Return the opposite. `parent` is None for state that was made in jitted code."""
    engine, groups, start, _, count, _, workers = fields
    single = label == BRANCH.label
    if parent is not None and not single:
        return parent
    if label == GENERATOR.label:
        return generator_on(Tape(engine, keeper), workers)
    if parent is None:
        family = Family.around(groups, keeper, workers)
    else:
        family = _branches.source_of(parent).family
    return viewing(BranchSource(family, range(start, start + count), single))


def _call(c: Any, function: Any, arguments: list[Any]) -> Any:
    callee = c.pyapi.unserialize(c.pyapi.serialize_object(function))
    result = c.pyapi.call_function_objargs(callee, arguments)
    c.pyapi.decref(callee)
    return result


@unbox(Tapes)
def _unbox(kind: Tapes, parent: Any, c: Any) -> Any:
    code = Code(c.context, c.builder, kind, None)
    numbers = _call(c, _fields, [parent])
    failed = cgutils.is_null(c.builder, numbers)
    with c.builder.if_then(c.builder.not_(failed), likely=True):
        for at, field in enumerate((*SOURCE_FIELDS, "workers")):
            setattr(
                code.fields, field, c.pyapi.long_as_longlong(c.pyapi.tuple_getitem(numbers, at))
            )
        c.pyapi.decref(numbers)
        code.fields.parent = parent
        code.fields.meminfo = c.pyapi.nrt_meminfo_new_from_pyobject(cgutils.voidptr_t(None), parent)

    return NativeValue(code.fields._getvalue(), is_error=failed)


@box(Tapes)
def _box(kind: Tapes, value: Any, c: Any) -> Any:
    fields = c.context.make_helper(c.builder, kind, value)
    orphan = cgutils.is_null(c.builder, fields.parent)
    parent = c.builder.select(orphan, c.pyapi.borrow_none(), fields.parent)
    label = c.pyapi.unserialize(c.pyapi.serialize_object(kind.label))
    keeper = c.pyapi.nrt_meminfo_as_pyobject(fields.meminfo)  # this takes over our reference
    numbers = [c.pyapi.long_from_longlong(getattr(fields, f)) for f in (*SOURCE_FIELDS, "workers")]
    result = _call(c, _object, [label, parent, keeper, *numbers])
    for each in (label, keeper, *numbers):
        c.pyapi.decref(each)
    return result
