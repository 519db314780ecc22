"""The 34 univariate methods, each made from its row of the table."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.extending import intrinsic, overload_method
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


def _shape(size: Any) -> str:
    """Return an expression for `size` as a tuple."""
    if size is None:
        return "()"
    if isinstance(size, types.Integer):
        return "(size,)"
    if isinstance(size, types.BaseTuple) and all(isinstance(n, types.Integer) for n in size):
        return "size"
    raise TypingError(f"in jitted code, size must be None, an int or a tuple of ints, not {size}")


def _complaint(row: Row) -> str:
    rules = [_core.text(rule.text) for rule in row.native.rules if rule]
    needs = [f"{name} {rule}" for name, rule in zip(row.parameters, rules, strict=True) if rule]
    relation = _core.text(row.native.relation)
    return f"{row.name} needs {', '.join(needs + [relation] * bool(relation))}" if rules else ""


def _words(code: Code, row: Row, dtype: np.dtype[Any], kinds: Any, values: Any) -> list[Any]:
    """Return three `rund_value`s, from a tuple of the parameters and `endpoint`."""
    builder, words = code.builder, []
    *numbers, endpoint = cgutils.unpack_tuple(builder, values)
    for number, kind, wanted in zip(numbers, kinds, row.parameters.values(), strict=False):
        cast = code.context.cast(builder, number, kind, from_dtype(np.dtype(wanted)))
        words.append(builder.bitcast(cast, WORD))
    if row.name == "integers":
        signed = [getattr(kind, "signed", True) for kind in kinds[:2]]
        closed = code.context.is_true(builder, kinds[-1], endpoint)
        options = (WORD(_core.bounds(dtype, *signed, closed=each)) for each in (True, False))
        words.append(builder.select(closed, *options))
    return words + [WORD(0)] * (3 - len(words))


def _intrinsics(row: Row, variant: str, dtype: np.dtype[Any]) -> dict[str, Any]:
    """Return the function that draws one value, and the one that fills an array."""
    # A scalar float32 is widened, as in Python.
    scalar = types.float64 if dtype.kind == "f" else from_dtype(dtype)

    def one(typing: Any, tapes: Tapes, parameters: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            code, out = Code(context, builder, tapes, values[0]), cgutils.alloca_once(builder, WORD)
            words = _words(code, row, dtype, parameters, values[1])
            if tapes == GENERATOR:
                status = code.call(f"rund_draw_{variant}", code.fields.engine, *words, out)
            else:
                status = code.call(
                    f"rund_draw_branch_{variant}", code.branch_address(), *words, out
                )
            code.check(status, _complaint(row))
            if dtype.kind != "f":
                return context.cast(builder, builder.load(out), types.int64, scalar)
            real = builder.bitcast(builder.load(out), ir.DoubleType())
            narrowed = context.cast(builder, real, scalar, from_dtype(dtype))
            return context.cast(builder, narrowed, from_dtype(dtype), scalar)

        return scalar(tapes, parameters), generate

    def fill(typing: Any, tapes: Tapes, parameters: Any, array: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            code = Code(context, builder, tapes, values[0])
            out = context.make_array(array)(context, builder, values[2])
            words = code.words(_words(code, row, dtype, parameters, values[1]))
            what = code.source(), code.symbol(f"rund_row_{variant}"), words
            where = out.nitems, WORD(dtype.itemsize), builder.ptrtoint(out.data, WORD)
            code.check(code.call("rund_draw_values", *what, *where), _complaint(row))

        return types.none(tapes, parameters, array), generate

    return {"one": intrinsic(one), "fill": intrinsic(fill)}


def _function(row: Row, body: str, names: dict[str, Any]) -> Callable[..., Any]:
    """Return a function with the method's own signature, which is the only kind Numba binds."""
    arguments = row.signature.parameters.values()
    defaults = {f"_{a.name}": a.default for a in arguments if a.default is not a.empty}
    listed = [a.name + (f"=_{a.name}" if a.default is not a.empty else "") for a in arguments]
    scope = {"__name__": __name__, "np": np, **defaults, **names}
    exec(f"def {row.name}(self, {', '.join(listed)}):\n    {body}", scope)
    function: Callable[..., Any] = scope[row.name]
    return function


def _implement(row: Row, given: dict[str, Any]) -> Callable[..., Any]:
    arguments = {name: _given(argument) for name, argument in given.items()}
    if arguments.get("out") is not None:
        raise TypingError(
            "out is not offered in jitted code: use out[:] = ..., with size=out.shape"
        )
    if not isinstance(method := arguments.get("method", "zig"), str):
        raise TypingError('in jitted code, method must be written out: use "zig" or "inv"')
    parameters = [*row.parameters, "endpoint" if "endpoint" in arguments else "False"]
    if row.name == "integers" and arguments["high"] is None:
        parameters[:2], arguments["high"] = ["0", "low"], 0
    _check_parameters(row, arguments)
    dtype = _result_type(row, arguments.get("dtype", row.dtype))
    variant = _core.variant(row.native, dtype == np.float32, method != "zig")
    names = _intrinsics(row, variant, dtype) | {"result_type": dtype.type}

    packed = f"({', '.join(parameters)},)"
    if arguments["size"] is None and arguments["self"] != BRANCHES:
        return _function(row, f"return one(self, {packed})", names)
    shape = "(len(self),) + " * (arguments["self"] == BRANCHES) + _shape(arguments["size"])
    body = f"values = np.empty({shape}, result_type); fill(self, {packed}, values); return values"
    return _function(row, body, names)


for _row in TABLE.values():
    overload_method(Tapes, _row.name, prefer_literal="method" in _row.signature.parameters)(
        _function(_row, "return implement(row, locals())", {"implement": _implement, "row": _row})
    )
