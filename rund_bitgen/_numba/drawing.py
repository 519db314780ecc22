"""The methods that take one slot a value, each made from its row of the table."""

from functools import partial
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.np.numpy_support import as_dtype, from_dtype

from .._core.table import bounds, variant
from .._sampling.table import TABLE, Row
from . import inline
from .arguments import new_array, size_axes, size_lengths, weights_axes, weights_words
from .kinds import BRANCHES, GENERATOR, Tapes
from .members import method
from .native import STATUS, WORD, Code


def _check_parameters(row: Row, kinds: dict[str, Any]) -> None:
    for name, wanted in row.parameters.items():
        kind = kinds[name]
        if isinstance(kind, types.Integer | types.Boolean):
            continue
        if isinstance(kind, types.Float) and wanted is np.float64:
            continue
        if (row.name, name, kind) == ("integers", "high", types.none):
            continue
        way = f"use int({name})" if isinstance(kind, types.Float) else "give one"
        way = "draw in a loop" if isinstance(kind, types.IterableType) else way
        scalar = "a number" if wanted is np.float64 else "an integer"
        raise TypingError(
            f"in jitted code, {row.name}'s {name} must be {scalar}, not {kind}: {way}"
        )


def _result_type(row: Row, kind: Any) -> np.dtype[Any]:
    if isinstance(kind, types.NumberClass | types.DType):
        given = as_dtype(kind.dtype)
    elif isinstance(kind, types.Function):
        given = kind.typing_key if kind.typing_key in (int, float, bool) else kind
    else:
        given = None if kind == types.none else getattr(kind, "literal_value", kind)
    try:
        found: np.dtype[Any] = np.dtype(given)
    except TypeError:
        raise TypingError(f"dtype must be a constant, such as np.float32, not {kind}") from None
    real = row.dtype is np.float64
    if not found.isnative or not (found.char in "fd" if real else found.kind in "biu"):
        wanted = "np.float64 or np.float32" if real else "an integer type or bool"
        raise TypingError(f"{row.name} has no dtype={found}: use {wanted}")
    return np.dtype(found.name)


def _is_inverse(row: Row, kinds: dict[str, Any]) -> bool:
    if "method" not in kinds:
        return False
    if not isinstance(kinds["method"], types.StringLiteral):
        raise TypingError('in jitted code, method must be written out, as in method="inv"')
    return row.checked_method(kinds["method"].literal_value) == "inv"


