"""Tapes that are out on loan to compiled code."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.source import Source


class Loan:
    """The watcher of an engine or a bank, some or all of whose tapes are exported."""

    def __init__(self, source: Source) -> None:
        self._numbers, self._earlier = source.numbers, source.watcher
        self.is_over = False

    def refuse(self, source: Source, user: str = "") -> None:
        """Raise if the source has any of those tapes."""
        if not self.is_over and np.isin(source.numbers, self._numbers).any():
            raise RuntimeError(
                "these tapes are exported, and the copy will be written over them: use them after "
                "the exported() block"
            )
        if self._earlier:
            self._earlier.refuse(source, user)

    before_reading = refuse

    def __call__(self, source: Source, job: tuple[Any, ...]) -> Any:
        self.refuse(source)
        return source.unwatched(job)

    def without_those_over(self) -> "Loan | None":
        """Return the watcher that is left when the loans that are over have been dropped."""
        earlier: Loan | None = self._earlier and self._earlier.without_those_over()
        self._earlier = earlier
        return earlier if self.is_over else self


@contextmanager
def lent(source: Any) -> Iterator[NDArray[np.uint64]]:
    """Yield a copy of the tapes, and write it back."""
    # Not `with lock`, at whose edges Ctrl-C can leave it held, on Python 3.14.
    lock = source.lock
    try:
        lock.acquire()
        yield from _lent_under_lock(source)
    finally:
        try:  # noqa: SIM105, since Ctrl-C could come in a call before the release
            lock.release()
        except RuntimeError:  # the wait for it was interrupted
            pass


def _lent_under_lock(source: Any) -> Iterator[NDArray[np.uint64]]:
    if watcher := source.watcher:
        watcher.refuse(source, "exported()")
    before = source.tapes()
    tapes, loan = before.copy(), Loan(source)
    try:
        source.watcher = loan
        yield tapes
    finally:
        loan.is_over = True  # before any call, in which Ctrl-C could come
        source.watcher = source.watcher and source.watcher.without_those_over()
    if not np.array_equal(source.tapes(), before):
        raise RuntimeError(
            "these tapes moved while they were exported, as by a jitclass or NumPy's Generator "
            "that holds them, so the copy was not written back"
        )
    source["load", tapes]
