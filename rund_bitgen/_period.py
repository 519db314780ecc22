"""The warning that a generator has begun to repeat itself."""

import inspect
import warnings

from ._base import ReversibleBitGenerator


class PeriodWarning(RuntimeWarning):
    """A generator's draws have run past its period, so its values repeat."""

    __module__ = "rund_bitgen"


class PeriodWatch:
    """The stretch of tape that holds position 0 and all of one generator's draws."""

    def __init__(self) -> None:
        self._low = self._high = 0
        self._warned = False

    def expect(self, bits: ReversibleBitGenerator, count: int) -> None:
        """Warn, once, if the next `count` draws make the stretch longer than the period.

        This comes before the draws, so that a warning raised as an error moves nothing.
        """
        if self._warned or not count:
            return
        start = bits.position
        end = start + count * bits.direction
        low, high = min(self._low, start, end), max(self._high, start, end)
        if high - low > bits._period:
            message = (
                f"draws from position {low} to {high} run past {type(bits).__name__}'s period of "
                f"{bits._period} slots, so values repeat; Rund128's period is 2**128"
            )
            warnings.warn(message, PeriodWarning, stacklevel=_caller_level())
            self._warned = True
        self._low, self._high = low, high


def _caller_level() -> int:
    """Return the `stacklevel` of the first frame outside this package."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level
