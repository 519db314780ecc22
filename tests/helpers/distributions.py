"""One record for each distribution. Every test that runs over the distributions reads it here."""

import contextlib
import sys
from collections.abc import Callable
from typing import NamedTuple

import laws
import numpy as np
from laws import exp

with contextlib.suppress(ImportError):  # the tests that need these are then skipped
    from mpmath import mp
    from scipy import stats


class Distribution(NamedTuple):
    # Its law in scipy.stats: by name, or as a function of our parameters.
    law: str | Callable
    # Calls, one in each regime of its algorithm. The bits of our `own` are the same everywhere.
    # The others are held to NumPy's sampler, or to the CDF.
    own: list = ()
    like_numpys: list = ()
    by_inversion: list = ()
    not_in_numpy: list = ()
    corrected: list = ()  # calls that NumPy 2.4 gets wrong
    # For sweep.py: the exact CDF, and each parameter's values over its whole range.
    cdf: Callable | None = None
    ranges: list = ()
    # For compare_shortcuts.py: a name for each of its shortcuts, and the laws of the parameters.
    regimes: dict | None = None
    rounded: str = ""  # the regime, if any, whose values pass through the vector exp or log


def given(*arguments, **options):
    return arguments, options


INF, LARGEST = np.inf, sys.float_info.max
POSITIVE = [5e-324, *(float(f"1e{k}") for k in range(-323, 309)), LARGEST]
SHAPES = [*POSITIVE, np.inf]
REALS = [0.0, *POSITIVE, *(-x for x in POSITIVE)]
CHANCES = [x for x in POSITIVE if x < 1] + [0.3, 0.5, 0.7, *(1 - 0.1**k for k in range(1, 17))]
TRIALS = [m * 10**k for k in range(19) for m in (1, 4)] + [2**63 - 1]
POPULATIONS = [n for n in TRIALS if n < 10**9] + [10**9 - 1]


def decades(low, high):
    return lambda rng, size: 10 ** rng.uniform(low, high, size)


def between(low, high):
    return lambda rng, size: rng.uniform(low, high, size)


def trials(low, high):
    return lambda rng, size: np.int64(decades(low, high)(rng, size))


LOC, SCALE, SHAPE = between(-5, 5), decades(-3, 3), decades(-2, 3)
LARGE_SHAPE, DF = decades(0, 8), decades(0.31, 4)

