"""Saves a run's progress by the clock, and keeps the header true to the program that is running."""

from time import monotonic
from typing import Any, NamedTuple

from ..._states.programs import Description, describe
from ..arguments import Arguments
from ..checker import Checker
from ..findings import Findings
from ..watches import Recorder
from .folder import Folder
from .header import digest, write_header
from .notes import Notes
from .store import DirectoryStore

FIRST_SAVE_SECONDS, LONGEST_SECONDS = 1.0, 600.0
GROWTH = 0.1  # of the time so far, after which the next save comes
WORK_PER_SAVE = 10  # saving takes at most one part in so many of the time


class Program(NamedTuple):
    """The user's functions: a description of the step, and digests of those of the others."""

    step: Description
    until: str | None
    observe: str | None


def describe_program(arguments: Arguments, start: Any) -> Program:
    """Describe the functions as they are now."""
    values = {f"shared[{place}]": each for place, each in enumerate(arguments.shared)}
    args = {f"args[{place}]": each for place, each in enumerate(arguments.args)}
    step = describe("step", arguments.step, values | args, start, calls_any_method=True)
    until, observe = (
        None
        if function is None
        else digest(describe("f", function, values, start, calls_any_method=False))
        for function in (arguments.until, arguments.observe)
    )
    return Program(step, until, observe)


class DirectoryRecorder(Recorder):
    """`header` is the one on disk. Its `steps` describe each step that made some of the states."""

    def __init__(
        self,
        folder: Folder,
        store: DirectoryStore,
        checker: Checker,
        findings: Findings,
        notes: Notes,
        arguments: Arguments,
    ) -> None:
        self.folder, self._store, self._checker, self._findings = folder, store, checker, findings
        self._notes, self._arguments = notes, arguments
        self._header: dict[str, Any] = {}
        self._programs: tuple[Program, Program] | None = None
        self._began: float | None = None
        self._due = 0.0

    def describe(self) -> Program:
        """Describe the functions as they are now."""
        return describe_program(self._arguments, self._store.look(self._store.first))

    def take_over(self, header: dict[str, Any], on_disk: dict[str, Any], program: Program) -> None:
        """Make the directory this run's, once the opening has accepted it."""
        # Steps that the opening has run may have changed a counter of their own.
        has_run = self._store.furthest > self._store.first
        self._programs, self._header = (program, self.describe() if has_run else program), on_disk
        self._write_header(header)
        resumed = f"resumed from {self.folder.directory} at state {self._store.furthest:,}"
        self.remark = resumed if has_run else f"began afresh in {self.folder.directory}"
        if not self.folder.may_write:
            self.remark += ", which it only reads"

    @property
    def step(self) -> Description:
        """The description of the step, as it was when the run was opened."""
        return self._programs[0].step if self._programs else {}

    def _write_header(self, header: dict[str, Any]) -> None:
        if header != self._header and self.folder.may_write:
            write_header(self.folder.directory, header, self.folder.path("part"))
        self._header = header

    def begin(self) -> None:
        """Before the first new step, record the step that takes it."""
        if self.folder.is_forked:
            raise RuntimeError(
                f"the directory {self.folder.directory} belongs to the process that this one was "
                "forked from: make the Trajectory in the process that runs it"
            )
        if self._began is None and self._programs:
            (program, after_opening), now = self._programs, self.describe()
            is_empty = self._checker.frontier == self._store.first
            if now != after_opening:  # the user has changed a value since making the run
                pairs = zip(program[1:], after_opening[1:], now[1:], strict=True)
                self._notes.change_owners(
                    *(old if then == new else new if is_empty else None for old, then, new in pairs)
                )
            step = program.step if now.step == after_opening.step else now.step
            earlier = [] if is_empty else [each for each in self._header["steps"] if each != step]
            if is_empty or step not in self._header["steps"]:
                self._write_header(self._header | {"steps": [*earlier, step]})
            self._began = monotonic()
            self._due = self._began + FIRST_SAVE_SECONDS

    def is_due(self) -> bool:
        """Say whether it is time to save."""
        return self._began is not None and monotonic() >= self._due and self.folder.may_write

    def save_progress(self, n: int, state: Any) -> None:
        """Save the notes, and this confirmed state if it is the furthest."""
        assert self._began is not None
        began = monotonic()
        self._notes.save(self._checker.marks, self._checker.frontier, self._findings, sync=True)
        if n > self._store.latest(2**63):
            self._store.save_furthest(n, state)
        now = monotonic()
        wait = min(GROWTH * (now - self._began), LONGEST_SECONDS)
        self._due = now + max(wait, WORK_PER_SAVE * (now - began))

    def save_notes(self) -> None:
        """Save the marks, and what `until` and `observe` have found."""
        if self.folder.may_write:
            self._notes.save(self._checker.marks, self._checker.frontier, self._findings)
