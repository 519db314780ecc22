"""Shortcuts that are written into the caller: the commonest draws' fast paths, and turning round.

They follow csrc/include/rund_bitgen.h and csrc/engine/. All that is rare goes to C with the same
slot, in calls that touch no memory, so a loop can keep a tape in registers.

Each sampler here is a second route to its values. It stays only if it is a fifth faster than a call
of its definition, or if that call is slower than NumPy's. docs/performance.md has the figures.
"""

import struct
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .._bits.state import Recurrence128
from .._core.linking import word_of
from .kinds import GENERATOR
from .native import POSITION_FAULT, REAL, WORD, Code

INT128 = ir.IntType(128)
REAL_OF_TWO = ir.FunctionType(REAL, [REAL, REAL])
MAP = ir.VectorType(WORD, 4).as_pointer()  # a rund_affine
A = Recurrence128(0).a
C = pow(A, -1, 2**128)
LAYERS = 1024
GOLDEN, MIX_FIRST, MIX_SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
# `fastmath` gives its flags to every operation that has none. The first of these changes no sum,
# product or quotient, and the second no square root.
EXACT, ROUNDED = ("afn",), ("nsz",)


class Fields:
    """The words of an engine or of a branch, by the names that C gives them."""

    def __init__(self, code: Code) -> None:
        self._code, self._builder, self._address = code, code.builder, code.state()
        self._struct = "engine" if code.kind == GENERATOR else "group"

    def pointer(self, name: str) -> Any:
        """Return the address of a word, such as "x" or "ahead+2"."""
        field, _, more = name.partition("+")
        return self._code.word_at(self._address, word_of(self._struct, field) + int(more or 0))

    def __getitem__(self, name: str) -> Any:
        return self._code.apart("tape", self._builder.load(self.pointer(name)))

    def __setitem__(self, name: str, word: Any) -> None:
        self._code.apart("tape", self._builder.store(word, self.pointer(name)))

    def int128(self, low: str, high: str) -> Any:
        """Load two words as one number."""
        return _joined(self._builder, self[low], self[high])

    def set_state(self, state: Any) -> None:
        """Store x and y."""
        self["x"], self["y"] = _halves(self._builder, state)


def _joined(builder: Any, low: Any, high: Any) -> Any:
    return builder.or_(
        builder.zext(low, INT128), builder.shl(builder.zext(high, INT128), INT128(64))
    )


def _halves(builder: Any, number: Any) -> tuple[Any, Any]:
    return builder.trunc(number, WORD), builder.trunc(builder.lshr(number, INT128(64)), WORD)


def _dxsm(builder: Any, state: Any) -> Any:
    x, y = _halves(builder, state)
    word = builder.mul(builder.xor(y, builder.lshr(y, WORD(32))), WORD(A))
    return builder.mul(builder.xor(word, builder.lshr(word, WORD(48))), builder.or_(x, WORD(1)))


def _stepped(builder: Any, engine: Fields, way: str = "ahead") -> Any:
    product = builder.mul(engine.int128("x", "y"), engine.int128(way, f"{way}+1"))
    return builder.add(product, engine.int128(f"{way}+2", f"{way}+3"))


# ---- Samplers. Each returns the value for a word, and whether that is sure to be right. ----

Sampler = Callable[..., tuple[Any, Any]]


def _place(builder: Any, word: Any) -> Any:
    return builder.sitofp(builder.lshr(word, WORD(11)), REAL)


def _is_up_to(builder: Any, real: Any, limit: float) -> Any:
    """Compare bits, which leaves out NaN and all that has a minus sign."""
    (bits,) = struct.unpack("<Q", struct.pack("<d", limit))
    return builder.icmp_unsigned("<=", builder.bitcast(real, WORD), WORD(bits))


def _is_usual(builder: Any, real: Any) -> Any:
    """Say whether a number is positive, and far from underflow and overflow."""
    above_least = builder.sub(builder.bitcast(real, WORD), WORD((1023 - 900) << 52))
    return builder.icmp_unsigned("<", above_least, WORD(1800 << 52))


def _magnitude(builder: Any, real: Any) -> Any:
    fabs = builder.module.declare_intrinsic("llvm.fabs", [REAL])
    return builder.call(fabs, [real], fastmath=EXACT)


def _with_sign(builder: Any, real: Any, sign: Any) -> Any:
    copysign = builder.module.declare_intrinsic("llvm.copysign", [REAL], REAL_OF_TWO)
    return builder.call(copysign, [real, sign], fastmath=EXACT)


