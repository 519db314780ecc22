"""Begins a run in memory or in a directory, or picks it up from there."""

import types
from pathlib import Path
from typing import Any

from ..._errors import AnotherRunError, ReversalError
from ..._generators.generator import ReversibleGenerator
from ..._states import States
from ..._states.parts import contents_of
from ..arguments import Arguments
from ..replay import Replay
from ..schedule import ENDLESS
from ..stepping import Model
from ..store import Store
from .directory import DirectoryStore, Identity, read_header


def opened(
    arguments: Arguments,
    states: States,
    first: int,
    start: tuple[Any, int],
    root: ReversibleGenerator,
    *,
    seed_is_fresh: bool = False,
) -> Replay:
    """Return the replay of a run, from our own copy of its start and that copy's bytes."""
    limit = ENDLESS - 1 if arguments.steps is None else arguments.steps
    model = Model(arguments.step, arguments.until, arguments.undo, limit, arguments.rtol)
    room = arguments.checkpoints, arguments.memory
    if arguments.directory is None:
        return Replay(model, root, Store(states, first, *start), *room)

    directory = Path(arguments.directory)
    states.pickled(arguments.tag, "tag")  # these refuse what cannot be saved
    states.pickled(start[0])
    if seed_is_fresh and (header := read_header(directory)).get("fresh"):
        root.bit_generator.state = header["seed"]  # so that a program with no seed resumes too
    marks = map(states.whole_fingerprint, (start[0], arguments.tag))
    store = DirectoryStore(
        states, start[0], directory, Identity(root.bit_generator.state, first, *marks)
    )
    _probe(Replay(model, root, store, *room), directory)
    store.claim(None if model.until is None else _fingerprint_of_test(model.until), seed_is_fresh)
    replay = Replay(model, root, store, *room)
    replay.planner.make_room(0, 0)
    return replay


def _probe(replay: Replay, directory: Path) -> None:
    """Run one of the directory's steps again. If its fingerprints are lost, run a stretch."""
    stepper, store = replay.stepper, replay.store
    end = min(store.furthest, stepper.model.limit)
    if end == store.first:
        return
    known = [n for n in store.numbers if n < end and stepper.known_fingerprint(n + 1)]
    cursor = stepper.cursor_before(known[-1] if known else store.latest(end - 1))
    try:
        stepper.advance(cursor, (since := cursor.n) + 1)
        if cursor.doubted == cursor.n:
            stepper.confirm(cursor, since)
    except ReversalError as error:
        raise AnotherRunError(
            f"the directory {directory} holds states that this step does not give, so give this "
            f"run a directory of its own: {error}"
        ) from None


def _fingerprint_of_test(until: Any) -> int:
    """Return a hash of a function's code and of the constants that it reads.

    If that changes, the end is looked for afresh. A harmless change costs only time.
    """
    function = getattr(until, "py_func", until)
    if not isinstance(function, types.FunctionType):
        return States().fingerprint(until)
    code = function.__code__
    read = [
        *code.co_consts,
        *(function.__defaults__ or ()),
        *(value for cell in function.__closure__ or () for value in contents_of(cell)),
        *map(function.__globals__.get, code.co_names),
    ]
    values = [value for value in read if not isinstance(value, types.CodeType | types.ModuleType)]
    return States().fingerprint([code.co_code, code.co_names, values])
