"""`is` and `==`, which in Python both ask whether two values are one object.

A value's `identity` is the address of its Python object, or of the memory that jitted code made for
it. Python makes a new object for each ``b[i]``, so there it is a number for that place in the code.
"""

import operator
import secrets
from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin

from .kinds import BRANCH, Ours
from .native import WORD, Code


def new_identity() -> Any:
    """Return a constant that is no address, and that no other code has, cached or not."""
    return WORD(-1 - secrets.randbits(62))


@infer_global(operator.eq)
@infer_global(operator.ne)
class _Equality(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return signature(types.boolean, *args) if all(isinstance(k, Ours) for k in args) else None


@lower_builtin(operator.is_, Ours, Ours)
@lower_builtin(operator.is_, types.Optional, Ours)
@lower_builtin(operator.is_, Ours, types.Optional)
@lower_builtin(operator.eq, Ours, Ours)
def _is_the_same(context: Any, builder: Any, form: Any, values: Any) -> Any:
    same, sides = cgutils.true_bit, []
    for kind, value in zip(form.args, values, strict=True):
        if isinstance(kind, types.Optional):
            optional = context.make_helper(builder, kind, value)
            same, kind, value = (
                cgutils.as_bool_bit(builder, optional.valid),
                kind.type,
                optional.data,
            )
        sides.append((kind, value))
    if sides[0][0] != sides[1][0]:
        return cgutils.false_bit
    one, other = (Code(context, builder, *side) for side in sides)
    if one.kind == BRANCH:
        same = builder.and_(same, builder.icmp_signed("==", one.state(), other.state()))
    return builder.and_(same, builder.icmp_signed("==", one.fields.identity, other.fields.identity))


@lower_builtin(operator.ne, Ours, Ours)
def _is_another(context: Any, builder: Any, form: Any, values: Any) -> Any:
    return builder.not_(_is_the_same(context, builder, form, values))
