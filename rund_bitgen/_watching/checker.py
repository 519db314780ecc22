"""The watcher that `checking` sets: it does each job, and has the ledger judge it."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._bits.tape import Tape
from .._core.ledger import Counts, Finding, Ledger, memory_of
from .._core.source import Source
from .._sampling.table import TABLE
from .findings import error_for
from .statements import Statement, Statements, written

DRAW_NOTHING = {"reverse", "face", "advance", "seek", "atomic", "save", "load"}
NO_VALUES = np.empty(0, np.int64)
KINDS: dict[np.dtype[Any], bytes] = {np.dtype(np.float64): b"d", np.dtype(np.int64): b"q"}

Job = tuple[Any, ...]


class Block:
    """All that one `checking` block knows."""

    def __init__(self, root: Source, rtol: float) -> None:
        self.rtol, self.lock, self.is_open = rtol, threading.RLock(), True
        self.ledger, self.statements = Ledger(), Statements()
        self._homes: list[Source] = []  # which the ledger points into
        self._forward_texts: set[int] = set()
        self.watch(root, is_replay=False)

    def watch(self, source: Source, is_replay: bool) -> None:
        """Cover a source's whole home from now on."""
        with self.lock:
            if source.watcher is None and self.is_open:
                self._homes.append(source.home)
                source.watcher = Checker(self)
            if isinstance(source.watcher, Checker):
                source.watcher.is_replay |= is_replay

    def judge(
        self, source: Source, job: Job, frame: Any, counts: Counts, result: Any, is_replay: bool
    ) -> None:
        """Enter a call that has been made from a frame, or raise what is wrong with it."""
        if type(result) is np.ndarray and job[0] != "borrow" and result.dtype in KINDS:
            kind, values = KINDS[result.dtype], result.copy()  # the commonest, by a shorter way
        else:
            kind, values = _comparable(_outcome(job, result))
        statement, ledger = self.statements.at(frame), self.ledger
        text, before, width = statement.text, len(ledger.calls), values.size // (source.count or 1)
        entry = kind, memory_of(values), width, text, text in self._forward_texts, is_replay
        if finding := ledger.enter(source, counts, (job, statement), entry, self.rtol):
            raise self._error(finding, _name(job, statement), source.home)
        if len(ledger.calls) > before:
            self._forward_texts.add(text)

    def audit(self) -> None:
        """Raise if a call was left behind."""
        if finding := self.ledger.audit():
            raise self._error(finding, "", self._homes[0])

    def close(self) -> None:
        """Leave the sources as they were, and free the record, which a traceback may outlive."""
        with self.lock:
            self.is_open = False
            for home in self._homes:
                home.watcher = None
            del self.ledger, self.statements, self._homes

    def _error(self, finding: Finding, call: str, home: Source) -> Exception:
        other = _name(*self.ledger.calls[finding.call]) if finding.call >= 0 else ""
        if isinstance(home, Tape) and finding.branch < 0:
            return error_for(finding, call, other, home.position - home.positions)
        return error_for(finding, call, other, 0)


class Checker:
    """The watcher of one home."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.is_replay = False  # whether the home may hold branches that were drawn again

    def refuse(self, source: Source, user: str) -> NoReturn:
        """Raise for a user that would draw unseen."""
        way = (
            "run the same program with NUMBA_DISABLE_JIT=1"
            if user == "jitted code"
            else "make the same draws in Python"
        )
        raise TypeError(f"{user} cannot be watched inside checking(): to check it, {way}")

    def __call__(self, source: Source, job: Job) -> Any:
        name, block, counts = job[0], self.block, 0
        if name in DRAW_NOTHING:
            return source["unwatched", job]
        # A shuffle is judged before it changes anything, and by its order.
        done = ("permutation", _shuffled_length(*job[1:]), 0) if name == "shuffle" else job
        try:
            result = source["unwatched", done]
            if name in TABLE:
                counts = getattr(result, "size", 1) // (source.count or 1)
            else:
                counts = job[2] if name == "branches" else 1
            with block.lock:
                if block.is_open:
                    block.judge(source, job, sys._getframe(1), counts, result, self.is_replay)
                if block.is_open and name in ("branches", "generator"):
                    block.ledger.begin_runs(source, counts, self.is_replay, job[1])
                    block.watch(job[1], self.is_replay or bool(np.any(source.directions < 0)))
        except BaseException:
            source["unwatched", ("advance", -counts)]
            raise
        if done is job:
            return result
        source["unwatched", ("advance", -1)]
        return source["unwatched", job]


def _name(job: Job, statement: Statement) -> str:
    return f"{written(job)} at {statement.place}"


def _shuffled_length(x: Any, axis: Any) -> int:
    try:
        return int(x.shape[axis] if isinstance(x, np.ndarray) else len(x))
    except (TypeError, IndexError):
        return 0  # and the shuffle itself then says why


def _outcome(job: Job, result: Any) -> Any:
    """Return what a call must give again. Where it rearranges an array in place, that changes."""
    if job[0] == "borrow" and result is job[-1] and isinstance(result, np.ndarray):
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
    return b"o", np.array([*map(_mark, items)], np.int64)


def _mark(item: object) -> int:
    try:
        return hash(item) if item == item else 0
    except (TypeError, ValueError):
        return id(item)


@contextmanager
def checked(source: Source, rtol: float) -> Iterator[None]:
    """Watch a source's home. Inside another block that covers it, only `rtol` changes."""
    if isinstance(source.watcher, Checker):
        block = source.watcher.block
        outer, block.rtol = block.rtol, rtol
        try:
            yield
        finally:
            block.rtol = outer
        return
    with source.lock:
        if source.watcher:
            raise RuntimeError("checking() cannot begin while some of these tapes are exported")
        block = Block(source, rtol)
    try:
        yield
        with block.lock:
            block.audit()
    finally:
        block.close()


def checkers_of(sources: Iterable[Source]) -> list[Checker]:
    """Return the watchers of those that are being checked, which must all be of one block."""
    found = [source.watcher for source in sources if isinstance(source.watcher, Checker)]
    if any(checker.block is not found[0].block for checker in found):
        raise ValueError(
            "these branches are in different checking() blocks: join them first, and check that"
        )
    return found


def watch_copies(checkers: list[Checker], source: Source, *, moved: bool = True) -> None:
    """Cover a source that was made from watched ones. Their tapes may have `moved` there."""
    for checker in checkers:
        checker.block.watch(source, checker.is_replay and moved)
    if checkers and moved:
        with (block := checkers[0].block).lock:
            if block.is_open:
                block.ledger.follow(source)
