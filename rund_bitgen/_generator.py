"""`ReversibleGenerator`, with the methods that run our own kernels, and `default_rng`."""

from math import inf
from typing import Any

import numpy as np
from numpy import float64, int64
from numpy.random import BitGenerator, Generator, RandomState
from numpy.typing import ArrayLike, DTypeLike

from . import _core
from ._arguments import FLOAT32, NUMBER, Uniform, distribution, lengths
from ._bit_generators import Rund128, Seed
from ._fill import checked_workers
from ._integers import Integers
from ._numpy_methods import NumpyMethods
from ._signatures import Size, like

UNIFORM = Uniform("uniform")
INTEGERS = {endpoint: Integers(endpoint) for endpoint in (False, True)}


class ReversibleGenerator(NumpyMethods):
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
    things. One-slot-a-call methods and `substream` follow the installed NumPy, and a value
    that passes through `exp` or `log` may differ in its last bits between platforms.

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

    # Each method first tries a short way for one scalar with plainly valid parameters, since
    # event simulations draw like that. It gives the same value as the general way below it.

    @like(Generator.random)
    def random(self, size: Size = None, dtype: DTypeLike = float64, out: Any = None) -> Any:
        """Draw floats in [0, 1), one slot a value."""
        if size is None and dtype is float64 and out is None:
            return self._one(_core.draw_random)
        dtype = distribution("random").float_type(dtype)
        sampler = "random_float32" if dtype == FLOAT32 else "random"
        return self._sample(distribution("random", sampler), (), size, dtype, out)

    @like(Generator.uniform)
    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw floats in [low, high), one slot a value."""
        if size is None and isinstance(low, NUMBER) and isinstance(high, NUMBER):
            width = float(high) - float(low)
            if 0 < width < inf:
                return self._one(_core.draw_uniform, low, width)
        return self._sample(UNIFORM, (low, high), size)

    @like(Generator.standard_normal)
    def standard_normal(
        self, size: Size = None, dtype: DTypeLike = float64, out: Any = None
    ) -> Any:
        """Draw from the normal distribution with mean 0 and variance 1, one slot a value."""
        if size is None and dtype is float64 and out is None:
            return self._one(_core.draw_standard_normal)
        normal = distribution("standard_normal")
        return self._sample(normal, (), size, normal.float_type(dtype), out)

    @like(Generator.normal)
    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the normal distribution, one slot a value."""
        if size is None and isinstance(loc, NUMBER) and isinstance(scale, NUMBER) and scale > 0:
            return self._one(_core.draw_normal, loc, scale)
        return self._sample(distribution("normal"), (loc, scale), size)

    @like(Generator.standard_exponential)
    def standard_exponential(
        self, size: Size = None, dtype: DTypeLike = float64, method: str = "zig", out: Any = None
    ) -> Any:
        """Draw from the exponential distribution with mean 1, one slot a value."""
        if size is None and dtype is float64 and method == "zig" and out is None:
            return self._one(_core.draw_standard_exponential)
        exponential = distribution("standard_exponential")
        dtype = exponential.float_type(dtype)
        if method != "zig":  # NumPy takes any other word for "inv"
            sampler = "inverse_exponential_float32" if dtype == FLOAT32 else "inverse_exponential"
            exponential = distribution("standard_exponential", sampler)
        return self._sample(exponential, (), size, dtype, out)

    @like(Generator.exponential)
    def exponential(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the exponential distribution, one slot a value."""
        if size is None and isinstance(scale, NUMBER) and scale > 0:
            return self._one(_core.draw_exponential, scale)
        return self._sample(distribution("exponential"), (scale,), size)

    @like(Generator.integers)
    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size = None,
        dtype: DTypeLike = int64,
        endpoint: bool = False,
    ) -> Any:
        """Draw integers from low up to high, one slot a value, whatever the dtype."""
        if high is None:
            low, high = 0, low
        low = int(low) if isinstance(low, np.integer) else low
        high = int(high) if isinstance(high, np.integer) else high
        if size is None and dtype is int64 and type(low) is int and type(high) is int:
            top = high if endpoint else high - 1
            if -(2**63) <= low <= top < 2**63:
                return int64(low + self._one(_core.draw_offset, top - low))
        integers = INTEGERS[bool(endpoint)]
        found = integers.integer_type(dtype)
        if size is not None and 0 in lengths(size):
            return np.empty(size, found)  # as in NumPy, whatever the bounds
        result = self._sample(integers, (low, high), size, found)
        if isinstance(result, np.ndarray) or dtype is int or dtype is bool:
            return result
        return found.type(result)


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
    if isinstance(seed, ReversibleGenerator) and checked_workers(workers) in (1, seed._workers):
        return seed
    bits: Any = seed.bit_generator if isinstance(seed, Generator) else seed
    if not isinstance(bits, BitGenerator | RandomState):
        bits = Rund128(bits)
    return ReversibleGenerator(bits, workers=workers)
