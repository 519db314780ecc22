"""Values follow their distributions, and the tests that say so can fail.

Every test uses seed 1 and one level, at which all of them together would fail by chance about
one time in a thousand.
"""

import numpy as np
import pytest
from cases import BIT_GENERATORS, ONE_SLOT_A_VALUE, OWN, call
from distributions import DISTRIBUTIONS
from numpy.random import Generator

from rund_bitgen import default_rng

stats = pytest.importorskip("scipy.stats")

LEVEL = 1e-6
N = 200_000

LAWS = {
    name: getattr(stats, each.law) if isinstance(each.law, str) else each.law
    for name, each in DISTRIBUTIONS.items()
}
QUANTILES = np.r_[0.001, 0.005, np.linspace(0.02, 0.98, 49), 0.995, 0.999]


def fit(values, law, edges=None):
    """Return a chi-square p-value. Bins end at `edges`, by default the law's rough quantiles."""
    if edges is None:
        peer = law.rvs(20_000, random_state=np.random.default_rng(0))
        edges = np.unique(np.quantile(peer, QUANTILES, method="lower"))
        edges = edges[law.sf(edges) > 1e-4]
    observed = np.bincount(np.searchsorted(edges, values.astype(float)), minlength=len(edges) + 1)
    return stats.chisquare(observed, np.diff(np.r_[0, law.cdf(edges), 1]) * values.size).pvalue


def independence(values):
    """Return the least p-value of rank correlations, of value and of spread, at several lags."""
    ranks = stats.rankdata(values)
    series = [ranks]
    if np.unique(values[:100]).size > 2:
        series.append(abs(ranks - ranks.mean()))
    worst = max(
        abs(np.corrcoef(s[lag:], s[:-lag])[0, 1]) for s in series for lag in (1, 2, 32, 512)
    )
    return 2 * stats.norm.sf(worst * values.size**0.5)


def tails(values, law):
    """Return the p-value of the counts in ever thinner tails, on both sides."""
    rare = 0.5 ** np.arange(4, 19, 2)
    return fit(values, law, np.r_[law.ppf(rare[::-1]), law.isf(rare)])


def balance(values):
    """Return the p-value of the remainders modulo 3, which scaling without rejection skews."""
    return stats.chisquare(np.bincount((values % 3).astype(int))).pvalue


@pytest.mark.parametrize("each", ONE_SLOT_A_VALUE, ids=str)
def test_every_distribution(each):
    values = each(default_rng(1), size=N)
    assert fit(values, LAWS[each.name](*each.args)) > LEVEL
    assert independence(values) > LEVEL


@pytest.mark.parametrize("kind", ["RundBitGen", "CoupledLCG-2^32", "CoupledLCG-odd"])
@pytest.mark.parametrize("each", [*OWN[:10], call("gamma", 2.5, 1), call("poisson", 3)], ids=str)
def test_the_small_generators(kind, each):
    values = each(default_rng(BIT_GENERATORS[kind](1)), size=N // 4)
    assert fit(values, LAWS[each.name](*each.args)) > LEVEL


@pytest.mark.parametrize(
    "each", [call("normal", 0, 1), call("exponential", 1), call("integers", 0, 1000)], ids=str
)
def test_numpys_own_samplers_on_our_bit_generators(make, each):
    assert fit(each(Generator(make(1)), size=N // 4), LAWS[each.name](*each.args)) > LEVEL


def test_the_signs_of_numpys_normals_do_not_repeat_at_the_largest_modulus():
    assert independence(Generator(BIT_GENERATORS["CoupledLCG-2^32"](1)).normal(size=N)) > LEVEL


@pytest.mark.parametrize(
    ("name", "edge"), [("standard_normal", 4.0), ("standard_exponential", 9.2)]
)
def test_tails(name, edge):
    rng, law = default_rng(1), LAWS[name]()
    assert tails(getattr(rng, name)(2**23), law) > LEVEL
    # The shape from just inside the ziggurat's last layer outwards.
    far = np.concatenate([(v := abs(getattr(rng, name)(2**20)))[v > edge] for _ in range(128)])
    share = law.sf(edge) / law.sf(0)
    assert stats.binomtest(far.size, 2**27, share).pvalue > LEVEL
    assert stats.kstest(law.sf(far) / law.sf(edge), "uniform").pvalue > LEVEL


@pytest.mark.parametrize("name", ["standard_normal", "standard_exponential"])
def test_values_use_all_the_bits_of_a_double(name):
    lowest = getattr(default_rng(1), name)(N).view(np.uint64) >> 1 & 3
    assert np.bincount(lowest.astype(int)) / N == pytest.approx([0.25] * 4, abs=0.01)


@pytest.mark.parametrize("n", [3 * 2**30, 3 * 2**31, 3 * 2**61, 3 * 2**62])
@pytest.mark.parametrize("as_array", [False, True])
def test_integer_ranges_that_expose_bias(n, as_array):
    values = default_rng(1).integers([n] * 2 if as_array else n, size=(N // 2, 2), dtype=np.uint64)
    assert balance(values.ravel()) > LEVEL
    assert fit(values.ravel(), stats.uniform(0, float(n))) > LEVEL


def test_spoiled_samplers_fail():
    rng = default_rng(1)
    normals, words = rng.standard_normal(2**23), rng.bit_generator.random_raw(N)
    assert fit(normals[:N] * 1.02, stats.norm()) < LEVEL
    assert fit(rng.poisson(3.05, N), stats.poisson(3)) < LEVEL
    assert tails(normals[abs(normals) < 4.04], stats.norm()) < LEVEL  # a ziggurat with no tail
    assert independence(normals[1 : N + 1] + 0.03 * normals[:N]) < LEVEL
    assert independence(np.copysign(normals[:N], np.resize(normals[:512], N))) < LEVEL
    assert balance(np.array([w * 3 * 2**62 >> 64 for w in words.tolist()], np.uint64)) < LEVEL
    assert balance((words >> 32) * (3 * 2**30) >> 32) < LEVEL
    assert fit(words % (3 * 2**62), stats.uniform(0, 3.0 * 2**62)) < LEVEL
