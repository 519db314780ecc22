"""Copying tapes between banks of branches: assignment, joining, and the saved format."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._checks import entry, require_version, threads
from ._sources import BranchSource, RequestSource
from ._watching.checker import Checker, checkers_of, watch_copies

VERSION = 1
Tapes = NDArray[np.uint64]

# ---- Assignment ----
#
# In ``b[0], b[1] = b[1], b[0]`` the right side is two views. The first assignment overwrites the
# tape that the second is meant to copy. So when one view is copied over some branches, their bank
# notes what they held, until it is next indexed. A view that is older than that, and is then copied
# itself, gives the tapes that it had.


class _Overwritten(NamedTuple):
    """One note, in a chain that runs from the latest."""

    numbers: NDArray[np.int64]
    old: Tapes
    new: Tapes
    earlier: "_Overwritten | None"
    depth: int


_MOST_NOTES = 64  # far more than one statement has targets


def _tapes_before_overwriting(origin: RequestSource) -> Tapes:
    tapes, note = origin.tapes().reshape(-1, 5), origin.notes
    while note:
        _, mine, theirs = np.intersect1d(origin.numbers, note.numbers, True, return_indices=True)
        unmoved = (tapes[mine] == note.new[theirs]).all(axis=1)
        tapes[mine[unmoved]] = note.old[theirs[unmoved]]
        note = note.earlier
    return tapes


def assign(bank: BranchSource, index: Any, origin: RequestSource) -> None:
    """Copy the tapes of `origin` into some places of a bank, or of a view of one."""
    is_view = isinstance(origin, BranchSource) and origin.owner is not origin
    tapes = _tapes_before_overwriting(origin) if is_view else origin.tapes()
    notes, places = bank.notes, bank.indexed(index)
    if origin.count != places.count:
        raise ValueError(
            f"cannot copy {origin.count} branches into {places.count} places: give one for each"
        )
    checkers = checkers_of([places, origin])
    if checkers and places.watcher and places.watcher not in checkers:
        raise RuntimeError("branches that are being checked cannot join some that are exported")
    if is_view:
        earlier = notes if notes and notes.depth < _MOST_NOTES else None
        old, depth = places.tapes().reshape(-1, 5), earlier.depth + 1 if earlier else 1
        notes = _Overwritten(np.ravel(places.numbers), old, tapes, earlier, depth)
    places["atomic", _overwrite, places, tapes, notes, checkers]


def _overwrite(places: BranchSource, tapes: Tapes, notes: object, checkers: list[Checker]) -> None:
    places["load", tapes]
    places.notes = notes
    watch_copies(checkers, places)


# ---- Joining and copying ----


def joined(views: Sequence[BranchSource]) -> BranchSource:
    """Return a new bank with copies of the branches in these views."""
    if (twice := BranchSource.shared_branch(tuple(views))) is not None:
        raise ValueError(f"branch {twice} of one bank comes twice; each may come only once")
    checkers = checkers_of(views)
    bank = _copied(views)
    watch_copies(checkers, bank)
    return bank


def copied(view: BranchSource) -> BranchSource:
    """Return a copy of a view. Inside `checking` it is watched too."""
    bank = _copied([view])
    watch_copies(checkers_of([view]), bank, moved=False)
    return bank.view_of_checked(0) if view.single else bank


def _copied(views: Sequence[BranchSource]) -> BranchSource:
    bank, first = BranchSource.blank(sum(view.count for view in views), views[0].workers), 0
    for view in views:
        with view.lock:
            if watcher := view.watcher:
                watcher.before_reading(view)
            bank.copy_from(view, first)
        first += view.count
    return bank


# ---- The saved format, which docs/stability.md describes ----


def saved(view: BranchSource) -> dict[str, Any]:
    """Return what a pickle holds of some branches."""
    words = view.tapes().astype("<u8", copy=False).tobytes()
    return {
        "version": VERSION,
        "branches": words,
        "crc32": zlib.crc32(words),
        "single": view.single,
        "workers": view.workers,
    }


def opened(state: object) -> BranchSource:
    """Check that, and return its branches."""
    where = "a pickle of Branches"
    require_version(entry(state, "version", where), VERSION, where)
    words, check, single = (entry(state, key, where) for key in ("branches", "crc32", "single"))
    intact = isinstance(words, bytes) and len(words) % 40 == 0 and zlib.crc32(words) == check
    if not intact or not isinstance(single, bool) or (single and len(words) != 40):
        raise ValueError(f"{where} is damaged: its branches fail their check")
    tapes = np.frombuffer(words, "<u8").astype(np.uint64)
    bank = BranchSource.holding(tapes, threads(entry(state, "workers", where)))
    return bank.view_of_checked(0) if single else bank
