"""A parallel loop that could race on one tape runs on one thread. Any other keeps its threads."""

import pickle
import warnings
from collections import namedtuple

import numpy as np
import pytest

from rund_bitgen import Branches, ReversibleGenerator, default_rng

numba = pytest.importorskip("numba")
njit, prange = numba.njit, numba.prange

N = 20_000
Held = namedtuple("Held", ["rng", "bank"])


@numba.experimental.jitclass
class Model:
    rng: ReversibleGenerator
    particles: Branches

    def __init__(self, rng, particles):
        self.rng, self.particles = rng, particles

    def kick(self):
        return self.rng.normal()

    def move(self, i, scale=1.0):
        return self.particle(i).normal(0, scale)

    def particle(self, i):
        return self.particles[i]

    @property
    def noise(self):
        return self.kick()


@njit
def from_one(b, i):
    return b[i].normal()


@numba.extending.register_jitable
def from_held(held, i):
    return held.bank[i].normal()


@numba.stencil
def noisy(x, g):
    return x[0] + g.normal()


def opaque(g):
    return g.normal()


numba.extending.overload(opaque)(lambda g: lambda g: g.normal())

SHARING = [
    "model.kick()",
    "model.noise",
    "bound()",
    "held.rng.normal()",
    "first.normal()",
    "(g if i % 2 else model.rng).normal()",
    "(b[i] if i % 2 else b[0]).normal()",
    "from_one(b, 0) + model.move(3)",
    "model.particle(0).normal()",
    "rngs[0].normal()",
    "opaque(g)",
]
SEPARATE = [
    "model.particles[i].normal() + model.rng.position * len(model.particles)",
    "model.move(i) + from_one(i=i, b=b) + model.particle(i).normal()",
    "from_one(b, i) + from_held(held, i) + opaque(b[i].branch())",
]


def outcome(function):
    g = default_rng(1)
    b, x = g.branch(N), np.zeros(N)
    threads = function(x, g, b, Model(g, b), Held(g, b), numba.typed.List([g]))
    return threads, x.tolist(), pickle.dumps([g, b])


def run(lines):
    """Return the warnings and the threads of a program that must do what Python does."""
    source = "\n    ".join(["def f(x, g, b, model, held, rngs):", *lines])
    exec(source, names := dict(globals()))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        threads, *found = outcome(njit(parallel=True)(names["f"]))
    names |= {"from_one": from_one.py_func, "noisy": njit(lambda x, g: noisy(x, g))}
    assert found == [*outcome(names["f"])[1:]]
    return sum("runs on one thread" in str(each.message) for each in caught), threads


def loops(expressions):
    lines = ["bound, (first, _) = g.normal, held", f"used = np.zeros({len(expressions)}, np.int64)"]
    for k, expression in enumerate(expressions):
        lines += ["most = 0", "for i in prange(len(x)):", f"    x[i] += {expression}"]
        lines += ["    most = max(most, numba.get_thread_id())", f"used[{k}] = most + 1"]
    return [*lines, "return used"]


def test_loops_that_share_a_tape():
    warned, threads = run(loops(SHARING))
    assert (warned, threads.tolist()) == (len(SHARING), [1] * len(SHARING))


def test_loops_that_do_not():
    warned, threads = run(loops(SEPARATE))
    assert warned == 0
    assert (threads > 1).tolist() == [numba.get_num_threads() > 1] * len(SEPARATE)


@pytest.mark.parametrize(
    ("lines", "warnings_"),
    [
        (["for i, j in numba.pndindex((3, 6000)): x[6000 * i + j] = b[i].random()"], 1),
        (["for at in numba.pndindex((6000, 3)): x[3 * at[0] + at[1]] = b[at[1]].random()"], 1),
        (["for i, j in numba.pndindex((3, 6000)): x[6000 * i + j] = b[6000 * i + j].random()"], 0),
        (["for i in prange(6000):", "    for j in prange(3): x[3 * i + j] = b[i].random()"], 0),
        (["for i in prange(3):", "    for j in prange(6000): x[6000 * i + j] = b[j].random()"], 1),
        (["for i in prange(3):", "    for j in prange(6000): x[6000 * i + j] = g.random()"], 2),
    ],
)
def test_loops_over_several_axes(lines, warnings_):
    assert run(lines)[0] == warnings_


def test_a_stencil():
    assert run(["x[:] = noisy(x, g)", "for i in prange(len(x)): x[i] += 1"])[0] == 1


@pytest.mark.filterwarnings("ignore::numba.NumbaPerformanceWarning")
def test_numba_neither_splits_such_a_stencil_nor_fuses_loops():
    """A race shows only now and then, so this asks Numba what it did."""

    @njit(parallel=True)
    def program(x, g):
        y = noisy(x, g)
        return (y + 1).sum() + (y * 2).sum()

    program(np.zeros(9), default_rng(1))
    done = program.get_metadata(program.signatures[0])["parfor_diagnostics"]
    assert done.initial_parfors
    assert "stencil" not in [loop.patterns[0][0] for loop in done.initial_parfors]
    assert not any(done.fusion_info.values())


def test_an_error_in_a_nested_loop_is_raised():
    @njit(parallel=True)
    def nested(b, scales):
        for i in prange(len(b)):
            for j in prange(scales.shape[1]):
                b[i].exponential(scales[i, j])

    scales = np.ones((64, 3))
    nested(default_rng(1).branch(64), scales)
    scales[-1, 1] = -1
    with pytest.raises(ValueError, match="scale >= 0"):
        nested(default_rng(1).branch(64), scales)


# ---- Populations ----


def live(bank):
    for _ in range(8):
        alive, births = bank.random() < 0.7, bank.poisson(0.3)
        bank = np.concatenate((bank[alive], bank.branch(births)))
    return bank


def rearrange(a, b):
    a[0], a[len(a) - 1] = a[len(a) - 1], a[0]
    a[1], a[2], a[3] = a[3], a[1], a[2]
    a[4], b[0] = b[0], a[4]
    saved = a[a.random() < 0.5].copy()
    a[5] = a[6].branch()
    view = a[a.random() < 0.5]
    return saved, view, np.concatenate([view[view.random() < 0.5], b]), np.concatenate((a[0], b))


@pytest.mark.parametrize("function", [live, rearrange])
def test_a_population_does_what_it_does_in_python(function):
    def result(f):
        banks = [default_rng(seed).branch(99) for seed in range(function.__code__.co_argcount)]
        return pickle.dumps([f(*banks), banks])

    assert result(njit(function)) == result(function)


def test_a_jitted_view_is_a_view_and_bad_input_is_refused():
    b, mask = default_rng(1).branch(4), np.array([True, False, True, False])
    select = njit(lambda b, mask: b[mask])
    select(b, mask).random()
    assert b.position.tolist() == [1, 0, 1, 0]
    with pytest.raises(IndexError, match="length"):
        select(b, mask[1:])
    with pytest.raises(ValueError, match="comes twice"):
        njit(lambda b, mask: np.concatenate((b, b[mask])))(b, mask)
    made = njit(lambda g, mask: g.branch(4)[mask])(default_rng(1), mask)
    assert made.random().tolist() == default_rng(1).branch(4)[mask].random().tolist()
    extinct = njit(lambda b: (b.integers(len(b)), b.categorical(np.empty(0))))(b[:0])
    assert [each.shape for each in extinct] == [(0,), (0,)]
