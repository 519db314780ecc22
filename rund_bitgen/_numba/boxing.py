"""Between Python's objects and jitted values, which refer to the same state."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import NativeValue, box, unbox

from .._bits.engine import Engine
from .._core.engines import engine_at
from .._core.linking import numbers_at
from .._core.source import source_of
from .._generators.brownian import path_in, place_of
from .._generators.generator import generator_on, viewing
from .._generators.sources import BranchSource
from .kinds import BRANCH, GENERATOR, TAPES_FIELDS, Many, Ours, Path, kind_of
from .native import WORD, tick


def _numbers(label: str, value: Any) -> tuple[int, ...]:
    """Return the fields of an object that was declared to be of this type."""
    if (kind := kind_of(value)) is None or kind.label != label:
        raise TypeError(f"expected {label}, not {kind.label if kind else type(value).__name__}")
    if isinstance(kind, Path):
        address, size = place_of(value)
        return address, *(size or ())
    source = source_of(value)
    if watcher := source.watcher:
        watcher.refuse(source, "jitted code")
    return *source.fields, engine_at(source.engine_address).m if kind == GENERATOR else 0


def _object(label: str, parent: Any, keeper: object, identity: int, *numbers: int) -> object:
    """Return the object for some fields. `parent` is None for state that jitted code made."""
    if identity == id(parent):
        return parent
    if label.startswith(Path(None).label):
        return path_in(keeper, numbers[0], None if label == Path(None).label else numbers[1:])
    fields = dict(zip(TAPES_FIELDS, numbers, strict=True))
    if label == GENERATOR.label:
        return generator_on(
            Engine(engine_address=fields["engine"], keeper=keeper), fields["workers"]
        )
    index: Any = fields["start"] if label == BRANCH.label else None
    if label != BRANCH.label and fields["indices"]:
        index = numbers_at(fields["indices"], fields["count"])
    if parent is None:
        count = fields["count"] if index is None else int(np.max(index, initial=-1)) + 1
        bank = BranchSource(
            None, fields["workers"], branches=count, groups_address=fields["groups"], keeper=keeper
        )
    else:
        bank = source_of(parent).owner
    if index is None:
        return viewing(bank)
    view = bank.view_of_checked(index)
    view.time, view.used = fields["time"], int(numbers_at(fields["used"], 1)[0])
    return viewing(view)


def call_python(pyapi: Any, function: Any, arguments: list[Any]) -> Any:
    """Write a call of one of our functions, which takes over the references to its arguments."""
    callee = pyapi.unserialize(pyapi.serialize_object(function))
    result = pyapi.call_function_objargs(callee, arguments)
    for each in (callee, *arguments):
        pyapi.decref(each)
    return result


def _label(kind: Ours, c: Any) -> Any:
    return c.pyapi.unserialize(c.pyapi.serialize_object(kind.label))


@unbox(Ours)
def _unbox(kind: Ours, parent: Any, c: Any) -> Any:
    fields = c.context.make_helper(c.builder, kind)
    tick(c.builder)
    c.pyapi.incref(parent)
    found = call_python(c.pyapi, _numbers, [_label(kind, c), parent])
    failed = cgutils.is_null(c.builder, found)
    with c.builder.if_then(c.builder.not_(failed), likely=True):
        count = 1 + len(kind.shape) if isinstance(kind, Path) else len(TAPES_FIELDS)
        numbers = [c.pyapi.long_as_longlong(c.pyapi.tuple_getitem(found, i)) for i in range(count)]
        c.pyapi.decref(found)
        if isinstance(kind, Path):
            fields.address = numbers[0]
            fields.shape = c.context.make_tuple(c.builder, kind.shape, numbers[1:])
        else:
            for field, number in zip(TAPES_FIELDS, numbers, strict=True):
                setattr(fields, field, number)
        fields.parent, fields.identity = parent, c.builder.ptrtoint(parent, WORD)
        fields.meminfo = c.pyapi.nrt_meminfo_new_from_pyobject(cgutils.voidptr_t(None), parent)
    return NativeValue(fields._getvalue(), is_error=failed)


@box(Ours)
def _box(kind: Ours, value: Any, c: Any) -> Any:
    fields = c.context.make_helper(c.builder, kind, value)
    orphan = cgutils.is_null(c.builder, fields.parent)
    c.pyapi.incref(parent := c.builder.select(orphan, c.pyapi.borrow_none(), fields.parent))
    # The noise of a compiled stretch has no meminfo, but always has a parent.
    c.pyapi.incref(none := c.pyapi.borrow_none())
    held = cgutils.alloca_once_value(c.builder, none)
    with c.builder.if_then(cgutils.is_not_null(c.builder, fields.meminfo), likely=True):
        c.pyapi.decref(none)
        c.builder.store(c.pyapi.nrt_meminfo_as_pyobject(fields.meminfo), held)  # with our reference
    keeper = c.builder.load(held)
    if isinstance(kind, Path):
        numbers = [fields.address, *cgutils.unpack_tuple(c.builder, fields.shape, len(kind.shape))]
    else:
        numbers = [getattr(fields, field) for field in TAPES_FIELDS]
    boxed = map(c.pyapi.long_from_longlong, [fields.identity, *numbers])
    result = call_python(c.pyapi, _object, [_label(kind, c), parent, keeper, *boxed])
    if isinstance(kind, Many):
        c.context.nrt.decref(c.builder, types.MemInfoPointer(types.voidptr), fields.places)
    return result
