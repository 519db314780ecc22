"""`Branches`: a tape for each particle."""

import operator
import zlib
from collections.abc import Iterator
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._checks import entry, integer, require_version, sign, threads
from ._sampling.methods import Univariate
from ._sources import BranchSource

VERSION = 1


class Branches(Univariate):
    """Many small generators, each with its own position and direction, from ``rng.branch(n)``.

    A method draws one value from each branch, or `size` values from each, along further axes.
    An int, a slice, a boolean mask or an array of ints gives a view: what it draws moves those
    branches, and no others. So one particle's history does not depend on the rest.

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
        return len(self._source.numbers)

    def __bool__(self) -> bool:
        return len(self._source.numbers) > 0

    def __getitem__(self, index: Any) -> "Branches":
        count, family, numbers = len(self), self._source.family, self._source.numbers
        if isinstance(index, slice):
            part = numbers[index]
            return viewing(BranchSource(family, part if isinstance(part, range) else part.copy()))
        chosen = index if type(index) is int else _chosen(index, count)
        if isinstance(chosen, int):
            if not -count <= chosen < count:
                _out_of_range(chosen, count)
            number = int(numbers[chosen])
            return viewing(BranchSource(family, range(number, number + 1), single=True))
        if not isinstance(numbers, range):
            chosen = numbers[chosen]
        elif numbers != range(count):
            chosen = numbers[0] + (numbers.step if count > 1 else 0) * chosen
        return viewing(BranchSource(family, chosen))

    def __iter__(self) -> Iterator["Branches"]:
        return map(self.__getitem__, range(len(self)))

    def __array__(self, dtype: object = None, copy: object = None) -> NoReturn:
        raise TypeError("Branches are not numbers: call a method, such as random(), to draw some")

    @property
    def position(self) -> Any:
        """Each branch's net slots passed, as a fresh array, or an int for a single branch."""
        return self._read("positions")

    @property
    def direction(self) -> Any:
        """Each branch's +1 or -1, as for `position`. Assign one for all, or one for each."""
        return self._read("directions")

    @direction.setter
    def direction(self, direction: ArrayLike) -> None:
        if np.ndim(direction) and np.asarray(direction).dtype.kind not in "iu" and len(self):
            raise ValueError("direction must hold integers, each 1 or -1")
        value = direction if np.ndim(direction) else sign("direction", np.asarray(direction)[()])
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

    def branch(self) -> Any:
        """Take one slot from each, for new `Branches`, or a generator from a single branch."""
        from ._generator import generator_from  # each of the two classes makes the other

        source = self._source
        if source.single:
            return generator_from(source)
        new = BranchSource.blank(len(self), source.workers)
        branches = viewing(new)
        source["branches", new]
        return branches

    def _read(self, field: str) -> Any:
        values = self._source.read(field)
        return values.item() if self._source.single else values

    def _each(self, name: str, value: Any) -> int | NDArray[np.int64]:
        """Return an int64, or a private array with one for each branch."""
        if not np.ndim(value):
            return _short(name, value)
        if np.shape(value) != self._source.first_axis:
            raise ValueError(
                f"{name} has shape {np.shape(value)}: give an int, or one for each of the "
                f"{len(self._source.numbers)} branches"
            )
        if isinstance(value, np.ndarray) and value.dtype.kind in "iu":
            _short(name, value.max(initial=0))
            return np.array(value, np.int64)
        return np.array([_short(name, item) for item in value], np.int64)

    def __getstate__(self) -> dict[str, Any]:
        source = self._source
        words = source.save()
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
        whole = isinstance(words, bytes) and len(words) % 40 == 0 and zlib.crc32(words) == check
        if not whole or not isinstance(single, bool) or (single and len(words) != 40):
            raise ValueError(f"{where} is damaged: its branches fail their check")
        new = BranchSource.load(words, threads(entry(saved, "workers", where)))
        self._source = BranchSource(new.family, new.numbers, single)

    def __repr__(self) -> str:
        if self._source.single:
            return f"<Branches, one: direction={self.direction:+} position={self.position}>"
        return f"<Branches, {len(self)} in view>"


def viewing(source: BranchSource) -> Branches:
    """Return the `Branches` that draw from `source`."""
    branches = Branches.__new__(Branches)
    branches._source = source
    return branches


def source_of(branches: Branches) -> BranchSource:
    """Return the opposite."""
    return branches._source


def _short(name: str, value: Any) -> int:
    number = integer(name, value)
    if not -(2**63) <= number < 2**63:
        raise ValueError(f"{name}={number} does not fit in an int64, as a branch's position must")
    return number


def _out_of_range(index: int, count: int) -> NoReturn:
    raise IndexError(f"index {index} is out of range for {count} branches")


def _chosen(index: Any, count: int) -> int | NDArray[np.int64]:
    """Return an int, unchecked, or a private array of distinct places from 0 up to `count`."""
    array = np.array(index) if not isinstance(index, tuple | Branches) else np.array(None)
    kind = array.dtype.kind
    if array.ndim == 0 and kind != "b" and hasattr(index, "__index__"):
        return operator.index(index)
    if array.ndim != 1 or (kind not in "biu" and array.size):
        raise IndexError(
            "Branches take an int, a slice, a boolean mask or a flat array of ints as an index, "
            f"not this {type(index).__name__}"
        )
    if kind == "b":
        if array.size != count:
            raise IndexError(f"a mask of length {array.size} does not match {count} branches")
        return _core.list_chosen(array)
    if not array.size:
        return np.empty(0, np.int64)
    least, most = int(array.min()), int(array.max())
    if least < -count or most >= count:
        _out_of_range(most if most >= count else least, count)
    places = array.astype(np.int64, copy=False)
    if least < 0:
        places %= count
    if not (places[1:] > places[:-1]).all():
        ordered = np.sort(places)
        if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
            raise ValueError(f"the index names branch {repeated[0]} twice; each may come only once")
    return places
