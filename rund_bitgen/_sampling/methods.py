"""The signatures of the methods that generators and `Branches` share."""

from typing import Any

from numpy import float64, int64
from numpy.typing import ArrayLike, DTypeLike

from .._core.source import Source
from .signatures import Size, like_numpy


class Univariate:
    """One slot a value. Each method hands its name and all its arguments to its source."""

    __slots__ = ()

    _source: Source

    @like_numpy
    def beta(self, a: ArrayLike, b: ArrayLike, size: Size = None) -> Any:
        """Draw from the beta distribution, one slot a value."""
        return self._source["beta", a, b, size]

    @like_numpy
    def binomial(
        self, n: ArrayLike, p: ArrayLike, size: Size = None, *, method: str = "default"
    ) -> Any:
        """Draw from the binomial distribution, one slot a value.

        With ``method="inv"``, the value is the least k at which the CDF exceeds the slot's
        `random()`. It then never falls as `n` or `p` rises, as common random numbers need.
        """
        return self._source["binomial", n, p, size, method]

    @like_numpy
    def categorical(self, weights: ArrayLike, size: Size = None) -> Any:
        """Pick an index along the last axis of `weights`, one slot a value.

        With u the slot's `random()` and c the row's running sum, the value is the first i for
        which ``c[i] > u * c[-1]``. So nearby weights give nearby picks, and 0 is never picked.

        Parameters
        ----------
        weights : array_like
            Finite and not negative, with a positive, finite sum in each row; it need not be 1.
            The other axes broadcast as any parameter's do.
        size : int or tuple of ints, optional
            The shape of the result.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> default_rng(1).categorical([[0, 5, 0], [0, 0, 0.1]]).tolist()
        [1, 2]
        """
        return self._source["categorical", weights, size]

    @like_numpy
    def chisquare(self, df: ArrayLike, size: Size = None) -> Any:
        """Draw from the chi-square distribution, one slot a value."""
        return self._source["chisquare", df, size]

    @like_numpy
    def exponential(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the exponential distribution, one slot a value."""
        return self._source["exponential", scale, size]

    @like_numpy
    def f(self, dfnum: ArrayLike, dfden: ArrayLike, size: Size = None) -> Any:
        """Draw from the F distribution, one slot a value."""
        return self._source["f", dfnum, dfden, size]

    @like_numpy
    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the gamma distribution, one slot a value."""
        return self._source["gamma", shape, scale, size]

    @like_numpy
    def geometric(self, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the geometric distribution, one slot a value."""
        return self._source["geometric", p, size]

    @like_numpy
    def gumbel(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Gumbel distribution, one slot a value."""
        return self._source["gumbel", loc, scale, size]

    @like_numpy
    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from the hypergeometric distribution, one slot a value."""
        return self._source["hypergeometric", ngood, nbad, nsample, size]

    @like_numpy
    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size = None,
        dtype: DTypeLike = int64,
        endpoint: bool = False,
    ) -> Any:
        """Draw integers from low up to high, one slot a value, whatever the dtype."""
        return self._source["integers", low, high, size, dtype, endpoint]

    @like_numpy
    def laplace(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Laplace distribution, one slot a value."""
        return self._source["laplace", loc, scale, size]

    @like_numpy
    def logistic(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the logistic distribution, one slot a value."""
        return self._source["logistic", loc, scale, size]

    @like_numpy
    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the log-normal distribution, one slot a value."""
        return self._source["lognormal", mean, sigma, size]

    @like_numpy
    def logseries(self, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the logarithmic series distribution, one slot a value."""
        return self._source["logseries", p, size]

    @like_numpy
    def negative_binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None) -> Any:
        """Draw from the negative binomial distribution, one slot a value."""
        return self._source["negative_binomial", n, p, size]

    @like_numpy
    def noncentral_chisquare(self, df: ArrayLike, nonc: ArrayLike, size: Size = None) -> Any:
        """Draw from the noncentral chi-square distribution, one slot a value."""
        return self._source["noncentral_chisquare", df, nonc, size]

    @like_numpy
    def noncentral_f(
        self, dfnum: ArrayLike, dfden: ArrayLike, nonc: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from the noncentral F distribution, one slot a value."""
        return self._source["noncentral_f", dfnum, dfden, nonc, size]

    @like_numpy
    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the normal distribution, one slot a value."""
        return self._source["normal", loc, scale, size]

    @like_numpy
    def pareto(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Pareto II (Lomax) distribution, one slot a value."""
        return self._source["pareto", a, size]

    @like_numpy
    def poisson(self, lam: ArrayLike = 1.0, size: Size = None, *, method: str = "default") -> Any:
        """Draw from the Poisson distribution, one slot a value.

        With ``method="inv"``, the value is the least k at which the CDF exceeds the slot's
        `random()`. It then never falls as `lam` rises, as common random numbers need.
        """
        return self._source["poisson", lam, size, method]

    @like_numpy
    def power(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the power distribution on [0, 1], one slot a value."""
        return self._source["power", a, size]

    @like_numpy
    def random(self, size: Size = None, dtype: DTypeLike = float64, out: Any = None) -> Any:
        """Draw floats in [0, 1), one slot a value."""
        return self._source["random", size, dtype, out]

    @like_numpy
    def rayleigh(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Rayleigh distribution, one slot a value."""
        return self._source["rayleigh", scale, size]

    @like_numpy
    def standard_cauchy(self, size: Size = None) -> Any:
        """Draw from the standard Cauchy distribution, one slot a value."""
        return self._source["standard_cauchy", size]

    @like_numpy
    def standard_exponential(
        self, size: Size = None, dtype: DTypeLike = float64, method: str = "zig", out: Any = None
    ) -> Any:
        """Draw from the exponential distribution with mean 1, one slot a value."""
        return self._source["standard_exponential", size, dtype, method, out]

    @like_numpy
    def standard_gamma(
        self, shape: ArrayLike, size: Size = None, dtype: DTypeLike = float64, out: Any = None
    ) -> Any:
        """Draw from the gamma distribution with scale 1, one slot a value."""
        return self._source["standard_gamma", shape, size, dtype, out]

    @like_numpy
    def standard_normal(
        self, size: Size = None, dtype: DTypeLike = float64, out: Any = None
    ) -> Any:
        """Draw from the normal distribution with mean 0 and variance 1, one slot a value."""
        return self._source["standard_normal", size, dtype, out]

    @like_numpy
    def standard_t(self, df: ArrayLike, size: Size = None) -> Any:
        """Draw from Student's t distribution, one slot a value."""
        return self._source["standard_t", df, size]

    @like_numpy
    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from the triangular distribution, one slot a value."""
        return self._source["triangular", left, mode, right, size]

    @like_numpy
    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw floats in [low, high), one slot a value."""
        return self._source["uniform", low, high, size]

    @like_numpy
    def vonmises(self, mu: ArrayLike, kappa: ArrayLike, size: Size = None) -> Any:
        """Draw from the von Mises distribution, one slot a value."""
        return self._source["vonmises", mu, kappa, size]

    @like_numpy
    def wald(self, mean: ArrayLike, scale: ArrayLike, size: Size = None) -> Any:
        """Draw from the Wald (inverse Gaussian) distribution, one slot a value."""
        return self._source["wald", mean, scale, size]

    @like_numpy
    def weibull(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Weibull distribution, one slot a value."""
        return self._source["weibull", a, size]

    @like_numpy
    def zipf(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Zipf distribution, one slot a value."""
        return self._source["zipf", a, size]


class SlotCalls:
    """One slot a call. For `Branches`, row i of a result is what branch i would give."""

    __slots__ = ()

    _source: Source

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
        return self._source["choice", a, size, replace, p, axis, shuffle]

    @like_numpy
    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Any:
        """Draw from the Dirichlet distribution, one slot a call."""
        return self._source["dirichlet", alpha, size]

    @like_numpy
    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Any:
        """Draw from the multinomial distribution, one slot a call."""
        return self._source["multinomial", n, pvals, size]

    @like_numpy
    def permutation(self, x: ArrayLike, axis: int = 0) -> Any:
        """Return a shuffled copy of an array or a range, one slot a call."""
        return self._source["permutation", x, axis]

    @like_numpy
    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Shuffle in place, one slot a call. Backwards it repeats the shuffle, not its inverse."""
        self._source["shuffle", x, axis]
