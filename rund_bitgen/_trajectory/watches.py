"""What looks on during the first pass, for faults that no fingerprint would show in time."""

import sys
import threading
from time import perf_counter
from typing import Any

from .._errors import RefusedPartError
from .._generators import process_wide
from .._states import MET_UNREADABLE, SECONDS_ON_OBJECTS, States, losses
from .._states.comparing import parts_of
from .._states.fingerprints import fingerprint, fingerprint_of_constant, new_report
from .._states.survey import KEEP_OUTSIDE
from . import messages
from .checker import Checker
from .runner import Cursor

WORK_PER_LOOK = 20  # a watch looks so seldom that it takes one part in so many of the time
FREE_SECONDS = 1.0  # for which steps that draw from a global generator all run twice


class Watch:
    """A replay calls these round each call of the runner on the first pass."""

    def veto(self) -> None:
        """Raise if no state of the run can be trusted. It is called for later passes too."""

    def before_steps(self, cursor: Cursor) -> None:
        """Look at the state from which they begin."""

    def after_steps(self, cursor: Cursor) -> None:
        """Look at the state that they have reached."""

    def at_the_end(self, cursor: Cursor) -> None:
        """Look at the run's last state."""


class Recorder:
    """Saves a run's progress. This one is for a run in memory, which has nothing to save."""

    remark = ""  # for `stats`

    def begin(self) -> None:
        """Hear that steps are about to give something new."""

    def is_due(self) -> bool:
        """Say whether it is time to save."""
        return False

    def save_progress(self, n: int, state: Any) -> None:
        """Save the notes, and this confirmed state if it is the furthest."""

    def save_notes(self) -> None:
        """Save the marks, and what `until` and `observe` have found."""


class GlobalDraws(Watch):
    """Warns if steps draw from a global generator, and give another state when they run again."""

    def __init__(self, checker: Checker, states: States) -> None:
        self._checker, self._states = checker, states
        self._glance: process_wide.Glance = ()
        self._origin: Cursor | None = None  # a copy of the state before the steps
        self._since = 0
        self._began = 0.0
        self._allowance = FREE_SECONDS  # for running steps again
        self._harmless: set[str] = set()  # generators that the step seeds, or that were warned of
        self._is_suspicious = False

    def before_steps(self, cursor: Cursor) -> None:
        """Look at the generators, and copy the state if the steps will have to run again."""
        self._origin = None
        if self._is_suspicious and self._allowance > 0:
            self._origin = Cursor(cursor.n, self._states.copy(cursor.state))
        self._since, self._began, self._glance = cursor.n, perf_counter(), process_wide.glance()

    def after_steps(self, cursor: Cursor) -> None:
        """If a generator has moved, run the steps again. A draw may have no effect on the state."""
        moved = [
            name for name in process_wide.moved_since(self._glance) if name not in self._harmless
        ]
        origin, self._origin, began = self._origin, None, perf_counter()
        self._allowance += (began - self._began) * 2 / WORK_PER_LOOK
        if not moved or (self._is_suspicious and origin is None):
            return
        cursor.state = self._states.copy(cursor.state)  # in case it is a buffer of the step's own
        origin, before = origin or self._checker.load(self._since), process_wide.glance()
        deadline = 0 if self._is_suspicious else began + FREE_SECONDS + 2 * (began - self._began)
        with process_wide.restored() as restoring:  # so that the run gets what a plain loop would
            repeats = self._checker.repeats(origin, cursor.n, deadline)
            still_moving = process_wide.moved_since(before)
            if repeats and threading.active_count() > 1:  # whose draws must not come twice
                restoring.pop_all()
        self._allowance -= perf_counter() - began
        self._harmless |= {name for name in moved if not repeats or name not in still_moving}
        self._is_suspicious = not self._harmless.issuperset(moved)
        if not repeats:
            messages.warn(
                f"{messages.steps_between(self._since, cursor.n)} cannot be relied on to give the "
                f"same state twice. {messages.global_draws(moved)}"
            )


