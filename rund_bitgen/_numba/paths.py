"""`BrownianPath`: making one, and asking it."""

import inspect
from functools import partial
from typing import Any

from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin

from .._core.linking import constant, word_of
from .._core.source import GROUP, GROUP_BYTES
from .._generators.brownian import BrownianPath, warn_of_short_steps
from .arguments import new_array
from .boxing import call_python
from .kinds import One, Path
from .members import attribute, foldable, offered
from .native import REAL, STATUS, WORD, Code

REFUSALS = {
    "BAD_SPAN": "t0 and t1 must be in order, and a finite span apart",
    "BAD_TOL": "tol must be finite, and at least 2**-52 of the span",
    "BAD_SIZE": "size must not be negative, nor too large for a path",
    "BAD_TIME": "the time is outside the span",
    "BAD_ORDER": "with_area needs s <= t",
    "NO_AREA": "with_area needs a path that was made with area=True",
}


def _check_reals(**kinds: Any) -> None:
    for name, kind in kinds.items():
        if not isinstance(kind, types.Float | types.Integer):
            way = "ask in a loop" if isinstance(kind, types.IterableType) else "give one"
            raise TypingError(
                f"in jitted code, a path's {name} must be a number, not {kind}: {way}"
            )


def _refuse(code: Code, status: Any, *names: str) -> None:
    for name in names:
        code.refuse_status(status, name, ValueError, REFUSALS[name])


# ---- Making one ----

FORM = foldable(inspect.signature(BrownianPath))


def _is_given(kind: Any) -> bool:
    return kind != types.none and not isinstance(kind, types.Omitted)


@infer_global(BrownianPath)
class _Making(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        try:
            given = inspect.signature(BrownianPath).bind(*args, **kws).arguments
        except TypeError as error:
            raise TypingError(f"BrownianPath(): {error}") from None
        kinds = [given.get(k, types.Omitted(p.default)) for k, p in FORM.parameters.items()]
        seed, t0, t1, size, tol, area = kinds
        if not isinstance(seed, One):
            raise TypingError(
                f"in jitted code, a path's seed must be a generator or one branch, not {seed}: "
                "pass in default_rng(seed), or use b[i]"
            )
        _check_reals(t0=t0, t1=t1, tol=tol if _is_given(tol) else types.float64)
        if _is_given(size) and not isinstance(size, types.Integer):
            raise TypingError(
                "in jitted code, a path's size must be None or an int: make it in Python"
            )
        if not isinstance(area, types.Boolean | types.Omitted):
            raise TypingError(f"area must be True or False, not {area}")
        return signature(Path(1 if _is_given(size) else None), *kinds).replace(pysig=FORM)


@lower_builtin(BrownianPath, One, types.VarArg(types.Any))
def _make(context: Any, builder: Any, form: Any, values: Any) -> Any:
    code, kind = Code(context, builder, form.args[0], values[0]), form.return_type

    def cast(place: int, wanted: Any, default: Any = None) -> Any:
        given = _is_given(form.args[place])
        return context.cast(builder, values[place], form.args[place], wanted) if given else default

    tol, size = cast(4, types.float64), cast(3, types.int64, WORD(1))
    leaf = REAL.as_pointer()(None) if tol is None else cgutils.alloca_once_value(builder, tol)
    area = builder.zext(cast(5, types.boolean, cgutils.false_bit), STATUS)
    needed, tape = code.words([WORD(0)]), code.words([WORD(0)] * 5)
    layout = tape, cast(1, types.float64), cast(2, types.float64), leaf, area, size, needed
    _refuse(code, code.call("rund_path_open", WORD(0), *layout), "BAD_SPAN", "BAD_TOL", "BAD_SIZE")

    new, address = code.allocate(kind, builder.load(needed), "the path does not fit in memory")
    new.address = address
    new.shape = context.make_tuple(builder, kind.shape, [size] * len(kind.shape))
    group = builder.ptrtoint(code.words([WORD(0)] * (GROUP_BYTES // 8)), WORD)
    status = code.call("rund_draw_branches", code.source(), code.words([WORD(1)]), WORD(0), group)
    code.check(status, made=(kind, new._getvalue()))
    for field in range(5):
        builder.store(
            builder.load(code.word_at(group, field * GROUP)), builder.gep(tape, [WORD(field)])
        )
    code.call("rund_path_open", new.address, *layout)
    return new._getvalue()


# ---- Asking it ----


def _field(code: Code, name: str) -> Any:
    word = code.builder.load(code.word_at(code.fields.address, word_of("path", name)))
    return code.builder.bitcast(word, REAL)


for _name in ("t0", "t1", "tol"):
    attribute(Path, _name, lambda _, name=_name: (types.float64, partial(_field, name=name)))


def _warn(code: Code) -> Any:
    """Have Python give the path's warning, and return whether it was raised as an error."""
    pyapi = code.context.get_python_api(code.builder)
    gil = pyapi.gil_ensure()
    result = call_python(
        pyapi, warn_of_short_steps, [pyapi.long_from_longlong(code.fields.address)]
    )
    pyapi.err_clear()
    pyapi.decref(result)
    pyapi.gil_release(gil)
    return cgutils.is_null(code.builder, result)


def _ask(code: Code, path: Path, s: Any, t: Any, from_start: bool, count: int) -> list[Any]:
    """Return the increment, and if `count` is 2 the area."""
    builder = code.builder
    if path.axes is None:
        results = [cgutils.alloca_once(builder, REAL) for _ in range(count)]
        places = [builder.ptrtoint(result, WORD) for result in results]
    else:
        lengths = cgutils.unpack_tuple(builder, code.fields.shape, path.axes)
        results = [new_array(code, path.answer, lengths) for _ in range(count)]
        places = [code.data_of(path.answer, result) for result in results]

    outputs = places + [WORD(0)] * (2 - count)
    status = code.call(
        "rund_path_answer", code.fields.address, s, t, STATUS(int(from_start)), *outputs
    )

    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
        failed = cgutils.alloca_once_value(builder, cgutils.true_bit)
        with builder.if_then(builder.icmp_signed("==", status, STATUS(constant("SHORT_STEPS")))):
            builder.store(_warn(code), failed)
        with builder.if_then(builder.load(failed)):
            for result in results if path.axes is not None else []:
                code.context.nrt.decref(builder, path.answer, result)
            _refuse(code, status, "BAD_TIME", "BAD_ORDER", "NO_AREA")
            message = "steps are shorter than this path's tol: make it with a smaller tol"
            code.refuse_if(cgutils.true_bit, RuntimeWarning, message)
    return results if path.axes is not None else [builder.load(result) for result in results]


def _plan(count: int, path: Path, /, **kinds: Any) -> tuple[Any, Any]:
    from_start = count == 1 and kinds["t"] == types.none
    _check_reals(s=kinds["s"], t=types.float64 if from_start else kinds["t"])
    result = path.answer if count == 1 else types.UniTuple(path.answer, 2)

    def write(code: Code, **values: Any) -> Any:
        names = ["s"] if from_start else ["s", "t"]
        times = [code.context.cast(code.builder, values[k], kinds[k], types.float64) for k in names]
        s, t = [_field(code, "t0"), *times] if from_start else times
        answers = _ask(code, path, s, t, from_start, count)
        return answers[0] if count == 1 else code.context.make_tuple(code.builder, result, answers)

    return result, write


offered(Path, BrownianPath.__call__)(partial(_plan, 1))
offered(Path, BrownianPath.with_area)(partial(_plan, 2))
