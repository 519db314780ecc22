"""Files that are whole or are known not to be."""

import contextlib
import errno
import os
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core.binding import ENTRY

UNSUPPORTED = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP
MAGIC = b"rundbg\x00\x01"
# A chunk is hashed and written, or read and hashed, in pieces that stay in the CPU's cache between.
PIECE = 2**20

# Of text, bytes, numbers and arrays, and tuples and lists of them. For all else it is None.
checksum: Callable[[Any], int | None] = ENTRY.checksum


def _pieces(chunk: Any) -> Iterator[NDArray[np.uint8]]:
    whole = np.frombuffer(chunk, np.uint8)
    return (whole[at : at + PIECE] for at in range(0, len(whole), PIECE))


def replace(
    path: Path, contents: Iterable[Any], temporary: Path, size: int = 0, *, sync: bool = False
) -> None:
    """Write a file so that a kill or a full disk leaves either all of it, or what was there.

    With `sync`, that holds for a power cut too, and the file is on the disk when this returns.
    """
    try:
        with temporary.open("wb") as file:
            if size > PIECE and hasattr(os, "posix_fallocate"):
                with contextlib.suppress(OSError):  # it only makes the writing quicker
                    os.posix_fallocate(file.fileno(), 0, size)
            file.writelines(contents)
            if sync:
                file.flush()
                _sync(file.fileno())
        temporary.replace(path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise
    if sync:
        sync_path(path.parent)


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (*UNSUPPORTED, errno.EINVAL, errno.EBADF):
            raise


def sync_path(path: Path) -> None:
    """Wait until a file, or the names in a directory, are on the disk."""
    with contextlib.suppress(PermissionError, FileNotFoundError):  # Windows opens no directory
        descriptor = os.open(path, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def framed(name: str, chunks: Sequence[memoryview]) -> Iterator[Any]:
    """Yield the contents of a file of chunks, as docs/stability.md describes them."""
    lengths, marks = [chunk.nbytes for chunk in chunks], []
    yield MAGIC + struct.pack(f"<{1 + len(chunks)}Q", len(chunks), *lengths)
    for piece in chain.from_iterable(map(_pieces, chunks)):
        marks.append(checksum(piece))
        yield piece.data
    yield struct.pack("<Q", checksum((name, lengths, marks)))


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
                marks.append(checksum(piece))
            (expected,) = struct.unpack("<Q", file.read())
    except (FileNotFoundError, struct.error):
        return None
    return chunks if checksum((path.name, lengths, marks)) == expected else None
