"""`ReversibleGenerator` and `default_rng`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState
from numpy.typing import ArrayLike, NDArray

from ._bits.base import ReversibleBitGenerator, assemble, tape_of
from ._bits.generators import Rund128, Seed
from ._bits.tape import Tape
from ._branches import Branches, branches_from, make_generators_with
from ._checks import below, integer, shorts, threads
from ._indices import repeated
from ._sampling.signatures import Size
from ._sampling.substream import substream
from ._sources import ChunkSource, RequestSource, TapeSource
from ._watching import Watchable, source_of
from ._watching.checker import checkers_of, watch_copies

if TYPE_CHECKING:  # editors then show NumPy's overloads, which tell scalar results from arrays

    class Univariate:
        def categorical(self, weights: ArrayLike, size: Size = None) -> Any: ...

    class SlotCalls: ...

    class Borrowed: ...

else:
    from ._sampling.borrowed import Borrowed
    from ._sampling.methods import SlotCalls, Univariate


class ReversibleGenerator(Univariate, SlotCalls, Borrowed, Watchable, Generator):
    """A `numpy.random.Generator` whose every method runs backwards.

    Univariate methods take one slot a value, and the others one slot a call. After `reverse`,
    the same calls in the opposite order return the same results, each array as it was first
    drawn.

    Parameters
    ----------
    bit_generator : Rund128, RundBitGen or CoupledLCG
    workers : int, optional
        The threads that share a large fill, or -1 for all cores. Values do not depend on it.

    Notes
    -----
    **Compatibility guarantee.** A seed gives the same values in every release, but for two
    things. `bytes`, `permuted`, `substream` and the two multivariate_ methods follow the installed
    NumPy, and a value that passes through `exp` or `log` may differ in its last bits between
    platforms.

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

    __module__ = "rund_bitgen"  # pickles name the public home
    __slots__ = ("__dict__", "__weakref__", "_source")

    _source: TapeSource

    def __init__(self, bit_generator: ReversibleBitGenerator, *, workers: int = 1) -> None:
        if hasattr(self, "_source"):
            raise TypeError(f"this {type(self).__name__} is already initialised; make a new one")
        if not isinstance(bit_generator, ReversibleBitGenerator):
            raise TypeError(
                f"bit_generator must be able to run backwards, and {type(bit_generator).__name__} "
                "cannot: use rund_bitgen.Rund128(seed), which gives PCG64DXSM's stream"
            )
        source = TapeSource(bit_generator, tape_of(bit_generator), threads(workers))
        super().__init__(bit_generator)
        self._source = source

    @property
    def _workers(self) -> int:
        return self._source.workers

    @property
    def bit_generator(self) -> ReversibleBitGenerator:
        """The bit generator, which holds all of the state."""
        return self._source.bits

    @property
    def direction(self) -> int:
        """+1 forwards, or -1 backwards. It can be assigned."""
        return self._source.bits.direction

    @direction.setter
    def direction(self, direction: int) -> None:
        self._source.bits.direction = direction

    @property
    def position(self) -> int:
        """Net slots passed since the bit generator was made; negative before the start."""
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
    def branch(self, n: None = None) -> "ReversibleGenerator": ...
    @overload
    def branch(self, n: int) -> Branches: ...
    def branch(self, n: int | None = None) -> "ReversibleGenerator | Branches":
        """Take one slot for a new generator, or `n` slots for that many `Branches`.

        A branch is drawn like a value, so backwards the same call gives the same branch again.
        It is a `Rund128` that faces forwards at position 0, with this generator's `workers`.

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
        count = below("n", n, 2**63)
        return branches_from(source, count, count)

    @overload
    def branch_at(self, slots: int | np.integer[Any]) -> "ReversibleGenerator": ...
    @overload
    def branch_at(self, slots: Sequence[int] | NDArray[np.integer[Any]]) -> Branches: ...
    def branch_at(self, slots: Any) -> "ReversibleGenerator | Branches":
        """Return the branches of those slots, as `branch` would draw them there. It moves nothing.

        So an agent's id can name its tape, on any machine. An int gives a generator, and a flat
        array of distinct ints, in any order, gives `Branches`.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> default_rng(1).branch_at([7, 2])[0].random() == default_rng(1).branch(9)[7].random()
        True
        """
        tape, axes = self._source.home.copy(), np.asarray(slots).ndim
        if axes > 1:
            raise ValueError(f"slots has {axes} axes: give an int, or a flat array of ints")
        tape.seek(0 if axes else integer("slots", slots))
        numbers = shorts("slots", slots if axes else [0])
        on_tape = numbers if tape.period >= 2**64 else numbers.astype(object) % tape.period
        if (twice := repeated(on_tape)) is not None:
            raise ValueError(f"slots names slot {twice} twice; each may come only once")
        if numbers.size:
            least, most = (tape.position + int(end) for end in (numbers.min(), numbers.max()))
            self._source.period_watch.cover(least, most + 1)
        chunk = ChunkSource(tape, numbers, self._workers)
        result = branches_from(chunk, 1, numbers.size) if axes else generator_from(chunk)
        watch_copies(checkers_of([self._source]), source_of(result), moved=False)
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

    def spawn(self, n_children: int) -> list[Self]:  # type: ignore[override]
        """Return independent generators, facing forwards at position 0. It takes no slot."""
        children = [type(self)(bits) for bits in self.bit_generator.spawn(n_children)]
        for child in children:
            if child._workers != self._workers:  # a subclass need not take the argument
                child._source = TapeSource(child.bit_generator, child._source.home, self._workers)
        return children

    def __reduce__(self) -> Any:
        return restore, (type(self), self.bit_generator, self._workers, vars(self))

    def __repr__(self) -> str:
        with self.bit_generator.lock:
            return f"<{self} direction={self.direction:+} position={self.position}>"


Reversible = TypeVar("Reversible", bound=ReversibleGenerator)


def generator_on(tape: Tape, workers: int) -> ReversibleGenerator:
    """Return a generator on a branch's tape, without the checks, which are slow."""
    bits, generator = assemble(Rund128, None, tape), Generator.__new__(ReversibleGenerator)
    Generator.__init__(generator, bits)
    generator._source = TapeSource(bits, tape, workers)
    return generator


def generator_from(source: RequestSource) -> ReversibleGenerator:
    """Take one slot, and return its branch."""
    tape = Tape()
    generator = generator_on(tape, source.workers)
    source["generator", tape]
    return generator


make_generators_with(generator_from)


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
        A seed is as for NumPy. One of our bit generators, or a plain `Generator` on one, is
        wrapped. A `ReversibleGenerator` is returned as it is, unless `workers` asks for other
        threads: then a new one shares its bit generator.
    workers : int, optional
        The threads that share a large fill, or -1 for all cores. Values do not depend on it.
    """
    if isinstance(seed, ReversibleGenerator) and threads(workers) in (1, seed._workers):
        return seed
    bits: Any = seed.bit_generator if isinstance(seed, Generator) else seed
    if not isinstance(bits, BitGenerator | RandomState):
        bits = Rund128(bits)
    return ReversibleGenerator(bits, workers=workers)
