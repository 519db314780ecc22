"""What a run has done so far, for `Trajectory.stats` and for its progress bars."""

import dataclasses
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from time import perf_counter
from typing import Any, TypeVar

from .._states import States

Item = TypeVar("Item")
LONG_PASS = 100  # steps. The bar of a shorter pass, or of a look-up, appears only after a delay.
DELAY_SECONDS = 0.5


class Meter:
    """Counts steps, and the time that they take."""

    def __init__(self, states: States, *, shows_progress: bool = False) -> None:
        self._states, self.shows_progress = states, shows_progress
        self.steps_run, self.seconds = 0, 0.0
        self._bar: Any = None

    def begin(self) -> float:
        """Return the time by a clock that stands still during copies and fingerprints."""
        copies, checks = self._states.seconds
        return perf_counter() - copies - checks

    def count(self, steps: int, began: float) -> None:
        """Add steps that have run since `begin` gave that time."""
        self.steps_run += steps
        self.seconds += self.begin() - began

    # ---- Progress ----

    def _new_bar(self, label: str, total: int | None, *, is_a_pass: bool) -> Any:
        is_long = is_a_pass and (total is None or total >= LONG_PASS)
        options = {"delay": 0 if is_long else DELAY_SECONDS, "leave": is_a_pass, "file": sys.stderr}
        return import_module("tqdm").tqdm(desc=label, total=total, unit="step", **options)

    @contextmanager
    def forwards(self, total: int | None, *, is_a_pass: bool) -> Iterator[None]:
        """Show a bar during a block, which `moved` fills."""
        with self._new_bar("forwards", total, is_a_pass=is_a_pass) as bar:
            outer, self._bar = self._bar, bar
            try:
                yield
            finally:
                self._bar = outer

    def moved(self, steps: int) -> None:
        """Add steps to that bar, if there is one."""
        if self._bar is not None:
            self._bar.update(steps)

    def through(
        self, items: Iterable[Item], label: str, total: int | None, steps_in: Any = None
    ) -> Iterator[Item]:
        """Return the same items with a bar. Each counts as one step, or as ``steps_in(item)``."""
        return self._with_bar(items, label, total, steps_in) if self.shows_progress else iter(items)

    def _with_bar(
        self, items: Iterable[Item], label: str, total: int | None, steps_in: Any
    ) -> Iterator[Item]:
        bar = None
        try:
            for item in items:
                if bar is None:  # only now, since the first may need a pass with a bar of its own
                    bar = self._new_bar(label, total, is_a_pass=True)
                steps = steps_in(item) if steps_in else 1
                yield item
                del item
                bar.update(steps)
        finally:
            if bar is not None:
                bar.close()


@dataclasses.dataclass(frozen=True, repr=False)
class Stats:
    """What a run had done when `Trajectory.stats` was read. Print it for more."""

    steps_run: int  # calls of the step in this process, those that ran again included
    checkpoints: int  # the states that are kept, with the start
    bytes: int  # that those take
    compiled: bool  # whether steps have run in a compiled loop
    _seconds: dict[str, float]
    _remarks: tuple[str, ...]

    def __repr__(self) -> str:
        times = ", ".join(f"{name} {seconds:.3g} s" for name, seconds in self._seconds.items())
        lines = [
            f"steps run: {self.steps_run:,}" + (", compiled" if self.compiled else ""),
            f"checkpoints: {self.checkpoints:,}, of {self.bytes:,} bytes in all",
            f"time: {times}",
        ]
        return "\n".join([*lines, *self._remarks])