def _random(code: Code, word: Any) -> tuple[Any, Any]:
    value = code.builder.fmul(_place(code.builder, word), REAL(2.0**-53), flags=EXACT)
    return value, cgutils.true_bit


def _uniform(code: Code, word: Any, low: Any, high: Any) -> tuple[Any, Any]:
    builder = code.builder
    width = builder.fsub(_unfolded(code, high), low, flags=EXACT)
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
    sign = builder.bitcast(builder.shl(word, WORD(53)), REAL)  # bit 10, with more below it
    return _with_sign(builder, value, sign), sure


def _scaled(code: Code, scale: Any, value: Any, sure: Any) -> tuple[Any, Any]:
    fits = _is_up_to(code.builder, scale, 2.0**999)  # so the product cannot overflow
    return code.builder.fmul(scale, value, flags=EXACT), code.builder.and_(sure, fits)


def _exponential(code: Code, word: Any, scale: Any) -> tuple[Any, Any]:
    return _scaled(code, scale, *_standard_exponential(code, word))


def _normal(code: Code, word: Any, loc: Any, scale: Any) -> tuple[Any, Any]:
    value, sure = _scaled(code, scale, *_standard_normal(code, word))
    return code.builder.fadd(loc, value, flags=EXACT), sure


def _call(code: Code, name: str, *reals: Any) -> Any:
    """Call the C library's function that the core calls. LLVM could swap its own for another."""
    # A struct of one double is returned as a double is, and Numba puts no fast-math flags on it.
    result = code.call(f"rund_{name}", *reals, result=ir.LiteralStructType([REAL]), pure=True)
    return code.builder.extract_value(result, 0)


def _unfolded(code: Code, real: Any) -> Any:
    """Keep LLVM from folding a constant or a sign into a step, ignoring the rounding mode."""
    return code.call("llvm.arithmetic.fence.f64", real, result=REAL)


def _root(builder: Any, real: Any) -> Any:
    return builder.call(
        builder.module.declare_intrinsic("llvm.sqrt", [REAL]), [real], fastmath=ROUNDED
    )


def _numpys_exponential(code: Code, word: Any) -> tuple[Any, Any]:
    """Follow `rund_numpy_try`. A layer is two words: its width, and its limit."""
    builder, layers = code.builder, code.symbol("rund_numpy_exponential_layers")
    at = builder.and_(builder.lshr(word, WORD(2)), WORD(2 * 255))
    width, limit = (builder.load(builder.gep(layers, [builder.add(at, WORD(k))])) for k in (0, 1))
    value = builder.fmul(_place(builder, word), builder.bitcast(width, REAL), flags=EXACT)
    return value, builder.icmp_unsigned("<", builder.lshr(word, WORD(11)), limit)


def _rayleigh(code: Code, word: Any, scale: Any) -> tuple[Any, Any]:
    builder, (value, sure) = code.builder, _numpys_exponential(code, word)
    return _scaled(code, scale, _root(builder, builder.fadd(value, value, flags=EXACT)), sure)


def _weibull(code: Code, word: Any, a: Any) -> tuple[Any, Any]:
    builder, (value, sure) = code.builder, _numpys_exponential(code, word)
    exponent = builder.fdiv(REAL(1), _unfolded(code, a), flags=EXACT)
    sure, power = builder.and_(sure, _is_usual(builder, a)), cgutils.alloca_once(builder, REAL)
    with builder.if_then(sure, likely=True):  # or else the definition calls pow
        builder.store(_call(code, "pow", value, exponent), power)
    return builder.load(power), sure


def _logistic(code: Code, word: Any, loc: Any, scale: Any) -> tuple[Any, Any]:
    builder, u = code.builder, _random(code, word)[0]
    odds = builder.fdiv(u, builder.fsub(REAL(1), u, flags=EXACT), flags=EXACT)
    value, sure = _scaled(code, scale, _call(code, "log", odds), _is_usual(builder, u))
    return builder.fadd(loc, value, flags=EXACT), sure


