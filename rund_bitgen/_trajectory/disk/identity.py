"""What makes a run the one that a directory holds: its seed, start, `args` and `tag`."""

import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..._errors import RefusedPartError
from ..._states import States
from ..._states.fingerprints import fingerprint
from .. import messages
from ..arguments import Arguments
from . import files, format_1
from .folder import Folder, ids_in
from .header import digest

VALUES = "start", "args", "tag"
OWN_DIRECTORY = "Give this run a directory of its own."


class Seed(NamedTuple):
    """Where a run's noise comes from, and where it begins."""

    state: dict[str, Any]  # of the generator whose branches are the steps' noise
    first: int
    is_fresh: bool  # the user gave no seed


class Identity:
    """A run's own. Making one refuses what cannot be saved, or cannot be read back."""

    def __init__(self, states: States, start: Any, arguments: Arguments) -> None:
        self._shared = states.shared
        # A shared object counts by its value in these two, unless it cannot be saved.
        unsaved = [each for each in states.shared if not _can_be_saved(each, arguments)]
        plain = States(
            each if any(each is x for x in unsaved) else object() for each in states.shared
        )
        self._handlers = states, plain, plain
        self._values = start, arguments.args, arguments.tag
        self._chunks = [
            handler.pickled(value, "state" if name == "start" else name)
            for handler, value, name in zip(self._handlers, self._values, VALUES, strict=True)
        ]

    @property
    def start_bytes(self) -> int:
        """The bytes of the start's file, if it had one of its own."""
        return files.framed_size(self._chunks[0])

    def new_id(self, seed: Seed) -> str:
        """Return the ID of a new directory. It may differ in another release."""
        marks = [h.fingerprint(x) for h, x in zip(self._handlers, self._values, strict=True)]
        return digest([seed.state, seed.first, marks])

    def old_id(self, seed: Seed) -> str | None:
        """Return the ID that a directory of format 1 would have. That format had no `args`."""
        start, args, tag = self._values
        return None if args else format_1.run_id(seed.state, seed.first, start, tag, self._shared)

    def old_differences(self, header: dict[str, Any]) -> list[str]:
        """Return the names of the values that are not those in a header of format 1."""
        start, args, tag = self._values
        return format_1.differences(header, start, tag, self._shared) + ["args"] * bool(args)

    def require_readable(self) -> None:
        """Read the values back once, before any work rests on that being possible."""
        for handler, chunks, name in zip(self._handlers, self._chunks, VALUES, strict=True):
            try:
                handler.unpickled([chunks[0], *map(bytearray, chunks[1:])])
            except MemoryError:
                raise
            except Exception as error:
                raise RefusedPartError(
                    f"the {name} can be saved, but not read back ({error!r}), so a directory would "
                    "be of no use. See that pickle.loads(pickle.dumps(...)) works on it."
                ) from error

    def save(self, folder: Folder, seed: Seed) -> None:
        """Write the file that holds them."""
        head = pickle.dumps({**seed._asdict(), "chunks": [*map(len, self._chunks)]}, 5)
        chunks = [memoryview(head), *(chunk for chunks in self._chunks for chunk in chunks)]
        folder.write("start", chunks, sync=files.framed_size(chunks) < files.PIECE)

    def differences(self, chunks: Sequence[Any], directory: Path) -> list[str]:
        """Return in words each of the values that is not what such a file holds."""
        place, found = 1, []
        counts = pickle.loads(chunks[0])["chunks"]
        for handler, value, name, count in zip(
            self._handlers, self._values, VALUES, counts, strict=True
        ):
            try:
                saved = handler.unpickled(chunks[place : place + count])
            except MemoryError:
                raise
            except Exception as error:
                raise ValueError(
                    f"the {name} of the run in the directory {directory} cannot be read by this "
                    f"program ({error!r}). Open it with the program that wrote it, or else give "
                    "this run a directory of its own."
                ) from error
            place += count
            if words := handler.compare(value, saved, None, name=name).difference:
                found.append(f"{name} ({words})")
        return found


def _can_be_saved(shared: Any, arguments: Arguments) -> bool:
    """Say so of a shared object, but only try it if `args` or `tag` holds it."""
    values = arguments.args, arguments.tag
    if fingerprint(values) == fingerprint(values, shared=(shared,)):
        return True
    try:
        States().pickled(shared)
    except RefusedPartError:
        return False
    return True


class Found(NamedTuple):
    """What a directory turns out to hold."""

    run_id: str
    seed: Seed
    has_start: bool  # whether its file of the start, `args` and `tag` is whole
    is_format_1: bool


def recognise(directory: Path, header: dict[str, Any], identity: Identity, seed: Seed) -> Found:
    """Raise unless a directory is empty, or holds this very run. It may lack some of its files."""
    ids = ids_in(directory)
    if header.get("version") == 1:
        ids.add(format_1.id_in(header))
    elif header:
        ids.add(header["id"])
    if not ids:
        return Found(identity.new_id(seed), seed, has_start=False, is_format_1=False)
    if len(ids) > 1:
        raise ValueError(f"the directory {directory} holds files of several runs. {OWN_DIRECTORY}")
    chunks = Folder(directory, run_id := ids.pop(), None).read("start")
    if chunks:
        saved = Seed._make(map(pickle.loads(chunks[0]).get, Seed._fields))
    else:
        saved = Seed(header["seed"], header["first"], header["fresh"]) if header else seed
    if seed.is_fresh and saved.is_fresh:  # so that a program with no seed resumes too
        seed = seed._replace(state=saved.state)
    other = ["seed"] * (seed.state != saved.state)
    other += [f"first step ({seed.first} against {saved.first})"] * (seed.first != saved.first)
    is_format_1 = (
        header["version"] == 1 if header else not chunks and run_id == identity.old_id(seed)
    )
    if chunks:
        other += identity.differences(chunks, directory)
    elif header.get("version") == 1:
        other += identity.old_differences(header)
    elif not other and run_id not in (identity.new_id(seed), identity.old_id(seed)):
        other = ["seed, start, args or tag (the file that would tell which is damaged)"]
    if other:
        in_the_start = any(each.startswith("start (start") for each in other)
        raise ValueError(
            f"the directory {directory} holds a run with another {' and '.join(other)}. "
            f"{OWN_DIRECTORY}{messages.CHECK * in_the_start}"
        )
    return Found(run_id, saved, has_start=bool(chunks), is_format_1=is_format_1)
