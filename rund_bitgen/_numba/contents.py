"""What a type may hold of ours, and what a statement may do to it."""

from typing import Any

from numba.core import ir, types

from .kinds import Ours

LOOKUPS = {"getattr", "getitem", "static_getitem", "typed_getitem"}
OPERATORS = {"binop", "inplace_binop", "unary"}
ITEM_ASSIGNMENTS = ir.SetItem, ir.StaticSetItem


def _members(kind: Any) -> list[Any]:
    """Return the types of what a value of this type keeps: items, fields or a receiver."""
    if isinstance(kind, types.DeferredType):
        return [kind.get()]
    if isinstance(kind, types.ClassInstanceType):
        return list(kind.struct.values())
    if isinstance(kind, types.StructRef):
        return list(kind.field_dict.values())
    if isinstance(kind, types.Generator):
        return [*kind.arg_types, kind.yield_type]
    if isinstance(kind, types.Callable):
        return [kind.this] if isinstance(kind, types.BoundFunction) else []
    # Every other container, Numba's or a user's, has its items' types among its attributes.
    values = getattr(kind, "__dict__", {}).values()
    found = [item for v in values for item in (v if isinstance(v, tuple | list) else [v])]
    return [item for item in found if isinstance(item, types.Type)]


def holds_ours(kind: Any, wanted: type = Ours) -> bool:
    """Say whether one of our objects can be reached from a value of this type."""
    waiting, seen = [kind], set()
    while waiting:
        if isinstance(kind := waiting.pop(), wanted):
            return True
        if kind not in seen:
            seen.add(kind)
            waiting += _members(kind)
    return False


def operation_of(step: Any) -> str | None:
    """Return the kind of expression that a statement assigns, if it does."""
    is_expression = isinstance(step, ir.Assign) and isinstance(step.value, ir.Expr)
    return str(step.value.op) if is_expression else None


def looks_pure(step: Any) -> bool:
    """Say whether Numba feels free to move or drop a statement, though it could move a tape."""
    return isinstance(step, ITEM_ASSIGNMENTS) or operation_of(step) in LOOKUPS | OPERATORS
