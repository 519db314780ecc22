"""The sources that fill requests. They differ only in where their slots come from."""

import os
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from .._arguments import owned_copy
from .._bits.base import ReversibleBitGenerator
from .._bits.engine import Engine
from .._bits.period import PeriodWatch
from .._bits.state import State
from .._core.source import Job, Source
from .._sampling.request import Shape, checked_job
from .._sampling.slot_calls import fall_back
from .._sampling.substream import SubstreamBits
from .indices import checked_index

Result = TypeVar("Result")


class RequestSource(Source):
    """Any source of values."""

    __slots__ = ()

    @property
    def first_axis(self) -> Shape:
        """The length of the axis that a result has for the branches, if any."""
        return () if self.single else (self.count,)

    def read(self, reader: Callable[..., Result], *arguments: Any) -> Result:
        """Call a function that reads the tapes, unless they are exported and so out of date."""
        result: Result = self.call_locked(self._read, reader, arguments)
        return result

    def _read(self, reader: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        if watcher := self.watcher:
            watcher.before_reading(self)
        return reader(*arguments)

    def tapes(self) -> NDArray[np.uint64]:
        """Return a copy of the tapes."""
        return self.read(self.save)

    # The jobs in C call back to these three.

    def check_arguments(self, job: Job) -> Job:
        """Raise the error in a call of one of the table's methods, or return it as C reads it."""
        return checked_job(job, self.first_axis)

    def choice_fallback(self, job: Job) -> Any:
        """Do a call of `choice` or its kin that is not plainly valid."""
        return fall_back(self, job)

    def count_cores(self) -> int:
        """Return the number of threads for ``workers=-1``."""
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


class GeneratorSource(RequestSource):
    """One generator's way to a bit generator's engine, which others may share."""

    __slots__ = ("_watch", "bits")

    owner: Engine
    # Whoever makes the source sets this. A branch has its engine here, until it needs more.
    bits: ReversibleBitGenerator | Engine
    _watch: PeriodWatch

    @property
    def period_watch(self) -> PeriodWatch:
        """What warns this generator of running past the period. Use it under the lock."""
        if not hasattr(self, "_watch"):
            name = "Rund128" if self.bits is self.owner else type(self.bits).__name__
            self._watch = PeriodWatch(self.owner, name)
        return self._watch

    def lend(self, count: int, build: Callable[[State], Result]) -> Result:
        """Pass `count` slots, and return what `build` makes of the state at their start."""

        def pass_slots() -> Result:
            self.warn_if_period_exceeded(count)
            before = self.owner.snapshot()
            self.owner.advance(count)
            return build(before if before.direction > 0 else self.owner.snapshot())

        result: Result = self["atomic", pass_slots]
        return result

    # The jobs in C call back to these two.

    def warn_if_period_exceeded(self, count: int) -> None:
        """Warn if the next `count` slots run past the period."""
        self.period_watch.warn_before(count)

    def make_borrower(self) -> tuple[Generator, object]:
        """Return a generator for the job "borrow", and the capsule that leads to its substream."""
        bits = SubstreamBits(self.lock)
        return Generator(bits), bits.capsule


class ChunkSource(RequestSource):
    """Equal runs of slots, which begin `offsets` ahead of a private engine's position."""

    __slots__ = ()

    def __init__(self, engine: Engine, offsets: ArrayLike, workers: int = 1) -> None:
        engine.direction = 1
        super().__init__(engine, workers, offsets=owned_copy(offsets, np.int64))


class BranchSource(RequestSource):
    """A bank of branches, or a view of some of them."""

    __slots__ = ()

    @classmethod
    def blank(cls, count: int, workers: int) -> Self:
        """Return a new bank, whose branches are yet to be started."""
        if count >= 2**63:
            raise MemoryError(f"{count} branches of 40 bytes do not fit in memory")
        return cls(None, workers, branches=count)

    @classmethod
    def holding(cls, tapes: NDArray[np.uint64], workers: int) -> Self:
        """Return a new bank with these tapes, of five words each."""
        bank = cls.blank(tapes.size // 5, workers)
        bank["load", tapes]
        return bank

    def indexed(self, index: Any) -> Self:
        """Return the view by any index, or raise its error."""
        return self.view(index) or self.view_of_checked(checked_index(index, self.count))
