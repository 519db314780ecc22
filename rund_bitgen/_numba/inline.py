"""Shortcuts that are written into the caller: the commonest draws' fast paths, and turning round.

They follow csrc/include/rund_bitgen.h and csrc/engine/. A draw stores nothing until it is sure of
its value, so all that is rare goes to C at the same slot.
"""

import struct
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .._bits.state import WideRecurrence
from .._core.linking import word_of
from .kinds import GENERATOR
from .native import REAL, WORD, Code

WIDE = ir.IntType(128)
A = WideRecurrence(0).a
C = pow(A, -1, 2**128)
LAYERS = 1024
# `fastmath` gives its flags to every operation that has none. This one changes no sum or product.
EXACT = ("afn",)


class Fields:
    """The words of an engine or of a branch, by the names that C gives them."""

    def __init__(self, code: Code) -> None:
        self._code, self._builder, self._address = code, code.builder, code.state()
        self._struct = "engine" if code.kind == GENERATOR else "group"

    def _pointer(self, name: str) -> Any:
        field, _, more = name.partition("+")
        return self._code.word_at(self._address, word_of(self._struct, field) + int(more or 0))

    def __getitem__(self, name: str) -> Any:
        """Load a word, such as "x" or "ahead+2"."""
        return self._builder.load(self._pointer(name))

    def __setitem__(self, name: str, word: Any) -> None:
        self._builder.store(word, self._pointer(name))

    def wide(self, low: str, high: str) -> Any:
        """Load two words as one number."""
        return _joined(self._builder, self[low], self[high])

    def set_state(self, state: Any) -> None:
        """Store x and y."""
        self["x"], self["y"] = _halves(self._builder, state)


def _joined(builder: Any, low: Any, high: Any) -> Any:
    return builder.or_(builder.zext(low, WIDE), builder.shl(builder.zext(high, WIDE), WIDE(64)))


def _halves(builder: Any, number: Any) -> tuple[Any, Any]:
    return builder.trunc(number, WORD), builder.trunc(builder.lshr(number, WIDE(64)), WORD)


def _dxsm(builder: Any, state: Any) -> Any:
    x, y = _halves(builder, state)
    word = builder.mul(builder.xor(y, builder.lshr(y, WORD(32))), WORD(A))
    return builder.mul(builder.xor(word, builder.lshr(word, WORD(48))), builder.or_(x, WORD(1)))


def _stepped(builder: Any, engine: Fields) -> Any:
    product = builder.mul(engine.wide("x", "y"), engine.wide("ahead", "ahead+1"))
    return builder.add(product, engine.wide("ahead+2", "ahead+3"))


# ---- Samplers. Each returns the value for a word, and whether that is sure to be right. ----

Sampler = Callable[..., tuple[Any, Any]]


def _place(builder: Any, word: Any) -> Any:
    return builder.sitofp(builder.lshr(word, WORD(11)), REAL)


def _is_up_to(builder: Any, real: Any, limit: float) -> Any:
    """Compare bits, which leaves out NaN and all that has a minus sign."""
    (bits,) = struct.unpack("<Q", struct.pack("<d", limit))
    return builder.icmp_unsigned("<=", builder.bitcast(real, WORD), WORD(bits))


def _random(code: Code, word: Any) -> tuple[Any, Any]:
    return code.builder.fmul(
        _place(code.builder, word), REAL(2.0**-53), flags=EXACT
    ), cgutils.true_bit


def _uniform(code: Code, word: Any, low: Any, high: Any) -> tuple[Any, Any]:
    builder = code.builder
    # Hidden from LLVM, which would subtract two constants in its own rounding mode.
    hide = ir.InlineAsm(ir.FunctionType(WORD, [WORD]), "", "=r,0")
    hidden = builder.call(hide, [builder.bitcast(high, WORD)], attrs=("readnone", "nounwind"))
    width = builder.fsub(builder.bitcast(hidden, REAL), low, flags=EXACT)
    value = builder.fadd(low, builder.fmul(width, _random(code, word)[0], flags=EXACT), flags=EXACT)
    return value, _is_up_to(builder, width, 2.0**1023)


def _ziggurat(code: Code, word: Any, name: str) -> tuple[Any, Any]:
    builder, layers = code.builder, code.symbol(f"rund_{name}_layers")
    layer = builder.load(builder.gep(layers, [builder.and_(word, WORD(LAYERS - 1))]))
    value = builder.fmul(_place(builder, word), builder.bitcast(layer, REAL), flags=EXACT)
    return value, builder.icmp_unsigned("<", word, builder.shl(layer, WORD(48)))


def _standard_exponential(code: Code, word: Any) -> tuple[Any, Any]:
    return _ziggurat(code, word, "exponential")


