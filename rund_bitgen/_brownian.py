"""`BrownianPath`: one Brownian motion that can be asked about any times, in any order."""

import math
import warnings
import zlib
from typing import Any, TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._bits.generators import Seed
from ._checks import below, caller_level, entry, lengths, real, require_version
from ._generator import default_rng, source_of
from ._sampling.signatures import Size
from ._sources import BranchSource

VERSION = 1
FIELDS = ("t0", "t1", "size", "tol", "area", "state", "increment")

FLOAT32_ROUNDING = 2.0**-23  # of the span's larger end: a cast, and one sum after it
SHORT_STEPS = 12  # in a row, or nearly so, before the warning

Values: TypeAlias = NDArray[np.float64]


class BrownianPath:
    """One fixed sample of independent Wiener processes over [t0, t1].

    An answer depends on the path and the two times alone, so a solver may reject steps, and an
    adjoint may go back on another grid. Memory does not grow with the queries.

    Parameters
    ----------
    seed : whatever `default_rng` takes
        A generator gives up one slot, as for its `branch`.
    t0, t1 : float
    size : int or tuple of ints, optional
        The shape of an answer, which is a float without it. A larger batch keeps a smaller one's
        elements, in C order.
    tol : float, optional
        No longer than the shortest step that you take: by default 2**-24 of the span, and at
        least 2**-52 of it. A smaller one refines the same path, and costs more.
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

    __module__ = "rund_bitgen"  # pickles name the public home

    _t0: float
    _t1: float
    _span: float
    _tol: float

    def __init__(
        self,
        seed: Seed | BitGenerator | Generator,
        t0: float,
        t1: float,
        size: Size = None,
        *,
        tol: float | None = None,
        area: bool = False,
    ) -> None:
        self._lay_out(t0, t1, size, tol, area)
        source, branch = source_of(default_rng(seed)), BranchSource.blank(1, 1)
        source["atomic", self._start, source, branch]

    def _lay_out(self, t0: Any, t1: Any, size: Any, tol: Any, area: Any) -> None:
        """Check the arguments, and make room."""
        if hasattr(self, "_native"):
            raise TypeError("this BrownianPath is already initialised; make a new one")
        t0, t1 = real("t0", t0), real("t1", t1)
        if not 0 < (span := t1 - t0) < math.inf:
            raise ValueError(f"t0={t0} and t1={t1} must be in order, and a finite span apart")
        finest = math.ldexp(span, -_core.MOST_DEPTH)
        tol = max(math.ldexp(span, -24), 5e-324) if tol is None else real("tol", tol)
        if not (finest <= tol < math.inf and tol > 0):
            raise ValueError(f"tol={tol} must be finite, and at least 2**-52 of the span: {finest}")
        if not isinstance(area, bool | np.bool_):
            raise TypeError(f"area must be True or False, not {area!r}")
        shape = () if size is None else tuple(below("size", n, 2**63) for n in lengths(size))
        depth = next(n for n in range(_core.MOST_DEPTH + 1) if math.ldexp(span, -n) <= tol)
        try:
            np.empty(shape)
            self._room = _core.new_path(depth, bool(area), math.sqrt(span), math.prod(shape))
        except (MemoryError, ValueError) as error:
            kind = MemoryError if isinstance(error, MemoryError) else ValueError
            raise kind(f"size={shape} is too large for a path with tol={tol}") from None
        self._t0, self._t1, self._span, self._tol, self._area = t0, t1, span, tol, bool(area)
        self._shape, self._scalar = shape, size is None
        self._slack = FLOAT32_ROUNDING * max(abs(t0), abs(t1))
        self._leaf = math.ldexp(0.999, -depth)  # as a part of the span; rounding is no fault
        self._short_steps, self._last_step = 0, (0.0, 0.0)
        self._lock = _core.Lock()

    def _start(self, source: _core.Source, branch: BranchSource) -> None:
        source["branches", branch]
        words = branch.save()
        self._set_branch(*(int.from_bytes(words[at : at + 16], "little") for at in (0, 16)))

    def _set_branch(self, state: int, increment: int) -> None:
        native = self._room[0]
        native.state, native.increment = _core.halves(state), _core.halves(increment)
        self._native = native

    @property
    def t0(self) -> float:
        """The start of the span."""
        return self._t0

    @property
    def t1(self) -> float:
        """Its end."""
        return self._t1

    @property
    def shape(self) -> tuple[int, ...]:
        """That of an answer."""
        return self._shape

    @property
    def tol(self) -> float:
        """The shortest step that is sure to have the right law."""
        return self._tol

    @property
    def area(self) -> bool:
        """Whether it offers `with_area`."""
        return self._area

    def __call__(self, s: ArrayLike, t: ArrayLike | None = None) -> Any:
        """Return W(t) - W(s), or with one time, W at it less W(t0).

        Arrays of times broadcast, and add their axes in front.
        """
        if t is None:
            return self._answer(self._t0, s, areas=False, steps=False)[0]
        return self._answer(s, t, areas=False)[0]

    def with_area(self, s: ArrayLike, t: ArrayLike) -> tuple[Any, Any]:
        """Return W(t) - W(s) and H, the mean over [s, t] of its bridge, for s <= t."""
        if not self._area:
            raise ValueError("with_area needs a path that was made with area=True")
        return self._answer(s, t, areas=True)

    def _answer(self, s: Any, t: Any, *, areas: bool, steps: bool = True) -> tuple[Any, Any]:
        if not (isinstance(s, float | int) and isinstance(t, float | int)):
            return self._answer_arrays(s, t, areas, steps)
        w, h = np.empty(self._shape), np.empty(self._shape) if areas else None
        self._fill(self._part(s), self._part(t), w, h, steps)
        return (w.item(), None if h is None else h.item()) if self._scalar else (w, h)

    def _answer_arrays(self, s: Any, t: Any, areas: bool, steps: bool) -> tuple[Any, Any]:
        starts, ends = np.broadcast_arrays(_times(s), _times(t))
        if not starts.ndim:
            return self._answer(starts.item(), ends.item(), areas=areas, steps=steps)
        pairs = list(zip(map(self._part, starts.flat), map(self._part, ends.flat), strict=True))
        w = np.empty(starts.shape + self._shape)
        h = np.empty_like(w) if areas else None
        for index, (start, end) in zip(np.ndindex(starts.shape), pairs, strict=True):
            row = (*index, ...)
            self._fill(start, end, w[row], None if h is None else h[row], steps)
        return w, h

    def _part(self, time: float) -> float:
        """Return the part of the span that lies before a time."""
        if self._t0 <= time <= self._t1:
            return (time - self._t0) / self._span
        # Far from 0, float32 rounding can outrun the span. Then only a float32 has that excuse.
        is_float32 = abs(time) < 2**127 and math.frexp(time)[0] * 2**24 % 1 == 0
        slack = self._slack if is_float32 else min(self._slack, self._span / 1024)
        if not self._t0 - slack <= time <= self._t1 + slack:
            raise ValueError(f"the time {time} is outside the span [{self._t0}, {self._t1}]")
        return 1.0 if time > self._t1 else 0.0

    def _fill(self, s: float, t: float, w: Values, h: Values | None, step: bool) -> None:
        if s > t and h is not None:
            raise ValueError("with_area needs s <= t")
        with self._lock:
            # Values measured from t0 take the step from one time to the next.
            self._watch(s if step else self._last_step[1], t)
            if s < t:
                _core.query_path(self._native, s, t, w, h)
            elif s > t:
                _core.query_path(self._native, t, s, w, h)
                np.negative(w, out=w)
            else:
                for values in (w, w if h is None else h):
                    values.fill(0)

    def _watch(self, s: float, t: float) -> None:
        """Warn once if steps keep falling inside a leaf. A sliver now and then is normal."""
        again, self._last_step = (s, t) == self._last_step, (s, t)
        if again or s == t or self._short_steps == SHORT_STEPS:
            return
        if abs(t - s) >= self._leaf:
            self._short_steps -= self._short_steps > 0
        elif self._short_steps + 1 < SHORT_STEPS:
            self._short_steps += 1
        else:
            message = (
                f"steps such as {abs(t - s) * self._span:.3g} are shorter than this path's "
                f"tol={self._tol:.3g}, and get the wrong variance: make it with a smaller tol"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=caller_level())
            self._short_steps = SHORT_STEPS

    def __getstate__(self) -> dict[str, Any]:
        branch = map(_core.whole, (self._native.state, self._native.increment))
        size = None if self._scalar else self._shape
        values = self._t0, self._t1, size, self._tol, self._area, *branch
        return {"version": VERSION, **dict(zip(FIELDS, values, strict=True)), "crc32": _crc(values)}

    def __setstate__(self, saved: Any) -> None:
        where = "a pickle of a BrownianPath"
        require_version(entry(saved, "version", where), VERSION, where)
        values = tuple(map(saved.get, FIELDS))
        if _crc(values) != entry(saved, "crc32", where):
            raise ValueError(f"{where} is damaged: it fails its check")
        self._lay_out(*values[:5])
        self._set_branch(*values[5:])

    def __repr__(self) -> str:
        return (
            f"<BrownianPath over [{self._t0}, {self._t1}] "
            f"shape={self._shape} tol={self._tol:.3g} area={self._area}>"
        )


def _crc(values: tuple[Any, ...]) -> int:
    return zlib.crc32(repr(values).encode())


def _times(times: Any) -> Values:
    array = np.asarray(times)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"a time must be a real number or an array of them, not {times!r}")
    return array.astype(np.float64)
