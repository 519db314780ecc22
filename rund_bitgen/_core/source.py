"""`Source`, the type in C through which every draw and every move goes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .binding import ENTRY, ffi, lib

GROUP: int = lib.RUND_GROUP
GROUP_BYTES: int = ffi.sizeof("rund_group")

Result = TypeVar("Result")
Job: TypeAlias = tuple[Any, ...]  # a name, and then its arguments

if TYPE_CHECKING:

    class Fields(NamedTuple):
        """A `rund_source`, with its pointers as addresses, and the workers."""

        engine: int
        groups: int
        start: int
        step: int
        count: int  # type: ignore[assignment]
        indices: int
        workers: int
        time: int
        used: int  # the address of that field

    class Source:
        """Where slots come from: an engine, or some branches, under a lock.

        Whatever draws or moves is a job. ``source[name, *arguments]`` does all of it, or raises
        and moves nothing. Return its result directly: a later call could raise KeyboardInterrupt
        after the source has moved. csrc/python/jobs.c has the table of jobs.

        ================================  ========================================================
        "gamma", 2.0, 1.0, None           Draws: a method's name, and all its arguments in order.
        "reverse" | "face" | "advance"    Moves, by or to an int64, or by a contiguous array with
        | "seek", value                   one for each branch.
        "branches", bank, counts          Takes so many slots, given likewise, to start a new bank.
        "generator", engine               Takes one slot, to start a new engine.
        "load", words                     Overwrites each tape with five of the words.
        "assign", words                   The same, as an assignment, which makes views stale.
        "atomic", function, *arguments    Calls a function that may move the source.
        "borrow", function, *arguments    The same, with one of NumPy's generators on the next
                                          slot's substream as its first argument.
        ================================  ========================================================

        If there is a `watcher`, it is called with the source and the job, and does the job itself.
        `RequestSource` and `GeneratorSource` have the methods that jobs call back.
        """

        # An engine or a whole bank is its own `owner`, and holds these three for all its views.
        owner: Any
        lock: Any
        notes: Any  # the part of the state that Python holds
        watcher: Any

        workers: int
        single: bool  # a generator or one branch, whose results have no axis for the branches
        count: int
        # Of a view, for csrc/sources/assigning.c: when it was made or last used, and a later
        # time if it has been used.
        time: int
        used: int
        fields: Fields
        address: int  # of its `rund_source`
        engine_address: int
        capsule: object  # with this and `lock`, an engine can stand in for a bit generator
        # Each is a fresh array with one for each branch, or an int for a single one.
        positions: Any
        directions: Any
        numbers: Any  # in the bank

        def __init__(
            self,
            owner: "Source | None" = None,
            workers: int = 1,
            *,
            branches: int = -1,
            offsets: NDArray[np.int64] = ...,
            keeper: object = None,
            engine_address: int = 0,
            groups_address: int = 0,
        ) -> None:
            """Share the engine of `owner`, or else be a blank engine or a bank of `branches`.

            With `offsets` it is a chunk: runs of slots that begin so far ahead of the engine. With
            an address, it uses the memory that jitted code made, which `keeper` keeps alive.
            """

        def __getitem__(self, job: Job) -> Any: ...

        def unwatched(self, job: Job) -> Any:
            """Do a job without the watcher, which is how a watcher does it."""

        def try_call(self, job: Job) -> tuple[Any, int | None]:
            """Do a job of `choice` or its kin, and return its result and None.

            If its arguments are not plainly valid, return None and the first branch to blame, or
            -1 if that is not known.
            """

        def view(self, index: Any) -> Self | None:
            """Return a view by an int in range, a slice or a mask; for anything else, None."""

        def view_of_checked(self, index: Any) -> Self:
            """Return a view by one of those, or by an array of distinct places in range."""

        def save(self) -> NDArray[np.uint64]:
            """Return a copy of each `rund_tape`, as five words along a last axis."""

        def tapes_to_assign(self) -> NDArray[np.uint64]:
            """Return the same for the right side of an assignment, or refuse a stale view."""

        @staticmethod
        def shared_branch(views: "tuple[Source, ...]") -> int | None:
            """Return the number in its bank of a branch that is in two of the views, if any is."""

        def copy_from(self, view: "Source", first: int) -> None:
            """Start this new bank's branches, from number `first` on, as copies of a view's."""

        def branch_at(self, slot: object) -> Any:
            """Return the engine of the branch at a slot, or None if there is no quick way to it.

            There is for an int and a Rund128 that nothing watches.
            """

        def spare_at(self, spares: list[Any], slot: int) -> Any:
            """Make one of these generators the branch at a slot, and return it.

            Return None if each is still in use. The caller holds the lock.
            """

        def call_locked(self, function: Callable[..., Result], *arguments: Any) -> Result:
            """Call a function with the lock held. Ctrl-C cannot leave it held."""

        def seed(self, seed: int | NDArray[np.uint64]) -> None:
            """Start this new engine as a Rund128, from a uint64 or a seed sequence's four words."""

        def bind(self, capsule: object, only_rund: bool) -> None:
            """Let NumPy's generators draw from the engine."""

else:
    Source = ENTRY.Source


def new_lock() -> Callable[..., Any]:
    """Return what calls a function, with its arguments, under a reentrant lock of its own.

    Nothing in this package uses ``with lock``, at whose edges Ctrl-C can leave a lock held.
    """
    return Source().call_locked


class HasSource:
    """The base of generators and of `Branches`."""

    __slots__ = ()

    _source: Any


def source_of(holder: HasSource) -> Any:
    """Return the source of the slots of a generator or of `Branches`."""
    return holder._source
