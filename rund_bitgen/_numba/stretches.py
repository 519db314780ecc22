"""Many steps of a `Trajectory` in one compiled call, for states of numbers and arrays.

A step is compiled into a loop only if it returns the very type that it takes. Python then converts
nothing between two calls, so the loop gives what those calls would.
"""

from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numba import njit, typeof
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

from .._generators.generator import ReversibleGenerator, copy_of_branch
from .._trajectory import messages
from .._trajectory.rows import Block, Form
from .._trajectory.runner import Model
from .kinds import GENERATOR
from .stretch_parts import (
    FUNCTION,
    PACE,
    STEP,
    bytes_in,
    copied,
    has_aliases,
    hidden,
    polled,
    restart,
    sealed,
    stored,
    uncounted,
)

NUMBERS = types.float64, types.int64, types.boolean, types.complex128  # those that Python has
PART_BYTES = 32  # of a number in a Python list; an array costs four times that, beside its elements
FUNCTIONS = "step", "back", "until", "observe"
IN_STEP, IN_BACK, IN_UNTIL, IN_OBSERVE = range(len(FUNCTIONS))


class Outcome(NamedTuple):
    """Where a compiled call has stopped."""

    n: int
    state: Any
    has_ended: bool  # because `until` is true there
    rows: int
    block: Block


class Loops:
    """The compiled loops of one run. A stretch's states may take `most_bytes`."""

    def __init__(
        self, model: Model, root: ReversibleGenerator, shared: tuple[Any, ...], most_bytes: int
    ) -> None:
        self._model, self._most_bytes = model, most_bytes
        self._shared = tuple(x for x in shared if type(x) is np.ndarray and _plain_type(x))
        self._progress = np.zeros(4, np.int64)
        self._tools = copy_of_branch(root), root.branch_at(0), self._progress, model.args
        try:
            self._arg_types = tuple(typeof(model.args))
        except (ValueError, TypeError, NumbaError):
            self._arg_types = (types.pyobject,)
        self.steps_done = 0  # in the last call

    def obstacle(self, state: Any, *, searches: bool = False, form: Form | None = None) -> str:
        """Return why a loop cannot start from this state, or "" if it can."""
        arrays = [leaf for leaf in _leaves(state) if type(leaf) is np.ndarray]
        if (kind := _plain_type(state)) is None:
            return "the state is not made of numbers, arrays and tuples alone"
        if not all(array.flags.c_contiguous for array in arrays):
            return "an array of the state is not C-ordered"
        if any(np.may_share_memory(*pair) for pair in combinations(arrays, 2)):
            return "two arrays of the state share memory"
        result = _result(self._model.step, kind, GENERATOR, types.int64, *self._arg_types)
        if result != kind:
            return f"step takes {kind}, but returns {result or 'nothing that Numba can compile'}"
        if searches and _result(self._model.until, kind) not in NUMBERS:
            return "until is not jitted"
        if form and _column_types(self._model.observe, kind, form.shapes) is None:
            return "observe is not jitted, may write to the state, or gives no numbers or arrays"
        return ""

    def takes_back(self, back: Any, carry: Any, state: Any) -> bool:
        """Say whether `back` can be compiled in too, from this carry."""
        kind = _plain_type(carry)
        given = kind, _plain_type(state), GENERATOR, types.int64, *self._arg_types
        return kind is not None and _result(back, *given) == kind

    def bytes_of(self, state: Any) -> int:
        """Return what a copy of a state takes."""
        own = (x for x in _leaves(state) if not any(x is each for each in self._shared))
        sizes = (4 * PART_BYTES + x.nbytes if type(x) is np.ndarray else PART_BYTES for x in own)
        return max(sum(sizes), PART_BYTES)

    def advance(
        self, state: Any, n: int, stop: int, *, searches: bool, form: Form | None
    ) -> Outcome:
        """Run to state `stop`, unless `until` is true before, or a row has another shape."""
        model, columns = self._model, []
        if form:
            dtypes = _column_types(model.observe, _plain_type(state), form.shapes) or []
            pairs = zip(form.shapes, dtypes, strict=True)
            columns = [np.empty((stop - n, *shape), dtype) for shape, dtype in pairs]
        loop = _advancing(
            model.step, model.until if searches else _never, model.observe if form else _never
        )
        reached, state, has_ended = self._run(loop, n, state, n, stop, tuple(columns))
        self.steps_done, rows = reached - n, reached - n + has_ended
        return Outcome(reached, state, has_ended, rows, [column[:rows] for column in columns])

    def collect(self, state: Any, near: int, far: int) -> list[Any] | None:
        """Return copies of the states from `near` to `far`, unless they grow or come to alias."""
        loop, room = _collecting(self._model.step), self._most_bytes
        return self._run(loop, near, state, near, far, room, self._shared) or None

    def sweep(self, back: Any, carry: Any, state: Any, near: int, far: int) -> Any:
        """Return the carry after that stretch and its last state, or None likewise."""
        loop, room = _sweeping(self._model.step, back), self._most_bytes
        is_done, carry, last = self._run(loop, near, carry, state, near, far, room, self._shared)
        self.steps_done = far - near if is_done else self.steps_done
        return (carry, last) if is_done else None

    def _run(self, loop: Any, start: int, *arguments: Any) -> Any:
        self._progress[:] = -1, IN_STEP, 0, 0
        try:
            return loop(*self._tools, *arguments)
        except Exception as error:
            n, function = self._progress[:PACE].tolist()
            if n < 0:
                messages.raise_if_interrupt(error)
            else:
                messages.note_call(error, FUNCTIONS[function], n)
            raise
        finally:
            self.steps_done = max(int(self._progress[STEP]) + 1 - start, 0)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _plain_type(value: Any) -> Any:
    """Return the type of numbers, arrays and tuples of them, and None for anything else."""
    if (looks := _looks(value)) not in _types_by_looks:
        if len(_types_by_looks) > 1000:
            _types_by_looks.clear()
        _types_by_looks[looks] = kind = _find_plain_type(value)
        return kind
    return _types_by_looks.get(looks)


