"""Exact CDFs, for parameters anywhere in the range of a double.

Arguments are mpmath's numbers, so nothing overflows. SciPy serves where it is accurate, and
elsewhere a limiting form whose error is far below what a sample could show.
"""

import contextlib

with contextlib.suppress(ImportError):  # the tests that need these are then skipped
    from mpmath import mp, mpf
    from scipy import special, stats

LARGE = 1e7  # a shape from which a law is as good as normal


def phi(z):
    return special.ndtr(float(z))


def exp(x):
    return mp.exp(max(min(x, 1e5), -1e5))


def gamma(a, x):
    if x <= 0:
        return 0
    if a > LARGE:  # Wilson and Hilferty
        return phi((mp.expm1(mp.log(x / a) / 3) + 1 / (9 * a)) * mp.sqrt(9 * a))
    if x < 1e-20:
        return exp(a * mp.log(x) - mp.loggamma(a + 1))
    return special.gammainc(max(float(a), 1e-300), float(x))


def beta(a, b, odds):
    """The chance that a beta's x / (1 - x) is at most `odds`."""
    if odds <= 0 or mp.isinf(odds):
        return int(odds > 0)
    if min(a, b) > LARGE:
        return phi(mp.log(odds * b / a) / mp.sqrt(1 / a + 1 / b))
    if a > 1e14 or (odds > 1 and b <= 1e14):
        return 1 - beta(b, a, 1 / odds)
    if b > 1e14:
        return gamma(a, b * odds)
    x = odds / (1 + odds)
    if x < 1e-200 or min(a, b) < 1e-12:
        return exp(a * mp.log(x) - mp.log(a * mp.beta(a, b)))
    return special.betainc(float(a), float(b), float(x))


def noncentral(central, df, nonc):
    """`central(half_df, scale)` is the CDF with a scaled central chi-square in its place."""
    if nonc > 100:  # Patnaik, with the error of the skew alone, below 1e-3
        scale = (df + 2 * nonc) / (df + nonc)
        return central((df + nonc) / scale / 2, scale)
    weights = stats.poisson.pmf(range(110), float(nonc) / 2)
    return sum(w * central(df / 2 + j, 1) for j, w in enumerate(weights) if w > 1e-7)


def wald(x, mean, scale):
    root = mp.sqrt(scale / x)
    low, high = root * (x / mean - 1), root * (x / mean + 1)
    return phi(low) + exp(-(low**2) / 2) * special.erfcx(float(high) / 2**0.5) / 2


def triangular(x, left, mode, right):
    if x <= left or x >= right:
        return int(x >= right)
    if x <= mode:
        return (x - left) ** 2 / (right - left) / (mode - left)
    return 1 - (right - x) ** 2 / (right - left) / (right - mode)


def logseries(k, p):
    if k <= 300:
        return sum(p**j / j for j in range(1, int(k) + 1)) / -mp.log1p(-p)
    return 1 + special.exp1(float(-(k + 0.5) * mp.log(p))) / mp.log1p(-p)


def zipf(k, a):
    def tail(start):  # by Euler and Maclaurin from 20 on
        far = max(start, mpf(20))
        near = sum(mpf(j) ** -a for j in range(int(min(start, 20)), 20))
        return near + far ** (1 - a) / (a - 1) + far**-a / 2 + a * far ** (-a - 1) / 12

    return 1 if a > 1e4 else (tail(1) - tail(k + 1)) / (tail(1) - tail(mpf(2**63)))


def hypergeometric(k, good, bad, sample):
    total = good + bad
    variance = sample * good * bad * (total - sample) / total**2 / max(total - 1, 1)
    if variance > 1e5:
        return phi((k + 0.5 - sample * good / total) / mp.sqrt(variance))
    least, most = max(0, sample - bad), min(good, sample)
    middle, reach = int(sample * good / total), int(12 * mp.sqrt(variance)) + 12
    first, weights = int(max(least, middle - reach)), [1.0]
    good, bad, sample = int(good), int(bad), int(sample)
    for j in range(first, int(min(most, middle + reach))):
        weights.append(weights[-1] * (good - j) * (sample - j) / (j + 1) / (bad - sample + j + 1))
    return sum(weights[: max(int(k) + 1 - first, 0)]) / sum(weights)


def vonmises(x, kappa):
    if abs(x) >= mp.pi or kappa > 1e4:
        return int(x > 0) if abs(x) >= mp.pi else phi(x * mp.sqrt(kappa))
    return stats.vonmises.cdf(float(x), max(float(kappa), 1e-12))


def above(least, cdf):
    return lambda x, *parameters: cdf(x, *parameters) if x > least else 0


def placed(cdf):
    return lambda x, loc, scale: cdf((x - loc) / scale)
