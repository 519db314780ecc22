"""`Trajectory`: a run that can be treated as if every state were stored, in bounded memory.

Every request goes to the `replay`. That obeys the actions of a plan (`plans`, `schedule`), holds
states in a `store`, moves them with a `runner`, and has a `checker` hold them to the first pass.
docs/contributing.md follows ``run[n]`` through these parts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from os import PathLike
from typing import Any, Generic, TypeAlias, TypeVar, overload

from numpy.random import BitGenerator, Generator

from .._arguments import check_index, check_integer, require_version, saved_entry
from .._bits.generators import Seed
from .._core.source import source_of
from .._errors import OutOfRangeError
from .._generators.generator import Branches, ReversibleGenerator, copy_of_branch
from .._states import States
from . import going_back, sweeps
from .arguments import Arguments, validate_arguments
from .disk.carries import SavedSweep
from .disk.recording import DirectoryRecorder
from .iterators import Resumable, Sized
from .meter import Stats
from .noise import root_from
from .opening import Start, copy_the_start, open_replay
from .replay import Replay
from .schedule import ENDLESS
from .undoing import undone

State = TypeVar("State")
Carry = TypeVar("Carry")
RunSeed: TypeAlias = Seed | BitGenerator | Generator | Branches

PICKLE_VERSION = 2
_UNCHANGED: Any = object()


class Trajectory(Generic[State]):
    """A run of a simulation, which you can treat as if every state were stored.

    Look at any state, go either way, fork it, and pick it up after a crash. It keeps a few states
    as checkpoints, and recomputes the others from them, bit for bit. So it needs no inverse of the
    step, is exact over any distance, and holds a bounded number of states.

    Parameters
    ----------
    step : callable
        ``step(state, noise, n)`` returns the state after step n. `noise` is a generator for this
        step alone. The step may change `state` in place, and must depend on nothing else that
        changes.
    start : numbers, arrays, tables, tensors or objects
        The first state. The caller's own is never changed.
    seed : whatever `default_rng` takes, or one branch
        From a generator or a branch it takes one slot, as `branch()` does.
    steps : int, optional
        The run ends after so many steps.
    until : callable, optional
        The run ends at the first state for which ``until(state)`` is true. Give this, or `steps`,
        or both.
    checkpoints : int, optional
        The most states that are kept, with the start; at least 2. Five working copies come on top.
    memory : int or str, optional
        The most bytes that the kept states take, such as ``"2GB"``. With neither limit, enough are
        kept for each step to run about twice, as far as they fit in 64 MB, and at least 32.
    undo : callable, optional
        ``undo(state, noise, n)`` is the inverse of step n. It gets the same noise, and draws in the
        same order. The way back then calls it in place of `step`.
    rtol : float, optional
        How far a recomputed or undone array of reals may be from the kept one, as a fraction of
        its largest magnitude. A larger difference is a `ReversalError`.
    shared : list, optional
        Objects in the state that never change. They are never copied, compared or saved.
    directory : path, optional
        The checkpoints are files there, and the same program, run again, carries on from them.
        They hold pickles, so open only directories of your own.
    tag : anything that pickles, optional
        The parameters of the run. A directory that was made with another tag is refused.
    args : tuple, optional
        Parameters that are passed last to `step`, `undo` and a sweep's `back`. They are never
        copied, and new values do not make a jitted step compile again.
    observe : callable, optional
        ``observe(state)`` is called once for each state, and `observed` has the results.
    check : callable, optional
        ``check(state)`` is compared in the state's place. Use it to leave out timers and ids.
    progress : bool, optional
        Show each long pass on standard error. It needs tqdm.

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
    >>> run.fork(400).end == run[1000]
    True
    """

    __module__ = "rund_bitgen"

    def __init__(
        self,
        step: Callable[..., State],
        start: State,
        seed: RunSeed,
        steps: int | None = None,
        *,
        until: Callable[[State], Any] | None = None,
        checkpoints: int | None = None,
        memory: int | str | None = None,
        undo: Callable[..., State] | None = None,
        rtol: float = 1e-6,
        shared: Sequence[Any] = (),
        directory: str | PathLike[str] | None = None,
        tag: Any = None,
        args: tuple[Any, ...] = (),
        observe: Callable[[State], Any] | None = None,
        check: Callable[[State], Any] | None = None,
        progress: bool = False,
    ) -> None:
        given: tuple[Any, ...] = step, steps, until, checkpoints, memory, undo, rtol, shared
        given += directory, tag, args, observe, check, progress
        self._begin(validate_arguments(Arguments._make(given), 0), 0, start, seed)

    def _begin(
        self, arguments: Arguments, first: int, given: Any, seed: Any, *, is_root: bool = False
    ) -> None:
        """`seed` is a caller's, or with `is_root` the generator whose branches are the noise."""
        states = States(arguments.shared, arguments.check)
        start = copy_the_start(arguments, states, first, given)
        with nullcontext(copy_of_branch(seed)) if is_root else root_from(seed) as root:
            replay = open_replay(arguments, states, start, root, seed_is_fresh=seed is None)
        self._hold(arguments, states, start, root)
        self._opened: Replay | None = replay

    def _hold(
        self, arguments: Arguments, states: States, start: Start, root: ReversibleGenerator
    ) -> None:
        self._arguments, self._states, self._start, self._root = arguments, states, start, root
        self._first, self._limit = start.n, arguments.limit
        self._locked: Callable[..., Any] = source_of(root).call_locked
        self._opened = None
        self._sweeps = 0

    def _replay(self) -> Replay:
        """Return the replay, which a pickle opens only when it is used. Hold the lock."""
        if self._opened is None:
            self._opened = open_replay(
                self._arguments, self._states, self._start, self._root, is_unpickled=True
            )
        return self._opened

    @property
    def first(self) -> int:
        """The number of the first state: 0, or where a fork began."""
        return self._first

    @property
    def steps(self) -> int:
        """The number of the last state. With `until`, it runs forwards if it has not yet."""
        if self._arguments.until is None:
            return self._limit
        last: int = self._locked(self._last)
        return last

    def _last(self) -> int:
        replay = self._replay()
        return replay.finish() if replay.findings.last is None else replay.findings.last

    @property
    def end(self) -> State:
        """A copy of the last state. It runs forwards if it has not yet."""
        return self[-1]

    @property
    def observed(self) -> Any:
        """What `observe` gave for each state, stacked. It runs forwards if it has not yet.

        It is a read-only array with a row for each state, or a tuple or dict of such arrays.

        Examples
        --------
        >>> from rund_bitgen import Trajectory
        >>> Trajectory(lambda x, noise, n: x + 1, 0, 1, 3, observe=lambda x: x**2).observed
        array([0, 1, 4, 9])
        """
        if self._arguments.observe is None:
            raise ValueError("this run has no observable: make it with observe=f")
        return self._locked(lambda: self._replay().observed())

    @property
    def stats(self) -> Stats:
        """A snapshot of `steps_run`, `checkpoints`, `bytes` and `compiled`. Print it for more."""
        stats: Stats = self._locked(lambda: self._replay().stats())
        return stats

    def noise(self, n: int) -> ReversibleGenerator:
        """Return a fresh generator, as step `n` gets it."""
        return self._root.branch_at(check_index("n", n, self._limit))

    def _number(self, name: str, index: Any, *, from_end: bool = True) -> int:
        """Return the number of a state that the run has."""
        n = given = check_integer(name, index)
        if n < 0 and from_end:
            n += self._last() + 1
        if n < self._first or n > self._limit or self._replay().last_up_to(n) < n:
            last = self._replay().findings.last
            end = self._arguments.steps if last is None else last
            raise OutOfRangeError(
                f"{name}={given} is out of range: this run has the states from {self._first} "
                + ("on" if end is None else f"to {'at most ' if last is None else ''}{end}")
            )
        return n

    def __iter__(self) -> Iterator[State]:
        """Run forwards, and yield a copy of the start and of the state after each step."""
        numbers = range(self._first, self._limit + 1)
        return Resumable(lambda count: self._states_of(numbers[count:]), self._locked)

    @overload
    def __getitem__(self, index: int) -> State: ...
    @overload
    def __getitem__(self, index: slice) -> Sized[State]: ...
    def __getitem__(self, index: int | slice) -> State | Sized[State]:
        """Return a copy of state n, or an iterator over copies of the states in a slice.

        A negative number counts from the end. It runs no further than it must.
        """
        if not isinstance(index, slice):
            state: State = self._locked(self._state_at, index)
            return state
        parts = index.start, index.stop, index.step
        start, stop, stride = (
            None if x is None else check_integer("a slice's part", x) for x in parts
        )
        if stride == 0:
            raise ValueError("a slice's step cannot be zero")
        return Sized(
            lambda count: self._states_of(
                self._sliced(start, stop, stride or 1, exactly=False)[count:]
            ),
            self._locked,
            lambda: len(self._sliced(start, stop, stride or 1, exactly=True)),
        )

    def _state_at(self, index: Any) -> Any:
        return self._replay().state_at(self._number("n", index))

    def _sliced(self, start: int | None, stop: int | None, stride: int, *, exactly: bool) -> range:
        """Return the numbers in a slice. Unless `exactly`, they may go on past an unknown end."""
        furthest = start if stride < 0 else stop and stop - 1
        if any(x is not None and x < 0 for x in (start, stop)):
            last = self._last()
        elif stride > 0 and not exactly:
            last = self._limit
        else:
            last = self._last() if furthest is None else self._replay().last_up_to(furthest)
        numbers = range(last + 1)[start:stop:stride]
        if stride > 0:
            return range(max(numbers.start, self._first), numbers.stop, stride)
        return range(numbers.start, max(numbers.stop, self._first - 1), stride)

    def _states_of(self, numbers: range) -> Iterator[State]:
        replay = self._replay()
        if numbers.step > 0:
            last = replay.findings.last
            stop = numbers.stop if last is None else min(numbers.stop, last + 1)
            total = None if stop >= ENDLESS else len(range(numbers.start, stop, numbers.step))
            return replay.runner.meter.through(replay.forwards(numbers), "forwards", total)
        states = going_back.states_of(replay, numbers[::-1])
        return replay.runner.meter.through(states, "backwards", len(numbers))

    def backwards(
        self, start: int | None = None, stop: int | None = None
    ) -> Sized[tuple[int, State, ReversibleGenerator]]:
        """Yield ``(n, state, noise)``, for each n in ``reversed(range(start, stop))``.

        By default that is every step. `state` is the one before step n, and is the caller's to keep
        or change. `noise` is a fresh generator, as step n got it. The result has a length, so
        `tqdm` shows its progress.

        Raises
        ------
        ReversalError
            If a state does not come out as it did on the first pass.
        """

        def number(name: str, given: int) -> int:
            n: int = self._locked(lambda: self._number(name, given, from_end=False))
            return n

        low = self._first if start is None else number("start", start)
        high = None if stop is None else number("stop", stop)

        def steps() -> range:
            return range(low, self._last() if high is None else high)

        def items_after(count: int) -> Iterator[tuple[int, State, ReversibleGenerator]]:
            replay, stop = self._replay(), steps().stop - count
            way_back = going_back.backwards if self._arguments.undo is None else undone
            numbers, states = range(stop - 1, low - 1, -1), way_back(replay, low, stop)
            states = replay.runner.meter.through(states, "backwards", len(numbers))
            # The states come first, so that their iterator is run to its end, and closes its bar.
            return map(replay.runner.noise.with_number, states, numbers)

        return Sized(items_after, self._locked, lambda: len(steps()))

    def sweep(self, back: Callable[..., Carry], carry: Carry) -> Carry:
        """Call ``carry = back(carry, state, noise, n, *args)`` for each step, last first.

        It returns the last carry, as a loop over `backwards()` would. But it is compiled if `step`
        and `back` are jitted, and with a directory it carries on after a kill. For that, all that
        `back` adds up must be in the carry.

        Examples
        --------
        >>> from rund_bitgen import Trajectory
        >>> run = Trajectory(lambda x, noise, n: 2 * x, 1, seed=1, steps=4)
        >>> run.sweep(lambda seen, x, noise, n: [*seen, x], [])
        [8, 4, 2, 1]
        """
        if not callable(back):
            raise TypeError(f"back must be a function, not {type(back).__name__}")
        result: Carry = self._locked(self._sweep, back, carry)
        return result

    def _sweep(self, back: Callable[..., Any], carry: Any) -> Any:
        replay = self._replay()
        if not isinstance(recorder := replay.recorder, DirectoryRecorder):
            return sweeps.sweep(replay, back, carry, self._first, self._last())
        carry = SavedSweep(replay, recorder.folder, self._sweeps, back).run(carry, recorder.step)
        self._sweeps += 1
        return carry

    def fork(self, n: int, *, state: State = _UNCHANGED, **changes: Any) -> Trajectory[State]:
        """Return a new run that begins at state `n`, or at `state` in its place.

        It has this run's step numbers and noise, so with no change it is the same run. `changes`
        are any of the constructor's arguments. It inherits no `directory`, and no `undo` if `step`
        changes. ``seed=None`` gives it fresh noise, and a later `steps` extends it.

        Examples
        --------
        >>> from rund_bitgen import Trajectory
        >>> run = Trajectory(lambda x, noise, n: x + 1, 0, seed=1, steps=10)
        >>> list(run.fork(8, step=lambda x, noise, n: x + 100, steps=11))
        [8, 108, 208, 308]
        """
        if state is _UNCHANGED:
            state = changes.pop("start", _UNCHANGED)
        seed = changes.pop("seed", _UNCHANGED)
        if unknown := [name for name in changes if name not in Arguments._fields]:
            raise TypeError(f"fork() got an unexpected argument {unknown[0]!r}")
        if changes.get("step", self._arguments.step) is not self._arguments.step:
            changes.setdefault("undo", None)
        changes.setdefault("directory", None)
        arguments = validate_arguments(self._arguments._replace(**changes), 0)  # before any step
        if (first := self._locked(self._number, "n", n)) > arguments.limit:
            validate_arguments(arguments, first)
        is_root = seed is _UNCHANGED
        fork: Trajectory[State] = Trajectory.__new__(Trajectory)
        start = self[first] if state is _UNCHANGED else state
        fork._begin(arguments, first, start, self._root if is_root else seed, is_root=is_root)
        return fork

    def __getstate__(self) -> dict[str, Any]:
        if self._arguments.directory is not None:
            self._opened = None  # so that whoever gets the pickle can take the directory
        saved = {"version": PICKLE_VERSION, "first": self._first, "root": self._root}
        start = self._states.entries_of(self._start.state)
        return saved | {"start": start, **self._arguments._asdict()}

    def __setstate__(self, saved: Any) -> None:
        where = "a pickle of a Trajectory"
        require_version(saved_entry(saved, "version", where), PICKLE_VERSION, where)
        first = check_integer("first", saved_entry(saved, "first", where))
        named = {name: saved[name] for name in Arguments._fields[1:] if name in saved}
        arguments = validate_arguments(Arguments(saved.get("step"), **named), first)
        states = States(arguments.shared, arguments.check)
        given = states.from_entries(saved_entry(saved, "start", where))
        root = copy_of_branch(saved_entry(saved, "root", where))
        self._hold(arguments, states, copy_the_start(arguments, states, first, given), root)

    def __rund_meaning__(self) -> dict[str, Any]:
        """Return what decides the states, for when a run is a value that another run reads."""
        names = "step", "steps", "until", "args", "observe"
        members = {f"'s {name}": getattr(self._arguments, name) for name in names}
        return members | {f"[{self._first}]": self._start.state, "'s seed": self._root}

    def __reversed__(self) -> Iterator[State]:
        return self[::-1]

    def __repr__(self) -> str:
        last = self._opened.findings.last if self._opened else None
        known = self._limit if self._arguments.until is None else last
        place = f", in {self._arguments.directory}" if self._arguments.directory else ""
        end = "an end not yet known" if known is None else known
        return f"<Trajectory, states {self._first} to {end}{place}>"
