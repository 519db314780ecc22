"""`Branches`: a tape for each particle."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._checks import entry, require_version, short, shorts, sign, threads
from ._indices import repeated
from ._sampling.borrowed import WAYS_ROUND
from ._sampling.methods import SlotCalls, Univariate
from ._sources import BranchSource, RequestSource
from ._watching import Watchable, source_of
from ._watching.checker import checkers_of, watch_copies

VERSION = 1


class Branches(Univariate, SlotCalls, Watchable):
    """Many small generators, each with its own position and direction, from ``rng.branch(n)``.

    A method draws one value from each branch, or `size` values from each, along further axes.
    An int, a slice, a boolean mask or an array of ints gives a view: what it draws moves those
    branches, and no others. So one particle's history does not depend on the rest. Branches
    are joined by `numpy.concatenate`, and copied into place by assigning to an index.

    Notes
    -----
    **Compatibility guarantee.** Element i draws what ``rng.branch()`` would at its slot.

    Examples
    --------
    >>> import numpy as np
    >>> from rund_bitgen import default_rng
    >>> particles = default_rng(1).branch(4)
    >>> alive = np.array([True, False, True, True])
    >>> flights = particles[alive].exponential([1.0, 2.0, 3.0])
    >>> particles.position.tolist()
    [1, 0, 1, 1]
    >>> particles[3].reverse().exponential(3.0) == float(flights[2])
    True
    """

    __module__ = "rund_bitgen"  # pickles name the public home
    __slots__ = ("__weakref__", "_source")

    _source: BranchSource

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("Branches are drawn from a generator: use rng.branch(n)")

    def __len__(self) -> int:
        if self._source.single:
            raise TypeError("a single branch has no length, and cannot be indexed")
        return self._source.count

    def __bool__(self) -> bool:
        return self._source.count > 0

    def __getitem__(self, index: Any) -> "Branches":
        view = _new(Branches)
        view._source = self._source["view", index]
        return view

    def __setitem__(self, index: Any, other: Any) -> None:
        places = self._source["view", index]
        if not isinstance(other, Watchable):
            raise TypeError(
                f"only Branches or our generator can be assigned, not {type(other).__name__}"
            )
        origin = source_of(other)
        if origin.count != places.count:
            raise ValueError(
                f"cannot copy {origin.count} branches into {places.count} places: give one for each"
            )
        checkers, tapes = checkers_of([places, origin]), origin.tapes()
        if checkers and places.watcher and places.watcher not in checkers:
            raise RuntimeError("branches that are being checked cannot join some that are exported")
        places["atomic", _assign, places, tapes, checkers]

    def __iter__(self) -> Iterator["Branches"]:
        return map(self.__getitem__, range(len(self)))

    def __array__(self, dtype: object = None, copy: object = None) -> NoReturn:
        raise TypeError("Branches are not numbers: call a method, such as random(), to draw some")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> "Branches":
        if function is not np.concatenate:
            self.__array__()
        parts, *axis = args
        if [*axis, *kwargs.items()] not in ([], [0], [("axis", 0)]):
            raise TypeError(
                "Branches have one axis: np.concatenate takes no other argument for them"
            )
        return _joined(parts)

    @property
    def position(self) -> Any:
        """Each branch's net slots passed, as a fresh array, or an int for a single branch."""
        return self._source.positions

    @property
    def direction(self) -> Any:
        """Each branch's +1 or -1, as for `position`. Assign one for all, or one for each."""
        return self._source.directions

    @direction.setter
    def direction(self, direction: ArrayLike) -> None:
        array = np.asarray(direction)
        if array.ndim and array.dtype.kind not in "iu" and len(self):
            raise ValueError("direction must hold integers, each 1 or -1")
        value = direction if array.ndim else sign("direction", array[()])
        self._source["face", self._each("direction", value)]

    def reverse(self) -> Self:
        """Turn each branch round, and return self."""
        self._source["reverse", 0]
        return self

    def advance(self, n: ArrayLike) -> Self:
        """Move each branch as if it drew `n` values, or ``n[i]``, and return self."""
        self._source["advance", self._each("n", n)]
        return self

    def seek(self, p: ArrayLike) -> Self:
        """Take each branch to position `p`, or ``p[i]``, keep its direction, and return self."""
        self._source["seek", self._each("p", p)]
        return self

    def branch(self, counts: ArrayLike | None = None) -> Any:
        """Take one slot from each, or ``counts[i]`` slots, for new `Branches`.

        They come in the order of ``np.repeat(np.arange(len(b)), counts)``. With no `counts`, a
        single branch gives a generator.

        Examples
        --------
        >>> import numpy as np
        >>> from rund_bitgen import default_rng
        >>> bank, counts = default_rng(1).branch(3), np.array([0, 2, 1])
        >>> len(np.concatenate([bank[counts == 0], bank.branch(counts)]))
        4
        """
        source = self._source
        if counts is None and source.single:
            return _generator_makers[0](source)
        each = self._each("counts", 1 if counts is None else counts)
        if (least := np.min(each, initial=0)) < 0:
            raise ValueError(f"counts={least} is out of range: a count must not be negative")
        if isinstance(each, int):
            return branches_from(source, each, each * source.count)
        exact = object if each.max(initial=0) > 2**62 // (each.size + 1) else np.int64
        return branches_from(source, each, int(each.sum(dtype=exact)))

    def _each(self, name: str, value: Any) -> int | NDArray[np.int64]:
        """Return an int64, or a private array with one for each branch."""
        if type(value) is int or not (shape := np.asarray(value).shape):
            return short(name, value)
        if shape != self._source.first_axis:
            raise ValueError(
                f"{name} has shape {shape}: give an int, or one for each of the "
                f"{self._source.count} branches"
            )
        return shorts(name, value)

    def __getstate__(self) -> dict[str, Any]:
        source = self._source
        words = source.tapes().astype("<u8", copy=False).tobytes()
        return {
            "version": VERSION,
            "branches": words,
            "crc32": zlib.crc32(words),
            "single": source.single,
            "workers": source.workers,
        }

    def __setstate__(self, saved: object) -> None:
        if hasattr(self, "_source"):
            raise TypeError("these Branches are already initialised")
        where = "a pickle of Branches"
        require_version(entry(saved, "version", where), VERSION, where)
        words, check, single = (entry(saved, key, where) for key in ("branches", "crc32", "single"))
        intact = isinstance(words, bytes) and len(words) % 40 == 0 and zlib.crc32(words) == check
        if not intact or not isinstance(single, bool) or (single and len(words) != 40):
            raise ValueError(f"{where} is damaged: its branches fail their check")
        tapes = np.frombuffer(words, "<u8").astype(np.uint64)
        bank = BranchSource.holding(tapes, threads(entry(saved, "workers", where)))
        self._source = bank["view", 0] if single else bank

    if not TYPE_CHECKING:  # so that type checkers still catch misspelt names

        def __getattr__(self, name: str) -> NoReturn:
            way = f": with rng = b[i], use {WAYS_ROUND[name]}" if name in WAYS_ROUND else ""
            raise AttributeError(f"'Branches' object has no attribute {name!r}{way}")

    def __repr__(self) -> str:
        if self._source.single:
            return f"<Branches, one: direction={self.direction:+} position={self.position}>"
        return f"<Branches, {len(self)} in view>"


