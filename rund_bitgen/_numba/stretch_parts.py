"""What the compiled loops of a `Trajectory` are made of."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload
from numba.np.arrayobj import get_array_memory_extents

from . import inline
from .kinds import GENERATOR
from .native import REAL, WORD, Code

# The words of `progress`: the step, the function that is running, and two for `rund_poll_signals`.
STEP, FUNCTION, PACE = 0, 1, 2


def hidden(function: Any) -> Any:
    """Return what gives a jitted function, in jitted code, in such a way that it is truly called.

    If it saw the function's name, Numba would paste in one that has ``inline="always"``, and so
    compile it with the loop's `fastmath` and `error_model` in place of its own.
    """

    @intrinsic
    def reveal(typing: Any) -> Any:
        return types.Dispatcher(function)(), lambda context, *_: context.get_dummy_value()

    return reveal


@intrinsic
def uncounted(typing: Any, generator: Any) -> Any:
    """Return the same generator with no count of references, which would cost more than a step."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        fields = context.make_helper(builder, GENERATOR, values[0])
        fields.meminfo, fields.modulus = fields.meminfo.type(None), WORD(0)
        return fields._getvalue()

    return GENERATOR(GENERATOR), generate


@intrinsic
def restart(typing: Any, noise: Any, root: Any) -> Any:
    """Make `noise` the branch of the next slot of `root`. Both are on Rund128."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        child, parent = (Code(context, builder, GENERATOR, value) for value in values)
        inline.start_branch(parent, child)
        return context.get_dummy_value()

    return types.none(GENERATOR, GENERATOR), generate


@intrinsic
def polled(typing: Any, left: Any, progress: Any) -> Any:
    """Count a step off those left before the next look for Ctrl-C."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        count = cgutils.alloca_once_value(builder, builder.sub(values[0], WORD(1)))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(count))):
            words = context.make_array(progress)(context, builder, values[1]).data
            kind = ir.FunctionType(WORD, [words.type])
            poll = cgutils.get_or_insert_function(builder.module, kind, "rund_poll_signals")
            builder.store(builder.call(poll, [builder.gep(words, [WORD(PACE)])]), count)
            with builder.if_then(cgutils.is_null(builder, builder.load(count))):
                context.call_conv.return_exc(builder)
        return builder.load(count)

    return types.int64(types.int64, progress), generate


def _mapped(
    context: Any, builder: Any, kind: Any, value: Any, change: Callable[[Any, Any], Any]
) -> Any:
    """Return a state with a change made to each of its numbers and arrays."""
    if not isinstance(kind, types.BaseTuple):
        return change(kind, value)
    items = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
    return context.make_tuple(
        builder, kind, [_mapped(context, builder, *item, change) for item in items]
    )


def _arrays_in(context: Any, builder: Any, kind: Any, value: Any) -> list[tuple[Any, Any]]:
    """Return the type and the fields of each array of a state."""
    arrays = []

    def note(kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            arrays.append((kind, context.make_array(kind)(context, builder, value)))
        return value

    _mapped(context, builder, kind, value, note)
    return arrays


def _is_among(context: Any, builder: Any, array: Any, shared: Any, values: Any) -> Any:
    """Return whether an array is one of a tuple of arrays."""
    found = cgutils.false_bit
    for _, other in _arrays_in(context, builder, shared, values):
        addresses = (builder.ptrtoint(each.data, WORD) for each in (array, other))
        is_same = builder.and_(
            builder.icmp_unsigned("==", *addresses),
            builder.icmp_unsigned("==", array.nitems, other.nitems),
        )
        found = builder.or_(found, is_same)
    return found


@intrinsic
def copied(typing: Any, state: Any, shared: Any) -> Any:
    """Return a copy of a state, but for those of its arrays that are in the tuple `shared`."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        def change(kind: Any, value: Any) -> Any:
            if not isinstance(kind, types.Array):
                return value
            array, result = (
                context.make_array(kind)(context, builder, value),
                cgutils.alloca_once_value(builder, value),
            )
            with builder.if_else(_is_among(context, builder, array, shared, values[1])) as (
                kept,
                other,
            ):
                with kept:
                    context.nrt.incref(builder, kind, value)
                with other:
                    form = kind.copy(readonly=False)(kind)
                    copy = context.compile_internal(builder, lambda x: x.copy(), form, [value])
                    builder.store(copy, result)
            return builder.load(result)

        return _mapped(context, builder, state, values[0], change)

    return state(state, shared), generate


@intrinsic
def sealed(typing: Any, state: Any) -> Any:
    """Return the same state. Under `fastmath`, LLVM could otherwise regroup sums across steps."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        def change(kind: Any, value: Any) -> Any:
            if kind != types.float64:
                return value
            fence = builder.module.declare_intrinsic(
                "llvm.arithmetic.fence", [REAL], ir.FunctionType(REAL, [REAL])
            )
            return builder.call(fence, [value])

        context.nrt.incref(builder, state, values[0])
        return _mapped(context, builder, state, values[0], change)

    return state(state), generate


@intrinsic
def bytes_in(typing: Any, state: Any, shared: Any) -> Any:
    """Return the bytes of a state's own arrays."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        total = WORD(0)
        for _, array in _arrays_in(context, builder, state, values[0]):
            is_shared = _is_among(context, builder, array, shared, values[1])
            size = builder.select(is_shared, WORD(0), builder.mul(array.nitems, array.itemsize))
            total = builder.add(total, size)
        return total

    return types.int64(state, shared), generate


@intrinsic
def has_aliases(typing: Any, state: Any) -> Any:
    """Say whether two arrays of a state share memory, which their copies would not."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        spans = [
            get_array_memory_extents(
                context,
                builder,
                kind,
                array,
                cgutils.unpack_tuple(builder, array.shape),
                cgutils.unpack_tuple(builder, array.strides),
                array.data,
            )
            for kind, array in _arrays_in(context, builder, state, values[0])
        ]
        found = cgutils.false_bit
        for (low, high), (other_low, other_high) in combinations(spans, 2):
            overlap = builder.and_(
                builder.icmp_unsigned("<", low, other_high),
                builder.icmp_unsigned("<", other_low, high),
            )
            found = builder.or_(found, overlap)
        return found

    return types.boolean(state), generate


def stored(columns: Any, row: int, value: Any) -> bool:
    """Write what `observe` gave into a row of a tuple of columns, if it has their shapes."""
    raise NotImplementedError("only for jitted code")


@overload(stored)
def _stored(columns: Any, row: Any, value: Any) -> Any:
    def store_nothing(columns: Any, row: Any, value: Any) -> Any:
        return True

    def store_tuple(columns: Any, row: Any, value: Any) -> Any:
        return stored(columns, row, value[0]) and stored(columns[1:], row, value[1:])

    def store_array(columns: Any, row: Any, value: Any) -> Any:
        column = columns[0]
        if value.shape != column.shape[1:]:
            return False
        column[row] = value
        return True

    def store_number(columns: Any, row: Any, value: Any) -> Any:
        columns[0][row] = value
        return True

    if not len(columns):
        return store_nothing
    if isinstance(value, types.BaseTuple):
        return store_tuple
    return store_array if isinstance(value, types.Array) else store_number
