"""Files that are whole or are known not to be, and a lock on their directory."""

import contextlib
import os
import struct
import sys
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._states.fingerprints import plain_fingerprint

MAGIC = b"rundbg\x00\x01"
# A chunk is hashed and written, or read and hashed, in pieces that stay in the CPU's cache between.
PIECE = 2**20


def _pieces(chunk: Any) -> Iterator[NDArray[np.uint8]]:
    whole = np.frombuffer(chunk, np.uint8)
    return (whole[at : at + PIECE] for at in range(0, len(whole), PIECE))


def checksum(*facts: Any) -> int:
    """Return a hash of some text, numbers or bytes."""
    return plain_fingerprint(facts) or 0


def replace(path: Path, contents: Iterable[Any], temporary: Path, size: int = 0) -> None:
    """Write a file so that a kill or a full disk leaves either all of it, or what was there."""
    try:
        with temporary.open("wb") as file:
            if size > PIECE and hasattr(os, "posix_fallocate"):
                with contextlib.suppress(OSError):  # it only makes the writing quicker
                    os.posix_fallocate(file.fileno(), 0, size)
            file.writelines(contents)
        temporary.replace(path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise


def framed(name: str, chunks: Sequence[memoryview]) -> Iterator[Any]:
    """Yield the contents of a file of chunks, as docs/stability.md describes them."""
    lengths, marks = [chunk.nbytes for chunk in chunks], []
    yield MAGIC + struct.pack(f"<{1 + len(chunks)}Q", len(chunks), *lengths)
    for piece in chain.from_iterable(map(_pieces, chunks)):
        marks.append(plain_fingerprint(piece))
        yield piece.data
    yield struct.pack("<Q", checksum(name, lengths, marks))


def framed_size(chunks: Sequence[memoryview]) -> int:
    """Return the bytes of that file."""
    return 8 * (3 + len(chunks)) + sum(chunk.nbytes for chunk in chunks)


def read_chunks(path: Path) -> list[Any] | None:
    """Return the chunks of a file, or None if it is missing or damaged."""
    try:
        with path.open("rb") as file:
            size, (magic, count) = (
                os.fstat(file.fileno()).st_size,
                struct.unpack("<8sQ", file.read(16)),
            )
            if magic != MAGIC or 8 * (3 + count) > size:
                return None
            lengths, marks = struct.unpack(f"<{count}Q", file.read(8 * count)), []
            if 8 * (3 + count) + sum(lengths) != size:
                return None
            chunks = [np.empty(length, np.uint8) for length in lengths]
            for piece in chain.from_iterable(map(_pieces, chunks)):
                file.readinto(piece.data)
                marks.append(plain_fingerprint(piece))
            (expected,) = struct.unpack("<Q", file.read())
    except (FileNotFoundError, struct.error):
        return None
    return chunks if checksum(path.name, lengths, marks) == expected else None


class Lock:
    """Keeps other processes out of a directory while it lives. The system frees it on a kill."""

    def __init__(self, descriptor: int) -> None:
        self.process = os.getpid()
        self.close = weakref.finalize(self, os.close, descriptor)


# By their files, so that runs in one process share a lock, as when a notebook's cell is run again.
_locks: weakref.WeakValueDictionary[tuple[int, int], Lock] = weakref.WeakValueDictionary()


def lock_on(path: Path) -> Lock:
    """Return this process's lock on a file, or raise if another process has it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    new, status = Lock(descriptor), os.fstat(descriptor)
    if held := _locks.get(key := (status.st_dev, status.st_ino)):
        return held
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise RuntimeError(
            f"another process is using the directory {path.parent}: wait until it ends or lets its "
            "Trajectory go, or give this run a directory of its own"
        ) from None
    return _locks.setdefault(key, new)


def _let_go_in_child() -> None:
    """Close a forked child's copies, which would hold the locks even after the parent's death."""
    for lock in [*_locks.values()]:
        lock.close()
    _locks.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)
