"""The methods that take one slot a call, and run NumPy's own on that slot's substream."""

from functools import partial
from typing import Any, Literal

from numpy import ndarray
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._core.source import Source
from .signatures import Size, like_numpy

# What to do where they are not offered: on `Branches`, and in jitted code.
WAYS_ROUND = {
    "bytes": "rng.integers(256, size=length, dtype=np.uint8)",
    "multivariate_hypergeometric": "rng.hypergeometric(good, rest, left) for each colour in turn",
    "multivariate_normal": "mean + L @ rng.standard_normal(d), where L = np.linalg.cholesky(cov)",
    "permuted": "rng.permutation(row) for each row",
}


class Borrowed:
    """Four methods of `ReversibleGenerator`, whose values follow the installed NumPy."""

    __slots__ = ()

    _source: Source

    @like_numpy
    def bytes(self, length: int) -> Any:
        """Return random bytes, one slot a call."""
        return self._source["borrow", Generator.bytes, length]

    @like_numpy
    def multivariate_hypergeometric(
        self, colors: ArrayLike, nsample: int, size: Size = None, method: str = "marginals"
    ) -> Any:
        """Draw from the multivariate hypergeometric distribution, one slot a call."""
        if isinstance(colors, ndarray):  # NumPy reads it again after its check
            colors = colors.copy()
        return self._source[
            "borrow", Generator.multivariate_hypergeometric, colors, nsample, size, method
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
        return self._source["borrow", draw, mean, cov, size, check_valid, tol]

    @like_numpy
    def permuted(self, x: ArrayLike, *, axis: int | None = None, out: Any = None) -> Any:
        """Shuffle each slice along an axis on its own, one slot a call."""
        return self._source["borrow", partial(Generator.permuted, axis=axis, out=out), x]
