"""method="inv" gives the least k whose CDF exceeds the slot's uniform, over the whole range."""

from fractions import Fraction
from itertools import accumulate
from math import comb

import numpy as np
import pytest
from cases import each_kernel, same
from compare_shortcuts import branches_with

import rund_bitgen
from rund_bitgen import default_rng

mp = pytest.importorskip("mpmath").mp
stats = pytest.importorskip("scipy.stats")

GRID = 2**53


def values_at(uniforms, name, *parameters):
    """Draw with these uniforms, in units of 2^-53: by the definition, and by any table."""
    words = np.asarray(uniforms, np.uint64) << np.uint64(11)
    each = [np.broadcast_to(p, words.shape) for p in parameters]
    defined = getattr(branches_with(words, words), name)(*each, method="inv")
    many = np.resize(words, max(words.size, 5000))
    if not any(map(np.ndim, parameters)):
        tabulated = getattr(branches_with(many, many), name)(*parameters, method="inv")
        assert same(tabulated[: words.size], defined)
    return defined


def moments(parameters):
    n, p = parameters if len(parameters) == 2 else (0, 0)
    mean = n * mp.mpf(p) if n else mp.mpf(parameters[0])
    return mean, mp.sqrt(mean * (1 - mp.mpf(p)))


def exact_tail(k, parameters):
    """Return the lesser tail beside k + 1/2, and whether it is the lower."""
    (mean, deviation), log, gamma = moments(parameters), mp.log, mp.loggamma
    n, p = (parameters[0], mp.mpf(parameters[1])) if len(parameters) == 2 else (mp.inf, 0)
    if k < 0 or k >= n:
        return mp.zero, k < 0
    lower = k + 0.5 < mean

    def log_probability(j, mean):
        if not p:
            return j * log(mean) - mean - gamma(j + 1)
        ways = gamma(n + 1) - gamma(j + 1) - gamma(n - j + 1)
        return ways + j * log(mean / n) + (n - j) * mp.log1p(-mean / n)

    if deviation < 40:
        j, total = k + (not lower), mp.zero
        term = mp.exp(log_probability(j, mean))
        while term > total * 1e-25:
            total, i = total + term, j - lower
            ratio = (mean if not p else (n - i) * p / (1 - p)) / (i + 1) if i >= 0 else mp.inf
            term, j = (term / ratio, j - 1) if lower else (term * ratio, j + 1)
        return total, lower

    at_mean, side = log_probability(k, mean), 1 if lower else -1

    def rate(z):  # at which the CDF falls as the mean rises: the incomplete gamma's or beta's
        s = side * z * deviation
        rest = (n - k - 1) * mp.log1p(-s / (n - mean)) if p else -s
        return mp.exp(k * mp.log1p(s / mean) + rest)

    with mp.workdps(34):
        area = mp.quad(rate, [0, 2, 14], method="gauss-legendre", maxdegree=4)
    return mp.exp(at_mean) * ((n - k) / (n - mean) if p else 1) * deviation * area, lower


def exact_cdf(k, parameters):
    tail, lower = exact_tail(k, parameters)
    return tail if lower else 1 - tail


LAWS = [("poisson", (10.0**e,)) for e in [-300, -17, *range(-9, 19)]]
LAWS += [("poisson", (rate,)) for rate in (13.99, 14.0, 399.5, 400.0, 9e15 + 1, 9.2e18)]
LAWS += [
    ("binomial", (10**e + 1, p)) for e, p in zip(range(19), [0.3, 0.5, 0.97] * 7, strict=False)
]
LAWS += [("binomial", (2**63 - 1, p)) for p in (1e-300, 1e-19, 2e-18, 1e-16, 1e-9, 0.5, 1 - 2**-53)]
LAWS += [("binomial", p) for p in [(1, 0.5), (27, 0.5), (28, 0.5), (1600, 0.5), (50, 1e-9)]]


@pytest.mark.parametrize(("name", "parameters"), LAWS, ids=str)
def test_both_sides_of_the_steps_and_both_tails(name, parameters):
    with mp.workdps(60):
        mean, deviation = moments(parameters)
        counts = {int(mp.floor(mean + z * deviation)) for z in (-7, -3.5, 0, 1, 5)}
        steps = [exact_cdf(k, parameters) for k in counts | {int(mean) + 1}]
        near = [(step, 2e-12 * min(1, 1e3 * step, 1e3 * (1 - step))) for step in steps]
        uniforms = {int((step + s * gap) * GRID) + s for step, gap in near for s in (-1, 1)}
        uniforms = sorted(u for u in {*uniforms, 1, GRID - 1} if 0 < u < GRID)
        values = values_at(uniforms, name, *parameters).tolist()
        cdf = {k: exact_cdf(k, parameters) for k in {*values, *(v - 1 for v in values)}}
        for uniform, k in zip(uniforms, values, strict=True):
            u = mp.mpf(uniform) / GRID
            slack = 1e-12 * min(1, 1e6 * u, 1e6 * (1 - u))  # far out, it is better than promised
            assert cdf[k - 1] - slack <= u < cdf[k] + slack, (uniform, k)
    assert values_at([0], name, *parameters) == 0


@pytest.mark.parametrize(("n", "p"), [(1, 0.75), (9, 0.1), (40, 0.5), (200, 0.875), (1700, 0.5)])
def test_every_step_against_rationals(n, p):
    p, q = Fraction(p), 1 - Fraction(p)
    steps = accumulate(comb(n, k) * p**k * q ** (n - k) for k in range(n))
    ks, edges = np.array(
        [(k, int(s * GRID)) for k, s in enumerate(steps) if 1e-10 < s < 1 - 1e-10]
    ).T
    assert same(values_at(edges - 1000, "binomial", n, float(p)), ks)
    assert same(values_at(edges + 1000, "binomial", n, float(p)), ks + 1)


