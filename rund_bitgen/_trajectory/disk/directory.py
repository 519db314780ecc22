"""A store whose states are files. docs/stability.md describes them, as they are a saved format."""

import json
import os
import re
import struct
from array import array
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from ..._arguments import require_version
from ..._states import States
from ..store import PAGE, PAGE_BITS, Store
from . import files

VERSION = 1
HEADER, LOCK = "rund-bitgen.json", "rund-bitgen.lock"
_OURS = re.compile(r"rund-([0-9a-f]{16})\.(state-\d+|carry-\d+|fingerprints|part)")
_RECORD = struct.Struct(f"<Q{4 * PAGE}sI")  # a page's number, its fingerprints and a checksum


class Identity(NamedTuple):
    """What makes a run the one that it is. The start and the tag are their fingerprints."""

    seed: dict[str, Any]  # the state of the generator whose branches are the steps' noise
    first: int
    start: int
    tag: int

    @property
    def token(self) -> str:
        """What the names of the run's files have in common."""
        return _digest(self)


def _digest(value: Any) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def read_header(directory: Path) -> dict[str, Any]:
    """Return the fields of a directory's header, or none if it is missing or damaged."""
    try:
        header = json.loads((directory / HEADER).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    if not isinstance(header, dict) or header.pop("check", None) != _digest(header):
        return {}
    require_version(header["version"], VERSION, f"the directory {directory}")
    return header


def _pack(states: States, state: Any) -> tuple[Any, int]:
    """Return the chunks of a state's file, which are views of it, and their bytes."""
    chunks = states.pickled(state)
    return chunks, files.framed_size(chunks)


class DirectoryStore(Store):
    """The start stays in memory, since the caller gives it each time. All else is in files."""

    in_memory = False

    def __init__(self, states: States, start: Any, directory: Path, identity: Identity) -> None:
        """Take the directory, and see what it holds. Nothing is written until `claim`."""
        super().__init__(states, identity.first, start, _pack(states, start)[1])
        self.pack = partial(_pack, states)
        self.directory, self._identity, self._token = directory, identity, identity.token
        directory.mkdir(parents=True, exist_ok=True)
        self._refuse_another_run()
        self._lock = files.lock_on(directory / LOCK)
        self._refuse_another_run()  # which may have come and gone since
        for n, path in self._files("state").items():
            if n > self.first:
                self.add(n, None, path.stat().st_size)
        # The last is on top of the checkpoints, as it was when it was written.
        self.furthest = self.numbers[-1]
        if self.furthest != self.first:
            self.drop(self.furthest)
        self._records: dict[int, int] = {}  # each page's place in the file
        self._unsaved = self.first >> PAGE_BITS  # the first page that may have changed
        self._read_fingerprints()

    def _path(self, name: str) -> Path:
        return self.directory / f"rund-{self._token}.{name}"

    def _files(self, kind: str) -> dict[int, Path]:
        paths = self.directory.glob(f"rund-{self._token}.{kind}-*")
        return {int(p.name.rpartition("-")[2]): p for p in paths if _OURS.fullmatch(p.name)}

    def _refuse_another_run(self) -> None:
        header = read_header(self.directory)
        mine = self._identity._asdict()
        other = [name for name, value in mine.items() if header.get(name, value) != value]
        matches = map(_OURS.fullmatch, os.listdir(self.directory))  # noqa: PTH208
        if other or any(match and match[1] != self._token for match in matches):
            what = " and ".join(other).replace("first", "first step") or "seed, start or tag"
            raise ValueError(
                f"the directory {self.directory} holds a run with another {what}: give this run "
                "a directory of its own, or delete that one"
            )

    def claim(self, until: int | None, seed_is_fresh: bool) -> None:
        """Write the header. States that were found under another `until` may lie past the end."""
        old = read_header(self.directory)
        if until is not None and old.get("until") != until:
            self.set_furthest(self.first, None)
            for n in self.numbers[1:]:
                self.drop(n)
        header = {"version": VERSION, **self._identity._asdict()}
        header |= {"until": until, "fresh": old.get("fresh", seed_is_fresh)}
        if header != old:
            text = json.dumps(header | {"check": _digest(header)}, indent=1)
            files.replace(self.directory / HEADER, [text.encode()], self._path("part"))
        self._path("part").unlink(missing_ok=True)

    # ---- States ----

    def _write(self, n: int, packed: Any) -> None:
        self._require_lock()
        self._save_fingerprints(n)
        self._write_file(f"state-{n}", packed)

    def _read(self, n: int) -> Any:
        if n == self.first:
            return super()._read(n)
        if (state := self._read_file(f"state-{n}")) is None:
            self._erase(n)
        return state

    def _erase(self, n: int) -> None:
        self._require_lock()
        self._path(f"state-{n}").unlink(missing_ok=True)

    def _write_file(self, name: str, chunks: list[memoryview]) -> None:
        path = self._path(name)
        files.replace(
            path, files.framed(path.name, chunks), self._path("part"), files.framed_size(chunks)
        )

    def _read_file(self, name: str) -> Any:
        chunks = files.read_chunks(self._path(name))
        return None if chunks is None else self.states.unpickled(chunks)

    def _require_lock(self) -> None:
        if self._lock.process != os.getpid():
            raise RuntimeError(
                f"the directory {self.directory} belongs to the process that this one was forked "
                "from: make the Trajectory in the process that runs it"
            )

    # ---- Fingerprints ----

    def _read_fingerprints(self) -> None:
        path = self._path("fingerprints")
        data = path.read_bytes() if path.exists() else b""
        records = _RECORD.iter_unpack(memoryview(data)[: len(data) - len(data) % _RECORD.size])
        for place, (page, marks, check) in enumerate(records):
            if check == files.checksum(self._token, page, marks):
                self.fingerprints[page], self._records[page] = array("I", marks), place
                self._unsaved = max(self._unsaved, page)
        self._record_count = len(data) // _RECORD.size

    def _save_fingerprints(self, n: int) -> None:
        """Write those up to state n. New ones are only ever taken beyond the ones before."""
        if (last := n >> PAGE_BITS) < self._unsaved:
            return
        (path := self._path("fingerprints")).touch()
        with path.open("r+b") as file:
            for page in filter(self.fingerprints.__contains__, range(self._unsaved, last + 1)):
                place = self._records.setdefault(page, self._record_count)
                self._record_count = max(self._record_count, place + 1)
                marks = self.fingerprints[page].tobytes()
                file.seek(place * _RECORD.size)
                file.write(_RECORD.pack(page, marks, files.checksum(self._token, page, marks)))
        self._unsaved = last

    # ---- The carries of sweeps, numbered in the order in which the program runs them ----

    def save_carry(self, sweep: int, record: Any) -> None:
        """Save what a sweep needs to go on."""
        self._require_lock()
        self._write_file(f"carry-{sweep}", self.states.pickled(record))

    def read_carry(self, sweep: int) -> Any:
        """Return that, or None."""
        return self._read_file(f"carry-{sweep}")

    def carry_path(self, sweep: int) -> Path:
        """Return where it is."""
        return self._path(f"carry-{sweep}")
