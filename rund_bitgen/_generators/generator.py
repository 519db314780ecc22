"""The two classes that users draw from, `ReversibleGenerator` and `Branches`, and `default_rng`.

They share a module because each makes the other. Their drawing methods are in `_sampling`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeVar, overload

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState
from numpy.typing import ArrayLike, NDArray

from .._arguments import (
    check_direction,
    check_index,
    check_int64,
    check_int64s,
    check_integer,
    check_workers,
)
from .._bits.base import ReversibleBitGenerator, assemble, engine_of
from .._bits.engine import Engine
from .._bits.generators import Rund128, Seed
from .._checking import Watchable
from .._checking.checker import checkers_of, watch_copies
from .._core.source import HasSource, source_of
from .._sampling.borrowed import WAYS_ROUND, Borrowed
from .._sampling.methods import SlotCalls, Univariate
from .._sampling.signatures import Size
from .._sampling.substream import substream
from . import banks, process_wide
from .indices import repeated
from .sources import BranchSource, ChunkSource, GeneratorSource, RequestSource

if TYPE_CHECKING:  # editors then show NumPy's overloads, which tell scalar results from arrays

    class _Methods:
        def categorical(self, weights: ArrayLike, size: Size = None) -> Any: ...
        def poisson(self, lam: ArrayLike = 1.0, size: Size = None, *, method: str = ...) -> Any: ...
        def binomial(
            self, n: ArrayLike, p: ArrayLike, size: Size = None, *, method: str = ...
        ) -> Any: ...

else:

    class _Methods(Univariate, SlotCalls, Borrowed):
        __slots__ = ()


class ReversibleGenerator(_Methods, Watchable, Generator):
    """A `numpy.random.Generator` whose every method runs backwards.

    Picture its random numbers written on a tape, in numbered slots. The generator stands at a
    `position` on the tape and faces a `direction`. A method such as `normal` passes one slot for
    each value, and one such as `choice` passes one slot for the whole call. After `reverse`, the
    same calls in the opposite order return the same results, each array as it was first drawn.

    Parameters
    ----------
    bit_generator : Rund128, RundBitGen or CoupledLCG
    workers : int, optional
        The threads that share a large fill, or -1 for all cores. Values do not depend on it.

    Notes
    -----
    **Compatibility guarantee.** A seed gives the same values in every release. The exceptions are
    `bytes`, `permuted`, `substream`, `multivariate_normal` and `multivariate_hypergeometric`, which
    follow the installed NumPy. A value that passes through `exp` or `log` may differ in its last
    bits between platforms.

    Examples
    --------
    >>> from rund_bitgen import ReversibleGenerator, Rund128
    >>> rng = ReversibleGenerator(Rund128(42))
    >>> a = rng.gamma(2.0, size=10).tolist()
    >>> rng.reverse().gamma(2.0, size=4).tolist() == a[6:]
    True
    >>> rng.gamma(2.0, size=6).tolist() == a[:6]
    True
    """

    __module__ = "rund_bitgen"  # so that pickles name no private module
    __slots__ = ("__dict__", "__weakref__", "_source")

    _source: GeneratorSource

    def __init__(self, bit_generator: ReversibleBitGenerator, *, workers: int = 1) -> None:
        if hasattr(self, "_source"):
            raise TypeError(f"this {type(self).__name__} is already initialised; make a new one")
        if not isinstance(bit_generator, ReversibleBitGenerator):
            raise TypeError(
                f"bit_generator must be able to run backwards, and {type(bit_generator).__name__} "
                "cannot: use rund_bitgen.Rund128(seed), which gives PCG64DXSM's stream"
            )
        source = GeneratorSource(engine_of(bit_generator), check_workers(workers))
        source.bits = bit_generator
        super().__init__(bit_generator)
        self._source = source

    @property
    def _workers(self) -> int:
        return self._source.workers

    @property
    def bit_generator(self) -> ReversibleBitGenerator:
        """The bit generator, which holds all of the state."""
        bits = self._source.bits
        return (
            self._source.call_locked(self._make_bit_generator) if isinstance(bits, Engine) else bits
        )

    _bit_generator = bit_generator  # where SciPy looks

    def _make_bit_generator(self) -> ReversibleBitGenerator:
        """Give a branch its bit generator. Few need one, and it would double their cost."""
        if isinstance((source := self._source).bits, Engine):
            bits = assemble(Rund128.__new__(Rund128), None, source.owner)
            Generator.__init__(self, bits)
            source.bits = bits
        return source.bits

    @property
    def direction(self) -> int:
        """+1 forwards, or -1 backwards. It can be assigned."""
        return self._source.bits.direction

    @direction.setter
    def direction(self, direction: int) -> None:
        self._source.bits.direction = direction

    @property
    def position(self) -> int:
        """The slots passed forwards, less those passed backwards. It starts at 0."""
        return self._source.bits.position

    def reverse(self) -> Self:
        """Turn round, so that the last call, made again, gives the same result. Return self."""
        self._source.bits.reverse()
        return self

    def advance(self, n: int) -> Self:
        """Move as if `n` values were drawn in the current direction, and return self."""
        self._source.bits.advance(n)
        return self

    def seek(self, p: int) -> Self:
        """Go to position `p`, keep the direction, and return self."""
        self._source.bits.seek(p)
        return self

    @overload
    def branch(self, n: None = None) -> ReversibleGenerator: ...
    @overload
    def branch(self, n: int) -> Branches: ...
    def branch(self, n: int | None = None) -> ReversibleGenerator | Branches:
        """Draw a new, independent generator, or `n` of them as `Branches`.

        Each takes one slot, as a value does, so on the way back the same call gives the same branch
        again. A branch is a `Rund128` that faces forwards at position 0, and has our `workers`.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> def day(noise):
        ...     return noise.normal(size=noise.poisson(5.0)).sum()
        >>> rng = default_rng(1)
        >>> days = [day(rng.branch()) for _ in range(9)]
        >>> rng.direction = -1
        >>> [day(rng.branch()) for _ in range(9)] == days[::-1]
        True
        """
        source = self._source
        if n is None:
            return generator_from(source)
        count = check_index("n", n, 2**63)
        return branches_from(source, count, count)

    @overload
    def branch_at(self, slots: int | np.integer[Any]) -> ReversibleGenerator: ...
    @overload
    def branch_at(self, slots: Sequence[int] | NDArray[np.integer[Any]]) -> Branches: ...
    def branch_at(self, slots: Any) -> ReversibleGenerator | Branches:
        """Return the branches of those slots, as `branch` would draw them there. It moves nothing.

        Use it to give each agent a stream that depends only on the seed and its id. An int gives a
        generator, and a flat array of distinct ints, in any order, gives `Branches`.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> default_rng(1).branch_at([7, 2])[0].random() == default_rng(1).branch(9)[7].random()
        True
        """
        source = self._source
        if (engine := source.branch_at(slots)) is not None:
            return generator_on(engine, source.workers)
        engine, axes = source.owner.copy(), np.asarray(slots).ndim
        if axes > 1:
            raise ValueError(f"slots has {axes} axes: give an int, or a flat array of ints")
        engine.seek(0 if axes else check_integer("slots", slots))
        numbers = check_int64s("slots", slots if axes else [0])
        on_tape = numbers if engine.period >= 2**64 else numbers.astype(object) % engine.period
        if (twice := repeated(on_tape)) is not None:
            raise ValueError(f"slots names slot {twice} twice; each may come only once")
        if numbers.size:
            least, most = (engine.position + int(end) for end in (numbers.min(), numbers.max()))
            source.call_locked(lambda: source.period_watch.cover(least, most + 1))
        chunk = ChunkSource(engine, numbers, self._workers)
        result = branches_from(chunk, 1, numbers.size) if axes else generator_from(chunk)
        watch_copies(checkers_of([source]), source_of(result), moved=False)
        return result

    def substream(self) -> Generator:
        """Take one slot, and return an ordinary forward generator that depends on it alone.

        This makes any code replayable, however many draws it makes. The result is NumPy's own
        `Generator` on `PCG64DXSM`, so its distributions follow the installed NumPy.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> rng = default_rng(1)
        >>> walk = rng.substream().standard_t(3, size=100).cumsum()
        >>> again = rng.reverse().substream().standard_t(3, size=100).cumsum()
        >>> bool((again == walk).all())
        True
        """
        stream: Generator = self._source["borrow", substream]
        return stream

    def as_global(self) -> AbstractContextManager[None]:
        """Take one slot, and seed the global generators from it for the length of a `with` block.

        Those are NumPy's and Python's, and PyTorch's and Numba's if they have been imported. So
        code that calls ``np.random.normal`` or ``random.choice`` replays after `reverse`.
        Afterwards, even after an exception, each is as it was before. Blocks may nest, and those of
        other threads wait.

        Examples
        --------
        >>> import numpy as np
        >>> from rund_bitgen import default_rng
        >>> rng = default_rng(1)
        >>> with rng.as_global():
        ...     first = np.random.normal()
        >>> with rng.reverse().as_global():
        ...     np.random.normal() == first
        True
        """
        return process_wide.seeded(lambda shape: self.branch().integers(2**32, size=shape))

    def spawn(self, n_children: int) -> list[Self]:  # type: ignore[override]
        """Return independent generators, facing forwards at position 0. It takes no slot."""
        children = [type(self)(bits) for bits in self.bit_generator.spawn(n_children)]
        for child in children:
            if child._workers != self._workers:  # a subclass need not take the argument
                source = GeneratorSource(child._source.owner, self._workers)
                source.bits, child._source = child.bit_generator, source
        return children

    def __reduce__(self) -> Any:
        return restore, (type(self), self.bit_generator, self._workers, vars(self))

    def __repr__(self) -> str:
        state = self._source.owner.snapshot()
        return f"<{self} direction={state.direction:+} position={state.position}>"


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

    __module__ = "rund_bitgen"  # so that pickles name no private module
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

    def __getitem__(self, index: Any) -> Branches:
        view, source = _new(Branches), self._source
        view._source = source.view(index) or source.indexed(index)
        return view

    def __setitem__(self, index: Any, other: Any) -> None:
        if not isinstance(other, HasSource):
            raise TypeError(
                f"only Branches or our generator can be assigned, not {type(other).__name__}"
            )
        banks.assign(self._source, index, source_of(other))

    def __iter__(self) -> Iterator[Branches]:
        return map(self.__getitem__, range(len(self)))

    def __array__(self, dtype: object = None, copy: object = None) -> NoReturn:
        raise TypeError("Branches are not numbers: call a method, such as random(), to draw some")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Branches:
        if function is not np.concatenate:
            self.__array__()
        parts, *axis = args
        if [*axis, *kwargs.items()] not in ([], [0], [("axis", 0)]):
            raise TypeError(
                "Branches have one axis: np.concatenate takes no other argument for them"
            )
        if isinstance(parts, Branches) or not all(isinstance(part, Branches) for part in parts):
            raise TypeError(
                "np.concatenate needs a list of Branches and nothing else; for a generator's slot, "
                "use rng.branch(1)"
            )
        return viewing(banks.joined([part._source for part in parts]))

    def copy(self) -> Branches:
        """Return independent copies of the branches in view, which repeat their values.

        Indexing gives a view, even with a mask. So copy what must outlive an assignment.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> bank = default_rng(1).branch(3)
        >>> saved = bank[bank.position == 0].copy()
        >>> bool((bank.random() == saved.random()).all())
        True
        """
        return viewing(banks.copied(self._source))

    @property
    def position(self) -> Any:
        """Each branch's position on its tape, as a fresh array, or an int for a single branch."""
        return self._source.positions

    @property
    def direction(self) -> Any:
        """Each branch's +1 or -1, as a fresh array. Assign one value for all, or one for each."""
        return self._source.directions

    @direction.setter
    def direction(self, direction: ArrayLike) -> None:
        array = np.asarray(direction)
        if array.ndim and array.dtype.kind not in "iu" and len(self):
            raise ValueError("direction must hold integers, each 1 or -1")
        value = direction if array.ndim else check_direction("direction", array[()])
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
        """Draw one child from each branch, or ``counts[i]`` children, as new `Branches`.

        Each child takes one slot. They come in the order that ``np.repeat(x, counts)`` gives to the
        parents' data x. With no `counts`, a single branch gives a generator.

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
            return generator_from(source)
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
            return check_int64(name, value)
        if shape != self._source.first_axis:
            raise ValueError(
                f"{name} has shape {shape}: give an int, or one for each of the "
                f"{self._source.count} branches"
            )
        return check_int64s(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return banks.saved(self._source)

    def __setstate__(self, saved: object) -> None:
        if hasattr(self, "_source"):
            raise TypeError("these Branches are already initialised")
        self._source = banks.opened(saved)

    if not TYPE_CHECKING:  # so that type checkers still catch misspelt names

        def __getattr__(self, name: str) -> NoReturn:
            way = f": with rng = b[i], use {WAYS_ROUND[name]}" if name in WAYS_ROUND else ""
            raise AttributeError(f"'Branches' object has no attribute {name!r}{way}")

    def __repr__(self) -> str:
        if self._source.single:
            return f"<Branches, one: direction={self.direction:+} position={self.position}>"
        return f"<Branches, {len(self)} in view>"


Reversible = TypeVar("Reversible", bound=ReversibleGenerator)


# These are looked up once, for speed.
_new, _new_generator, _start_generator = object.__new__, Generator.__new__, Generator.__init__


def generator_on(engine: Engine, workers: int) -> ReversibleGenerator:
    """Return a generator on a branch's engine, without the checks, which are slow."""
    generator = _new_generator(ReversibleGenerator)
    generator._source = source = GeneratorSource(engine, workers)
    source.bits = engine
    _start_generator(generator, engine)  # type: ignore[arg-type]
    return generator


