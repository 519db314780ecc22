"""Begins a run in a directory, or picks it up from there. A refusal changes no file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._errors import AnotherRunError, ReversalError
from ..._states import States
from ..._states.programs import Description, changes_between
from .. import messages
from ..arguments import Arguments
from ..checker import Checker
from ..findings import Findings
from ..marks import Marks
from ..plans import Drop
from ..replay import Replay
from ..runner import Runner
from ..schedule import Limits
from ..watches import Watch
from . import format_1, rechecking
from .folder import Folder, take_lock
from .header import HEADER, VERSION, read_header
from .identity import OWN_DIRECTORY, Identity, Seed, recognise
from .notes import Notes
from .recording import DirectoryRecorder
from .store import DirectoryStore


def open_directory(
    arguments: Arguments,
    states: States,
    start: Any,
    seed: Seed,
    runner: Runner,
    findings: Findings,
    make_watches: Callable[[Checker], list[Watch]],
    *,
    may_share: bool,
) -> Replay:
    """Return a run's replay. With `may_share`, it only reads if another process has the lock."""
    assert arguments.directory is not None
    directory, identity = Path(arguments.directory), Identity(states, start, arguments)
    if not (directory / HEADER).exists():
        identity.require_readable()
    lock = take_lock(directory, may_share=may_share)
    on_disk = read_header(directory)
    found = recognise(directory, on_disk, identity, seed)
    runner.noise.root.bit_generator.state = found.seed.state
    folder = Folder(directory, found.run_id, lock)
    store = DirectoryStore(states, seed.first, start, identity.start_bytes, folder)
    notes = Notes(folder)
    marks, saved_up_to = _marks_that_hold(notes, store, arguments.limit)
    checker = Checker(runner, store, marks)
    recorder = DirectoryRecorder(folder, store, checker, findings, notes, arguments)
    limits = _limits_of(arguments, on_disk, store)
    replay = Replay(runner, store, checker, findings, limits, make_watches(checker), recorder)

    program, has_states = recorder.describe(), saved_up_to > seed.first
    steps: list[Description] = on_disk.get("steps", [{}]) if has_states else [program.step]
    if found.is_format_1:
        steps = [program.step]  # which is all that can be known
    if not has_states:
        notes.forget("until", "rows")
    elif not (found.is_format_1 and format_1.probe(replay, folder)):
        is_proven = _hold_step_to_states(replay, directory, steps, program.step)
        if is_proven and checker.frontier == saved_up_to:
            # Between two marks, an edit may have changed what was observed, so that is done again.
            steps = [program.step]
            notes.forget("until", "rows")
    notes.read_findings(findings, program.until, program.observe)
    if found.is_format_1:
        format_1.resume_search(replay, findings, on_disk)
    if findings.last is not None:
        store.hide_after(findings.last)

    folder.claim(program)
    if not found.has_start and folder.may_write:
        identity.save(folder, found.seed)
    notes.settle(marks, checker.frontier)
    if found.is_format_1:
        recorder.save_notes()
    header = {"version": VERSION, "id": found.run_id, "seed": found.seed.state, "first": seed.first}
    recorder.take_over(
        header | {"fresh": found.seed.is_fresh, "room": [*limits[:2]], "steps": steps},
        on_disk,
        program,
    )
    folder.erase("fingerprints")
    folder.erase("part")
    given = [arguments.checkpoints, arguments.memory]
    if given not in ([None, None], on_disk.get("room")):
        replay.drop(replay.planner(is_opening=True).make_room(0, 0, 2) or Drop(()))
    return replay


def _limits_of(arguments: Arguments, header: dict[str, Any], store: DirectoryStore) -> Limits:
    """Return the run's own limits, or else those that the directory was last given."""
    checkpoints, memory = arguments.checkpoints, arguments.memory
    if checkpoints is None and memory is None:
        checkpoints, memory = header.get("room", (None, None))
        usual = Limits(None, None, is_on_disk=True).room_for(store.furthest - store.first)
        if "room" not in header and not usual.fits(*store.totals()):
            checkpoints = store.totals()[0] + 1  # so that all its files can stay
    return Limits(checkpoints, memory, is_on_disk=True)


def _marks_that_hold(notes: Notes, store: DirectoryStore, limit: int) -> tuple[Marks, int]:
    """Return the marks, and the furthest saved state. Hide the states beyond `limit`.

    A new version of some library may have changed the fingerprints. If a saved state no longer has
    its own, only the checkpoints are marks.
    """
    marks, saved_up_to = notes.read_marks(), store.furthest
    store.hide_after(limit)
    while (state := store.look(furthest := store.furthest)) is None:
        saved_up_to = store.furthest if furthest == saved_up_to else saved_up_to
    if furthest > store.first:
        fingerprint = store.states.short_fingerprint(state)
        if marks.get(furthest) not in (0, fingerprint):
            marks = Marks()
        marks.set(furthest, fingerprint)
    marks.forget_after(saved_up_to)
    return marks, saved_up_to


def _hold_step_to_states(
    replay: Replay, directory: Path, steps: list[Description], step: Description
) -> bool:
    """Raise or warn unless the step is the saved one. Say if an edit has been proven harmless."""
    changes = [change for old in steps for change in changes_between(old, step)]
    edit = f"{messages.listed([*dict.fromkeys(changes)])} changed"
    if {} in steps:
        edit = "its header, which described the step, was lost"
    try:
        if not changes:
            rechecking.probe(replay)
            return False
        replay.checker.distrust_the_step(True)
        is_proven = rechecking.recheck(replay)
        replay.checker.distrust_the_step(False)
    except ReversalError as error:
        since = f"Since they were saved, {edit}. " if changes else ""
        raise AnotherRunError(
            f"the directory {directory} holds states that this step does not give. {since}"
            f"{OWN_DIRECTORY} In detail: {error}"
        ) from None
    if not is_proven:
        messages.warn(
            f"since the states in {directory} were saved, {edit}. The steps that could be run "
            f"again in {rechecking.SECONDS:g} seconds gave the same states, so the run goes on "
            "from the saved ones. If the change affects any other step, they are wrong: then give "
            "this run a directory of its own."
        )
    return is_proven
