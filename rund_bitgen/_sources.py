"""The sources that fill requests. They differ only in where their slots come from."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from . import _core
from ._bits.base import ReversibleBitGenerator
from ._bits.period import PeriodWatch
from ._bits.state import State
from ._bits.tape import Tape
from ._sampling.request import Shape, plain_job
from ._sampling.substream import SpareBits

Result = TypeVar("Result")

MOST_WORKERS = 2**30  # for C, where any more are as good


class RequestSource(_core.Source):
    """What the C calls back for in any source of values."""

    __slots__ = ()

    @property
    def first_axis(self) -> Shape:
        """The length of the axis that a result has for the branches, if any."""
        return ()

    def plain(self, job: tuple[Any, ...]) -> tuple[Any, ...]:
        """Raise the error in a call, or return it in plain form."""
        return plain_job(job, self.first_axis)

    def cores(self) -> int:
        """Return the number of threads for ``workers=-1``."""
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


class TapeSource(RequestSource):
    """One generator's way to a bit generator's tape, which others may share."""

    __slots__ = ("_watch", "bits", "tape", "workers")

    def __init__(self, bits: ReversibleBitGenerator, tape: Tape, workers: int) -> None:
        self.bits, self.tape, self.workers = bits, tape, workers
        self._watch: PeriodWatch | None = None
        threads = workers if workers < MOST_WORKERS else MOST_WORKERS
        _core.Source.__init__(self, tape.lock, tape.owner, threads, tape.address)

    def expect(self, count: int) -> None:
        """Warn if the next `count` slots run past the period."""
        self._watch = self._watch or PeriodWatch(self.tape, type(self.bits).__name__)
        self._watch.expect(count)

    def spare(self) -> tuple[Generator, int]:
        """Return a generator for the job "whole", and the address of its substream."""
        bits = SpareBits(self.lock)
        return Generator(bits), _core.address(bits.substream)

    def lend(self, count: int, borrow: Callable[[State], Result]) -> Result:
        """Pass `count` slots, and return what `borrow` makes of the state at their start."""

        def job() -> Result:
            self.expect(count)
            before = self.tape.snapshot()
            self.tape.advance(count)
            return borrow(before if before.direction > 0 else self.tape.snapshot())

        result: Result = self["atomic", job]
        return result


class ChunkSource(RequestSource):
    """Equal runs of slots, which begin `firsts` ahead of a state. It never moves."""

    __slots__ = ()

    def __init__(self, start: State, firsts: NDArray[np.int64]) -> None:
        tape, firsts = Tape.at(start._replace(direction=1)), np.array(firsts, np.int64)
        view = 0, 0, 0, firsts.size, firsts.ctypes.data
        super().__init__(tape.lock, [tape, firsts], 1, tape.address, *view)


class Family(NamedTuple):
    """The branches that one call made, which all their views share."""

    address: int  # of the first group
    keeper: object  # what keeps that memory alive
    lock: Any
    workers: int

    @classmethod
    def around(cls, address: int, keeper: object, workers: int) -> Self:
        """Return a family with a lock of its own."""
        return cls(address, keeper, _core.Lock(), workers)


class BranchSource(RequestSource):
    """A view: the numbers of some of a family's branches. A `single` one adds no axis."""

    __slots__ = ("family", "numbers", "single", "view")

    def __init__(
        self, family: Family, numbers: range | NDArray[np.int64], single: bool = False
    ) -> None:
        self.family, self.numbers, self.single = family, numbers, single
        count = len(numbers)
        # The fields of a `rund_source`.
        if isinstance(numbers, range):
            start, step = numbers.start if count else 0, numbers.step if count > 1 else 1
            self.view = 0, family.address, start, step, count, 0
        else:
            self.view = 0, family.address, 0, 0, count, numbers.ctypes.data
        workers = min(family.workers, MOST_WORKERS)
        super().__init__(family.lock, [family.keeper, numbers], workers, *self.view, single)

    @classmethod
    def blank(cls, count: int, workers: int) -> Self:
        """Return a whole new family, whose branches are yet to be started."""
        try:
            # With room to begin on a cache line.
            memory = np.empty(-(-count // _core.GROUP) * _core.GROUP_BYTES + 64, np.uint8)
        except (MemoryError, ValueError):
            raise MemoryError(f"n={count} branches of 40 bytes do not fit in memory") from None
        address = (memory.ctypes.data + 63) // 64 * 64
        return cls(Family.around(address, memory, workers), range(count))

    @property
    def workers(self) -> int:
        """The threads that share a large fill."""
        return self.family.workers

    @property
    def first_axis(self) -> Shape:
        """The length of the axis that a result has for the branches, if any."""
        return () if self.single else (len(self.numbers),)

    def read(self, field: str) -> NDArray[np.int64]:
        """Return the "positions" or the "directions"."""
        with self.family.lock:
            return _core.read_branches(field, self.view)

    def save(self) -> bytes:
        """Return five little-endian words for each branch, as docs/stability.md lists them."""
        with self.family.lock:
            return _core.save_branches(self.view).astype("<u8", copy=False).tobytes()

    @classmethod
    def load(cls, saved: bytes, workers: int) -> Self:
        """Return a new family of the branches that were saved."""
        words = np.frombuffer(saved, "<u8").astype(np.uint64)
        new = cls.blank(words.size // 5, workers)
        _core.load_branches(new.view, words)
        return new
