"""Calls from generated code to the C core, by name, so that a cached function can be linked."""

from collections.abc import Sequence
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils

from .. import _core
from .kinds import SOURCE_FIELDS, Tapes

WORD, STATUS, REAL = ir.IntType(64), ir.IntType(32), ir.DoubleType()

for _name, _address in _core.symbols().items():
    binding.add_symbol(_name, _address)


class Code:
    """Writes the code for one operation on `value`, which is of one of our types."""

    def __init__(self, context: Any, builder: Any, kind: Tapes, value: Any) -> None:
        self.context, self.builder, self.kind = context, builder, kind
        self.fields = context.make_helper(builder, kind, value)

    def call(self, name: str, *arguments: Any, result: Any = STATUS) -> Any:
        """Call a function of the core."""
        form = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, form, name)
        function.attributes.add("nounwind")
        return self.builder.call(function, arguments)

    def draw(self, name: str, state: Any, words: Sequence[Any], bad_parameter: str) -> Any:
        """Call a row's `draw` or `draw_branch`, and return its value or raise its fault."""
        builder = self.builder
        place = cgutils.alloca_once(builder, STATUS)  # cleared on entry, and not for every value
        reals = [builder.bitcast(word, REAL) for word in words]
        value = self.call(
            name, state, place, *reals, *[REAL(ir.Undefined)] * (3 - len(reals)), result=REAL
        )
        status = builder.load(place)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
            builder.store(STATUS(0), place)  # for a caller that catches the error
            self.check(status, bad_parameter)
        return value

    def symbol(self, name: str) -> Any:
        """Return the address of some of the core's data."""
        module = self.builder.module
        return module.globals.get(name) or ir.GlobalVariable(module, WORD, name)

    def words(self, values: Sequence[Any]) -> Any:
        """Return a pointer to a copy of these on the stack."""
        copy = cgutils.alloca_once_value(self.builder, cgutils.pack_array(self.builder, values))
        return self.builder.bitcast(copy, WORD.as_pointer())

    def source(self) -> Any:
        """Return a pointer to the `rund_source`."""
        return self.words([getattr(self.fields, field) for field in SOURCE_FIELDS])

    def refuse_if(self, condition: Any, error: type[Exception], message: str) -> None:
        """Raise if the condition holds."""
        with cgutils.if_unlikely(self.builder, condition):
            self.context.call_conv.return_user_exc(self.builder, error, (message,))

    def check(self, status: Any, bad_parameter: str = "") -> None:
        """Raise unless the status is RUND_OK."""
        with cgutils.if_unlikely(self.builder, cgutils.is_not_null(self.builder, status)):
            if bad_parameter:
                is_it = self.builder.icmp_signed("==", status, STATUS(_core.BAD_PARAMETER))
                self.refuse_if(is_it, ValueError, bad_parameter)
            self.refuse_if(cgutils.true_bit, ValueError, "a position must fit in an int64 here")

    def element(self, kind: Tapes, index: Any) -> Any:
        """Return a new reference to the branch at a valid index."""
        builder, fields = self.builder, self.fields
        one = self.context.make_helper(builder, kind, fields._getvalue())
        one.start = builder.add(fields.start, builder.mul(index, fields.step))
        with builder.if_then(cgutils.is_not_null(builder, fields.indices)):
            indices = builder.inttoptr(fields.indices, WORD.as_pointer())
            one.start = builder.load(builder.gep(indices, [index]))
        one.count, one.indices = WORD(1), WORD(0)
        self.context.nrt.incref(builder, kind, one._getvalue())
        return one._getvalue()

    def branch_address(self) -> Any:
        """Return the address of a single branch's x, as `rund_branch_at` does."""
        builder, number = self.builder, self.fields.start
        group = builder.mul(builder.udiv(number, WORD(_core.GROUP)), WORD(_core.GROUP_BYTES))
        lane = builder.mul(builder.urem(number, WORD(_core.GROUP)), WORD(8))
        return builder.add(self.fields.groups, builder.add(group, lane))
