"""Adds statements to a function whose types Numba has already inferred."""

from typing import Any

from numba.core import ir, ir_utils, types

from .kinds import Ours


def members(kind: Any) -> list[Any]:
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


def holds_ours(kind: Any) -> bool:
    """Say whether one of our objects can be reached from a value of this type."""
    waiting, seen = [kind], set()
    while waiting:
        if isinstance(kind := waiting.pop(), Ours):
            return True
        if kind not in seen:
            seen.add(kind)
            waiting += members(kind)
    return False


class Editor:
    """A function on its way through Numba's passes."""

    def __init__(self, state: Any) -> None:
        self.blocks, self.typemap = state.func_ir.blocks, state.typemap
        self._state = state
        self._scope = self.blocks[min(self.blocks)].scope
        self._holders = set(filter(holds_ours, set(self.typemap.values())))

    @property
    def has_ours(self) -> bool:
        """Whether any variable leads to one of our objects."""
        return bool(self._holders)

    def touches_ours(self, node: Any) -> bool:
        """Say whether a statement or an expression names such a variable."""
        return any(self.typemap.get(var.name) in self._holders for var in node.list_vars())

    def assign(self, value: Any, kind: Any, loc: Any) -> Any:
        """Return a statement that gives a new variable this value and type."""
        target = self._scope.redefine(ir_utils.mk_unique_var("$rund"), loc)
        self.typemap[target.name] = kind
        return ir.Assign(value, target, loc)

    def call(self, function: Any, arguments: list[Any], loc: Any) -> list[Any]:
        """Return statements that call an intrinsic. The last one's target is its result."""
        typing = self._state.typingctx
        typing.refresh()  # the intrinsic may be new
        kind = typing.resolve_value_type(function)
        callee = self.assign(ir.Global(function.__name__, function, loc), kind, loc)
        call = ir.Expr.call(callee.target, arguments, (), loc)
        form = kind.get_call_type(typing, tuple(self.typemap[var.name] for var in arguments), {})
        self._state.calltypes[call] = form
        return [callee, self.assign(call, form.return_type, loc)]

    def add_block(self, body: list[Any]) -> int:
        """Add a block, and return its label."""
        label = int(ir_utils.next_label())
        self.blocks[label] = ir.Block(self._scope, body[0].loc)
        self.blocks[label].body = body
        return label
