"""The 34 univariate methods, each made from its row of the table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import typeof
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import infer_getattr, lower_builtin
from numba.np.numpy_support import as_dtype, from_dtype

from .. import _core
from .._sampling.table import TABLE, Row
from .kinds import BRANCHES, GENERATOR, Tapes
from .native import WORD, Code


def _given(argument: Any) -> Any:
    """Return an argument's value if that is known while compiling, and else its type."""
    if isinstance(argument, types.Omitted):
        return argument.value
    if isinstance(argument, types.StringLiteral):
        return argument.literal_value
    if isinstance(argument, types.NumberClass | types.DType):
        return as_dtype(argument.dtype)
    if isinstance(argument, types.Function) and argument.typing_key in (int, float, bool):
        return argument.typing_key
    return None if argument == types.none else argument


def _check_parameters(row: Row, arguments: dict[str, Any]) -> None:
    for name, wanted in row.parameters.items():
        kind = arguments[name]
        if not isinstance(kind, types.Type) or isinstance(kind, types.Integer | types.Boolean):
            continue
        if isinstance(kind, types.Float) and wanted is np.float64:
            continue
        way = f"use int({name})" if isinstance(kind, types.Float) else "draw in a loop"
        scalar = "a number" if wanted is np.float64 else "an integer"
        raise TypingError(
            f"in jitted code, {row.name}'s {name} must be {scalar}, not {kind}: {way}"
        )


def _result_type(row: Row, dtype: Any) -> np.dtype[Any]:
    try:
        found: np.dtype[Any] = np.dtype(dtype)
    except TypeError:
        raise TypingError(f"dtype must be a constant, such as np.float32, not {dtype}") from None
    real = row.dtype is np.float64
    if not found.isnative or not (found.char in "fd" if real else found.kind in "biu"):
        wanted = "np.float64 or np.float32" if real else "an integer type or bool"
        raise TypingError(f"{row.name} has no dtype={found}: use {wanted}")
    return np.dtype(found.name)


def _check_size(size: Any) -> None:
    lengths = size if isinstance(size, types.BaseTuple) else [size]
    if size is not None and not all(isinstance(n, types.Integer) for n in lengths):
        raise TypingError(
            f"in jitted code, size must be None, an int or a tuple of ints, not {size}"
        )


def _complaint(row: Row) -> str:
    rules = [_core.text(rule.text) for rule in row.native.rules if rule]
    needs = [f"{name} {rule}" for name, rule in zip(row.parameters, rules, strict=True) if rule]
    relation = _core.text(row.native.relation)
    return f"{row.name} needs {', '.join(needs + [relation] * bool(relation))}" if rules else ""


