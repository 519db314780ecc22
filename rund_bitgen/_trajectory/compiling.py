"""Decides when a run with a jitted step is long enough to compile loops for."""

from .._states.libraries import is_compiled_function
from . import messages, schedule
from .stepping import Stepper

WORTH_COMPILING = 20_000  # steps, which take Python about as long as a compilation takes
STRETCH_BYTES, LONGEST_STRETCH = 10**6, 2**14


class Compiler:
    """Gives a stepper compiled stretches, once enough steps have been asked of it."""

    def __init__(self, stepper: Stepper, checkpoints: int | None) -> None:
        self._stepper, self._cells = stepper, checkpoints or schedule.DEFAULT_LEAST
        self._is_possible = is_compiled_function(type(stepper.model.step))
        self._asked_for, self._longest = 0, 1

    def consider(self, steps: int) -> None:
        """Count steps that are about to be run."""
        if not self._is_possible:
            return
        stepper, self._asked_for = self._stepper, self._asked_for + steps
        if stepper.compiled is None and self._asked_for >= WORTH_COMPILING:
            self._compile()
        # A power of two, so that the ends of longer stretches were those of shorter ones too.
        most = min(self._longest, stepper.length() // self._cells)
        stepper.stride = max(stepper.stride, 1 << max(most.bit_length() - 1, 0))

    def _compile(self) -> None:
        from .._numba.stretches import CompiledStretches  # only now, as it imports Numba

        stepper, model, first = self._stepper, self._stepper.model, self._stepper.store.first
        # The start may be of another type than the later states, as 0 is for floats.
        stepper.advance(cursor := stepper.cursor_before(first), first + 1)
        compiled = CompiledStretches(
            model.step, model.until, stepper.noise.root, STRETCH_BYTES, messages.note_step
        )
        self._is_possible = compiled.takes(cursor.state)
        if self._is_possible:
            stepper.stretches = stepper.compiled = compiled
            self._longest = min(LONGEST_STRETCH, STRETCH_BYTES // compiled.bytes_of(cursor.state))
