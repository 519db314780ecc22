"""The watcher that `checking` sets: it does each job, and has the ledger judge it."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from datetime import date, timedelta
from numbers import Number
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._arguments import caller_level
from .._bits.engine import Engine
from .._core.ledger import Counts, Finding, Ledger, memory_of
from .._core.source import Job, Source, new_lock
from .._sampling.table import TABLE
from .findings import NOTHING_UNDONE, error_for
from .statements import Statement, Statements, written

DRAW_NOTHING = {"reverse", "face", "advance", "seek", "atomic", "load", "assign"}
BRANCHING = {"branches", "generator"}
PICKING = {"choice", "permutation", "shuffle"}
NO_VALUES = np.empty(0, np.int64)


class Block:
    """All that one `checking` block knows.

    Its methods are called through `if_open`, which takes its lock: after a source's, never before.
    """

    def __init__(self, rtol: float) -> None:
        self.rtol, self.ledger, self._statements = rtol, Ledger(), Statements()
        self._locked, self._is_open = new_lock(), True
        self._owners: list[Source] = []  # which the ledger points into
        self._forward_texts: set[int] = set()

    def if_open(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function under the lock, unless the block has ended on another thread."""
        return self._locked(lambda: function(*arguments) if self._is_open else None)

    def watch(self, source: Source, is_replay: bool) -> None:
        """Watch a source, and all that shares its owner, from now on."""
        if source.watcher is None:
            self._owners.append(source.owner)
            source.watcher = Checker(self)
        if isinstance(watcher := source.watcher, Checker):
            watcher.is_replay |= is_replay

    def judge(
        self, source: Source, job: Job, frame: Any, counts: Counts, result: Any, is_replay: bool
    ) -> None:
        """Record a call that was made from a frame, or raise what is wrong with it."""
        kind, values = _comparable(_outcome(job, result) if job[0] == "borrow" else result)
        statement = self._statements.at(frame)
        text, width = statement.text, values.size // (source.count or 1)
        shape = _shape_mark(values.shape[not source.single :]) if values.ndim > 1 else 0
        is_known, is_branching = text in self._forward_texts, job[0] in BRANCHING
        entry = kind, memory_of(values), width, shape, text, is_known, is_branching, is_replay
        finding = self.ledger.enter(source, counts, (job, statement), entry, self.rtol)
        if finding is True:
            self._forward_texts.add(text)
        elif finding:
            raise self._error(finding, _name(job, statement), source.owner)
        if is_branching:
            is_again = is_replay or bool(np.any(source.directions < 0))
            self.ledger.begin_runs(source, counts, is_replay, job[1])
            self.watch(job[1], is_again)

    def audit(self, first_call: int, outermost: bool, complete: bool) -> bool:
        """Look over the calls from one on, as a block ends. Say whether none came back."""
        finding = self.ledger.left_behind() if outermost else None
        if finding := finding or (self.ledger.left_open(first_call) if complete else None):
            raise self._error(finding, "", self._owners[0])
        return self.ledger.is_one_way

    def close(self) -> None:
        """Leave the sources as they were, and free the record, which a traceback may outlive."""
        self._is_open = False
        for owner in self._owners:
            owner.watcher = None
        del self.ledger, self._statements, self._owners

    def _error(self, finding: Finding, call: str, owner: Source) -> Exception:
        other = _name(*self.ledger.note_of(finding.call)) if finding.call >= 0 else ""
        if isinstance(owner, Engine) and finding.branch < 0:
            return error_for(finding, call, other, _distant_part(owner))
        return error_for(finding, call, other, 0)


def _distant_part(owner: Engine) -> int:
    """Return what the ledger's positions lack, where a generator's does not fit in an int64."""
    position = owner.position_unlocked()
    return position - ((position + 2**63) % 2**64 - 2**63)