class Call:
    """One call of a method, from the types of its arguments. Making it checks them."""

    def __init__(self, row: Row, tapes: Tapes, kinds: Sequence[Any]) -> None:
        self.row, self.tapes = row, tapes
        self.given = given = dict(zip(row.signature.parameters, map(_given, kinds), strict=True))
        if given.get("out") is not None:
            raise TypingError(
                "out is not offered in jitted code: use out[:] = ..., with size=out.shape"
            )
        if not isinstance(method := given.get("method", "zig"), str):
            raise TypingError('in jitted code, method must be written out: use "zig" or "inv"')
        _check_parameters(row, given)
        _check_size(given["size"])
        self.dtype = _result_type(row, given.get("dtype", row.dtype))
        self.variant = _core.variant(row.native, self.dtype == np.float32, method != "zig")

    @property
    def result(self) -> Any:
        """The type of the result. A scalar float32 is widened, as in Python."""
        size = self.given["size"]
        if size is None and self.tapes != BRANCHES:
            return types.float64 if self.dtype.kind == "f" else from_dtype(self.dtype)
        axes = len(size) if isinstance(size, types.BaseTuple) else size is not None
        return types.Array(from_dtype(self.dtype), axes + (self.tapes == BRANCHES), "C")

    def generate(self, code: Code, values: Sequence[Any]) -> Any:
        """Write the code that draws."""
        arguments = {}  # each one's type and value
        for (name, kind), value in zip(self.given.items(), values, strict=True):
            if isinstance(kind, bool | int | float):  # a default
                own = typeof(kind)
                arguments[name] = own, code.context.get_constant(own, kind)
            elif kind is not None:
                arguments[name] = kind, value
        words = self._words(code, arguments)
        if isinstance(self.result, types.Array):
            return self._many(code, words, *arguments.get("size", (types.Tuple(()), None)))
        return self._one(code, words)

    def _words(self, code: Code, arguments: dict[str, Any]) -> list[Any]:
        """Return the `rund_value`s of the parameters."""
        builder, words = code.builder, []
        if self.row.name == "integers" and "high" not in arguments:
            arguments |= {"low": (types.int64, WORD(0)), "high": arguments["low"]}
        for name, wanted in self.row.parameters.items():
            kind, value = arguments[name]
            cast = code.context.cast(builder, value, kind, from_dtype(np.dtype(wanted)))
            words.append(builder.bitcast(cast, WORD))
        if self.row.name == "integers":
            signed = [getattr(arguments[name][0], "signed", True) for name in self.row.parameters]
            closed = code.context.is_true(builder, *arguments["endpoint"])
            options = (WORD(_core.bounds(self.dtype, *signed, closed=c)) for c in (True, False))
            words.append(builder.select(closed, *options))
        return words

    def _one(self, code: Code, words: list[Any]) -> Any:
        context, builder = code.context, code.builder
        if self.tapes == GENERATOR:
            name, state = f"rund_draw_{self.variant}", code.fields.engine
        else:
            name, state = f"rund_draw_branch_{self.variant}", code.branch_address()
        real = code.draw(name, state, words, _complaint(self.row))
        if self.dtype.kind != "f":
            return context.cast(builder, builder.bitcast(real, WORD), types.int64, self.result)
        narrow = from_dtype(self.dtype)
        narrowed = context.cast(builder, real, self.result, narrow)
        return context.cast(builder, narrowed, narrow, self.result)

    def _many(self, code: Code, words: list[Any], kind: Any, size: Any) -> Any:
        context, builder, dtype = code.context, code.builder, self.dtype.type
        lengths = [code.fields.count] * (self.tapes == BRANCHES)
        if isinstance(kind, types.Integer):
            lengths.append(context.cast(builder, size, kind, types.intp))
        for axis, own in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
            lengths.append(
                context.cast(builder, builder.extract_value(size, axis), own, types.intp)
            )
        shape = types.Tuple([types.intp] * len(lengths))
        array = context.compile_internal(
            builder,
            lambda shape: np.empty(shape, dtype),
            self.result(shape),
            [context.make_tuple(builder, shape, lengths)],
        )
        out = context.make_array(self.result)(context, builder, array)
        what = (
            code.source(),
            code.symbol(f"rund_row_{self.variant}"),
            code.words(words + [WORD(0)] * (3 - len(words))),
        )
        where = out.nitems, WORD(self.dtype.itemsize), builder.ptrtoint(out.data, WORD)
        status = code.call("rund_draw_values", *what, *where)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
            context.nrt.decref(builder, self.result, array)
            code.check(status, _complaint(self.row))
        return array


def _offer(row: Row) -> type:
    """Register a method's code, and return its typing.

    The code is written straight into the caller. Behind an overload that can raise, Numba would
    keep two atomic reference counts for each call, which cost several times the draw.
    """

    class Template(AbstractTemplate):
        key = Tapes, row.name
        prefer_literal = "method" in row.signature.parameters

        def generic(self, args: Any, kws: Any) -> Any:
            try:
                given = row.signature.bind(*args, **kws).arguments
            except TypeError as error:
                raise TypingError(f"{row.name}(): {error}") from None
            arguments = row.signature.parameters.values()
            kinds = [given.get(a.name, types.Omitted(a.default)) for a in arguments]
            result = Call(row, self.this, kinds).result
            return signature(result, *kinds, recvr=self.this).replace(pysig=row.signature)

    @lower_builtin(Template.key, Tapes, types.VarArg(types.Any))
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        tapes, *kinds = form.args
        return Call(row, tapes, kinds).generate(
            Code(context, builder, tapes, values[0]), values[1:]
        )

    return Template


_TEMPLATES = {name: _offer(row) for name, row in TABLE.items()}


@infer_getattr
class _Methods(AttributeTemplate):
    key = Tapes

    def generic_resolve(self, tapes: Tapes, name: str) -> Any:
        return types.BoundFunction(_TEMPLATES[name], tapes) if name in _TEMPLATES else None