def _triangular(code: Code, word: Any, left: Any, mode: Any, right: Any) -> tuple[Any, Any]:
    builder, u = code.builder, _random(code, word)[0]
    subtract, multiply, compare = (
        partial(f, flags=EXACT) for f in (builder.fsub, builder.fmul, builder.fcmp_ordered)
    )
    left, right = _unfolded(code, left), _unfolded(code, right)
    base, rise = subtract(right, left), subtract(mode, left)
    # Subtracted as the definition does it, which matters when rounding is directed.
    fall = _magnitude(builder, subtract(mode, right))
    rising = compare("<=", u, builder.fdiv(rise, base, flags=EXACT))
    from_left = multiply(u, multiply(rise, base))
    from_right = _unfolded(code, multiply(subtract(REAL(1), u), multiply(fall, base)))
    # The sign says which end is nearer. If `rising` were used twice, LLVM would branch on it.
    signed = builder.select(rising, from_left, builder.fneg(from_right, flags=EXACT), flags=EXACT)
    end = builder.select(compare(">", signed, REAL(0)), left, right, flags=EXACT)
    square = _magnitude(builder, signed)
    value = builder.fadd(end, _with_sign(builder, _root(builder, square), signed), flags=EXACT)
    in_order = [compare("<=", left, mode), compare("<=", mode, right)]
    in_order += [compare("<", left, value), compare("<", value, right)]
    return value, reduce(builder.and_, in_order, _is_usual(builder, square))


SAMPLERS: dict[str, Sampler] = {
    "random": _random,
    "uniform": _uniform,
    "standard_normal": _standard_normal,
    "normal": _normal,
    "standard_exponential": _standard_exponential,
    "exponential": _exponential,
    "rayleigh": _rayleigh,
    "weibull": _weibull,
    "logistic": _logistic,
    "triangular": _triangular,
}


def _next_slot(code: Code, fields: Fields) -> tuple[Any, Any, Any]:
    """Return the next slot's state, the state after it, and what the counter then becomes."""
    builder, state = code.builder, fields.int128("x", "y")
    if code.kind == GENERATOR:
        return state, _stepped(builder, fields), builder.add(fields["odometer"], WORD(1))
    b, places = (
        fields.int128("b_low", "b_high"),
        [cgutils.alloca_once(builder, kind) for kind in (INT128, INT128, WORD)],
    )

    def keep(held: Any, after: Any, step: int) -> None:
        count = builder.sadd_with_overflow(fields["position"], WORD(step))
        code.refuse_if(builder.extract_value(count, 1), ValueError, POSITION_FAULT)
        for value, place in zip(
            (held, after, builder.extract_value(count, 0)), places, strict=True
        ):
            builder.store(value, place)

    with builder.if_else(builder.trunc(b, ir.IntType(1))) as (forwards, backwards):
        with forwards:
            keep(state, builder.add(builder.mul(state, INT128(A)), b), 1)
        with backwards:
            before = builder.mul(builder.sub(state, builder.or_(b, INT128(1))), INT128(C))
            keep(before, before, -1)
    held, after, count = map(builder.load, places)
    return held, after, count


def check_next_slot(code: Code) -> None:
    """Raise if a single branch cannot pass another slot."""
    _next_slot(code, Fields(code))


def _draw_128(code: Code, name: str, words: Sequence[Any], complaint: str) -> Any:
    builder, fields = code.builder, Fields(code)
    held, after, count = _next_slot(code, fields)
    word = _dxsm(builder, held)
    value, sure = SAMPLERS[name](code, word, *(builder.bitcast(each, REAL) for each in words))
    result = cgutils.alloca_once_value(builder, value)
    with cgutils.if_unlikely(builder, builder.not_(sure)):
        row, padded = code.symbol(f"rund_row_{name}"), [*words, *[WORD(0)] * 3][:3]
        if words:
            takes = code.call("rund_takes", row, *padded, result=WORD, pure=True)
            code.refuse_if(cgutils.is_null(builder, takes), ValueError, complaint)
        slot = word, builder.trunc(held, WORD)
        defined = code.call("rund_value_at", row, *slot, *padded, result=WORD, pure=True)
        builder.store(builder.bitcast(defined, REAL), result)
    fields.set_state(after)
    fields["odometer" if code.kind == GENERATOR else "position"] = count
    return builder.load(result)


def draw(
    code: Code, name: str, words: Sequence[Any], by_c: Callable[[], Any], complaint: str
) -> Any:
    """Return the word of one value of a row: inline where possible, or else `by_c`."""
    builder = code.builder
    if name not in SAMPLERS:
        return by_c()
    if code.kind != GENERATOR:
        return builder.bitcast(_draw_128(code, name, words, complaint), WORD)
    result = cgutils.alloca_once(builder, REAL)
    is_128 = cgutils.is_null(builder, code.fields.modulus)
    with builder.if_else(is_128, likely=True) as (rund128, small):
        with rund128:
            builder.store(_draw_128(code, name, words, complaint), result)
        with small:
            builder.store(builder.bitcast(by_c(), REAL), result)
    return builder.bitcast(builder.load(result), WORD)