_types_by_looks: dict[Hashable, Any] = {}  # since `typeof` takes as long as 1,000 cheap steps


def _looks(value: Any) -> tuple[Any, ...]:
    """Return all that decides a value's type in Numba."""
    if isinstance(value, tuple):
        return type(value), *map(_looks, value)
    if type(value) is np.ndarray:
        return value.dtype, value.ndim, value.flags.num
    return type(value), type(value) is int and value.bit_length() > 63


def _find_plain_type(value: Any) -> Any:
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


@lru_cache(32)
def _column_types(
    observe: Any, state: Any, shapes: tuple[tuple[int, ...], ...]
) -> list[np.dtype[Any]] | None:
    """Return the dtypes that Python would make of what `observe` gives."""
    if _result(observe, _read_only(state)) is None:
        return None
    result = _result(observe, state)
    kinds = [*result] if isinstance(result, types.BaseTuple) else [result]
    dtypes = [dtype for kind in kinds if (dtype := _dtype_in_python(kind)) is not None]
    has_the_shapes = [getattr(kind, "ndim", 0) for kind in kinds] == [*map(len, shapes)]
    return dtypes if has_the_shapes and len(dtypes) == len(kinds) else None


def _read_only(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        cls = getattr(kind, "instance_class", tuple)
        return types.BaseTuple.from_types([*map(_read_only, kind)], cls)
    return kind.copy(readonly=True) if isinstance(kind, types.Array) else kind


def _dtype_in_python(kind: Any) -> np.dtype[Any] | None:
    """Return the dtype of a result. A number comes back from jitted code as one of Python's."""
    if isinstance(kind, types.Array):
        return np.dtype(str(kind.dtype)) if kind.ndim and _dtype_in_python(kind.dtype) else None
    wide = {
        types.Boolean: bool,
        types.Integer: np.int64,
        types.Float: float,
        types.Complex: complex,
    }
    fitting = (np.dtype(dtype) for cls, dtype in wide.items() if isinstance(kind, cls))
    return None if kind == types.uint64 else next(fitting, None)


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
def _advancing(step: Any, until: Any, observe: Any) -> Any:
    the_step, the_until, the_observe = map(hidden, (step, until, observe))

    @njit(nogil=True)
    def advance(
        root: Any,
        own: Any,
        progress: Any,
        args: Any,
        state: Any,
        start: int,
        stop: int,
        columns: Any,
    ) -> Any:
        root.direction = 1
        root.seek(start)
        noise, left = uncounted(own), 1
        for n in range(start, stop):
            progress[STEP], progress[FUNCTION] = n, IN_OBSERVE
            if not stored(columns, n - start, the_observe()(state)):
                return n, state, False
            progress[FUNCTION] = IN_UNTIL
            if the_until()(state):
                return n, state, True
            progress[FUNCTION] = IN_STEP
            restart(noise, root)
            state = sealed(the_step()(state, noise, n, *args))
            left = polled(left, progress)
        return stop, state, False

    return advance


@lru_cache(32)
def _collecting(step: Any) -> Any:
    the_step = hidden(step)

    @njit(nogil=True)
    def collect(
        root: Any,
        own: Any,
        progress: Any,
        args: Any,
        state: Any,
        near: int,
        far: int,
        room: int,
        shared: Any,
    ) -> Any:
        root.direction = 1
        root.seek(near)
        noise, left, states = uncounted(own), 1, [copied(state, shared)] * (far - near + 1)
        state = copied(state, shared)
        for n in range(near, far):
            progress[STEP] = n
            restart(noise, root)
            state = sealed(the_step()(state, noise, n, *args))
            if (room := room - bytes_in(state, shared)) < 0 or has_aliases(state):
                return states[:0]
            states[n + 1 - near], left = copied(state, shared), polled(left, progress)
        return states

    return collect


@lru_cache(32)
def _sweeping(step: Any, back: Any) -> Any:
    collect, the_back = _collecting(step), hidden(back)

    @njit(nogil=True)
    def sweep(
        root: Any,
        own: Any,
        progress: Any,
        args: Any,
        carry: Any,
        state: Any,
        near: int,
        far: int,
        room: int,
        shared: Any,
    ) -> Any:
        states = collect(root, own, progress, args, state, near, far, room, shared)
        if not len(states):
            return False, carry, state
        root.direction = -1
        noise, left, progress[FUNCTION] = uncounted(own), 1, IN_BACK
        for n in range(far - 1, near - 1, -1):
            progress[STEP] = n
            restart(noise, root)
            carry = sealed(the_back()(carry, states[n - near], noise, n, *args))
            left = polled(left, progress)
        return True, carry, states[-1]

    return sweep
