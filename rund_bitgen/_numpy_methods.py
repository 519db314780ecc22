"""The methods that run NumPy's own samplers: on side streams, or on a substream."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import FLOAT32, distribution
from ._signatures import Size, like
from ._tape import TapeGenerator


class NumpyMethods(TapeGenerator):
    """A part of `ReversibleGenerator`."""

    __slots__ = ()

    @like(Generator.beta)
    def beta(self, a: ArrayLike, b: ArrayLike, size: Size = None) -> Any:
        """Draw from the beta distribution, one slot a value."""
        return self._sample(distribution("beta"), (a, b), size)

    @like(Generator.binomial)
    def binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the binomial distribution, one slot a value."""
        return self._sample(distribution("binomial"), (n, p), size)

    @like(Generator.chisquare)
    def chisquare(self, df: ArrayLike, size: Size = None) -> Any:
        """Draw from the chi-square distribution, one slot a value."""
        return self._sample(distribution("chisquare"), (df,), size)

    @like(Generator.f)
    def f(self, dfnum: ArrayLike, dfden: ArrayLike, size: Size = None) -> Any:
        """Draw from the F distribution, one slot a value."""
        return self._sample(distribution("f"), (dfnum, dfden), size)

    @like(Generator.gamma)
    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the gamma distribution, one slot a value."""
        return self._sample(distribution("gamma"), (shape, scale), size)

    @like(Generator.geometric)
    def geometric(self, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the geometric distribution, one slot a value."""
        return self._sample(distribution("geometric"), (p,), size)

    @like(Generator.gumbel)
    def gumbel(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Gumbel distribution, one slot a value."""
        return self._sample(distribution("gumbel"), (loc, scale), size)

    @like(Generator.hypergeometric)
    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from the hypergeometric distribution, one slot a value."""
        return self._sample(distribution("hypergeometric"), (ngood, nbad, nsample), size)

    @like(Generator.laplace)
    def laplace(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Laplace distribution, one slot a value."""
        return self._sample(distribution("laplace"), (loc, scale), size)

    @like(Generator.logistic)
    def logistic(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the logistic distribution, one slot a value."""
        return self._sample(distribution("logistic"), (loc, scale), size)

    @like(Generator.lognormal)
    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the log-normal distribution, one slot a value."""
        return self._sample(distribution("lognormal"), (mean, sigma), size)

    @like(Generator.logseries)
    def logseries(self, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the logarithmic series distribution, one slot a value."""
        return self._sample(distribution("logseries"), (p,), size)

    @like(Generator.negative_binomial)
    def negative_binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the negative binomial distribution, one slot a value."""
        return self._sample(distribution("negative_binomial"), (n, p), size)

    @like(Generator.noncentral_chisquare)
    def noncentral_chisquare(self, df: ArrayLike, nonc: ArrayLike, size: Size = None) -> Any:
        """Draw from the noncentral chi-square distribution, one slot a value."""
        return self._sample(distribution("noncentral_chisquare"), (df, nonc), size)

    @like(Generator.noncentral_f)
    def noncentral_f(
        self, dfnum: ArrayLike, dfden: ArrayLike, nonc: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from the noncentral F distribution, one slot a value."""
        return self._sample(distribution("noncentral_f"), (dfnum, dfden, nonc), size)

    @like(Generator.pareto)
    def pareto(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Pareto II (Lomax) distribution, one slot a value."""
        return self._sample(distribution("pareto"), (a,), size)

    @like(Generator.poisson)
    def poisson(self, lam: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Poisson distribution, one slot a value."""
        return self._sample(distribution("poisson"), (lam,), size)

    @like(Generator.power)
    def power(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the power distribution on [0, 1], one slot a value."""
        return self._sample(distribution("power"), (a,), size)

    @like(Generator.rayleigh)
    def rayleigh(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Rayleigh distribution, one slot a value."""
        return self._sample(distribution("rayleigh"), (scale,), size)

    @like(Generator.standard_cauchy)
    def standard_cauchy(self, size: Size = None) -> Any:
        """Draw from the standard Cauchy distribution, one slot a value."""
        return self._sample(distribution("standard_cauchy"), (), size)

    @like(Generator.standard_t)
    def standard_t(self, df: ArrayLike, size: Size = None) -> Any:
        """Draw from Student's t distribution, one slot a value."""
        return self._sample(distribution("standard_t"), (df,), size)

    @like(Generator.triangular)
    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from the triangular distribution, one slot a value."""
        return self._sample(distribution("triangular"), (left, mode, right), size)

    @like(Generator.vonmises)
    def vonmises(self, mu: ArrayLike, kappa: ArrayLike, size: Size = None) -> Any:
        """Draw from the von Mises distribution, one slot a value."""
        return self._sample(distribution("vonmises"), (mu, kappa), size)

    @like(Generator.wald)
    def wald(self, mean: ArrayLike, scale: ArrayLike, size: Size = None) -> Any:
        """Draw from the Wald (inverse Gaussian) distribution, one slot a value."""
        return self._sample(distribution("wald"), (mean, scale), size)

    @like(Generator.weibull)
    def weibull(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Weibull distribution, one slot a value."""
        return self._sample(distribution("weibull"), (a,), size)

    @like(Generator.zipf)
    def zipf(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Zipf distribution, one slot a value."""
        return self._sample(distribution("zipf"), (a,), size)

    @like(Generator.standard_gamma)
    def standard_gamma(
        self, shape: ArrayLike, size: Size = None, dtype: DTypeLike = np.float64, out: Any = None
    ) -> Any:
        """Draw from the gamma distribution with scale 1, one slot a value."""
        gamma = distribution("standard_gamma")
        if dtype is np.float64 or gamma.float_type(dtype, shape) != FLOAT32:
            return self._sample(gamma, (shape,), size, None, out)
        gamma = distribution("standard_gamma", "standard_gamma_float32")
        return self._sample(gamma, (np.asarray(shape, FLOAT32),), size, FLOAT32, out)

    @like(Generator.bytes)
    def bytes(self, length: int) -> Any:
        """Return random bytes, one slot a call."""
        return self._on_substream(Generator.bytes, length)

    @like(Generator.choice)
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
        return self._on_substream(Generator.choice, a, size, replace, p, axis, shuffle)

    @like(Generator.dirichlet)
    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Any:
        """Draw from the Dirichlet distribution, one slot a call."""
        return self._on_substream(Generator.dirichlet, alpha, size)

    @like(Generator.multinomial)
    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Any:
        """Draw from the multinomial distribution, one slot a call."""
        return self._on_substream(Generator.multinomial, n, pvals, size)

    @like(Generator.multivariate_hypergeometric)
    def multivariate_hypergeometric(
        self, colors: ArrayLike, nsample: int, size: Size = None, method: str = "marginals"
    ) -> Any:
        """Draw from the multivariate hypergeometric distribution, one slot a call."""
        return self._on_substream(
            Generator.multivariate_hypergeometric, colors, nsample, size, method
        )

    @like(Generator.multivariate_normal)
    def multivariate_normal(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        size: Size = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: str = "svd",
    ) -> Any:
        """Draw from the multivariate normal distribution, one slot a call."""
        return self._on_substream(
            Generator.multivariate_normal, mean, cov, size, check_valid, tol, method=method
        )

    @like(Generator.permutation)
    def permutation(self, x: ArrayLike, axis: int = 0) -> Any:
        """Return a shuffled copy of an array or a range, one slot a call."""
        return self._on_substream(Generator.permutation, x, axis)

    @like(Generator.permuted)
    def permuted(self, x: ArrayLike, *, axis: int | None = None, out: Any = None) -> Any:
        """Shuffle each slice along an axis on its own, one slot a call."""
        return self._on_substream(Generator.permuted, x, axis=axis, out=out)

    @like(Generator.shuffle)
    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Shuffle in place, one slot a call. Backwards it repeats the shuffle, not its inverse."""
        self._on_substream(Generator.shuffle, x, axis)