class Call:
    """One call of a method, from the types of its arguments. Making it checks them."""

    def __init__(self, row: Row, tapes: Tapes, kinds: dict[str, Any]) -> None:
        self.row, self.tapes, self.kinds = row, tapes, kinds
        if kinds.get("out", types.none) != types.none:
            raise TypingError(
                "out is not offered in jitted code: use out[:] = ..., with size=out.shape"
            )
        if not row.has_weights:
            _check_parameters(row, kinds)
        self.row_axes = weights_axes("weights", kinds["weights"]) - 1 if row.has_weights else 0
        self.dtype = _result_type(row, kinds["dtype"]) if "dtype" in kinds else np.dtype(row.dtype)
        self.variant = variant(row.native, self.dtype == np.float32, _is_inverse(row, kinds))

        axes = size_axes(kinds["size"]) + (tapes == BRANCHES)
        self.has_shape = kinds["size"] != types.none or tapes == BRANCHES
        if self.has_shape and axes < self.row_axes:
            raise TypingError(f"weights has {self.row_axes + 1} axes, and the result only {axes}")
        if self.has_shape or self.row_axes:
            self.result = types.Array(from_dtype(self.dtype), max(axes, self.row_axes), "C")
        else:  # a scalar float32 is widened, as in Python
            self.result = types.float64 if self.dtype.kind == "f" else from_dtype(self.dtype)

    def write(self, code: Code, **values: Any) -> Any:
        """Write the code that draws."""
        words = self._words(code, values)
        is_array = isinstance(self.result, types.Array)
        return self._many(code, words, values) if is_array else self._one(code, words)

    def _words(self, code: Code, values: dict[str, Any]) -> list[Any]:
        """Return the `rund_value`s of the parameters."""
        builder, words = code.builder, []
        given = {name: (self.kinds[name], values[name]) for name in self.kinds}
        if self.row.has_weights:
            return weights_words(code, *given["weights"])
        if self.row.name == "integers" and self.kinds["high"] == types.none:
            given |= {"low": (types.int64, WORD(0)), "high": given["low"]}
        for name, wanted in self.row.parameters.items():
            kind, value = given[name]
            cast = code.context.cast(builder, value, kind, from_dtype(np.dtype(wanted)))
            words.append(builder.bitcast(cast, WORD))
        if self.row.name == "integers":
            signed = [getattr(given[name][0], "signed", True) for name in self.row.parameters]
            closed = code.context.is_true(builder, *given["endpoint"])
            options = (WORD(bounds(self.dtype, *signed, closed=c)) for c in (True, False))
            words.append(builder.select(closed, *options))
        return words

    def _one(self, code: Code, words: list[Any]) -> Any:
        context, builder = code.context, code.builder
        by_c = partial(self._call_c, code, words)
        word = inline.draw(code, self.variant, words, by_c, self.row.needs)
        if self.dtype.kind != "f":
            return context.cast(builder, word, types.int64, self.result)
        real, narrow = (
            builder.bitcast(word, context.get_value_type(self.result)),
            from_dtype(self.dtype),
        )
        return context.cast(
            builder, context.cast(builder, real, self.result, narrow), narrow, self.result
        )

    def _call_c(self, code: Code, words: list[Any]) -> Any:
        """Call the row's `draw` or `draw_branch`, and return its word or raise its fault."""
        builder = code.builder
        name = f"rund_draw{'' if self.tapes == GENERATOR else '_branch'}_{self.variant}"
        place = cgutils.alloca_once(builder, STATUS)  # cleared on entry, and not for every value
        unused = [WORD(0)] * (3 - len(words))
        word = code.call(name, code.state(), place, *words, *unused, result=WORD)
        status = builder.load(place)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
            builder.store(STATUS(0), place)  # for a caller that catches the error
            code.check(status, self.row.needs)
        return word

    def _many(self, code: Code, words: list[Any], values: dict[str, Any]) -> Any:
        context, builder = code.context, code.builder
        lengths = [code.fields.count] if self.tapes == BRANCHES else []
        lengths += size_lengths(code, self.kinds["size"], values["size"])
        strides: list[Any] = []
        if self.row_axes:
            lengths, strides = self._broadcast(code, lengths, values["weights"])
        array = new_array(code, self.result, lengths)
        total = context.make_array(self.result)(context, builder, array).nitems
        status = code.call(
            "rund_draw_values",
            code.source(),
            code.symbol(f"rund_row_{self.variant}"),
            code.words(words + [WORD(0)] * (3 - len(words))),
            *(total, WORD(self.dtype.itemsize), code.data_of(self.result, array)),
            *(WORD(len(strides)), code.words(lengths), code.words(strides)),
        )
        code.check(status, self.row.needs, made=(self.result, array))
        return array

    def _broadcast(
        self, code: Code, lengths: list[Any], weights: Any
    ) -> tuple[list[Any], list[Any]]:
        """Return the result's lengths, and the strides of the rows of weights along them."""
        builder = code.builder
        rows = code.context.make_array(self.kinds["weights"])(code.context, builder, weights)
        own, steps = (cgutils.unpack_tuple(builder, v)[:-1] for v in (rows.shape, rows.strides))
        lengths = lengths if self.has_shape else own
        strides = [WORD(0)] * (len(lengths) - len(own))
        for have, want, step in zip(own, lengths[len(strides) :], steps, strict=True):
            stays = builder.icmp_signed("==", have, WORD(1))
            wrong = builder.and_(builder.not_(stays), builder.icmp_signed("!=", have, want))
            code.refuse_if(wrong, ValueError, "the rows of weights do not broadcast to the result")
            strides.append(builder.select(stays, WORD(0), step))
        return lengths, strides


def _plan(row: Row, tapes: Tapes, /, **kinds: Any) -> tuple[Any, Any]:
    call = Call(row, tapes, kinds)
    return call.result, call.write


for _row in TABLE.values():
    method(Tapes, _row.name, _row.signature, partial(_plan, _row))
