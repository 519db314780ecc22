"""`BrownianPath`: one Brownian motion that can be asked about any times, in any order."""

from __future__ import annotations

import math
import warnings
import zlib
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator
from numpy.typing import ArrayLike, NDArray

from .._arguments import (
    caller_level,
    check_index,
    check_real,
    owned_copy,
    require_version,
    saved_entry,
    size_as_tuple,
)
from .._bits.generators import Seed
from .._core.binding import from_halves, halves
from .._core.paths import ask_path, open_path, path_at, path_bytes, path_handle
from .._core.source import new_lock, source_of
from .._sampling.signatures import Size
from .generator import Branches, default_rng
from .sources import BranchSource, RequestSource

VERSION = 1
FIELDS = ("t0", "t1", "size", "tol", "area", "state", "increment")


class BrownianPath:
    """One fixed sample of independent Wiener processes over [t0, t1].

    An answer depends on the path and the two times alone, so a solver may reject steps, and an
    adjoint may go back on another grid. Memory does not grow with the queries.

    Parameters
    ----------
    seed : whatever `default_rng` takes, or one branch
        From a generator or a branch it takes one slot, as `branch()` does.
    t0, t1 : float
        The first and the last time.
    size : int or tuple of ints, optional
        The shape of the array of processes. Without it there is one, and answers are floats.
        Raising it adds processes, and leaves the first ones (in C order) as they were.
    tol : float, optional
        The path's resolution in time. Keep it no longer than your shortest step. It is 2**-24 of
        t1 - t0 by default, and at least 2**-52 of it. A smaller one refines the same path, and
        costs more.
    area : bool, optional
        Whether to offer `with_area`. That makes another path from the same seed.

    Notes
    -----
    **Compatibility guarantee.** The same arguments give the same path in every release.

    The method is that of Li et al. (arXiv:2001.01328), and of Jelinčič, Foster and Kidger
    (arXiv:2405.06464).

    Examples
    --------
    >>> from rund_bitgen import BrownianPath
    >>> path = BrownianPath(1, 0.0, 1.0)
    >>> whole = path(0.2, 0.7)
    >>> abs(path(0.2, 0.3) + path(0.3, 0.7) - whole) < 1e-14, path(0.7, 0.2) == -whole
    (True, True)
    """

    __module__ = "rund_bitgen"  # so that pickles name no private module

    def __init__(
        self,
        seed: Seed | BitGenerator | Generator | Branches,
        t0: float,
        t1: float,
        size: Size = None,
        *,
        tol: float | None = None,
        area: bool = False,
    ) -> None:
        layout = self._make_room(t0, t1, size, tol, area)
        source = source_of(seed if isinstance(seed, Branches) else default_rng(seed))
        if not source.single:
            raise TypeError("a path takes one branch as its seed, not many: use b[i]")
        source["atomic", self._start, source, layout]

    def _make_room(self, t0: Any, t1: Any, size: Any, tol: Any, area: Any) -> tuple[Any, ...]:
        """Check the arguments, and return them as C takes them."""
        if hasattr(self, "_native"):
            raise TypeError("this BrownianPath is already initialised; make a new one")
        if not isinstance(area, bool | np.bool_):
            raise TypeError(f"area must be True or False, not {area!r}")
        shape = (
            ()
            if size is None
            else tuple(check_index("size", n, 2**63) for n in size_as_tuple(size))
        )
        span, leaf = (
            (check_real("t0", t0), check_real("t1", t1)),
            None if tol is None else check_real("tol", tol),
        )
        needed = path_bytes(layout := (*span, leaf, bool(area), math.prod(shape)))
        try:
            np.empty(shape)
            memory = np.empty(min(needed + 64, 2**62), np.uint8)
        except (MemoryError, ValueError) as error:
            kind = MemoryError if isinstance(error, MemoryError) else ValueError
            raise kind(f"size={shape} is too large for a path with tol={tol}") from None
        self._memory: object = memory
        self._address = (memory.ctypes.data + 63) // 64 * 64  # the start of a cache line
        self._size = None if size is None else shape
        return layout

    def _start(self, source: RequestSource, layout: tuple[Any, ...]) -> None:
        branch = BranchSource.blank(1, 1)
        source["branches", branch, 1]
        open_path(self._address, branch.save(), layout)
        self._take_up()

    def _take_up(self) -> None:
        """Begin to use the path that is at our address."""
        self._locked, self._shape = new_lock(), self._size or ()
        self._handle, self._native = path_handle(self._address), path_at(self._address)

    @property
    def t0(self) -> float:
        """The start of the span."""
        return float(self._native.t0)

    @property
    def t1(self) -> float:
        """The end of the span."""
        return float(self._native.t1)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an answer."""
        return self._shape

    @property
    def tol(self) -> float:
        """The shortest step that is sure to have the right law."""
        return float(self._native.tol)

    @property
    def area(self) -> bool:
        """Whether it offers `with_area`."""
        return bool(self._native.area)

    def __call__(self, s: ArrayLike, t: ArrayLike | None = None) -> Any:
        """Return W(t) - W(s). With one time, ``path(t)`` returns W(t) - W(t0).

        Arrays of times broadcast, and add their axes in front.
        """
        if t is None:
            return self._answer(self._native.t0, s, False, True)
        return self._answer(s, t, False, False)

    def with_area(self, s: ArrayLike, t: ArrayLike) -> tuple[Any, Any]:
        """Return W(t) - W(s) and the space-time Lévy area H, for s <= t.

        H is the mean over [s, t] of how far W lies above the straight line between its two ends.
        """
        if not self._native.area:
            raise ValueError("with_area needs a path that was made with area=True")
        both: tuple[Any, Any] = self._answer(s, t, True, False)
        return both

    def _answer(self, s: Any, t: Any, areas: bool, from_start: bool) -> Any:
        shape = self._shape
        if are_arrays := not (isinstance(s, float | int) and isinstance(t, float | int)):
            s, t = np.broadcast_arrays(_times(s), _times(t))
            shape = s.shape + shape
        # These come before the copies of the times, so that too many are refused at once.
        w, h = np.empty(shape), np.empty(shape) if areas else None
        if are_arrays:
            s, t = owned_copy(s, np.float64), owned_copy(t, np.float64)
        if self._locked(ask_path, self._handle, s, t, from_start, w, h):
            self._locked(warn_of_short_steps, self._address)
        if shape or self._size is not None:
            return w if h is None else (w, h)
        return w.item() if h is None else (w.item(), h.item())

    def __getstate__(self) -> dict[str, Any]:
        branch = map(from_halves, (self._native.state, self._native.increment))
        values = self.t0, self.t1, self._size, self.tol, self.area, *branch
        return {"version": VERSION, **dict(zip(FIELDS, values, strict=True)), "crc32": _crc(values)}

    def __setstate__(self, saved: Any) -> None:
        where = "a pickle of a BrownianPath"
        require_version(saved_entry(saved, "version", where), VERSION, where)
        values = tuple(map(saved.get, FIELDS))
        if _crc(values) != saved_entry(saved, "crc32", where):
            raise ValueError(f"{where} is damaged: it fails its check")
        layout = self._make_room(*values[:5])
        branch = np.array([*halves(values[5]), *halves(values[6]), 0], np.uint64)
        open_path(self._address, branch, layout)
        self._take_up()

    def __repr__(self) -> str:
        return (
            f"<BrownianPath over [{self.t0}, {self.t1}] "
            f"shape={self._shape} tol={self.tol:.3g} area={self.area}>"
        )


def place_of(path: BrownianPath) -> tuple[int, tuple[int, ...] | None]:
    """Return the address of a path's `rund_path`, and its `size`."""
    return path._address, path._size


def path_in(memory: object, address: int, size: tuple[int, ...] | None) -> BrownianPath:
    """Return the path that jitted code has made at an address, which `memory` keeps alive."""
    path = BrownianPath.__new__(BrownianPath)
    path._memory, path._address, path._size = memory, address, size
    path._take_up()
    return path


def warn_of_short_steps(address: int) -> None:
    """Give a path's one warning. If that is raised as an error, it stays due."""
    native = path_at(address)
    message = (
        f"steps such as {native.short_step:.3g} are shorter than this path's "
        f"tol={native.tol:.3g}, and get the wrong variance: make it with a smaller tol"
    )
    native.warned = False
    warnings.warn(message, RuntimeWarning, stacklevel=caller_level())
    native.warned = True


def _crc(values: tuple[Any, ...]) -> int:
    return zlib.crc32(repr(values).encode())


def _times(times: Any) -> NDArray[Any]:
    array = np.asarray(times)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"a time must be a real number or an array of them, not {times!r}")
    return array