def _standard_normal(code: Code, word: Any) -> tuple[Any, Any]:
    builder, (value, sure) = code.builder, _ziggurat(code, word, "normal")
    sign = builder.shl(builder.lshr(word, WORD(10)), WORD(63))
    return builder.bitcast(builder.or_(builder.bitcast(value, WORD), sign), REAL), sure


def _scaled(code: Code, scale: Any, value: Any, sure: Any) -> tuple[Any, Any]:
    plain = _is_up_to(code.builder, scale, 2.0**999)  # so the product cannot overflow
    return code.builder.fmul(scale, value, flags=EXACT), code.builder.and_(sure, plain)


def _exponential(code: Code, word: Any, scale: Any) -> tuple[Any, Any]:
    return _scaled(code, scale, *_standard_exponential(code, word))


def _normal(code: Code, word: Any, loc: Any, scale: Any) -> tuple[Any, Any]:
    value, sure = _scaled(code, scale, *_standard_normal(code, word))
    return code.builder.fadd(loc, value, flags=EXACT), sure


SAMPLERS: dict[str, Sampler] = {
    "random": _random,
    "uniform": _uniform,
    "standard_normal": _standard_normal,
    "normal": _normal,
    "standard_exponential": _standard_exponential,
    "exponential": _exponential,
}


def draw(code: Code, name: str, words: Sequence[Any], by_c: Callable[[], Any]) -> Any:
    """Return the word of one value of a row: inline if that can be, and else `by_c`."""
    if name not in SAMPLERS:
        return by_c()
    builder, fields = code.builder, Fields(code)
    result, done = cgutils.alloca_once(builder, REAL), builder.append_basic_block("drawn")
    parameters = [builder.bitcast(word, REAL) for word in words]

    def attempt(held: Any, after: Any, counter: str, step: int) -> None:
        value, sure = SAMPLERS[name](code, _dxsm(builder, held), *parameters)
        count = builder.sadd_with_overflow(fields[counter], WORD(step))
        if counter == "position":
            sure = builder.and_(sure, builder.not_(builder.extract_value(count, 1)))
        with cgutils.if_likely(builder, sure):
            fields.set_state(after)
            fields[counter] = builder.extract_value(count, 0)
            builder.store(value, result)
            builder.branch(done)

    if code.kind == GENERATOR:
        with cgutils.if_likely(builder, cgutils.is_null(builder, code.fields.modulus)):
            attempt(fields.wide("x", "y"), _stepped(builder, fields), "odometer", 1)
    else:
        state, b = fields.wide("x", "y"), fields.wide("b_low", "b_high")
        with builder.if_else(builder.trunc(b, ir.IntType(1))) as (forwards, backwards):
            with forwards:
                attempt(state, builder.add(builder.mul(state, WIDE(A)), b), "position", 1)
            with backwards:
                before = builder.mul(builder.sub(state, builder.or_(b, WIDE(1))), WIDE(C))
                attempt(before, before, "position", -1)
    builder.store(builder.bitcast(by_c(), REAL), result)
    builder.branch(done)
    builder.position_at_end(done)
    return builder.bitcast(builder.load(result), WORD)


def direction(code: Code) -> Any:
    """Return that of a generator or of a single branch."""
    builder, fields = code.builder, Fields(code)
    if code.kind == GENERATOR:
        return fields["direction"]
    return builder.select(builder.trunc(fields["b_low"], ir.IntType(1)), WORD(1), WORD(-1))


def position(code: Code) -> Any:
    """Return that of a generator or of a single branch."""
    builder, fields = code.builder, Fields(code)
    if code.kind != GENERATOR:
        return fields["position"]
    drawn = builder.sext(builder.mul(fields["direction"], fields["odometer"]), WIDE)
    wide = builder.add(fields.wide("jumped", "jumped+1"), drawn)
    short = builder.trunc(wide, WORD)
    flag = code.word_at(code.state(), word_of("engine", "distant"))
    distant = builder.load(builder.bitcast(flag, cgutils.voidptr_t))
    too_far = builder.or_(
        cgutils.is_not_null(builder, distant),
        builder.icmp_signed("!=", builder.sext(short, WIDE), wide),
    )
    code.refuse_if(too_far, ValueError, "a position must fit in an int64 here")
    return short


def turn(code: Code, by_c: Callable[[], Any]) -> None:
    """Turn a generator or a single branch round: inline if that can be, and else `by_c`."""
    builder, fields = code.builder, Fields(code)
    if code.kind != GENERATOR:
        fields["b_low"] = builder.xor(fields["b_low"], WORD(1))
        return
    with builder.if_else(cgutils.is_null(builder, code.fields.modulus), likely=True) as (
        wide,
        small,
    ):
        with wide:
            for ahead, behind in ((f"ahead+{i}", f"behind+{i}") for i in range(4)):
                fields[ahead], fields[behind] = fields[behind], fields[ahead]
            for name in ("direction", "odometer"):
                fields[name] = builder.neg(fields[name])
            fields.set_state(_stepped(builder, fields))
        with small:
            by_c()
