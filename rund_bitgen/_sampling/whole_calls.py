"""The methods that take one slot a call, and run NumPy's own on that slot's substream."""

from functools import partial
from typing import Any, Literal

from numpy.random import Generator
from numpy.typing import ArrayLike

from .._core import Source
from . import corrections
from .corrections import MOST_TRIALS
from .signatures import Size, like_numpy

# Looked up once, for the methods whose small calls are quickest.
MULTINOMIAL, PERMUTATION, SHUFFLE = Generator.multinomial, Generator.permutation, Generator.shuffle


class WholeCalls:
    """A part of `ReversibleGenerator`."""

    __slots__ = ()

    _source: Source

    @like_numpy
    def bytes(self, length: int) -> Any:
        """Return random bytes, one slot a call."""
        return self._source["whole", Generator.bytes, length]

    @like_numpy
    def choice(
        self,
        a: ArrayLike,
        size: Size = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        """Pick from an array or a range, one slot a call."""
        return self._source["whole", Generator.choice, a, size, replace, p, axis, shuffle]

    @like_numpy
    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Any:
        """Draw from the Dirichlet distribution, one slot a call."""
        return self._source["whole", corrections.dirichlet, alpha, size]

    @like_numpy
    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Any:
        """Draw from the multinomial distribution, one slot a call."""
        draw = MULTINOMIAL if type(n) is int and n <= MOST_TRIALS else corrections.multinomial
        return self._source["whole", draw, n, pvals, size]

    @like_numpy
    def multivariate_hypergeometric(
        self, colors: ArrayLike, nsample: int, size: Size = None, method: str = "marginals"
    ) -> Any:
        """Draw from the multivariate hypergeometric distribution, one slot a call."""
        return self._source[
            "whole", Generator.multivariate_hypergeometric, colors, nsample, size, method
        ]

    @like_numpy
    def multivariate_normal(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        size: Size = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: Literal["svd", "eigh", "cholesky"] = "svd",
    ) -> Any:
        """Draw from the multivariate normal distribution, one slot a call."""
        draw = partial(Generator.multivariate_normal, method=method)
        return self._source["whole", draw, mean, cov, size, check_valid, tol]

    @like_numpy
    def permutation(self, x: ArrayLike, axis: int = 0) -> Any:
        """Return a shuffled copy of an array or a range, one slot a call."""
        return self._source["whole", PERMUTATION, x, axis]

    @like_numpy
    def permuted(self, x: ArrayLike, *, axis: int | None = None, out: Any = None) -> Any:
        """Shuffle each slice along an axis on its own, one slot a call."""
        return self._source["whole", partial(Generator.permuted, axis=axis, out=out), x]

    @like_numpy
    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Shuffle in place, one slot a call. Backwards it repeats the shuffle, not its inverse."""
        self._source["whole", SHUFFLE, x, axis]
