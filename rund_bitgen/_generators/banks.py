"""Copying tapes between banks of branches: assignment, joining, and the saved format."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_workers, require_version, saved_entry
from .._checking.checker import Checker, checkers_of, watch_copies
from .sources import BranchSource, RequestSource

VERSION = 1
Tapes = NDArray[np.uint64]

# ---- Assignment ----


def assign(bank: BranchSource, index: Any, origin: RequestSource) -> None:
    """Copy the tapes of `origin` into some places of a bank, or of a view of one.

    csrc/sources/assigning.c has the rule for an `origin` whose own places were assigned to.
    """
    tapes, places = origin.read(origin.tapes_to_assign), bank.indexed(index)
    if origin.count != places.count:
        raise ValueError(
            f"cannot copy {origin.count} branches into {places.count} places: give one for each"
        )
    checkers = checkers_of([places, origin])
    if checkers and places.watcher and places.watcher not in checkers:
        raise RuntimeError("branches that are being checked cannot join some that are exported")
    places["atomic", _overwrite, bank, places, tapes, checkers]


def _overwrite(
    bank: BranchSource, places: BranchSource, tapes: Tapes, checkers: list[Checker]
) -> None:
    places["assign", tapes]
    bank.view(slice(0))  # a use, since a view that is assigned through means what it then shows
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
        view.read(bank.copy_from, view, first)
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
    """Validate a pickled state, and rebuild its bank."""
    where = "a pickle of Branches"
    require_version(saved_entry(state, "version", where), VERSION, where)
    words, check, single = (
        saved_entry(state, key, where) for key in ("branches", "crc32", "single")
    )
    intact = isinstance(words, bytes) and len(words) % 40 == 0 and zlib.crc32(words) == check
    if not intact or not isinstance(single, bool) or (single and len(words) != 40):
        raise ValueError(f"{where} is damaged: its branches fail their check")
    tapes = np.frombuffer(words, "<u8").astype(np.uint64)
    bank = BranchSource.holding(tapes, check_workers(saved_entry(state, "workers", where)))
    return bank.view_of_checked(0) if single else bank
