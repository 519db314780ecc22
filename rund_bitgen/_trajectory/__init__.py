"""`Trajectory`: any simulation, forwards and then backwards, in bounded memory."""

from __future__ import annotations

import copy
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Generic, NoReturn, TypeVar

from numpy.random import BitGenerator, Generator

from .._bits.generators import Seed
from .._checks import below, caller_level, integer, real
from .._generator import Branches, ReversibleGenerator, default_rng
from .._watching.findings import ReversalError
from .schedule import binomial_stops, even_stops
from .states import compare, copied

State = TypeVar("State")
Item = TypeVar("Item")

_NOT_REPEATABLE = (
    "A step must depend on its three arguments alone: draw only from `noise`, and keep counters "
    "in the state. If it differs only by rounding, raise rtol."
)
_NOT_UNDONE = (
    "The results of this sweep are void. Either undo is not the inverse of step, or it loses too "
    "much accuracy between two checkpoints: keep more checkpoints, or drop undo."
)


class Trajectory(Generic[State]):
    """Runs any simulation forwards, and then hands back its states, last first, with their noise.

    It keeps a few states as checkpoints, and recomputes the others from them, bit for bit. So it
    needs no inverse of the step, is exact over any distance, and holds a bounded number of states.

    Parameters
    ----------
    step : callable
        ``step(state, noise, n)`` returns the state after step n. `noise` is a generator for this
        step alone. The step may change `state` in place, and must depend on nothing else that
        changes.
    start : anything that `copy.deepcopy` copies
        The first state. The caller's own is never changed.
    seed : whatever `default_rng` takes, or one branch
        From a generator or a branch it takes one slot, as `branch()` does.
    steps : int, optional
        The run ends after so many steps.
    until : callable, optional
        The run ends at the first state for which ``until(state)`` is true. Give this, or `steps`,
        or both.
    checkpoints : int, optional
        The most states that are kept, with the start; at least 2. A few working copies come on top.
    undo : callable, optional
        ``undo(state, noise, n)`` is the inverse of step n. It gets the same noise, and draws in the
        same order. The way back then calls it in place of `step`.
    rtol : float, optional
        How far a recomputed or undone array of reals may be from the kept one, as a fraction of
        its largest magnitude. A larger difference is a `ReversalError`.

    Notes
    -----
    **Compatibility guarantee.** Step n gets ``default_rng(seed).branch().branch_at(n)``.

    Examples
    --------
    >>> from rund_bitgen import Trajectory
    >>> def step(x, noise, n):
    ...     return max(x + noise.normal(), 0.0)  # which has no inverse
    >>> run = Trajectory(step, 0.0, seed=1, steps=1000, checkpoints=8)
    >>> [x for n, x, noise in run.backwards()] == list(run)[-2::-1]
    True
    """

    __module__ = "rund_bitgen"

    def __init__(
        self,
        step: Callable[[State, ReversibleGenerator, int], State],
        start: State,
        seed: Seed | BitGenerator | Generator | Branches,
        steps: int | None = None,
        *,
        until: Callable[[State], Any] | None = None,
        checkpoints: int = 32,
        undo: Callable[[State, ReversibleGenerator, int], State] | None = None,
        rtol: float = 1e-6,
    ) -> None:
        for name, function in {"step": step, "until": until, "undo": undo}.items():
            if not callable(function) and (function is not None or name == "step"):
                raise TypeError(f"{name} must be a function, not {type(function).__name__}")
        if steps is None and until is None:
            raise TypeError("the run would never end: give steps, or until, or both")
        self._most_steps = 2**63 if steps is None else below("steps", steps, 2**63)
        self._room = integer("checkpoints", checkpoints)
        if self._room < 2:
            raise ValueError(f"checkpoints={checkpoints} is too few: keep at least 2")
        self._rtol = real("rtol", rtol)
        if not 0 <= self._rtol < math.inf:
            raise ValueError(f"rtol={rtol} must be finite, and not negative")
        if start is None:
            raise TypeError("start is None: give the first state")
        try:
            self._start = copy.deepcopy(start)
        except (TypeError, RuntimeError, copy.Error) as error:
            raise TypeError(f"start must be something that deepcopy can copy: {error}") from error
        if isinstance(seed, Branches) and not isinstance(seed.position, int):
            raise TypeError("a trajectory takes one branch as its seed, not many: use b[i]")

        self._step, self._until, self._undo = step, until, undo
        self._steps = None if until else self._most_steps  # once it is known
        self._end: State | None = None
        self._kept: list[tuple[int, State]] | None = None  # by a whole pass, and not yet used up
        self._passed_over: set[str] = set()
        parent = seed if isinstance(seed, Branches) else default_rng(seed)
        self._branch: ReversibleGenerator = parent.branch()

    @cached_property
    def _noise_at(self) -> Callable[[int], ReversibleGenerator]:
        # From a copy, which no checking() block watches: the comparison of states does its work.
        return copy.deepcopy(self._branch).branch_at

    @property
    def steps(self) -> int:
        """The number of steps. With `until`, it runs forwards if it has not yet."""
        return self._run_to_the_end()[0] if self._steps is None else self._steps

    @property
    def end(self) -> State:
        """A copy of the last state. It runs forwards if it has not yet."""
        return copied(self._run_to_the_end()[1])

    def noise(self, n: int) -> ReversibleGenerator:
        """Return a fresh generator, as step `n` gets it."""
        return self._noise_at(below("n", n, self._most_steps))

    def __iter__(self) -> Iterator[State]:
        """Run forwards, and yield a copy of the start and of the state after each step."""
        return map(copied, self._forwards())

    def backwards(self) -> Sweep[tuple[int, State, ReversibleGenerator]]:
        """Yield ``(n, state, noise)``, for n from ``steps - 1`` down to 0.

        `state` is the one before step n, and is the caller's to keep or change. `noise` is a fresh
        generator, as step n got it. The result has a length, so `tqdm` shows its progress.

        Raises
        ------
        ReversalError
            If a stretch between two checkpoints does not come out as it did forwards.
        """
        items = self._by_recomputing() if self._undo is None else self._by_undoing(self._undo)
        return Sweep(items, lambda: self.steps)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Trajectory cannot be saved: make it again from the same arguments")

    def __repr__(self) -> str:
        steps = "not yet known" if self._steps is None else self._steps
        return f"<Trajectory, steps {steps}, with {self._room} checkpoints>"

    # ---- Forwards ----

    def _advance(self, state: State, first: int, last: int) -> State:
        """Return state number `last`, from a working copy of number `first`."""
        step, noise_at = self._step, self._noise_at
        for n in range(first, last):
            if (state := step(state, noise_at(n), n)) is None:
                raise _returned_none("step", n)
        return state

    def _forwards(self) -> Iterator[State]:
        """Yield the working state at each step. A whole pass leaves its checkpoints behind."""
        until = self._until if self._steps is None else None
        last = self._most_steps if self._steps is None else self._steps
        stops: Iterator[int] = iter(())
        if self._undo is None and last < 2**63:
            stops = binomial_stops(0, last - 1, self._room)
        elif self._undo is not None and until is None:
            stops = even_stops(last, self._room)
        # Where the length is not known, every other checkpoint is dropped when they are too many.
        spacing = 1 if self._undo is not None and until is not None else 0

        step, noise_at = self._step, self._noise_at
        n, state, kept, stop = (
            0,
            copied(self._start),
            [(0, self._start)],
            spacing or next(stops, -1),
        )
        while n < last and not (until and until(state)):
            if n == stop and spacing and len(kept) == self._room:
                kept, spacing = kept[::2], 2 * spacing
                stop = kept[-1][0] + spacing
            if n == stop:
                kept.append((n, copied(state)))
                stop = n + spacing if spacing else next(stops, -1)
            yield state
            if (state := step(state, noise_at(n), n)) is None:
                raise _returned_none("step", n)
            n += 1
        self._steps = n
        if self._end is None:
            self._end = copied(state)
        if n == last or self._undo is not None:  # or else the schedule was for another length
            self._kept = kept
        yield state

    def _run_to_the_end(self) -> tuple[int, State]:
        """Return the number of steps and the last state, which is not to be changed."""
        while self._steps is None or self._end is None:
            deque(self._forwards(), maxlen=0)
        return self._steps, self._end

    def _checkpoints(self) -> list[tuple[int, State]]:
        while (kept := self._kept) is None:
            deque(self._forwards(), maxlen=0)
        return kept

    # ---- Backwards ----

    def _by_recomputing(self) -> Iterator[tuple[int, State, ReversibleGenerator]]:
        kept, noise_at = self._checkpoints(), self._noise_at
        self._kept = None  # this sweep uses their room for others, so the next must run forwards
        far, far_state = self._run_to_the_end()
        while far:
            near, near_state = kept[-1]
            for n in range(far - 1, near - 1, -1):
                if kept[-1][0] < n:
                    self._keep_on_the_way(kept, n)
                state = kept.pop()[1]
                if n == far - 1:
                    again = self._advance(copied(state), n, far)
                    self._check(again, far_state, near_state, near, far)
                    del again, far_state
                yield n, copied(state) if n == near else state, noise_at(n)
            far, far_state = near, near_state

    def _keep_on_the_way(self, kept: list[tuple[int, State]], last: int) -> None:
        """Run from the latest checkpoint to state number `last`, and add checkpoints up to it."""
        n, state = kept[-1][0], copied(kept[-1][1])
        for stop in binomial_stops(n, last, self._room - len(kept) + 1):
            n, state = stop, self._advance(state, n, stop)
            kept.append((n, copied(state)))

    def _by_undoing(
        self, undo: Callable[[State, ReversibleGenerator, int], State]
    ) -> Iterator[tuple[int, State, ReversibleGenerator]]:
        kept, noise_at = self._checkpoints(), self._noise_at
        far, far_state = self._run_to_the_end()
        for near, near_state in reversed(kept):
            state = copied(far_state)
            for n in range(far - 1, near - 1, -1):
                if (state := undo(state, noise_at(n), n)) is None:
                    raise _returned_none("undo", n)
                if n == near:
                    self._check(state, near_state, far_state, near, far)
                    state = near_state
                yield n, copied(state), noise_at(n)
            far, far_state = near, near_state

    def _check(self, found: State, kept: State, other_end: State, near: int, far: int) -> None:
        """Compare a state with the kept one, after the steps from `near` up to `far`."""
        difference, passed_over = compare(found, kept, other_end, self._rtol)
        if new := [name for name in passed_over if name not in self._passed_over]:
            names = ", ".join(new[:5]) + (f" and {len(new) - 5} more" if len(new) > 5 else "")
            message = f"a Trajectory cannot compare {names}, so no difference there will be caught"
            warnings.warn(message, RuntimeWarning, stacklevel=caller_level())
            self._passed_over.update(new)
        if difference:
            steps = f"step {near}" if far == near + 1 else f"steps {near} to {far - 1}"
            if self._undo is None:
                raise ReversalError(f"after {steps} ran again, {difference}. {_NOT_REPEATABLE}")
            raise ReversalError(f"after undoing {steps}, {difference}. {_NOT_UNDONE}")


class Sweep(Iterator[Item]):
    """One way back through a `Trajectory`: an iterator whose length is the number of steps."""

    def __init__(self, items: Iterator[Item], length: Callable[[], int]) -> None:
        self._items, self._length = items, length

    def __iter__(self) -> Iterator[Item]:
        return self._items

    def __next__(self) -> Item:
        return next(self._items)

    def __len__(self) -> int:
        return self._length()


def _returned_none(name: str, n: int) -> TypeError:
    return TypeError(
        f"{name} returned None for n={n}: it must return the state, even if it changed it in place"
    )
