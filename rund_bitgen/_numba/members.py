"""Registers methods and attributes whose code is written straight into the caller.

Behind an overload that can raise, Numba would keep two atomic reference counts for each call, which
cost several times a draw.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from numba import typeof
from numba.core import types
from numba.core.errors import TypingError
from numba.core.imputils import lower_getattr
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import infer_getattr, lower_builtin

from .kinds import Ours
from .native import Code

# Given the types of an object and of a call's arguments, by name, it checks them. It returns the
# type of the result, and what writes the call: from a `Code` and the arguments' values, by name.
Plan: TypeAlias = Callable[..., tuple[Any, Callable[..., Any]]]

_TYPINGS: dict[str, tuple[type, Callable[[Any], Any]]] = {}


def _plain(kind: Any) -> Any:
    """Return the type of an argument, or of its default."""
    if not isinstance(kind, types.Omitted):
        return kind
    return types.literal(kind.value) if isinstance(kind.value, str) else typeof(kind.value)


def foldable(form: inspect.Signature) -> inspect.Signature:
    """Return a signature with no keyword-only arguments, which Numba cannot fold."""
    return inspect.Signature(
        [p.replace(kind=p.POSITIONAL_OR_KEYWORD) for p in form.parameters.values()]
    )


def method(owner: type, name: str, form: inspect.Signature, plan: Plan) -> None:
    """Offer a method with this signature, which lacks `self`."""

    class Template(AbstractTemplate):
        key = owner, name
        prefer_literal = "method" in form.parameters

        def generic(self, args: Any, kws: Any) -> Any:
            try:
                given = form.bind(*args, **kws).arguments
            except TypeError as error:
                raise TypingError(f"{name}(): {error}") from None
            kinds = {k: given.get(k, types.Omitted(p.default)) for k, p in form.parameters.items()}
            result, _ = plan(self.this, **{key: _plain(kind) for key, kind in kinds.items()})
            return signature(result, *kinds.values(), recvr=self.this).replace(pysig=foldable(form))

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        kinds, arguments = {}, {}
        for key, kind, value in zip(form.parameters, call.args[1:], values[1:], strict=True):
            is_number = isinstance(kind, types.Omitted) and isinstance(kind.value, int | float)
            kinds[key] = _plain(kind)
            arguments[key] = context.get_constant(kinds[key], kind.value) if is_number else value
        _, write = plan(call.args[0], **kinds)
        return write(Code(context, builder, call.args[0], values[0]), **arguments)

    # Numba looks up a call of an object by the object's class.
    lower_builtin(owner if name == "__call__" else Template.key, owner, types.VarArg(types.Any))(
        generate
    )
    _TYPINGS[name] = owner, lambda this: types.BoundFunction(Template, this)


def offered(owner: type, model: Callable[..., Any]) -> Callable[[Plan], Plan]:
    """Return a decorator that makes a plan the jitted form of one of Python's methods."""

    def offer(plan: Plan) -> Plan:
        _self, *parameters = inspect.signature(model).parameters.values()
        method(owner, model.__name__, inspect.Signature(parameters), plan)
        return plan

    return offer


def attribute(owner: type, name: str, plan: Plan) -> None:
    """Offer an attribute, as if it were a method with no arguments."""
    _TYPINGS[name] = owner, lambda this: plan(this)[0]

    @lower_getattr(owner, name)
    def generate(context: Any, builder: Any, kind: Ours, value: Any) -> Any:
        return plan(kind)[1](Code(context, builder, kind, value))


@infer_getattr
class _Members(AttributeTemplate):
    key = Ours

    def generic_resolve(self, this: Ours, name: str) -> Any:
        owner, typing = _TYPINGS.get(name, (None, None))
        return typing(this) if owner and typing and isinstance(this, owner) else None
