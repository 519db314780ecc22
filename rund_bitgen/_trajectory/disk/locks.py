"""The lock that keeps other processes out of a directory."""

import os
import sys
import weakref
from pathlib import Path

from .. import messages
from .files import UNSUPPORTED


class Lock:
    """Keeps other processes out of a directory while it lives. The system frees it on a kill."""

    def __init__(self, descriptor: int) -> None:
        self.process = os.getpid()
        self.program: object = None  # of the runs in this process that may write
        self.close = weakref.finalize(self, os.close, descriptor)


# By their files, so that runs in one process share a lock, as when a notebook's cell is run again.
_locks: weakref.WeakValueDictionary[tuple[int, int], Lock] = weakref.WeakValueDictionary()


def lock_on(path: Path) -> Lock | None:
    """Return this process's lock on a file, or None if another process has it."""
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
        return None
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise
        messages.warn(
            f"the file system of {path.parent} has no locks ({error.strerror}), so nothing keeps "
            "another process out: see to it that only one at a time uses this directory"
        )
    return _locks.setdefault(key, new)


def _let_go_in_child() -> None:
    """Close a forked child's copies, which would hold the locks even after the parent's death."""
    for lock in [*_locks.values()]:
        lock.close()
    _locks.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)