@pytest.mark.parametrize("name", ["poisson", "binomial"])
def test_the_expansions_bound_holds_at_every_step_where_it_is_used(name):
    """A bound that was too small anywhere would put a uniform on the wrong side of its step."""
    picker, count = np.random.default_rng(1), 200_000
    mean = 14 * np.exp(picker.exponential(1.2, count).clip(0, 7))
    p = np.where(picker.random(count) < 0.3, 0.5, picker.uniform(1e-3, 0.5, count))
    parameters = [mean] if name == "poisson" else [np.int64(np.ceil(mean / p)), p]
    law = (stats.poisson if name == "poisson" else stats.binom)(*parameters)
    ks = np.int64(law.mean() + law.std() * picker.uniform(-5, 5, count))
    steps, gaps = law.cdf(ks), 2e-12
    used = np.minimum(law.pmf(ks), law.pmf(ks + 1)) > 1e-11
    for gap, expected in ((-gaps, ks), (gaps, ks + 1)):
        uniforms = np.where(used, steps + gap, 0.5) * GRID
        assert same(values_at(uniforms, name, *parameters)[used], expected[used])


@pytest.mark.parametrize(
    "uniform", [1, 10**4, 10**9, GRID // 3, GRID - 10**7, GRID - 999, GRID - 1]
)
def test_a_value_never_falls_as_a_parameter_rises(uniform):
    def rises(name, *parameters):
        uniforms = np.full(np.broadcast(*parameters, 0).shape, uniform)
        values = values_at(uniforms, name, *parameters)
        return (np.diff(values) >= 0).all() and values[-1] > values[0]

    assert rises(
        "poisson", np.unique(np.r_[0, np.logspace(-20, 18.96, 4000), np.arange(0, 500, 0.1)])
    )
    trials = np.unique(np.r_[np.arange(2000), np.int64(np.logspace(3, 18.96, 1000)), 2**63 - 1])
    for p in (1e-12, 0.01, 0.5, 0.9):
        assert rises("binomial", trials, p)
    ends = np.logspace(-16, -1, 300)
    for n in (1, 29, 2000, 10**17):
        assert rises("binomial", n, np.unique(np.r_[np.linspace(0, 1, 1001), ends, 1 - ends]))
    assert rises("binomial", 2**62 + np.arange(300), 0.5)


def test_the_uniform_is_the_slots_random_on_any_engine(make):
    u = default_rng(make(1)).random(3000)
    for _ in each_kernel():
        found = default_rng(make(1)).poisson(30, 3000, method="inv")
        assert same(found, np.int64(stats.poisson.ppf(u, 30)))
        found = default_rng(make(1)).binomial(50, [0.8] * 3000, method="inv")
        assert same(found, np.int64(stats.binom.ppf(u, 50, 0.8)))


def test_degenerate_laws():
    rng = default_rng(1)
    assert not rng.poisson([0.0, -0.0], (500, 2), method="inv").any()
    assert rng.binomial([0, 5, 5, 2**63 - 1], [0.5, 0, 1, 1], method="inv").tolist() == [
        0,
        0,
        5,
        2**63 - 1,
    ]
    assert {*rng.binomial(7, 1, 500, method="inv"), *rng.poisson(0, 500, method="inv")} == {0, 7}


@pytest.mark.parametrize("method", ["zig", "INV", "", None, 1])
@pytest.mark.parametrize("call", ["poisson(3.0", "binomial(9, 0.5"])
def test_an_unknown_method(call, method):
    rng = default_rng(1)
    for source in (rng, rng.branch(2)):
        with pytest.raises(ValueError, match='choose "default" or "inv"'):
            eval(f"g.{call}, method=method)", {"g": source, "method": method})
        with pytest.raises(TypeError, match="positional"):
            eval(f"g.{call}, 3, 'inv')", {"g": source})
    assert rng.position == 2


def test_in_dask_and_in_jitted_code():
    numba, _ = pytest.importorskip("numba"), pytest.importorskip("dask.array")
    expected = default_rng(1).poisson(np.arange(99), method="inv")
    lazy = rund_bitgen.dask.draw(default_rng(1), "poisson", np.arange(99), method="inv", chunks=9)
    assert same(lazy.compute(), expected)
    loop = numba.njit(lambda g: [g.poisson(rate, method="inv") for rate in range(99)])
    assert loop(default_rng(1)) == expected.tolist()
    with pytest.raises(ValueError, match='choose "default" or "inv"'):
        numba.njit(lambda g: g.poisson(3.0, method="zig"))(default_rng(1))


def test_a_method_that_numpy_lacks_is_checked_by_the_tables_rules(monkeypatch):
    """So a new distribution needs only the steps that docs/contributing.md gives."""
    monkeypatch.setattr("rund_bitgen._sampling.numpy_errors._NUMPY", object())
    rng, twin = default_rng(1), default_rng(1)
    assert same(
        rng.triangular(range(3), 4, np.longdouble(5).astype(">f8")),
        twin.triangular([0, 1, 2], 4, 5),
    )
    for call, words in [("gamma(-1)", "shape >= 0"), ("triangular([0, 2], 1, 3)", "left <= mode")]:
        with pytest.raises(ValueError, match=f"needs.* {words}"):
            eval(f"rng.{call}")
    assert rng.position == 3
