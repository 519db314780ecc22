"""Adds statements to a function whose types Numba has already inferred."""

from typing import Any

from numba.core import ir, ir_utils

from ..contents import holds_ours


class Editor:
    """A function on its way through Numba's passes."""

    def __init__(self, state: Any) -> None:
        self.blocks, self.typemap = state.func_ir.blocks, state.typemap
        self.state = state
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
        typing = self.state.typingctx
        typing.refresh()  # the intrinsic may be new
        kind = typing.resolve_value_type(function)
        callee = self.assign(ir.Global(function.__name__, function, loc), kind, loc)
        call = ir.Expr.call(callee.target, arguments, (), loc)
        form = kind.get_call_type(typing, tuple(self.typemap[var.name] for var in arguments), {})
        self.state.calltypes[call] = form
        return [callee, self.assign(call, form.return_type, loc)]
