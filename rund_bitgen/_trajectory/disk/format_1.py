"""What it takes to migrate a directory of format 1.

Its states and carries stay as they are, under the same names. The migration adds the file of the
start and the notes, and then replaces the header. So a kill leaves a directory of either format.
"""

import struct
from array import array
from typing import Any

from ..findings import Findings
from ..replay import Replay
from . import files
from .folder import Folder
from .hash_of_format_1 import old_hash, old_hash_of_until, old_mark
from .header import digest

_PAGE = 256
_RECORD = struct.Struct(f"<Q{4 * _PAGE}sI")  # a page's number, its fingerprints and a checksum


def id_in(header: dict[str, Any]) -> str:
    """Return the ID of the run that has this header."""
    return digest([header[name] for name in ("seed", "first", "start", "tag")])


def run_id(seed: dict[str, Any], first: int, start: Any, tag: Any, shared: tuple[Any, ...]) -> str:
    """Return the ID that a run had."""
    return digest([seed, first, *(old_hash(value, {*map(id, shared)}) for value in (start, tag))])


def differences(header: dict[str, Any], start: Any, tag: Any, shared: tuple[Any, ...]) -> list[str]:
    """Return the names of the values whose hashes are not those in a header."""
    values = {"start": start, "tag": tag}
    return [name for name, x in values.items() if old_hash(x, {*map(id, shared)}) != header[name]]


def _old_marks(folder: Folder) -> dict[int, "array[int]"]:
    path = folder.path("fingerprints")
    data = path.read_bytes() if path.exists() else b""
    records = _RECORD.iter_unpack(memoryview(data)[: len(data) - len(data) % _RECORD.size])
    return {
        page: array("I", marks)
        for page, marks, check in records
        if check == files.checksum((folder.run_id, page, marks))
    }


def probe(replay: Replay, folder: Folder) -> bool:
    """Say whether one step gives its old fingerprint, which is all that the format can tell.

    If so, that state becomes a mark, so that the next opening needs only one step too.
    """
    pages, states = _old_marks(folder), replay.states
    marks = {
        n: pages[(n + 1) // _PAGE][(n + 1) % _PAGE]
        for n in replay.store.sizes()
        if (n + 1) // _PAGE in pages
    }
    known = [n for n, mark in marks.items() if mark and n < replay.checker.frontier]
    if not known or (cursor := replay.checker.load(known[-1])).n != known[-1]:
        return False
    replay.runner.advance(cursor, cursor.n + 1, lambda n, state: False)
    if matches := old_mark(cursor.state, states.shared) == marks[known[-1]]:
        replay.checker.marks.set(cursor.n, states.short_fingerprint(cursor.state))
    return matches


def resume_search(replay: Replay, findings: Findings, header: dict[str, Any]) -> None:
    """Take it that `until` is false before the furthest state, if nothing speaks against that."""
    until, store = replay.runner.model.until, replay.store
    if until is not None and header.get("until") == old_hash_of_until(until):
        earlier = (store.get(n) for n in store.sizes() if n < store.furthest)
        if not any(state is not None and until(state) for state in earlier):
            findings.resume(store.furthest, has_ended=False)
