"""Many steps of a `Trajectory` in one compiled call, for states of numbers and arrays.

A step is compiled into a loop only if it returns the very type that it takes. Python then converts
nothing between two calls, so the loop gives what those calls would.
"""

import copy
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, typeof
from numba.core import cgutils, types
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from .._generators.generator import ReversibleGenerator
from . import inline
from .kinds import GENERATOR
from .native import REAL, WORD, Code

NUMBERS = types.float64, types.int64, types.boolean, types.complex128  # those that Python has
PART_BYTES = 32  # of a number in a Python list; an array costs four times that, beside its elements
# The words of `progress`. The last two are for `rund_poll_signals`.
STEP, IS_BACK, PACE = 0, 1, 2


class CompiledStretches:
    """The compiled loops of one run. `note` adds a function's name and a step to an exception."""

    def __init__(
        self,
        step: Any,
        until: Any,
        root: ReversibleGenerator,
        most_bytes: int,
        note: Callable[[BaseException, str, int], None],
    ) -> None:
        self._step, self._until, self._most_bytes, self._note = step, until, most_bytes, note
        self._progress = np.zeros(4, np.int64)
        self._tools = copy.deepcopy(root), root.branch_at(0), self._progress

    def takes(self, state: Any) -> bool:
        """Say whether the loops can start from this state."""
        arrays = [leaf for leaf in _leaves(state) if type(leaf) is np.ndarray]
        return (
            (kind := _plain_type(state)) is not None
            and all(array.flags.c_contiguous for array in arrays)
            and not any(np.may_share_memory(*pair) for pair in combinations(arrays, 2))
            and _result(self._step, kind, GENERATOR, types.int64) == kind
        )

    def can_search(self, state: Any) -> bool:
        """Say whether `until` can be compiled in too."""
        return _result(self._until, typeof(state)) in NUMBERS

    def takes_back(self, back: Any, carry: Any, state: Any) -> bool:
        """Say whether `back` can be compiled in too, from this carry."""
        kind = _plain_type(carry)
        given = kind, typeof(state), GENERATOR, types.int64
        return kind is not None and _result(back, *given) == kind

    @staticmethod
    def bytes_of(state: Any) -> int:
        """Return what a copy of a state takes."""
        sizes = (4 * PART_BYTES + x.nbytes if np.ndim(x) else PART_BYTES for x in _leaves(state))
        return max(sum(sizes), PART_BYTES)

    def advance(self, state: Any, n: int, stop: int, searched: int) -> tuple[int, Any]:
        """Return the number and the state at `stop`, or where `until` holds from `searched` on."""
        loop = _advancing(self._step, self._until if searched < stop else _never)
        result: tuple[int, Any] = self._run(loop, state, n, stop, min(searched, stop))
        return result

    def collect(self, state: Any, near: int, far: int) -> list[Any]:
        """Return copies of the states from `near` to `far`, or none if they grow too large."""
        states: list[Any] = self._run(_collecting(self._step), state, near, far, self._most_bytes)
        return states

    def sweep(self, back: Any, carry: Any, state: Any, near: int, far: int) -> Any:
        """Return the carry after that stretch and its last state, or None likewise."""
        loop = _sweeping(self._step, back)
        is_done, carry, last = self._run(loop, carry, state, near, far, self._most_bytes)
        return (carry, last) if is_done else None

    def _run(self, loop: Any, *arguments: Any) -> Any:
        self._progress[:] = -1, False, 0, 0
        try:
            return loop(*self._tools, *arguments)
        except Exception as error:
            n, is_back = self._progress[:PACE].tolist()
            if n >= 0:
                self._note(error, "back" if is_back else "step", n)
            raise


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _plain_type(value: Any) -> Any:
    """Return the type of numbers, arrays and tuples of them, and None for anything else."""
    for leaf in _leaves(value):
        is_array = type(leaf) is np.ndarray and leaf.dtype.kind in "biufc"
        if not is_array and type(leaf) not in (float, int, bool, complex, np.float64, np.int64):
            return None
        if type(leaf) is int and leaf.bit_length() > 63:
            return None
    try:
        return typeof(value)
    except (ValueError, NumbaError):
        return None