def _mixed(builder: Any, word: Any, key: Any) -> Any:
    """Follow `rund_mix`."""
    word = builder.mul(builder.xor(word, builder.lshr(word, WORD(30))), WORD(MIX_FIRST))
    word = builder.add(word, key)
    word = builder.mul(builder.xor(word, builder.lshr(word, WORD(27))), WORD(MIX_SECOND))
    return builder.xor(word, builder.lshr(word, WORD(31)))


def start_branch(parent: Code, child: Code) -> None:
    """Pass a slot of a Rund128 or of a single branch, and make a generator that slot's branch.

    It follows `rund_branch_of` and `rund128_from_tape`, and writes all that a Rund128 reads.
    """
    builder, fields, engine = parent.builder, Fields(parent), Fields(child)
    held, after, count = _next_slot(parent, fields)
    fields.set_state(after)
    fields["odometer" if parent.kind == GENERATOR else "position"] = count
    y, key = _dxsm(builder, held), builder.trunc(held, WORD)
    x, b_high, b_low = (
        _mixed(builder, builder.add(y, WORD(j * GOLDEN % 2**64)), key) for j in (1, 2, 3)
    )
    b_low = builder.or_(b_low, WORD(1))
    back = builder.mul(builder.neg(_joined(builder, b_low, b_high)), INT128(C))
    words = {
        "x": [x, y],
        "direction": [WORD(1)],
        "odometer": [WORD(0)],
        "m": [WORD(0)],
        "table": [WORD(0)],
        "ahead": [WORD(A), WORD(0), b_low, b_high],
        "behind": [WORD(C % 2**64), WORD(C >> 64), *_halves(builder, back)],
        "jumped": [WORD(0), WORD(0)],
        "distant": [WORD(0)],
        "origin": [x, y],
    }
    for name, values in words.items():
        for place, value in enumerate(values):
            engine[f"{name}+{place}"] = value


def direction(code: Code) -> Any:
    """Return the direction of a generator or of a single branch."""
    builder, fields = code.builder, Fields(code)
    if code.kind == GENERATOR:
        return fields["direction"]
    return builder.select(builder.trunc(fields["b_low"], ir.IntType(1)), WORD(1), WORD(-1))


def position(code: Code) -> Any:
    """Return the position of a generator or of a single branch."""
    builder, fields = code.builder, Fields(code)
    if code.kind != GENERATOR:
        return fields["position"]
    drawn = builder.sext(builder.mul(fields["direction"], fields["odometer"]), INT128)
    exact = builder.add(fields.int128("jumped", "jumped+1"), drawn)
    short = builder.trunc(exact, WORD)
    flag = code.word_at(code.state(), word_of("engine", "distant"))
    distant = builder.load(builder.bitcast(flag, cgutils.voidptr_t))
    too_far = builder.or_(
        cgutils.is_not_null(builder, distant),
        builder.icmp_signed("!=", builder.sext(short, INT128), exact),
    )
    code.refuse_if(too_far, ValueError, POSITION_FAULT)
    return short


def turn(code: Code, by_c: Callable[[], Any]) -> None:
    """Turn a generator or a single branch round: inline where possible, or else `by_c`."""
    builder, fields = code.builder, Fields(code)
    if code.kind != GENERATOR:
        fields["b_low"] = builder.xor(fields["b_low"], WORD(1))
        return
    # From memory. If LLVM saw the same test as in the next draw, it would copy the code in between,
    # and Numba could then no longer drop the two atomic counts of references around that draw.
    is_128 = cgutils.is_null(builder, fields["m"])
    with builder.if_else(is_128, likely=True) as (rund128, small):
        with rund128:
            fields.set_state(_stepped(builder, fields, "behind"))
            places = [builder.bitcast(fields.pointer(name), MAP) for name in ("ahead", "behind")]
            maps = [builder.load(place, align=8) for place in places]
            for place, other in zip(places, maps[::-1], strict=True):
                builder.store(other, place, align=8)
            for name in ("direction", "odometer"):
                fields[name] = builder.neg(fields[name])
        with small:
            by_c()
