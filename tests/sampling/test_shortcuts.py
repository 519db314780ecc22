"""Every shortcut gives its definition's bits, on every kernel."""

import os
from itertools import islice

import model
import numpy as np
import pytest
from cases import each_kernel, method_of, same
from compare_shortcuts import REGIMES, branches_with, defined, differences, edges
from distributions import DISTRIBUTIONS

from rund_bitgen import default_rng

# CI builds the core once with -DRUND_MARGINS=0, sets this, and runs these tests. Each must fail.
needs_margins = pytest.mark.xfail(
    bool(os.environ.get("RUND_NO_MARGINS")), reason="no margins", raises=AssertionError, strict=True
)
ROUNDED = [record.rounded for record in DISTRIBUTIONS.values() if record.rounded]


def margined(names, those):
    return [pytest.param(name, marks=[needs_margins] * (name in those)) for name in names]


def agree_on(words, name, parameters):
    expected = defined(branches_with(*words), name, parameters, words.shape[1])
    found = [method_of(branches_with(*words), name)(*parameters) for _ in each_kernel()]
    return all(same(each, expected) for each in found)


def test_branches_can_be_given_the_words_asked_for():
    words = np.random.default_rng(1).integers(2**64, size=(2, 5), dtype=np.uint64)
    saved = np.frombuffer(branches_with(*words).__getstate__()["branches"], "<u8").reshape(5, 5)
    streams = [model.side_stream(model.dxsm(x, y), x) for x, y, *_ in saved.tolist()]
    assert [list(islice(stream, 2)) for stream in streams] == words.T.tolist()


@pytest.mark.parametrize("regime", margined(REGIMES, ROUNDED))
def test_random_parameters(regime):
    picker = np.random.default_rng(1)
    counts = [13, 31, 33, 47, 49, 97, 511, 513, 700, *[5000] * 12]
    assert sum(differences(regime, n, picker, a) for n in counts for a in (False, True)) == 0


DECIDING = [
    regime for regime in REGIMES if regime.startswith(("binomial by", "gamma", "geo", "hyp", "poi"))
]
WEDGES = ["normal", "exponential", "rayleigh"]  # our two, and NumPy's exponential
NARROW = {*DECIDING} - {"geometric by table", "poisson, small", "binomial by table, rare"}
BINOMIALS = [regime for regime in REGIMES if REGIMES[regime][0] == "binomial"]


@pytest.mark.parametrize("regime", margined([*DECIDING, "triangular", "wald"], NARROW))
def test_words_at_the_edge_of_a_decision(regime):
    picker, (name, *laws) = np.random.default_rng(1), REGIMES[regime]
    for which in [0, 1] * 5:
        parameters = [law(picker, None) for law in laws]
        assert agree_on(edges(name, parameters, which, picker), name, parameters), parameters


# The wide regime has more trials than that shortcut takes.
@pytest.mark.parametrize("regime", margined(BINOMIALS, {*BINOMIALS} - {"binomial by BTPE, wide"}))
def test_words_at_the_edge_of_a_binomials_decision_with_parameters_for_each(regime):
    picker, (name, *laws) = np.random.default_rng(1), REGIMES[regime]
    for which in [0, 1] * 3:
        parameters = [law(picker, 400) for law in laws]
        words = edges(name, parameters, which, picker)
        assert agree_on(words, name, [np.tile(each, 6) for each in parameters])


def test_words_at_the_edge_of_a_weight():
    for count in (2, 9, 5000):
        weights = np.random.default_rng(count).integers(3, size=count) + (np.arange(count) == 1) / 7
        edge = np.cumsum(weights) / weights.sum() * 2**53
        uniforms = np.clip(np.int64(edge)[:, None] + np.arange(-3, 4), 0, 2**53 - 1).ravel()
        words = np.uint64(np.tile(np.r_[uniforms, np.arange(1024) << 43], (2, 1))) << np.uint64(11)
        shape = words.shape[1], count
        expected = np.array([one.categorical(weights) for one in branches_with(*words)])
        assert weights[expected].all()
        for _ in each_kernel():
            for given in (weights, np.broadcast_to(weights, shape)):
                assert same(branches_with(*words).categorical(given), expected)


@pytest.mark.parametrize("length", [1, 2, 3, 8, 33, 64, 65])
def test_a_row_of_weights_for_each_value(length):
    picker = np.random.default_rng(length)
    rows = picker.random((1001, length)) * picker.integers(2, size=(1001, length))
    rows[:, picker.integers(length)] += 0.01
    rows *= 10.0 ** picker.choice([0, 300, -321], (1001, 1))
    for given in (rows, rows[::-1], rows[::2]):
        expected = defined(default_rng(1), "categorical", [given], given.shape)
        for _ in each_kernel():
            assert same(default_rng(1).categorical(given), expected)
    for bad in (-1e-320, np.nan, np.inf, None):
        for place in [(0, 0), (700, length // 2), (1000, length - 1)]:
            spoilt = rows.copy()
            spoilt[place[0] if bad is None else place] = bad or 0
            for _ in each_kernel():
                with pytest.raises(ValueError, match=rf"weights\[{place[0]}\]"):
                    default_rng(1).categorical(spoilt)


@pytest.mark.parametrize("name", margined(WEDGES, WEDGES))
def test_words_at_the_edge_of_a_ziggurats_wedge(name):
    """The nearer a point is to its layer's far end, the less room the bounds on exp leave."""
    picker, parameters = np.random.default_rng(1), [0.0, 1.0] if name == "normal" else [1.0]
    first = ~(
        picker.integers(2**64, size=4000, dtype=np.uint64)
        >> picker.integers(5, 50, 4000, np.uint64)
    )
    assert agree_on(edges(name, parameters, 1, picker, first), name, parameters)


@pytest.mark.parametrize("regime", [regime for regime in REGIMES if REGIMES[regime][1:]])
def test_the_least_and_the_greatest_words(regime):
    picker, (name, *laws) = np.random.default_rng(1), REGIMES[regime]
    ends = [0, 1, 255, 2047, 2048, 2**18, 2**63 - 2048, 2**63, 2**63 + 2048]
    ends = np.array([*ends, *(2**64 - 1 - end for end in ends)], np.uint64)
    words = np.array(np.meshgrid(ends, ends)).reshape(2, -1)
    for _ in range(5):
        assert agree_on(np.tile(words, 2), name, [law(picker, None) for law in laws])


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("regime", REGIMES)
def test_a_batch_with_extreme_parameters_among_the_others(regime):
    picker, (name, *laws) = np.random.default_rng(1), REGIMES[regime]
    for extreme in [0.0, 5e-324, 1e-300, 1e-3, 1.0, 2.0, 1e17, 1e30, 1e308, np.inf, np.nan]:
        for j in range(len(laws)):
            parameters = [law(picker, 600) for law in laws]
            if parameters[j].dtype.kind == "f":
                parameters[j][[0, 77, 599]] = extreme
            try:
                expected = defined(default_rng(1), name, parameters, 600)
            except (ValueError, OverflowError):
                continue
            for _ in each_kernel():
                found = method_of(default_rng(1), name)(*parameters)
                assert np.array_equal(found, expected, equal_nan=True), (extreme, j)
