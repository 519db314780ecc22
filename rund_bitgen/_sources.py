"""The sources that fill requests. They differ only in where their slots come from."""

import os
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from ._bits.base import ReversibleBitGenerator
from ._bits.period import PeriodWatch
from ._bits.state import State
from ._bits.tape import Tape
from ._checks import private
from ._core.binding import address
from ._core.source import GROUP, GROUP_BYTES, Lock, Source
from ._indices import plain_index
from ._sampling.request import Shape, plain_job
from ._sampling.slot_calls import draw_unusual
from ._sampling.substream import SubstreamBits

Result = TypeVar("Result")


class RequestSource(Source):
    """What the C calls back for in any source of values."""

    __slots__ = ()

    @property
    def first_axis(self) -> Shape:
        """The length of the axis that a result has for the branches, if any."""
        return () if self.single else (self.count,)

    def plain(self, job: tuple[Any, ...]) -> tuple[Any, ...]:
        """Raise the error in a call of one of the table's methods, or return it in plain form."""
        return plain_job(job, self.first_axis)

    def unusual(self, job: tuple[Any, ...]) -> Any:
        """Do a call of `choice` or its kin that is not plainly valid."""
        return draw_unusual(self, job)

    def cores(self) -> int:
        """Return the number of threads for ``workers=-1``."""
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def tapes(self) -> NDArray[np.uint64]:
        """Return a copy of each `rund_tape`, as five words along a last axis."""
        words: NDArray[np.uint64] = self["save", np.empty((*self.first_axis, 5), np.uint64)]
        return words


class TapeSource(RequestSource):
    """One generator's way to a bit generator's tape, which others may share."""

    __slots__ = ("_watch", "bits")

    home: Tape

    def __init__(self, bits: ReversibleBitGenerator, tape: Tape, workers: int) -> None:
        self.bits = bits
        self._watch: PeriodWatch | None = None
        Source.__init__(self, tape, workers)

    @property
    def period_watch(self) -> PeriodWatch:
        """What warns this generator of running past the period."""
        self._watch = self._watch or PeriodWatch(self.home, type(self.bits).__name__)
        return self._watch

    def expect(self, count: int) -> None:
        """Warn if the next `count` slots run past the period."""
        self.period_watch.expect(count)

    def borrower(self) -> tuple[Generator, int]:
        """Return a generator for the job "borrow", and the address of its substream."""
        bits = SubstreamBits(self.lock)
        return Generator(bits), address(bits.substream)

    def lend(self, count: int, build: Callable[[State], Result]) -> Result:
        """Pass `count` slots, and return what `build` makes of the state at their start."""

        def job() -> Result:
            self.expect(count)
            before = self.home.snapshot()
            self.home.advance(count)
            return build(before if before.direction > 0 else self.home.snapshot())

        result: Result = self["atomic", job]
        return result


class ChunkSource(RequestSource):
    """Equal runs of slots, which begin `firsts` ahead of a private tape's position."""

    __slots__ = ()

    def __init__(self, tape: Tape, firsts: ArrayLike, workers: int = 1) -> None:
        tape.direction, own = 1, private(firsts, np.int64)
        super().__init__(tape, workers, own, 0, 0, own.size, own.ctypes.data)


class BranchSource(RequestSource):
    """A bank of branches, or a view of some of them, which the job "view" makes."""

    __slots__ = ()

    @classmethod
    def blank(cls, count: int, workers: int) -> Self:
        """Return a new bank, whose branches are yet to be started."""
        try:
            memory, groups = aligned(-(-count // GROUP) * GROUP_BYTES)
        except MemoryError:
            raise MemoryError(f"{count} branches of 40 bytes do not fit in memory") from None
        return cls(Lock(), workers, memory, 0, groups, count)

    @classmethod
    def holding(cls, tapes: NDArray[np.uint64], workers: int) -> Self:
        """Return a new bank with these tapes, of five words each."""
        bank = cls.blank(tapes.size // 5, workers)
        bank["load", tapes]
        return bank

    def plain_index(self, index: Any) -> Any:
        """Raise the error in an index, or return it in plain form."""
        return plain_index(index, self.count)


def aligned(size: int) -> tuple[object, int]:
    """Return what keeps so many bytes alive, and their address, at the start of a cache line."""
    try:
        memory = np.empty(size + 64, np.uint8)
    except (ValueError, OverflowError):
        raise MemoryError from None
    return memory, (memory.ctypes.data + 63) // 64 * 64
