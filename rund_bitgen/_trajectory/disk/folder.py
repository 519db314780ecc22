"""The files of one run in a directory, and whether this run may write them."""

import errno
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import messages
from . import files
from .locks import Lock, lock_on

LOCK = "rund-bitgen.lock"
_OURS = re.compile(r"rund-([0-9a-f]{16})\.(state-\d+|carry-\d+|start|notes|fingerprints|part)")


def take_lock(directory: Path, *, may_share: bool) -> Lock | None:
    """Make a directory if need be, and lock it. Return None if it can only be read."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock = lock_on(directory / LOCK)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS) and directory.is_dir():
            return None
        raise
    if lock is None and not may_share:
        raise RuntimeError(
            f"another process is using the directory {directory}: wait until it ends or lets its "
            "Trajectory go, or give this run a directory of its own"
        )
    return lock if os.access(directory, os.W_OK) else None


def ids_in(directory: Path) -> set[str]:
    """Return the IDs in the names of our files in a directory."""
    matches = map(_OURS.fullmatch, os.listdir(directory))  # noqa: PTH208
    return {match[1] for match in matches if match and match[2] != "part"}


class Folder:
    """A run's files have its ID in their names. Without a `lock`, it is a reader."""

    def __init__(self, directory: Path, run_id: str, lock: Lock | None) -> None:
        self.directory, self.run_id, self._lock = directory, run_id, lock
        self._program: object = lock and lock.program

    def claim(self, program: object) -> None:
        """Keep the other runs of this process from writing, unless theirs is the same program."""
        if self._lock:
            self._program = self._lock.program = program

    @property
    def is_forked(self) -> bool:
        """Whether the lock is that of the process from which this one was forked."""
        return self._lock is not None and self._lock.process != os.getpid()

    @property
    def may_write(self) -> bool:
        """Whether the directory is this run's to change."""
        if self._lock and self._lock.program != self._program:
            self._lock = None
            messages.warn(
                f"another Trajectory, with other functions or values, has since opened "
                f"{self.directory}. This one will keep its new checkpoints in memory only."
            )
        return self._lock is not None and not self.is_forked

    def path(self, name: str) -> Path:
        """Return where one of the run's files is."""
        return self.directory / f"rund-{self.run_id}.{name}"

    def numbered(self, kind: str) -> dict[int, Path]:
        """Return the files of states or of carries, in order."""
        paths = self.directory.glob(f"rund-{self.run_id}.{kind}-*")
        found = {int(p.name.rpartition("-")[2]): p for p in paths if _OURS.fullmatch(p.name)}
        return dict(sorted(found.items()))

    def write(self, name: str, chunks: Sequence[memoryview], *, sync: bool = False) -> None:
        """Write a file of chunks."""
        path, size = self.path(name), files.framed_size(chunks)
        files.replace(path, files.framed(path.name, chunks), self.path("part"), size, sync=sync)

    def read(self, name: str) -> list[Any] | None:
        """Return the chunks of a file, or None if it is missing or damaged."""
        return files.read_chunks(self.path(name))

    def erase(self, name: str) -> None:
        """Delete a file, if it is there and is ours to delete."""
        if self.may_write:
            self.path(name).unlink(missing_ok=True)