class Constants(Watch):
    """Warns if the steps change something that is never copied."""

    def __init__(self, shared: tuple[Any, ...], args: tuple[Any, ...]) -> None:
        lists = {"shared": shared, "args": args}
        self._named = {
            f"{name}[{i}]": x for name, each in lists.items() for i, x in enumerate(each)
        }
        self._sharing, self._report = shared, new_report()
        self._fingerprints: dict[str, int] | None = None
        self._look_due = 0.0

    def _look(self) -> dict[str, int]:
        began = perf_counter()
        fingerprints = {
            name: fingerprint_of_constant(x, report=self._report) for name, x in self._named.items()
        }
        self._look_due = (now := perf_counter()) + WORK_PER_LOOK * (now - began)
        return fingerprints

    def before_steps(self, cursor: Cursor) -> None:
        """Take the fingerprints, the first time."""
        if self._fingerprints is None:
            self._fingerprints = self._look()
            self._look_due = 0.0 if self._look_due - perf_counter() < 0.01 else self._look_due
            self._warn_of_engines()

    def _warn_of_engines(self) -> None:
        for place, value in enumerate(self._sharing if self._report[MET_UNREADABLE] else ()):
            if any(meaning is None and not _is_pythons(x) for _, x, meaning in parts_of(value)):
                messages.warn(
                    f"shared[{place}], a {type(value).__name__}, cannot be looked into, so nothing "
                    "will notice if a step changes it. Then every state that is computed again is "
                    f"wrong. If it does change, {KEEP_OUTSIDE}."
                )

    def after_steps(self, cursor: Cursor) -> None:
        """Take them again, now and then."""
        if perf_counter() >= self._look_due:
            self.at_the_end(cursor)

    def at_the_end(self, cursor: Cursor) -> None:
        """Take them again."""
        before = self._fingerprints
        if before and (changed := [n for n, now in self._look().items() if now != before[n]]):
            self._fingerprints = {}
            messages.warn(
                f"{messages.listed(changed)} changed while the run went forwards, by state "
                f"{cursor.n}. It is never copied, so states that are computed again may be wrong. "
                f"Put what changes into the state. If that cannot be copied, {KEEP_OUTSIDE}."
            )


def _is_pythons(value: Any) -> bool:
    """Say whether an object is of the standard library's, as a lock or a file is."""
    library = str(type(value).__module__).partition(".")[0]
    return library in sys.stdlib_module_names and library != "builtins"


class Copies(Watch):
    """Reports a copy that loses something, at the start, at an early state, and now and then."""

    def __init__(self, states: States, *, is_on_disk: bool) -> None:
        self._states, self._routes = states, (False, True) if is_on_disk else (False,)
        self._first: dict[bool, tuple[losses.Audit, int]] = {}  # by route
        self._look_due = 0.0
        self._loss: losses.Loss | None = None

    def look_at(self, state: Any) -> None:
        """Hold a state against its copies."""
        began, shared = perf_counter(), self._states.shared
        for through_a_file in self._routes if not self._states.is_plain(state) else ():
            audit = losses.audit(state, shared, through_a_file=through_a_file)
            loss = losses.loss_in(audit, *self._first.get(through_a_file, (None, None)))
            self._first.setdefault(through_a_file, (audit, fingerprint([state], shared=shared)))
            if loss and (loss.is_certain or not self._loss):
                self._loss = loss
                self.veto()
                messages.warn(loss.message)
        self._look_due = (now := perf_counter()) + WORK_PER_LOOK * (now - began)

    def look_at_the_start(self, start: Any) -> None:
        """Do so for the user's own start, and be ready to do so again after the first steps."""
        self.look_at(start)
        self._look_due = 0.0

    def veto(self) -> None:
        """Refuse to go on, once a loss is certain."""
        if self._loss and self._loss.is_certain:
            raise RefusedPartError(self._loss.message)

    def after_steps(self, cursor: Cursor) -> None:
        """Look, if it is time to."""
        if perf_counter() >= self._look_due:
            self.at_the_end(cursor)

    def at_the_end(self, cursor: Cursor) -> None:
        """Look, unless the last fingerprint met no objects."""
        if self._states.check or self._states.hashing[SECONDS_ON_OBJECTS]:
            self.look_at(cursor.state)
