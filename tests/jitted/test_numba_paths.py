"""A path in jitted code gives Python's bits."""

import gc
import pickle
import warnings

import numpy as np
import pytest
from cases import same

from rund_bitgen import BrownianPath, default_rng

numba = pytest.importorskip("numba")
njit = numba.njit


@njit
def ask(path, s, t):
    return path(s, t), path(t, s), path(t), *path.with_area(s, t), path.t0, path.t1, path.tol


@pytest.mark.parametrize("size", [None, (), 1500, (2, 3)])
def test_queries(size):
    path, twin = (BrownianPath(1, -1, 2, size, tol=1e-5, area=True) for _ in range(2))
    for s, t in [
        (-1.0, 2.0),
        (0.5, 0.5),
        *np.sort(default_rng(1).uniform(-1, 2, (30, 2))).tolist(),
    ]:
        assert all(map(same, ask(path, s, t), ask.py_func(twin, s, t)))
    assert njit(lambda path: path)(path) is path


def test_a_path_that_is_made_there_comes_back_to_python():
    def make(g):
        return BrownianPath(g, 0, 1), BrownianPath(g, 0.5, 3.0, 4, tol=1e-3, area=True)

    for source in (lambda: default_rng(1).reverse(), lambda: default_rng(1).branch(3)[2]):
        ours, pythons = source(), source()
        found, expected = njit(make)(ours), make(pythons)
        gc.collect()
        assert pickle.dumps([found, ours]) == pickle.dumps([expected, pythons])
        assert all(
            same(one(0.6, 0.9), other(0.6, 0.9)) for one, other in zip(found, expected, strict=True)
        )


def test_an_ensemble_and_a_path_that_threads_share():
    def solve(members, shared, times):
        x = np.zeros(len(members))
        for i in numba.prange(len(members)):
            path = BrownianPath(members[i], 0.0, 1.0)
            for t in times[i]:
                x[i] += path(t) * shared(t, 1.0)
        return x

    times, shared = default_rng(1).random((40, 300)), BrownianPath(1, 0, 1)
    found = njit(parallel=True)(solve)(default_rng(1).branch(40), shared, times)
    assert same(found, solve(default_rng(1).branch(40), shared, times))


def test_bad_queries():
    for path, s, t, message in [
        (BrownianPath(1, 0, 1, area=True), 0.5, 1.5, "outside the span"),
        (BrownianPath(1, 0, 1, area=True), np.nan, 0.5, "outside the span"),
        (BrownianPath(1, 0, 1, area=True), 0.6, 0.5, "s <= t"),
        (BrownianPath(1, 0, 1), 0.5, 0.6, "area=True"),
    ]:
        with pytest.raises(ValueError, match=message):
            ask(path, s, t)
    with pytest.raises(numba.TypingError, match="ask in a loop"):
        njit(lambda path: path(np.ones(3)))(path)


@pytest.mark.parametrize("parallel", [False, True])
def test_short_steps_warn_on_any_thread(parallel):
    @njit(parallel=parallel)
    def walk(members):
        total = 0.0
        for i in numba.prange(len(members)):
            path = BrownianPath(members[i], 0.0, 1.0, tol=0.01 if i else 1e-4)
            for step in range(1000):
                total += path(step / 1000, (step + 1) / 1000)
        return total

    with pytest.warns(RuntimeWarning, match="tol=0.01") as caught:
        walk(default_rng(1).branch(2))
    assert len(caught) == 1
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(RuntimeWarning, match="smaller tol"),
    ):
        walk(default_rng(1).branch(2))
