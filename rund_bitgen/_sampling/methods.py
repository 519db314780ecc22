"""The signatures of the methods that generators and `Branches` share."""

from typing import Any

from numpy import float64, int64
from numpy.typing import ArrayLike, DTypeLike

from .._core.source import Source
from .signatures import Size, one_slot_a_call, one_slot_a_value


class Univariate:
    """The methods that take one slot for each value. Each hands its arguments to its source."""

    __slots__ = ()

    _source: Source

    @one_slot_a_value
    def beta(self, a: ArrayLike, b: ArrayLike, size: Size = None) -> Any:
        """Draw from the beta distribution, with the positive shapes `a` and `b`."""
        return self._source["beta", a, b, size]

    @one_slot_a_value
    def binomial(
        self, n: ArrayLike, p: ArrayLike, size: Size = None, *, method: str = "default"
    ) -> Any:
        """Draw the number of successes in `n` trials, each with the chance `p`.

        With ``method="inv"``, the value is the least k at which the CDF exceeds the slot's
        `random()`. It then never falls as `n` or `p` rises, as common random numbers need.
        """
        return self._source["binomial", n, p, size, method]

    @one_slot_a_value
    def categorical(self, weights: ArrayLike, size: Size = None) -> Any:
        """Pick an index along the last axis of `weights`, in proportion to its weight.

        Weights are finite and not negative, and each row needs a positive, finite sum. The other
        axes broadcast as any parameter's do.

        With u the slot's `random()` and c the row's running sum, the value is the first i for
        which ``c[i] > u * c[-1]``. So nearby weights give nearby picks, and a weight of 0 is never
        picked.

        Examples
        --------
        >>> from rund_bitgen import default_rng
        >>> default_rng(1).categorical([[0, 5, 0], [0, 0, 0.1]]).tolist()
        [1, 2]
        """
        return self._source["categorical", weights, size]

    @one_slot_a_value
    def chisquare(self, df: ArrayLike, size: Size = None) -> Any:
        """Draw from the chi-square distribution, with `df` degrees of freedom."""
        return self._source["chisquare", df, size]

    @one_slot_a_value
    def exponential(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the exponential distribution, whose mean is `scale`."""
        return self._source["exponential", scale, size]

    @one_slot_a_value
    def f(self, dfnum: ArrayLike, dfden: ArrayLike, size: Size = None) -> Any:
        """Draw from the F distribution, with `dfnum` and `dfden` degrees of freedom."""
        return self._source["f", dfnum, dfden, size]

    @one_slot_a_value
    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the gamma distribution, whose mean is `shape` times `scale`."""
        return self._source["gamma", shape, scale, size]

    @one_slot_a_value
    def geometric(self, p: ArrayLike, size: Size = None) -> Any:
        """Draw the number of trials up to the first success, whose chance is `p`."""
        return self._source["geometric", p, size]

    @one_slot_a_value
    def gumbel(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Gumbel distribution, with its mode at `loc` and the width `scale`."""
        return self._source["gumbel", loc, scale, size]

    @one_slot_a_value
    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None
    ) -> Any:
        """Draw how many good items are among `nsample` picked from `ngood` and `nbad`."""
        return self._source["hypergeometric", ngood, nbad, nsample, size]

    @one_slot_a_value
    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size = None,
        dtype: DTypeLike = int64,
        endpoint: bool = False,
    ) -> Any:
        """Draw integers from `low` up to `high`, or from 0 up to `low` if there is no `high`.

        The upper end is left out unless `endpoint` is true. `dtype` is any integer type or bool,
        and the values do not depend on it.
        """
        return self._source["integers", low, high, size, dtype, endpoint]

    @one_slot_a_value
    def laplace(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Laplace distribution, with its peak at `loc` and the width `scale`."""
        return self._source["laplace", loc, scale, size]

    @one_slot_a_value
    def logistic(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the logistic distribution, with the mean `loc` and the width `scale`."""
        return self._source["logistic", loc, scale, size]

    @one_slot_a_value
    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw exp(x), where x is normal with this `mean` and the standard deviation `sigma`."""
        return self._source["lognormal", mean, sigma, size]

    @one_slot_a_value
    def logseries(self, p: ArrayLike, size: Size = None) -> Any:
        """Draw k >= 1 from the logarithmic series, with a chance in proportion to `p`**k / k."""
        return self._source["logseries", p, size]

    @one_slot_a_value
    def negative_binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None) -> Any:
        """Draw the number of failures before `n` successes, each with the chance `p`."""
        return self._source["negative_binomial", n, p, size]

    @one_slot_a_value
    def noncentral_chisquare(self, df: ArrayLike, nonc: ArrayLike, size: Size = None) -> Any:
        """Draw a chi-square with `df` degrees of freedom and the noncentrality `nonc`."""
        return self._source["noncentral_chisquare", df, nonc, size]

    @one_slot_a_value
    def noncentral_f(
        self, dfnum: ArrayLike, dfden: ArrayLike, nonc: ArrayLike, size: Size = None
    ) -> Any:
        """Draw an F with `dfnum` and `dfden` degrees of freedom and the noncentrality `nonc`."""
        return self._source["noncentral_f", dfnum, dfden, nonc, size]

    @one_slot_a_value
    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw normal values, with the mean `loc` and the standard deviation `scale`."""
        return self._source["normal", loc, scale, size]

    @one_slot_a_value
    def pareto(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Pareto II (Lomax) distribution, with the shape `a`."""
        return self._source["pareto", a, size]

    @one_slot_a_value
    def poisson(self, lam: ArrayLike = 1.0, size: Size = None, *, method: str = "default") -> Any:
        """Draw from the Poisson distribution, whose mean is `lam`.

        With ``method="inv"``, the value is the least k at which the CDF exceeds the slot's
        `random()`. It then never falls as `lam` rises, as common random numbers need.
        """
        return self._source["poisson", lam, size, method]

    @one_slot_a_value
    def power(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw x in [0, 1], with a density in proportion to x**(`a` - 1)."""
        return self._source["power", a, size]

    @one_slot_a_value
    def random(self, size: Size = None, dtype: DTypeLike = float64, out: Any = None) -> Any:
        """Draw floats in [0, 1)."""
        return self._source["random", size, dtype, out]

    @one_slot_a_value
    def rayleigh(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw from the Rayleigh distribution, whose mode is `scale`."""
        return self._source["rayleigh", scale, size]

    @one_slot_a_value
    def standard_cauchy(self, size: Size = None) -> Any:
        """Draw from the Cauchy distribution, with its peak at 0 and a half-width of 1."""
        return self._source["standard_cauchy", size]

    @one_slot_a_value
    def standard_exponential(
        self, size: Size = None, dtype: DTypeLike = float64, method: str = "zig", out: Any = None
    ) -> Any:
        """Draw from the exponential distribution with mean 1.

        `method` is "zig" for the ziggurat, which is faster, or "inv" for the inverse of the CDF.
        """
        return self._source["standard_exponential", size, dtype, method, out]

    @one_slot_a_value
    def standard_gamma(
        self, shape: ArrayLike, size: Size = None, dtype: DTypeLike = float64, out: Any = None
    ) -> Any:
        """Draw from the gamma distribution, with this `shape` and a scale of 1."""
        return self._source["standard_gamma", shape, size, dtype, out]

    @one_slot_a_value
    def standard_normal(
        self, size: Size = None, dtype: DTypeLike = float64, out: Any = None
    ) -> Any:
        """Draw from the normal distribution with mean 0 and variance 1."""
        return self._source["standard_normal", size, dtype, out]

    @one_slot_a_value
    def standard_t(self, df: ArrayLike, size: Size = None) -> Any:
        """Draw from Student's t distribution, with `df` degrees of freedom."""
        return self._source["standard_t", df, size]

    @one_slot_a_value
    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: Size = None
    ) -> Any:
        """Draw from a density that rises from `left` to `mode`, and falls to `right`."""
        return self._source["triangular", left, mode, right, size]

    @one_slot_a_value
    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw floats evenly from `low` up to `high`."""
        return self._source["uniform", low, high, size]

    @one_slot_a_value
    def vonmises(self, mu: ArrayLike, kappa: ArrayLike, size: Size = None) -> Any:
        """Draw angles in [-pi, pi], with the mode `mu` and the concentration `kappa`."""
        return self._source["vonmises", mu, kappa, size]

    @one_slot_a_value
    def wald(self, mean: ArrayLike, scale: ArrayLike, size: Size = None) -> Any:
        """Draw from the Wald (inverse Gaussian) distribution, with this `mean` and `scale`."""
        return self._source["wald", mean, scale, size]

    @one_slot_a_value
    def weibull(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw from the Weibull distribution, with the shape `a` and a scale of 1."""
        return self._source["weibull", a, size]

    @one_slot_a_value
    def zipf(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw k >= 1 with a chance in proportion to k**-`a`, where `a` is above 1."""
        return self._source["zipf", a, size]


class SlotCalls:
    """The methods that take one slot for a whole call."""

    __slots__ = ()

    _source: Source

    @one_slot_a_call
    def choice(
        self,
        a: ArrayLike,
        size: Size = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        """Pick items from the array `a` along `axis`, or from ``range(a)``.

        `size` is the shape of the picks, and `p` gives each item's chance; the chances must sum to
        1. With ``replace=False`` no item is picked twice, and ``shuffle=False`` then saves the time
        of putting the picks in a random order.

        On `Branches`, row i of the result is what branch i would give. There `p` may also be
        2-D, with a row of chances for each branch.
        """
        return self._source["choice", a, size, replace, p, axis, shuffle]

    @one_slot_a_call
    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Any:
        """Draw `size` vectors that sum to 1, from the Dirichlet distribution with weights `alpha`.

        On `Branches`, row i of the result is what branch i would give, and `alpha` may have a
        row for each branch.
        """
        return self._source["dirichlet", alpha, size]

    @one_slot_a_call
    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Any:
        """Draw `size` times how `n` trials fall among outcomes whose chances are `pvals`.

        On `Branches`, row i of the result is what branch i would give, and `n` and `pvals` may
        have a first axis with an entry for each branch.
        """
        return self._source["multinomial", n, pvals, size]

    @one_slot_a_call
    def permutation(self, x: ArrayLike, axis: int = 0) -> Any:
        """Return a copy of the array `x` shuffled along `axis`, or a shuffled ``range(x)``.

        On `Branches`, row i of the result is what branch i would give.
        """
        return self._source["permutation", x, axis]

    @one_slot_a_call
    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Shuffle the array, list or `Branches` `x` in place, along `axis`.

        Backwards it applies the same shuffle again, and not its inverse. If it is interrupted, `x`
        holds the same items in some order. Many branches cannot shuffle one `x`: use ``b[i]``.
        """
        self._source["shuffle", x, axis]