class Checker:
    """The watcher of one engine or bank."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.is_replay = False  # whether it may hold branches that were drawn again

    def refuse(self, source: Source, user: str) -> NoReturn:
        """Refuse jitted code, Dask or `exported`, whose draws could not be checked."""
        way = (
            "run the same program with NUMBA_DISABLE_JIT=1"
            if user == "jitted code"
            else "make the same draws in Python"
        )
        raise TypeError(f"{user} cannot be watched inside checking(): to check it, {way}")

    def before_reading(self, source: Source) -> None:
        """Allow a copy of the tapes, which draws nothing."""

    def __call__(self, source: Source, job: Job) -> Any:
        """Do a job and judge it. If this raises, the caller puts the source back."""
        name, block = job[0], self.block
        if name in DRAW_NOTHING:
            return source.unwatched(job)
        judged = _by_places(job) if name in PICKING else job
        result = source.unwatched(judged)
        if name in TABLE:
            counts = getattr(result, "size", 1) // (source.count or 1)
        else:
            counts = job[2] if name == "branches" else 1
        block.if_open(block.judge, source, job, sys._getframe(1), counts, result, self.is_replay)
        if judged is job:
            return result
        source.unwatched(("advance", -1))
        return source.unwatched(job)


def _name(job: Job, statement: Statement) -> str:
    return f"{written(job)} at {statement.place}"


def _by_places(job: Job) -> Job:
    """Return the job that picks the same places from a range, if those are what to compare.

    A shuffle must be judged before it changes anything. Python objects may be rebuilt or changed on
    the way back, and still be the right ones. Bad arguments are left for the job itself to report.
    """
    name, items, *others = job
    axis = others[3 if name == "choice" else 0]
    if name != "shuffle" and (
        isinstance(items, int) or (items := np.asarray(items)).dtype != object
    ):
        return job
    if isinstance(items, np.ndarray):
        is_axis = isinstance(axis, int | np.integer) and -items.ndim <= axis < items.ndim
        length = items.shape[axis] if is_axis else None
    else:
        length = len(items) if isinstance(items, Sized) else None
    if length is None:
        return ("permutation", 0, 0) if name == "shuffle" else job
    return ("choice", length, *others) if name == "choice" else ("permutation", length, 0)


def _shape_mark(shape: tuple[int, ...]) -> int:
    """Return a number for a shape, or 0 for a flat one, which may stand for any."""
    axes = tuple(length for length in shape if length != 1)
    return hash(axes) | 1 if len(axes) > 1 else 0


def _outcome(job: Job, result: Any) -> Any:
    """Return what one of NumPy's methods must give again, which an array that it changes won't."""
    if result is job[-1] and isinstance(result, np.ndarray):
        return result.shape
    return "a substream" if isinstance(result, np.random.Generator) else result


def _comparable(result: Any) -> tuple[bytes, NDArray[Any]]:
    """Return a letter for the kind of a result, and a copy of it in 64-bit numbers."""
    if result is None:
        return b"b", NO_VALUES
    kind = result.dtype.kind if isinstance(result, np.ndarray | np.generic) else "O"
    if kind == "f" or type(result) is float:
        return b"d", np.array(result, np.float64, order="C")
    if kind == "c":
        return b"d", np.array(result, np.complex128, order="C", ndmin=1).view(np.float64)
    if kind in "biu" or (isinstance(result, int) and result.bit_length() < 64):
        return b"q", np.asarray(result).astype(np.int64, order="C")
    items = result.ravel().tolist() if isinstance(result, np.ndarray | np.generic) else [result]
    return b"o", np.array([*map(_mark, items)], np.int64).reshape(getattr(result, "shape", -1))


def _mark(item: object) -> int:
    """Return a number that equal items share. It is 0 for those that are told apart by identity."""
    if isinstance(item, tuple):
        return hash(tuple(map(_mark, item)))
    is_value = isinstance(item, str | bytes | Number | date | timedelta)
    return hash(item) if is_value and item == item else 0


@contextmanager
def checked(source: Source, rtol: float, complete: bool) -> Iterator[None]:
    """Watch a source. Inside another block that covers it, the record is that block's."""
    if isinstance(watcher := source.watcher, Checker):
        block = watcher.block
        outer, first_call = block.rtol, block.if_open(lambda: len(block.ledger))
        try:
            block.rtol = rtol
            yield
            block.if_open(block.audit, first_call, False, complete)
        finally:
            block.rtol = outer
        return

    def begin() -> None:
        if source.watcher:
            raise RuntimeError("checking() cannot begin while some of these tapes are exported")
        block.if_open(block.watch, source, False)

    block = Block(rtol)
    try:
        source.call_locked(begin)
        yield
        if block.if_open(block.audit, 0, True, complete):
            warnings.warn(NOTHING_UNDONE, RuntimeWarning, stacklevel=caller_level())
    finally:
        block.if_open(block.close)


def checkers_of(sources: Iterable[Source]) -> list[Checker]:
    """Return the watchers of those that are being checked, which must all be of one block."""
    # Each owner is asked once, since another thread could begin a new block between two answers.
    owners = dict.fromkeys(source.owner for source in sources)
    found = [watcher for owner in owners if isinstance(watcher := owner.watcher, Checker)]
    if any(checker.block is not found[0].block for checker in found):
        raise ValueError(
            "these branches are in different checking() blocks: join them first, and check that"
        )
    return found


def watch_copies(checkers: list[Checker], source: Source, *, moved: bool = True) -> None:
    """Watch a source that was made from watched ones. Their tapes may have `moved` there."""
    for checker in checkers:
        block = checker.block
        block.if_open(block.watch, source, checker.is_replay and moved)
    if checkers and moved:
        block.if_open(lambda: block.ledger.follow(source))
