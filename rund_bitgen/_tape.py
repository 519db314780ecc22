"""How a generator takes slots: one for a scalar, a block for an array, or one for a whole call."""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar

import numpy as np
from numpy.random import Generator

from . import _core, _substream
from ._arguments import Array, Distribution, laid_out
from ._base import ReversibleBitGenerator
from ._fill import checked_workers, fill, share
from ._period import PeriodWatch

Result = TypeVar("Result")


class TapeGenerator(Generator):
    """All of `ReversibleGenerator` but its distributions."""

    __slots__ = ("_bits", "_spares", "_watch", "_workers")

    def __init__(self, bit_generator: ReversibleBitGenerator, *, workers: int = 1) -> None:
        if hasattr(self, "_bits"):
            raise TypeError(f"this {type(self).__name__} is already initialised; make a new one")
        if not isinstance(bit_generator, ReversibleBitGenerator):
            raise TypeError(
                f"bit_generator must be able to run backwards, and {type(bit_generator).__name__} "
                "cannot: use rund_bitgen.Rund128(seed), which gives PCG64DXSM's stream"
            )
        self._workers = checked_workers(workers)
        super().__init__(bit_generator)
        self._bits = bit_generator
        self._watch = PeriodWatch()
        self._spares: list[tuple[object, Generator]] = []

    @property
    def bit_generator(self) -> ReversibleBitGenerator:
        """The bit generator, which holds all of the state."""
        return self._bits

    @property
    def direction(self) -> int:
        """+1 forwards, or -1 backwards."""
        return self._bits.direction

    @property
    def position(self) -> int:
        """Net slots passed since the bit generator was made; negative before the start."""
        return self._bits.position

    def reverse(self) -> Self:
        """Turn round, so that the last call, made again, gives the same result. Return self."""
        self._bits.reverse()
        return self

    def advance(self, n: int) -> Self:
        """Move as if `n` values were drawn in the current direction, and return self."""
        self._bits.advance(n)
        return self

    def seek(self, p: int) -> Self:
        """Go to position `p`, keep the direction, and return self."""
        self._bits.seek(p)
        return self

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
        return self._one(_substream.draw)

    def spawn(self, n_children: int) -> list[Self]:  # type: ignore[override]
        """Return independent generators, facing forwards at position 0. It takes no slot."""
        children = [type(self)(bits) for bits in self._bits.spawn(n_children)]
        for child in children:
            child._workers = self._workers
        return children

    def __reduce__(self) -> Any:
        return restore, (type(self), self._bits, self._workers, vars(self))

    def _one(self, draw: Callable[..., Result], *arguments: Any) -> Result:
        """Call a function that takes one slot from the engine."""
        bits = self._bits
        with bits.lock:
            if bits._may_wrap:
                self._watch.expect(bits, 1)
            return draw(bits._engine, *arguments)

    def _sample(
        self,
        distribution: Distribution,
        parameters: Sequence[Any],
        size: Any,
        dtype: np.dtype[Any] | None = None,
        out: Any = None,
    ) -> Any:
        """Draw from a distribution, one slot a value, with NumPy's rules for the arguments."""
        packed = distribution.pack(parameters, dtype) if out is None else None
        if packed is None:
            return self._sample_arrays(distribution, parameters, size, dtype, out)

        # The parameters are plain numbers, and valid.
        sampler, bits = distribution.sampler, self._bits
        if size is None:
            value = self._one(sampler.draw, packed)
            return value if dtype is None else distribution.scalar(value, dtype)
        block = np.empty(size, sampler.dtype if dtype is None else dtype)
        if block.size >= 2 * share(sampler):  # it may be split, or be interrupted
            self._fill(sampler, list(np.frombuffer(packed, np.uint64).reshape(-1, 1)), block)
            return block
        with bits.lock:
            if bits._may_wrap:
                self._watch.expect(bits, block.size)
            sampler.draw_block(bits._engine, packed, block)
        return block

    def _sample_arrays(
        self,
        distribution: Distribution,
        parameters: Sequence[Any],
        size: Any,
        dtype: np.dtype[Any] | None = None,
        out: Any = None,
    ) -> Any:
        """Do the same the general way, in which every parameter is an array."""
        sampler = distribution.sampler
        shape = distribution.shape(parameters, size)
        dtype = sampler.dtype if dtype is None else dtype
        arrays = distribution.check(parameters, shape, dtype)
        result = distribution.result(parameters, shape, size, dtype, out)
        target = np.asarray(result)
        if target.size:
            self._fill(sampler, [laid_out(array, target) for array in arrays], target)
        return result.item() if size is None and out is None and not shape else result

    def _fill(self, sampler: _core.Sampler, parameters: Sequence[Array], out: Array) -> None:
        """Fill `out` from the next block. It moves last, so an interrupted call moves nothing."""
        bits = self._bits
        with bits.lock:
            if bits._may_wrap:
                self._watch.expect(bits, out.size)
            first = 0 if bits._engine.direction > 0 else -out.size
            fill(bits._engine, sampler, parameters, first, out, self._workers)
            _core.pass_slots(bits._engine, out.size)

    def _on_substream(self, method: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Run one of NumPy's methods on the next slot's substream."""
        bits = self._bits
        with bits.lock:
            # A spare is taken out while in use, since an argument's own code may draw from us.
            substream, generator = spare = (
                self._spares.pop() if self._spares else _substream.spare()
            )
            self._one(_core.draw_substream, substream)
            try:
                return method(generator, *args, **kwargs)
            except BaseException:
                _core.pass_slots(bits._engine, -1)
                raise
            finally:
                self._spares.append(spare)


Tape = TypeVar("Tape", bound=TapeGenerator)


def restore(
    cls: type[Tape], bits: ReversibleBitGenerator, workers: int, attributes: dict[str, Any]
) -> Tape:
    """Rebuild a generator. Saved pickles name this function: it must not move or change."""
    generator = cls.__new__(cls)
    TapeGenerator.__init__(generator, bits, workers=workers)
    vars(generator).update(attributes)
    return generator