_new = object.__new__
# Generators and Branches each make the other. The module above this one says how, once.
_generator_makers: list[Callable[[RequestSource], Any]] = []
make_generators_with = _generator_makers.append


def viewing(source: BranchSource) -> Branches:
    """Return the `Branches` that draw from `source`."""
    branches = _new(Branches)
    branches._source = source
    return branches


def branches_from(source: RequestSource, counts: int | NDArray[np.int64], total: int) -> Branches:
    """Take so many slots from each element of a source, and return their branches."""
    bank = BranchSource.blank(total, source.workers)
    branches = viewing(bank)
    source["branches", bank, counts]
    return branches


def _assign(places: BranchSource, tapes: NDArray[np.uint64], checkers: Any) -> None:
    places["load", tapes]
    watch_copies(checkers, places)


def _joined(parts: Sequence[Any]) -> Branches:
    if isinstance(parts, Branches) or not all(isinstance(part, Branches) for part in parts):
        raise TypeError(
            "np.concatenate needs a list of Branches and nothing else; for a generator's slot, use "
            "rng.branch(1)"
        )
    sources = [source_of(part) for part in parts]
    banks: dict[BranchSource, list[RequestSource]] = {}
    for source in sources:
        banks.setdefault(source.home, []).append(source)
    for views in (views for views in banks.values() if len(views) > 1):
        if (twice := repeated(np.hstack([view.numbers for view in views]))) is not None:
            raise ValueError(f"branch {twice} of one bank comes twice; each may come only once")
    checkers = checkers_of(banks)
    bank, start = BranchSource.blank(sum(s.count for s in sources), sources[0].workers), 0
    for source in sources:
        bank["view", slice(start, start := start + source.count)]["load", source.tapes()]
    watch_copies(checkers, bank)
    return viewing(bank)
