"""`checking` and `exported`: blocks inside which a watcher is given every job on some tapes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_real
from .._core.source import HasSource
from .checker import checked
from .loan import lent


class Watchable(HasSource):
    """The two blocks, for generators and `Branches`."""

    __slots__ = ()

    @contextmanager
    def checking(self, rtol: float = 1e-6, *, complete: bool = False) -> Iterator[Self]:
        """Check that each backward draw in a `with` block repeats the forward draw that it undoes.

        It is for small trial runs, since it stores what is drawn. It changes no value, and covers
        the views, branches and joined `Branches` that are made inside the block.

        Parameters
        ----------
        rtol : float, optional
            How far reals may differ, as a fraction of the largest in a result. Parameters that
            are recomputed on the way back differ by rounding.
        complete : bool, optional
            Whether every value that is drawn in the block must be undone by its end, or drawn
            again from the same slot.

        Warns
        -----
        RuntimeWarning
            If the block drew values and undid none, as when `reverse` was forgotten.

        Raises
        ------
        ReversalError
            From the backward call, which then moves nothing; or at the end of the block, if a tape
            faces backwards with a call that was not undone.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> with default_rng(1).checking() as rng:
        ...     kicks, hits = rng.normal(size=3), rng.random(3)
        ...     hits, kicks = rng.reverse().random(3), rng.normal(size=3)
        """
        if not 0 <= (rtol := check_real("rtol", rtol)) < math.inf:
            raise ValueError(f"rtol={rtol} must be finite, and not negative")
        if not isinstance(complete, bool | np.bool_):
            raise TypeError(f"complete must be True or False, not {complete!r}")
        with checked(self._source, rtol, bool(complete)):
            yield self

    @contextmanager
    def exported(self) -> Iterator[NDArray[np.uint64]]:
        """Hand a copy of the tapes to compiled code, which takes it as a ``rund_tape *``.

        The array is uint64 and C-ordered, with five words along its last axis. It is written back
        when the block ends, unless that is by an exception. Meanwhile other threads wait, and a
        draw on those tapes from this one is a RuntimeError. A generator must be on `Rund128`, at a
        position that fits in an int64.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> with default_rng(1).branch(100).exported() as tapes:
        ...     tapes.shape
        (100, 5)
        """
        with lent(self._source) as tapes:
            yield tapes
