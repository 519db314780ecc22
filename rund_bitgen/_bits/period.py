"""The warning that a generator has begun to repeat itself."""

import warnings

from .._arguments import caller_level
from .engine import Engine


class PeriodWarning(RuntimeWarning):
    """A generator's draws have run past its period, so its values repeat."""

    __module__ = "rund_bitgen"


class PeriodWatch:
    """The stretch of tape that holds position 0 and all of one generator's draws."""

    def __init__(self, engine: Engine, name: str) -> None:
        self._engine, self._name = engine, name
        self._low = self._high = 0
        self._warned = False

    def warn_before(self, count: int) -> None:
        """Warn, once, if the next `count` draws make the stretch longer than the period.

        This comes before the draws, so that a warning raised as an error moves nothing.
        """
        if count and not self._warned:
            start = self._engine.position
            self.cover(start, start + count * self._engine.direction)

    def cover(self, start: int, end: int) -> None:
        """Extend the stretch over two positions, and warn once if it outgrows the period."""
        low, high = min(self._low, start, end), max(self._high, start, end)
        if high - low > self._engine.period and not self._warned:
            message = (
                f"draws from position {low} to {high} run past {self._name}'s period of "
                f"{self._engine.period} slots, so values repeat; Rund128's period is 2**128"
            )
            warnings.warn(message, PeriodWarning, stacklevel=caller_level())
            self._warned = True
        self._low, self._high = low, high