DISTRIBUTIONS = {
    "random": Distribution(law="uniform", own=[given(), given(dtype=np.float32)]),
    "uniform": Distribution(
        law=lambda low, high: stats.uniform(low, high - low),
        own=[given(-1.5, 2.0)],
        cdf=lambda x, low, high: min(max((x - low) / (high - low), 0), 1),
        ranges=[REALS] * 2,
        regimes={"uniform": [between(-5, 0), between(0, 5)]},
    ),
    "standard_normal": Distribution(law="norm", own=[given(), given(dtype=np.float32)]),
    "normal": Distribution(
        law="norm",
        own=[given(0.3, 1.7)],
        cdf=laws.placed(laws.phi),
        ranges=[REALS, POSITIVE],
        regimes={"normal": [LOC, SCALE]},
    ),
    "standard_exponential": Distribution(
        law="expon",
        own=[given(), given(dtype=np.float32)],
        like_numpys=[given(method="inv"), given(dtype=np.float32, method="inv")],
    ),
    "exponential": Distribution(
        law=lambda scale: stats.expon(scale=scale),
        own=[given(0.7)],
        cdf=laws.above(0, lambda x, scale: 1 - exp(-x / scale)),
        ranges=[POSITIVE],
        regimes={"exponential": [SCALE]},
    ),
    "integers": Distribution(
        law=lambda low, high: (
            stats.randint(low, high)
            if high - low < 2**40
            else stats.uniform(float(low), float(high - low))
        ),
        own=[
            given(-3, 1000),
            given(0, 2**20 - 1),
            given(0, 3 * 2**30, dtype=np.uint32),
            given(0, 2**32, dtype=np.uint32),
            given(-(2**62), 2**63),
            given(0, 2**64 - 1, dtype=np.uint64, endpoint=True),
            given(-100, 100, dtype=np.int8),
            given(5, 60000, dtype=np.uint16),
            given(0, 2, dtype=np.bool_),
        ],
        regimes={"integers": [trials(0, 9.6)], "integers, wide": [trials(9.7, 18.9)]},
    ),
    "categorical": Distribution(
        law=lambda w: stats.rv_discrete(values=(range(len(w)), np.divide(w, sum(w))))(),
        own=[given((0.5, 0.0, 2.0, 1.25, 0.0))],
    ),
    "beta": Distribution(
        law="beta",
        like_numpys=[given(*p) for p in [(0.5, 0.7), (2.0, 3.0), (0.5, 4.0)]],
        corrected=[given(*p) for p in [(INF, 1.0), (1e308, 1e308), (5e-324, 5e-324)]],
        cdf=lambda x, a, b: 1 if x >= 1 else laws.beta(a, b, x / (1 - x)),
        ranges=[SHAPES, POSITIVE],
        regimes={"beta": [SHAPE, LARGE_SHAPE], "beta by Johnk": [decades(-2, 0), decades(-2, 0)]},
    ),
    "binomial": Distribution(
        law="binom",
        like_numpys=[given(*p) for p in [(20, 0.3), (20, 0.8), (1000, 0.3), (100_000, 0.9)]],
        by_inversion=[given(*p, method="inv") for p in [(20, 0.3), (1000, 0.7), (10**15, 0.4)]],
        corrected=[given(2**60, 0.5)],
        cdf=laws.above(-1, lambda k, n, p: 1 if k >= n else laws.beta(n - k, k + 1, (1 - p) / p)),
        ranges=[TRIALS, CHANCES],
        regimes={
            "binomial by table": [trials(0, 1.8), between(0, 1)],
            "binomial by table, rare": [trials(7, 8), decades(-9, -6.6)],
            "binomial by BTPE": [trials(2.5, 4), between(0.1, 0.9)],
            "binomial by BTPE, wide": [trials(4, 15), between(0.01, 0.99)],
            "binomial, mixed": [trials(0, 4), between(0, 1)],
            "binomial, mixed and rare": [trials(3, 12), decades(-12, -1)],
            "binomial by inversion": [trials(0, 5), between(0, 1)],
        },
    ),
    "chisquare": Distribution(
        law="chi2",
        like_numpys=[given(df) for df in (1.0, 2.0, 7.5)],
        cdf=lambda x, df: laws.gamma(df / 2, x / 2),
        ranges=[SHAPES],
        regimes={"chisquare": [decades(-1, 3)]},
    ),
    "f": Distribution(
        law="f",
        like_numpys=[given(*p) for p in [(1.0, 1.5), (4.0, 6.0)]],
        corrected=[given(*p) for p in [(3.0, INF), (INF, 3.0), (1e-3, 1e-3), (1e300, 1e300)]],
        cdf=lambda x, top, bottom: laws.beta(top / 2, bottom / 2, x * top / bottom),
        ranges=[SHAPES, SHAPES],
        regimes={"f": [DF, SHAPE]},
    ),
    "gamma": Distribution(
        law=lambda shape, scale: stats.gamma(shape, scale=scale),
        like_numpys=[given(shape, 1.5) for shape in (0.4, 1.0, 2.5)],
        corrected=[given(1e-3, 1e300)],
        cdf=lambda x, shape, scale: laws.gamma(shape, x / scale),
        ranges=[POSITIVE, POSITIVE],
        regimes={"gamma, large": [decades(0, 1), SCALE], "gamma, small": [decades(-2, 0), SCALE]},
        rounded="gamma, small",
    ),
    "geometric": Distribution(
        law="geom",
        like_numpys=[given(p) for p in (0.05, 0.5)],
        corrected=[given(1e-18)],
        cdf=laws.above(0, lambda k, p: 1 - exp(k * mp.log1p(-p))),
        ranges=[CHANCES],
        regimes={
            "geometric by inversion": [decades(-13, -0.5)],
            "geometric by table": [between(0.33, 1)],
        },
    ),
    "gumbel": Distribution(
        law="gumbel_r",
        like_numpys=[given(1.0, 2.0)],
        cdf=laws.placed(lambda z: exp(-exp(-z))),
        ranges=[REALS, POSITIVE],
        regimes={"gumbel": [LOC, SCALE]},
        rounded="gumbel",
    ),
    "hypergeometric": Distribution(
        law=lambda good, bad, sample: stats.hypergeom(good + bad, good, sample),
        like_numpys=[given(*p) for p in [(9, 12, 5), (30, 20, 45), (30, 40, 20), (90, 40, 100)]],
        cdf=laws.hypergeometric,
        ranges=[POPULATIONS] * 3,
        regimes={
            "hypergeometric": [trials(1.5, 3), trials(1.5, 3), trials(0.9, 1.79)],
            "hypergeometric, large": [trials(3, 8.9), trials(3, 8.9), trials(1, 3.3)],
        },
    ),
    "laplace": Distribution(
        law="laplace",
        like_numpys=[given(1.0, 2.0)],
        corrected=[given(-1e308, 1e308)],
        cdf=laws.placed(lambda z: exp(z) / 2 if z < 0 else 1 - exp(-z) / 2),
        ranges=[REALS, POSITIVE],
        regimes={"laplace": [LOC, SCALE]},
        rounded="laplace",
    ),
    "logistic": Distribution(
        law="logistic",
        like_numpys=[given(1.0, 2.0)],
        cdf=laws.placed(lambda z: 1 / (1 + exp(-z))),
        ranges=[REALS, POSITIVE],
        regimes={"logistic": [LOC, SCALE]},
        rounded="logistic",
    ),
    "lognormal": Distribution(
        law=lambda mean, sigma: stats.lognorm(sigma, scale=np.exp(mean)),
        like_numpys=[given(0.5, 0.7)],
        cdf=laws.above(0, lambda x, mean, sigma: laws.phi((mp.log(x) - mean) / sigma)),
        ranges=[REALS, POSITIVE],
        regimes={"lognormal": [LOC, decades(-2, 2.5)]},
        rounded="lognormal",
    ),
    "logseries": Distribution(
        law="logser",
        like_numpys=[given(p) for p in (0.3, 0.99)],
        cdf=laws.logseries,
        ranges=[CHANCES],
    ),
    "negative_binomial": Distribution(
        law="nbinom",
        like_numpys=[given(*p) for p in [(0.5, 0.3), (50.0, 0.4)]],
        corrected=[given(1e16, 0.5)],
        cdf=laws.above(-1, lambda k, n, p: 1 if p == 1 else laws.beta(n, k + 1, p / (1 - p))),
        ranges=[POSITIVE, CHANCES],
        regimes={"negative_binomial": [SHAPE, decades(-3, 0)]},
    ),
    "noncentral_chisquare": Distribution(
        law="ncx2",
        like_numpys=[given(*p) for p in [(3.0, 2.0), (0.7, 30.0), (3.0, 0.0)]],
        corrected=[given(0.5, 1e19)],
        cdf=lambda x, *p: laws.noncentral(lambda a, c: laws.gamma(a, x / c / 2), *p),
        ranges=[SHAPES, SHAPES],
        regimes={"noncentral_chisquare": [DF, SCALE]},
    ),
    "noncentral_f": Distribution(
        law="ncf",
        like_numpys=[given(*p) for p in [(4.0, 6.0, 2.0), (0.8, 5.0, 3.0)]],
        corrected=[given(3.0, INF, 2.0)],
        cdf=lambda x, top, bottom, nonc: laws.noncentral(
            lambda a, c: laws.beta(a, bottom / 2, x * top / bottom / c), top, nonc
        ),
        ranges=[SHAPES, SHAPES, POSITIVE],
        regimes={"noncentral_f": [DF, DF, SCALE]},
    ),
    "pareto": Distribution(
        law="lomax",
        like_numpys=[given(3.0)],
        cdf=laws.above(0, lambda x, a: 1 - exp(-a * mp.log1p(x))),
        ranges=[SHAPES],
        regimes={"pareto": [SHAPE]},
    ),
    "poisson": Distribution(
        law="poisson",
        like_numpys=[given(lam) for lam in (3.0, 10.0, 1e4)],
        by_inversion=[given(lam, method="inv") for lam in (3.0, 100.0, 1e6, 1e17)],
        corrected=[given(rate) for rate in (1e15, 1e16, 9e18)],
        cdf=laws.above(-1, lambda k, rate: 1 - laws.gamma(k + 1, rate)),
        ranges=[[x for x in POSITIVE if x < 1e19] + [9e15, 9.2e18]],
        regimes={
            "poisson, small": [decades(-2, 1)],
            "poisson, large": [decades(1, 3)],
            "poisson, any": [decades(0, 16)],
            "poisson by inversion": [decades(-2, 4.2)],
        },
    ),
    "power": Distribution(
        law="powerlaw",
        like_numpys=[given(2.5)],
        cdf=laws.above(0, lambda x, a: exp(a * mp.log(min(x, 1)))),
        ranges=[SHAPES],
        regimes={"power": [SHAPE]},
        rounded="power",
    ),
    "rayleigh": Distribution(
        law=lambda scale: stats.rayleigh(scale=scale),
        like_numpys=[given(2.0)],
        cdf=laws.above(0, lambda x, scale: 1 - exp(-((x / scale) ** 2) / 2)),
        ranges=[POSITIVE],
        regimes={"rayleigh": [SCALE]},
    ),
    "standard_cauchy": Distribution(
        law="cauchy", like_numpys=[given()], regimes={"standard_cauchy": []}
    ),
    "standard_gamma": Distribution(
        law="gamma",
        like_numpys=[
            *(given(shape) for shape in (0.3, 1.0, 9.0)),
            *(given(shape, dtype=np.float32) for shape in (0.3, 1.0, 9.0)),
        ],
        cdf=lambda x, shape: laws.gamma(shape, x),
        ranges=[SHAPES],
        regimes={"gamma, any": [decades(-3, 24)]},
    ),
    "standard_t": Distribution(
        law="t",
        like_numpys=[given(df) for df in (1.5, 8.0)],
        corrected=[given(df) for df in (INF, 0.01)],
        cdf=lambda x, df: (1 + mp.sign(x) * laws.beta(mp.mpf(0.5), df / 2, x * x / df)) / 2,
        ranges=[SHAPES],
        regimes={"standard_t": [decades(-1, 3)]},
    ),
    "triangular": Distribution(
        law=lambda a, c, b: stats.triang((c - a) / (b - a), a, b - a),
        like_numpys=[given(-1.0, 0.5, 3.0)],
        corrected=[given(0.0, x, 3 * x) for x in (1e200, 1e-200)],
        cdf=laws.triangular,
        ranges=[REALS] * 3,
        regimes={"triangular": [between(-5, 0), between(0, 1), between(1, 5)]},
    ),
    "vonmises": Distribution(
        law=lambda mu, kappa: stats.vonmises(kappa, mu),
        like_numpys=[given(0.0, kappa) for kappa in (1e-9, 1e-6, 2.0, 1e7)],
        cdf=lambda x, mu, kappa: laws.vonmises(x - mu, kappa),
        ranges=[[0.0], SHAPES],
    ),
    "wald": Distribution(
        law=lambda mean, scale: stats.invgauss(mean / scale, scale=scale),
        like_numpys=[given(1.5, 2.0)],
        corrected=[given(*p) for p in [(1e17, 1.0), (INF, 1.0), (1e200, 1e200)]],
        cdf=laws.above(0, laws.wald),
        ranges=[SHAPES, POSITIVE],
        regimes={"wald": [SCALE, SCALE]},
    ),
    "weibull": Distribution(
        law="weibull_min",
        like_numpys=[given(1.5)],
        cdf=laws.above(0, lambda x, a: 1 - exp(-exp(a * mp.log(x)))),
        ranges=[SHAPES],
        regimes={"weibull": [SHAPE]},
        rounded="weibull",
    ),
    "zipf": Distribution(
        law="zipf",
        like_numpys=[given(a) for a in (1.8, 4.0)],
        corrected=[given(a) for a in (1.05, 1 + 1e-12)],
        cdf=laws.above(0, laws.zipf),
        ranges=[[1 + x for x in [2.0**-52, 0.05, *SHAPES] if x > 2e-16]],
        regimes={"zipf": [between(2, 6)]},
    ),
}
