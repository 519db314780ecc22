"""A store whose states are files."""

from time import perf_counter
from typing import Any, NamedTuple

from ..._states import States
from ..store import MOST_AT_ONCE, Checkpoint, Packed, Store
from . import files
from .folder import Folder

# A way back keeps each state of a stretch for a moment. Small ones are not worth a file.
SMALL_BYTES, BYTES_IN_MEMORY = 64_000, 16 * 10**6


class _Chunks(NamedTuple):
    """A state that is about to be written. Its arrays are still the state's own."""

    chunks: list[memoryview]


class _File(NamedTuple):
    """Tells a file from another that has since been written under its name."""

    inode: int
    modified: int


class DirectoryStore(Store):
    """The start stays in memory, since the caller gives it each time. So do a reader's states."""

    is_in_memory = False

    def __init__(self, states: States, first: int, start: Any, size: int, folder: Folder) -> None:
        super().__init__(states, first, start, size)
        self._folder = folder
        found = [(n, self._status_of(n)) for n in folder.numbered("state") if n > first]
        self.add_copies([(n, *status) for n, status in found if status])
        # The last is on top of the checkpoints, as it was when it was written.
        self._furthest = self._checkpoints[-1]
        self._remove(self.furthest)

    def _status_of(self, n: int) -> tuple[int, _File] | None:
        try:
            status = self._folder.path(f"state-{n}").stat()
        except FileNotFoundError:
            return None
        return status.st_size, _File(status.st_ino, status.st_mtime_ns)

    def _goes_in_memory(self, count: int, *, is_lasting: bool) -> bool:
        if not self._folder.may_write:
            return True
        if is_lasting or self.largest > SMALL_BYTES:
            return False
        if (self.totals()[0] + count) * self.largest <= BYTES_IN_MEMORY:
            return True
        held = sum(each[1] for each in self._checkpoints if self._is_a_copy(each))
        return held + count * self.largest <= BYTES_IN_MEMORY

    def most_at_once(self, *, is_lasting: bool) -> int:
        """Return how many states may wait in memory to be added together."""
        count = min(MOST_AT_ONCE, max(BYTES_IN_MEMORY // 4 // self.largest, 1))
        return count if self._goes_in_memory(count, is_lasting=is_lasting) else 1

    def pack(self, state: Any, *, is_lasting: bool = True) -> Packed:
        """Return a state in the form in which it is held. Add it before it changes."""
        if self._goes_in_memory(1, is_lasting=is_lasting):
            return super().pack(state)
        began, chunks = perf_counter(), self.states.pickled(state)
        self.seconds_on_disk += perf_counter() - began
        return Packed(_Chunks(chunks), files.framed_size(chunks))

    def save_furthest(self, n: int, state: Any) -> None:
        """Do as `set_furthest`, but see the new file onto the disk before the old one is erased."""
        old, packed = self._furthest, self.pack(state)
        self._furthest = n, packed.size, self._write(n, packed, sync=True)
        self._let_go(old)

    def take(self, n: int) -> Any:
        """Return a state that is held in memory, and let its checkpoint go."""
        return super().take(n) if self._is_a_copy(self._latest(n)) else None

    def _is_a_copy(self, checkpoint: Checkpoint) -> bool:
        return type(checkpoint[2]) is not _File

    def _note_size(self, size: int, checkpoint: Checkpoint) -> None:
        if not self._is_a_copy(checkpoint) or size > SMALL_BYTES:  # so that the cells stay put
            super()._note_size(size, checkpoint)

    def _write(self, n: int, packed: Packed, *, sync: bool = False) -> Any:
        if type(packed.held) is not _Chunks:
            return packed.held
        began = perf_counter()
        self._folder.write(f"state-{n}", packed.held.chunks, sync=sync)
        self.seconds_on_disk += perf_counter() - began
        return (self._status_of(n) or (0, _File(0, 0)))[1]

    def _is_still_ours(self, checkpoint: Checkpoint) -> bool:
        status = self._status_of(checkpoint[0])
        return status is not None and status[1] == checkpoint[2]

    def _read(self, checkpoint: Checkpoint) -> Any:
        if self._is_a_copy(checkpoint):
            return checkpoint[2]
        began, name = perf_counter(), f"state-{checkpoint[0]}"
        chunks = self._folder.read(name)
        # Whoever writes the directory now may have put another program's state there.
        is_ours = self._folder.may_write or self._is_still_ours(checkpoint)
        state = self.states.unpickled(chunks) if chunks and is_ours else None
        if chunks is None:
            self._folder.erase(name)
        self.seconds_on_disk += perf_counter() - began
        return state

    def _erase(self, checkpoint: Checkpoint) -> None:
        if not self._is_a_copy(checkpoint):
            self._folder.erase(f"state-{checkpoint[0]}")
