"""`Source`, the type in C through which every draw and every move goes."""

import threading
from typing import TYPE_CHECKING, Any

from .binding import SOURCE_TYPE, ffi, lib

Lock = type(threading.RLock())  # the class, which is quicker to call

GROUP: int = lib.RUND_GROUP
GROUP_BYTES: int = ffi.sizeof("rund_group")

if TYPE_CHECKING:

    class Source:
        """Slots under a lock; see csrc/python/jobs.c, and `rund_source` in csrc/sources/api.h.

        ``source[job, *arguments]`` does all of a job, or raises and moves nothing. Nothing may be
        called between it and the return to the user, or Ctrl-C could be raised there.

        ================================  ========================================================
        "gamma", 2.0, 1.0, None           Draws: a method's name, and all its arguments in order.
        "reverse" | "face" | "advance"    Moves, by or to an int64, or a contiguous array with one
        | "seek", value                   for each branch.
        "branches", child, counts         Takes so many slots, given likewise, to start a new bank.
        "generator", child                Takes one slot, to start a new tape.
        "save" | "load", words            Copies out or in five words for each branch, or a tape's.
        "atomic", function, *arguments    Calls a function that may move the source.
        "borrow", function, *arguments    The same, with one of NumPy's generators on the next
                                          slot's substream as its first argument.
        ================================  ========================================================

        Where there is a `watcher`, it is called with the source and any of those jobs, and does it.
        It does not see these:

        ================================  ========================================================
        "unwatched", job                  Does the job.
        "plain", job                      For `unusual`: draws for `choice` or its kin, if the
                                          arguments are plainly valid. If not, NotImplementedError
                                          has the place of the first branch to blame, or -1.
        "view", index                     Returns a view of some of the branches.
        "seed", seed                      Starts a new tape as Rund128, from a uint64 or from a
                                          seed sequence's four words.
        "bind", capsule, only_rund        Lets NumPy's generators draw from the engine.
        ================================  ========================================================

        The jobs call back to a subclass's `plain`, `unusual`, `plain_index`, `expect`, `borrower`
        and `cores`.
        """

        # These four are its home's: the tape or the whole bank, which all views of it share.
        home: Any
        lock: Any
        notes: Any
        watcher: Any

        workers: int
        single: bool  # a tape or one branch, whose results have no axis for the branches
        count: int
        fields: tuple[int, ...]  # those of its `rund_source`, and then the workers, made to fit
        address: int  # of that `rund_source`
        engine_address: int
        # Each is a fresh array with one for each branch, or an int for a single one.
        positions: Any
        directions: Any
        numbers: Any  # in the bank

        def __init__(
            self,
            home: Any,
            workers: int,
            keeper: object = None,
            engine: int = 0,
            groups: int = 0,
            count: int = 1,
            indices: int = 0,
            /,
        ) -> None:
            """Share the engine of `home`, or given a lock in its place, be a home.

            A home with the address of neither an engine nor groups has a blank engine of its own.
            """

        def __getitem__(self, job: tuple[Any, ...]) -> Any: ...

else:
    Source = SOURCE_TYPE
