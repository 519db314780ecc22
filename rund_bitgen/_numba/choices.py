"""`choice`, `shuffle`, `permutation`, `multinomial` and `dirichlet`, on one tape."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.errors import TypingError

from .._core.linking import constant
from .._sampling.methods import SlotCalls
from .arguments import new_array, size_axes, size_lengths, weights_axes, weights_words
from .kinds import One, Tapes
from .members import offered
from .native import STATUS, WORD, Code

COMPLAINTS = {
    "CHOICE": (
        "choice needs a population that is not empty, and enough of it if replace=False; and any p "
        "must have a chance for each, none negative, that sum to 1"
    ),
    "SHUFFLE": "",
    "MULTINOMIAL": "multinomial needs n >= 0, and pvals in [0, 1] with sum(pvals[:-1]) <= 1",
    "DIRICHLET": "dirichlet needs alpha >= 0",
}


def _call(
    code: Code,
    call_kind: str,
    n: Any,
    weights: list[Any] | None,
    count: Any,
    out: Any,
    *,
    stride: Any = None,
    flags: Sequence[Any] = (cgutils.false_bit, cgutils.false_bit),
    made: Sequence[Any] = (),
) -> None:
    row = code.words(weights) if weights else WORD.as_pointer()(None)
    flags = [code.builder.zext(flag, STATUS) for flag in flags]
    arguments = (
        STATUS(constant(call_kind)),
        n,
        row,
        count,
        WORD(0) if stride is None else stride,
        *flags,
    )
    code.check(
        code.call("rund_draw_flat_call", code.source(), *arguments, out),
        COMPLAINTS[call_kind],
        made,
    )


def _require_one(tapes: Tapes, name: str) -> None:
    if not isinstance(tapes, One):
        raise TypingError(f"in jitted code, {name} is offered on one branch: loop over b[i]")


def _require_flat(name: str, kind: Any) -> None:
    if weights_axes(name, kind) != 1:
        raise TypingError(f"in jitted code, {name} must be flat: loop over its rows")


def _is_array(name: str, kind: Any) -> bool:
    is_array = isinstance(kind, types.Array) and kind.ndim > 0
    if not is_array and not isinstance(kind, types.Integer):
        raise TypingError(
            f"in jitted code, {name} must be an int or an array, not {kind}: use np.array({name})"
        )
    return is_array


def _require_first_axis(code: Code, kind: Any, axis: Any, axes: int) -> None:
    given = code.context.cast(code.builder, axis, kind, types.int64)
    other = code.builder.and_(*(code.builder.icmp_signed("!=", given, WORD(n)) for n in (0, -axes)))
    code.refuse_if(other, ValueError, "in jitted code, axis must be 0: use np.swapaxes(x, 0, axis)")


def _array(code: Code, kind: Any, value: Any) -> Any:
    return code.context.make_array(kind)(code.context, code.builder, value)


def _shape(code: Code, kind: Any, value: Any) -> list[Any]:
    return list(cgutils.unpack_tuple(code.builder, _array(code, kind, value).shape))


def _gather(items: Any, places: Any, out: Any) -> None:
    rows = out.reshape((places.size,) + items.shape[1:])  # noqa: RUF005
    for i, place in enumerate(places.flat):
        rows[i] = items[place]


def _row(items: Any, place: int) -> Any:
    return items[place].copy()


@offered(Tapes, SlotCalls.choice)
def _plan_choice(tapes: Tapes, **kinds: Any) -> tuple[Any, Any]:
    _require_one(tapes, "choice")
    items, axes, is_scalar = kinds["a"], size_axes(kinds["size"]), kinds["size"] == types.none
    if kinds["p"] != types.none:
        _require_flat("p", kinds["p"])
    places, is_array = types.Array(types.int64, axes, "C"), _is_array("a", items)
    if not is_array:
        result = types.int64 if is_scalar else places
    elif is_scalar and items.ndim == 1:
        result = items.dtype
    else:
        result = types.Array(items.dtype, axes + items.ndim - 1, "C")

    def write(code: Code, a: Any, size: Any, replace: Any, p: Any, axis: Any, shuffle: Any) -> Any:
        context, builder = code.context, code.builder
        if is_array:
            _require_first_axis(code, kinds["axis"], axis, items.ndim)
        n, *rest = _shape(code, items, a) if is_array else [code.as_int64(items, a)]
        weights = None if kinds["p"] == types.none else weights_words(code, kinds["p"], p)
        flags = [
            context.is_true(builder, kinds[k], v)
            for k, v in (("replace", replace), ("shuffle", shuffle))
        ]
        if is_scalar:
            one = code.words([WORD(0)])
            _call(code, "CHOICE", n, weights, WORD(1), builder.ptrtoint(one, WORD), flags=flags)
            if not is_array:
                return builder.load(one)
            form = result(items, types.int64)
            if items.ndim > 1:
                return code.run(_row, form, a, builder.load(one))
            return context.get_function(operator.getitem, form)(builder, [a, builder.load(one)])
        lengths = size_lengths(code, kinds["size"], size)
        both = [(result, new_array(code, result, lengths + rest))] if is_array else []
        both += [(places, picks := new_array(code, places, lengths))]
        made = (
            types.Tuple([k for k, _ in both]),
            context.make_tuple(builder, types.Tuple([k for k, _ in both]), [v for _, v in both]),
        )
        count = _array(code, places, picks).nitems
        _call(
            code, "CHOICE", n, weights, count, code.data_of(places, picks), flags=flags, made=made
        )
        if is_array:
            code.run(_gather, types.none(items, places, result), a, picks, both[0][1])
            context.nrt.decref(builder, places, picks)
        return both[0][1]

    return result, write


def _shuffle(code: Code, kind: Any, array: Any, made: Sequence[Any] = ()) -> None:
    """Shuffle an array whose rows are contiguous."""
    own, (n, *rest) = _array(code, kind, array), _shape(code, kind, array)
    size, stride = own.itemsize, code.builder.extract_value(own.strides, 0)
    for length in rest:
        size = code.builder.mul(size, length)
    _call(code, "SHUFFLE", n, None, size, code.data_of(kind, array), stride=stride, made=made)


def _shuffled_copy(code: Code, kind: Any, x: Any) -> tuple[Any, Any]:
    if isinstance(kind, types.Integer):
        result = types.int64[::1]
        copy = code.run(lambda n: np.arange(n), result(types.int64), code.as_int64(kind, x))
    else:
        result = types.Array(kind.dtype, kind.ndim, "C")
        copy = code.run(lambda x: x.copy(), result(kind), x)
    _shuffle(code, result, copy, (result, copy))
    return result, copy


@offered(Tapes, SlotCalls.permutation)
def _plan_permutation(tapes: Tapes, **kinds: Any) -> tuple[Any, Any]:
    _require_one(tapes, "permutation")
    kind, is_array = kinds["x"], _is_array("x", kinds["x"])

    def write(code: Code, x: Any, axis: Any) -> Any:
        if is_array:
            _require_first_axis(code, kinds["axis"], axis, kind.ndim)
        return _shuffled_copy(code, kind, x)[1]

    return (types.Array(kind.dtype, kind.ndim, "C") if is_array else types.int64[::1]), write


def _overwrite(x: Any, values: Any) -> None:
    x[:] = values


@offered(Tapes, SlotCalls.shuffle)
def _plan_shuffle(tapes: Tapes, **kinds: Any) -> tuple[Any, Any]:
    _require_one(tapes, "shuffle")
    if not (isinstance(kind := kinds["x"], types.Array) and kind.ndim and kind.mutable):
        raise TypingError(
            f"in jitted code, x must be a writable array, not {kind}: use permutation(len(x))"
        )

    def write(code: Code, x: Any, axis: Any) -> Any:
        _require_first_axis(code, kinds["axis"], axis, kind.ndim)
        if kind.ndim == 1 or kind.layout == "C":
            _shuffle(code, kind, x)
        else:
            result, copy = _shuffled_copy(code, kind, x)
            code.run(_overwrite, types.none(kind, result), x, copy)
            code.context.nrt.decref(code.builder, result, copy)
        return code.context.get_dummy_value()

    return types.none, write


def _plan_rows(tapes: Tapes, call_kind: str, name: str, kinds: dict[str, Any]) -> tuple[Any, Any]:
    _require_one(tapes, call_kind.lower())
    _require_flat(name, kinds[name])
    if not isinstance(kinds.get("n", types.int64), types.Integer):
        raise TypingError(f"in jitted code, n must be an integer, not {kinds['n']}: use int(n)")
    dtype = types.int64 if "n" in kinds else types.float64
    result = types.Array(dtype, size_axes(kinds["size"]) + 1, "C")

    def write(code: Code, **values: Any) -> Any:
        n = code.as_int64(kinds["n"], values["n"]) if "n" in kinds else WORD(0)
        weights, rows = weights_words(code, kinds[name], values[name]), WORD(1)
        lengths = size_lengths(code, kinds["size"], values["size"])
        out = new_array(code, result, [*lengths, weights[1]])
        for length in lengths:
            rows = code.builder.mul(rows, length)
        _call(code, call_kind, n, weights, rows, code.data_of(result, out), made=(result, out))
        return out

    return result, write


@offered(Tapes, SlotCalls.multinomial)
def _plan_multinomial(tapes: Tapes, **kinds: Any) -> tuple[Any, Any]:
    return _plan_rows(tapes, "MULTINOMIAL", "pvals", kinds)


@offered(Tapes, SlotCalls.dirichlet)
def _plan_dirichlet(tapes: Tapes, **kinds: Any) -> tuple[Any, Any]:
    return _plan_rows(tapes, "DIRICHLET", "alpha", kinds)
