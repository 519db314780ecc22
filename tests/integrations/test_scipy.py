"""SciPy and scikit-learn take our generators."""

import numpy as np
import pytest
from cases import python, same
from numpy.random import PCG64DXSM, Generator, RandomState

from rund_bitgen import Rund128, default_rng

stats = pytest.importorskip("scipy.stats")


def test_importing_the_package_imports_no_neighbour():
    result = python("-c", "import rund_bitgen, sys; print(*sys.modules)")
    loaded = set(result.stdout.split())
    assert "rund_bitgen" in loaded
    assert not loaded & {"scipy", "sklearn", "numba", "dask", "matplotlib"}


def test_rvs(make):
    rng = default_rng(make(1))
    assert same(stats.gamma(2.0).rvs(50, random_state=rng), rng.reverse().standard_gamma(2.0, 50))
    found = stats.norm.rvs(size=50, random_state=Generator(make(1)))
    assert same(found, Generator(make(1)).standard_normal(50))


@pytest.mark.parametrize(
    "law",
    [
        stats.levy_stable(1.5, 0.3),
        stats.skewnorm(4),
        stats.geninvgauss(2.3, 1.5),
        stats.nchypergeom_fisher(140, 80, 60, 0.5),
        stats.betabinom(9, 2, 3),
        stats.wishart(4, np.eye(2)),
        stats.special_ortho_group(3),
    ],
    ids=lambda law: getattr(getattr(law, "dist", law), "name", type(law).__name__),
)
def test_any_distribution_replays_through_a_substream(law):
    rng = default_rng(1)
    samples = [law.rvs(size=20, random_state=rng.substream()) for _ in range(3)]
    assert not same(samples[0], samples[1])
    rng.reverse()
    while samples:
        assert same(law.rvs(size=20, random_state=rng.substream()), samples.pop())


@pytest.mark.parametrize(
    "build", [default_rng, lambda s: Generator(Rund128(s)), lambda s: default_rng(s).substream()]
)
@pytest.mark.parametrize(
    "use",
    [
        lambda rng: stats.qmc.Sobol(2, rng=rng).random(8),
        lambda rng: stats.qmc.Halton(2, rng=rng).random(8),
        lambda rng: stats.qmc.LatinHypercube(2, rng=rng).random(8),
        lambda rng: stats.bootstrap([np.arange(20)], np.mean, rng=rng).bootstrap_distribution,
        lambda rng: (
            pytest.importorskip("scipy.sparse").random_array((9, 9), density=0.2, rng=rng).toarray()
        ),
    ],
)
def test_rng_arguments(build, use):
    assert same(use(build(1)), use(build(1)))
    assert not same(use(build(1)), use(build(2)))


def test_scikit_learn_fits_and_clones():
    base = pytest.importorskip("sklearn.base")
    from sklearn.ensemble import RandomForestRegressor

    assert RandomState(Rund128(1)).random() == RandomState(PCG64DXSM(1)).random()
    x, y = default_rng(1).random((40, 3)), default_rng(2).random(40)
    forest = RandomForestRegressor(3, random_state=RandomState(Rund128(1)))
    twin = base.clone(forest)
    assert same(forest.fit(x, y).predict(x), twin.fit(x, y).predict(x))
    assert forest.random_state.get_state(legacy=False)["position"] > 0