def copy_of_branch(generator: ReversibleGenerator) -> ReversibleGenerator:
    """Return a copy of a generator on `Rund128`, which nothing watches, without `deepcopy`."""
    source = source_of(generator)
    return generator_on(source.owner.copy(), source.workers)


def generator_from(source: RequestSource) -> ReversibleGenerator:
    """Take one slot, and return its branch."""
    engine = Engine()
    generator = generator_on(engine, source.workers)
    source["generator", engine]
    return generator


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


def restore(
    cls: type[Reversible], bits: ReversibleBitGenerator, workers: int, attributes: dict[str, Any]
) -> Reversible:
    """Rebuild a generator. Saved pickles name this function: it must not change."""
    generator = cls.__new__(cls)
    ReversibleGenerator.__init__(generator, bits, workers=workers)
    vars(generator).update(attributes)
    return generator


restore.__module__ = "rund_bitgen._tape"


def default_rng(
    seed: Seed | BitGenerator | Generator = None, *, workers: int = 1
) -> ReversibleGenerator:
    """Return a `ReversibleGenerator`, on `Rund128` unless given another bit generator.

    Parameters
    ----------
    seed : None, int, sequence of ints, SeedSequence, bit generator or generator, optional
        A seed is as for NumPy. One of our bit generators, or NumPy's `Generator` on one, is
        wrapped. A `ReversibleGenerator` is returned as it is, unless `workers` asks for other
        threads: then a new one shares its bit generator.
    workers : int, optional
        The threads that share a large fill, or -1 for all cores. Values do not depend on it.
    """
    if isinstance(seed, ReversibleGenerator) and check_workers(workers) in (1, seed._workers):
        return seed
    bits: Any = seed.bit_generator if isinstance(seed, Generator) else seed
    if not isinstance(bits, BitGenerator | RandomState):
        bits = Rund128(bits)
    return ReversibleGenerator(bits, workers=workers)
