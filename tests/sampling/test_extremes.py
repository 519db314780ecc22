"""Each method follows its law to the ends of its range, where NumPy's may not."""

import numpy as np
import pytest
from cases import calls_in, same

from rund_bitgen import default_rng

pytest.importorskip("mpmath")
stats = pytest.importorskip("scipy.stats")
import sweep  # noqa: E402

INF = np.inf
CORRECTED = calls_in("corrected")


@pytest.mark.parametrize("each", CORRECTED, ids=str)
def test_a_corrected_regime(each):
    assert sweep.faults(each.name, each.args, each(default_rng(1), size=400_000)) == []


@pytest.mark.skipif(not np.__version__.startswith("2.4."), reason="it names that release's faults")
@pytest.mark.parametrize("each", CORRECTED, ids=str)
def test_the_same_check_finds_numpys_fault(each):
    assert sweep.faults(each.name, each.args, each(np.random.default_rng(1), size=400_000))


@pytest.mark.parametrize("name", sweep.RANGES)
def test_a_part_of_the_sweep(name):
    results = sweep.sweep(name, 16)
    assert results
    assert {parameters: found for parameters, found in results.items() if found} == {}


@pytest.mark.parametrize("shape", [1e23, 1e26, 1e29])
def test_a_huge_gamma_takes_every_double_with_its_own_chance(shape):
    """The sweep allows for a few roundings, and so would pass a law that skips doubles."""
    values = default_rng(1).standard_gamma(shape, 400_000)
    assert stats.chisquare(np.bincount(values.view(np.int64) % 6)).pvalue > 1e-6
    assert np.mean((values - shape) ** 2) == pytest.approx(shape, rel=0.012)


@pytest.mark.parametrize("shape", [1e-6, 1e-3, 1e9, 1e12])
def test_float32_gammas(shape):
    shape = float(np.float32(shape))
    values = default_rng(1).standard_gamma(shape, 10**6, np.float32)
    for cut in [1e-30, 1e-3] if shape < 1 else shape + shape**0.5 * np.array([-2, 0, 1]):
        cut = np.float32(cut)
        edge = (float(cut) + float(np.nextafter(cut, np.float32(INF)))) / 2
        chance = (
            stats.gamma.cdf(edge, shape) if shape < 1 else stats.norm.cdf(edge, shape, shape**0.5)
        )
        assert stats.binomtest(int((values <= cut).sum()), values.size, chance).pvalue > 1e-6


@pytest.mark.parametrize("kappa", [0.5, 1e4, 1e7])
@pytest.mark.parametrize("mu", [3.1416, 10.0, -1e5, 1e17, 1e300])
def test_vonmises_wraps_any_mean(mu, kappa):
    values = default_rng(1).vonmises(mu, kappa, 50_000)
    assert abs(values).max() <= np.pi
    turned = np.angle(np.exp(1j * values) / complex(np.cos(mu), np.sin(mu)))
    assert sweep.faults("vonmises", (0.0, kappa), turned) == []


def test_counts_saturate():
    rng = default_rng(1)
    assert rng.geometric(1e-300, 50).tolist() == [2**63 - 1] * 50
    # NumPy takes these, though the gamma's tail passes 2^63.
    counts = rng.negative_binomial(1e-3, 3.6e-20, 10**5)
    assert (counts.min(), counts.max()) == (0, 2**63 - 1)


@pytest.mark.parametrize(
    "alpha", [[0.05] * 3, [1e-3, 0.09, 0.01], [0.09] * 30, [1e-300, 3e-300], [0.0, 0.02, 0.05, 0.0]]
)
def test_every_component_of_a_dirichlet(alpha):
    rows = default_rng(1).dirichlet(alpha, 50_000)
    assert rows.sum(axis=1) == pytest.approx(1)
    for j in {0, 1, len(alpha) - 2, len(alpha) - 1}:
        if alpha[j] == 0:
            assert not rows[:, j].any()
        else:
            assert sweep.faults("beta", (alpha[j], sum(alpha) - alpha[j]), rows[:, j]) == []


def test_a_dirichlet_with_huge_weights():
    rng = default_rng(1)
    assert rng.dirichlet([1e308, 1e308, 5e307], (2, 1)) == pytest.approx(
        np.tile([0.4, 0.4, 0.2], (2, 1, 1))
    )
    assert rng.dirichlet([1.0, INF, 2.0]).tolist() == [0, 1, 0]


@pytest.mark.parametrize("n", [10**12, 2**60, [2**62]])
def test_a_multinomial_of_many_trials(n):
    rng, chances = default_rng(1), [0.2, 0.3, 0.5]
    rows = rng.multinomial(n, chances, 20_000)
    assert (rows.sum(axis=1) == n).all()
    assert same(rng.reverse().multinomial(n, chances, 20_000), rows)
    for column, chance in zip(rows.T, chances, strict=True):
        assert sweep.faults("binomial", (np.asarray(n).item(), chance), column) == []