@lru_cache(256)
def _result(function: Any, *kinds: Any) -> Any:
    """Return the type that a jitted function gives for these, or None if it takes no such."""
    if not isinstance(function, Dispatcher) or function.targetoptions.get("forceobj"):
        return None
    try:
        form = typeof(function).get_call_type(function.typingctx, kinds, {})
    except (TypeError, NumbaError):
        return None
    return form and types.unliteral(form.return_type)


# ---- The loops. They let go of the GIL, so that another thread can send an interrupt. ----


@njit
def _never(state: Any) -> bool:
    return False


@lru_cache(32)
def _advancing(step: Any, until: Any) -> Any:
    @njit(nogil=True)
    def advance(
        root: Any, own: Any, progress: Any, state: Any, n: int, stop: int, searched: int
    ) -> Any:
        root.direction = 1
        root.seek(n)
        noise, left = _uncounted(own), 1
        while n < stop and not (n >= searched and until(state)):
            progress[STEP] = n
            _restart(noise, root)
            state = _sealed(step(state, noise, n))
            n, left = n + 1, _polled(left, progress)
        return n, state

    return advance


@lru_cache(32)
def _collecting(step: Any) -> Any:
    @njit(nogil=True)
    def collect(
        root: Any, own: Any, progress: Any, state: Any, near: int, far: int, room: int
    ) -> Any:
        root.direction = 1
        root.seek(near)
        noise, left, states = _uncounted(own), 1, [_copied(state)] * (far - near + 1)
        state = _copied(state)
        for n in range(near, far):
            if (room := room - _bytes(state)) < 0:
                return states[:0]
            progress[STEP] = n
            _restart(noise, root)
            state = _sealed(step(state, noise, n))
            states[n + 1 - near], left = _copied(state), _polled(left, progress)
        return states

    return collect


@lru_cache(32)
def _sweeping(step: Any, back: Any) -> Any:
    collect = _collecting(step)

    @njit(nogil=True)
    def sweep(
        root: Any, own: Any, progress: Any, carry: Any, state: Any, near: int, far: int, room: int
    ) -> Any:
        states = collect(root, own, progress, state, near, far, room)
        if not len(states):
            return False, carry, state
        root.direction = -1
        noise, left, progress[IS_BACK] = _uncounted(own), 1, True
        for n in range(far - 1, near - 1, -1):
            progress[STEP] = n
            _restart(noise, root)
            carry = _sealed(back(carry, states[n - near], noise, n))
            left = _polled(left, progress)
        return True, carry, states[-1]

    return sweep


# ---- What they are made of ----


@intrinsic
def _uncounted(typing: Any, generator: Any) -> Any:
    """Return the same generator with no count of references, which would cost more than a step."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        fields = context.make_helper(builder, GENERATOR, values[0])
        fields.meminfo, fields.modulus = fields.meminfo.type(None), WORD(0)
        return fields._getvalue()

    return GENERATOR(GENERATOR), generate


@intrinsic
def _restart(typing: Any, noise: Any, root: Any) -> Any:
    """Make `noise` the branch of the next slot of `root`. Both are on Rund128."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        child, parent = (Code(context, builder, GENERATOR, value) for value in values)
        inline.start_branch(parent, child)
        return context.get_dummy_value()

    return types.none(GENERATOR, GENERATOR), generate


@intrinsic
def _polled(typing: Any, left: Any, progress: Any) -> Any:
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


@intrinsic
def _copied(typing: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        def change(kind: Any, value: Any) -> Any:
            if not isinstance(kind, types.Array):
                return value
            writeable = kind.copy(readonly=False)
            return context.compile_internal(
                builder, lambda array: array.copy(), writeable(kind), [value]
            )

        return _mapped(context, builder, state, values[0], change)

    return state(state), generate


@intrinsic
def _sealed(typing: Any, state: Any) -> Any:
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
def _bytes(typing: Any, state: Any) -> Any:
    """Return the bytes of a state's arrays."""

    def generate(context: Any, builder: Any, form: Any, values: Any) -> Any:
        total = [WORD(0)]

        def count(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, value)
                total.append(builder.add(total[-1], builder.mul(array.nitems, array.itemsize)))
            return value

        _mapped(context, builder, state, values[0], count)
        return total[-1]

    return types.int64(state), generate
