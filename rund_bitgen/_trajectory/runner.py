"""Takes a state from m to n, by calls of the step from Python. It knows nothing of checkpoints.

The runners for Numba and for PyTorch derive from this one, and take many steps in one call.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from .._generators.generator import ReversibleGenerator
from . import messages
from .findings import Findings
from .meter import Meter
from .noise import Noise

Step: TypeAlias = Callable[[Any, ReversibleGenerator, int], Any]
Back: TypeAlias = Callable[..., Any]
# It is shown states as they come, with their numbers, and returns True to stop the runner there.
Visit: TypeAlias = Callable[[int, Any], bool | None]


class Model(NamedTuple):
    """What is run. It ends at state number `limit`, if `until` has not ended it before."""

    step: Callable[..., Any]
    limit: int
    rtol: float
    until: Callable[[Any], Any] | None = None
    undo: Callable[..., Any] | None = None
    observe: Callable[[Any], Any] | None = None
    args: tuple[Any, ...] = ()


class Cursor:
    """A working copy of state n. It is plain data, which is passed to whoever moves it."""

    __slots__ = ("anchor", "clear_until", "n", "state", "verified")

    def __init__(self, n: int, state: Any, anchor: tuple[int, Any] | None = None) -> None:
        self.n, self.state = n, state
        self.verified = n  # it is known to agree with the first pass up to this state
        self.anchor = anchor  # a later state and its number, which the store may have let go
        self.clear_until = n  # its plan keeps no state before this one


def with_args(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[..., Any]:
    """Return a function that passes `args` last."""
    return (lambda *given: function(*given, *args)) if args else function


class Runner:
    """Moves cursors forwards."""

    stride = 1  # the steps in a stretch, of which only the last state is visited
    is_compiled = False
    why_not_compiled = ""
    # For the advice in an error: the global generators that it seeds, and if the user has `check=`.
    seeded_generators: tuple[str, ...] = ()
    has_check = True

    def __init__(self, model: Model, root: ReversibleGenerator, meter: Meter) -> None:
        self.model, self.noise, self.meter = model, Noise(root), meter
        self._step = with_args(model.step, model.args)
        self._repeats_until = False

    def repeat_until(self, repeats: bool) -> None:
        """Call `until` before steps that run again too, as is needed if it changes the state."""
        self._repeats_until = repeats

    def wants_a_sample(self, steps_ahead: int, spacing: int) -> bool:
        """Hear of the steps to come and of the checkpoints' spacing. Say whether to `prepare`."""
        return False

    def prepare(self, sample: Any) -> None:
        """Choose a stride, from a state that is not the start."""

    def advance(
        self, cursor: Cursor, stop: int, visit: Visit, findings: Findings | None = None
    ) -> None:
        """Move a cursor to state `stop`, unless `visit` or `findings` stops it before."""
        look: Visit | None = None
        if self._repeats_until:
            look = self._repeating_until(findings)
        elif findings and findings.wants_any_of(cursor.n, stop):
            look = findings.look_at
        step, spare_at, spares = self._step, self.noise.spare_at, self.noise.spares
        n, state, cursor.state = cursor.n, cursor.state, None  # so that only `step` holds its input
        began = self.meter.begin()
        try:
            while n < stop and not (look and look(n, state)):
                try:
                    state = step(state, spare_at(spares, n) or self.noise.at(n), n)
                except Exception as error:
                    messages.note_call(error, "step", n)
                    raise
                if state is None:
                    raise messages.returned_none("step", n)
                n += 1
                if visit(n, state):
                    break
        finally:
            self.meter.count(n - cursor.n, began)
        cursor.n, cursor.state = n, state

    def _repeating_until(self, findings: Findings | None) -> Visit:
        def look(n: int, state: Any) -> bool:
            if self.model.until is not None and not (findings and findings.searches_at(n)):
                self.model.until(state)
            return findings is not None and findings.look_at(n, state)

        return look

    # A runner with a stride may have these two shortcuts. Each returns None if it cannot be taken.

    def collect(self, state: Any, near: int, far: int) -> list[Any] | None:
        """Return copies of the states from `near` to `far`, both included."""
        return None

    def sweep(self, back: Back, carry: Any, state: Any, near: int, far: int) -> Any:
        """Return the carry after the steps from `far - 1` down to `near`, and state `far`."""
        return None
