"""The methods that take one slot a call, and run NumPy's own on that slot's substream."""

from functools import partial
from typing import Any, Literal

from numpy import ndarray
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._core.source import Source
from .signatures import Size, one_slot_a_call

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

    @one_slot_a_call
    def bytes(self, length: int) -> Any:
        """Return `length` random bytes."""
        return self._source["borrow", Generator.bytes, length]

    @one_slot_a_call
    def multivariate_hypergeometric(
        self, colors: ArrayLike, nsample: int, size: Size = None, method: str = "marginals"
    ) -> Any:
        """Draw `size` times how many of each colour are among `nsample` items.

        `colors` has the number of items of each colour. `method` is "marginals" or "count".
        """
        if isinstance(colors, ndarray):  # NumPy reads it again after its check
            colors = colors.copy()
        return self._source[
            "borrow", Generator.multivariate_hypergeometric, colors, nsample, size, method
        ]

    @one_slot_a_call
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
        """Draw `size` normal vectors, with this `mean` and the covariance matrix `cov`.

        `check_valid` is "warn", "raise" or "ignore", for a `cov` that is not positive semidefinite
        within `tol`. `method` says how it is factored: only "cholesky" gives the same values, up
        to rounding, on every machine.
        """
        draw = partial(Generator.multivariate_normal, method=method)
        return self._source["borrow", draw, mean, cov, size, check_valid, tol]

    @one_slot_a_call
    def permuted(self, x: ArrayLike, *, axis: int | None = None, out: Any = None) -> Any:
        """Shuffle each slice of `x` along `axis` on its own, into a new array or `out`."""
        return self._source["borrow", partial(Generator.permuted, axis=axis, out=out), x]
