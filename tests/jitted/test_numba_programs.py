"""Under parallel=True a function does what its py_func does, wherever our objects are held."""

import pickle
import random
import threading

import numpy as np
import pytest

from rund_bitgen import Branches, ReversibleGenerator, default_rng

numba = pytest.importorskip("numba")
njit, prange, typed = numba.njit, numba.prange, numba.typed

N = 64


@numba.experimental.jitclass
class World:
    bank: Branches
    rng: ReversibleGenerator

    def __init__(self, bank, rng):
        self.bank, self.rng = bank, rng

    @property
    def noise(self):
        return self.rng.random()

    def __getitem__(self, i):
        return self.bank[i].random()


@njit
def kick(b, i):
    return b[i].normal()


@njit
def place(one):
    return one.position


BANKS = ["b", "pair[0]", "world.bank", "banks[0]", "named['b']"]
GENERATORS = ["g", "pair[1]", "world.rng", "rngs[0]"]
# B is the bank and G the generator, by any of their names. Each round has a branch to itself.
ROUNDS = [
    "x[i] += B[J].random()",
    "x[i] -= kick(B, J)",
    "x[i] += B.position[J]",
    "x[i] += B[J].position * B[J].direction",
    "x[i] += place(B[J]) + G.position",
    "x[i] += B[J].branch().normal()",
    "x[i] += world[J]",
    "world[J]",
    "B[J].reverse()",
    "B[J].direction = -1",
    "B[J].advance(i % 3)",
    "total += B[J].integers(9)",
    "for _ in range(2): x[i] += B[J].exponential() + B.direction[J]",
]
STATEMENTS = [
    "B.direction = -1",
    "B.reverse()",
    "G.direction = -1",
    "x += B.position",
    "x += B.random() * B.position",
    "x[:] = x * G.random() + G.position",
    "total += B.position.sum()",
    "total += B[3].position + G.direction",
    "world.noise",
    "x += world.noise",
    "x += np.array([G.random() for _ in range(len(x))])",
    "for i in prange(len(x)): x[i] += G.normal()",
    "for i in prange(len(x)): x[i] += B[0].normal() * B[0].position",
]


def program(seed):
    pick, lines = random.Random(seed), []
    for _ in range(6):
        if pick.random() < 0.5:
            index = pick.choice(["i", "order[i]", "len(x) - 1 - i"])
            lines += ["for i in prange(len(x)):"]
            lines += ["    " + line.replace("J", index) for line in pick.sample(ROUNDS, 3)]
        else:
            lines += [pick.choice(STATEMENTS)]
    names = {"B": BANKS, "G": GENERATORS}
    lines = ["".join(pick.choice(names.get(c, c)) for c in line) for line in lines]
    return ["total = 0", *lines, "return total + b.position.sum()"]


def outcome(function):
    g = default_rng(1)
    b, x, named = g.branch(N), np.zeros(N), typed.Dict()
    named["b"] = b
    held = (b, g), World(b, g), typed.List([b]), typed.List([g]), named
    result = function(x, default_rng(2).permutation(N), b, g, *held)
    return result, x.tolist(), pickle.dumps([b, g])


KNOWN = {
    "fused": [
        *["for i in prange(len(x)): x[i] = b[i].random()"],
        *["for k in prange(len(x)): x[k] += 2 * b[order[k]].random()"],
    ],
    "reordered": [
        *["for i in prange(len(x)): x[i] += kick(b, i)", "b.direction = -1"],
        *["for i in prange(len(x)): x[i] -= kick(b, i)", "return b.position.sum()"],
    ],
    "hoisted": ["for i in prange(len(x)): x[i] = b[i].random() + b.position[i]"],
    "comprehension": ["x += np.array([g.random() for _ in range(10**5)])[-len(x) :]"],
    "shared": ["for i in prange(10**5): g.normal()", "x += g.random()"],
    "dropped": ["for i in prange(len(x)): world[i]", "world.noise", "x += 1"],
}


@pytest.mark.filterwarnings("ignore::numba.NumbaPerformanceWarning")
@pytest.mark.parametrize("name", [*KNOWN, *range(3)])
def test_a_program_does_what_python_does(name):
    lines = KNOWN.get(name) or program(name)
    source = "\n    ".join(["def f(x, order, b, g, pair, world, banks, rngs, named):", *lines])
    exec(source, names := dict(globals()))
    assert outcome(njit(parallel=True)(names["f"])) == outcome(names["f"]), source


@numba.extending.register_jitable(inline="always")
def one(world):
    _ = world.noise
    return 1


@njit(inline="always")
def skip(world):
    unused = [world.noise * i for i in range(2)], world.noise  # noqa: F841


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize(
    "inlined",
    [
        "n = len(x); x += np.array([[i * j for i in range(n)] for j in range(n)])[1]",
        "x += one(world)",
        "skip(world)",
    ],
)
def test_statements_with_unused_results_outlast_inlining(inlined, parallel):
    lines = [inlined, "world.noise", "y = world[3] + 1", "b.reverse()[0] = b[1].branch()"]
    source = "\n    ".join(["def f(x, order, b, g, pair, world, banks, rngs, named):", *lines])
    exec(source, names := dict(globals()))
    found = outcome(njit(parallel=parallel)(names["f"]))
    names["skip"] = skip.py_func
    assert found == outcome(names["f"])


def test_only_a_loop_that_shares_a_tape_loses_its_threads():
    def threads(rng, b, shared):
        used = np.zeros((2, 100), np.int64)
        for i in prange(100):
            used[0, i] = numba.get_thread_id() + 0 * b[i].integers(2) * rng.position
        for i in prange(100):
            used[1, i] = numba.get_thread_id() + 0 * shared.integers(2)
        return used

    with pytest.warns(numba.NumbaPerformanceWarning, match=r"rng.branch\(n\)") as caught:
        used = njit(parallel=True)(threads)(rng := default_rng(1), rng.branch(100), rng)
    assert len(caught) == 1
    assert [len(set(row)) for row in used] == [numba.get_num_threads(), 1]


def test_loops_without_our_objects_are_still_fused():
    @njit(parallel=True)
    def plain(x):
        return (x + 1).sum() + (x * 2).sum()

    plain(np.ones(9))
    assert any(plain.get_metadata(plain.signatures[0])["parfor_diagnostics"].fusion_info.values())


HOLDERS = {
    "held[i]": lambda b: b,
    "held[0][i]": lambda b: (b, 1),
    "held[i % len(held)]": lambda b: typed.List([one.branch() for one in b]),
    "held.bank[i]": lambda b: World(b, default_rng(1)),
}


@pytest.mark.parametrize("one", HOLDERS)
def test_an_error_on_any_thread_is_raised_by_the_function_that_ran_the_loop(one):
    source = f"""def f(held, scales, sizes, x):
    for i in prange(len(x)):
        x[i] = {one}.exponential(scales[i], sizes[i]).sum()
    x[:] = -1"""
    exec(source, names := dict(globals()))
    loop, held = njit(parallel=True)(names["f"]), HOLDERS[one](default_rng(1).branch(N))
    x, good = np.zeros(N), (np.ones(N), np.ones(N, int))
    for where in (0, N - 1):
        bad = np.where(np.arange(N) == where, -1, 1)
        with pytest.raises(ValueError, match="exponential needs scale >= 0"):
            loop(held, 1.0 * bad, good[1], x)
        with pytest.raises(ValueError, match="negative"):
            loop(held, good[0], bad, x)
        assert x.min() >= 0
    loop(held, *good, x)
    assert (x == -1).all()


@njit(parallel=True, nogil=True)
def spread(b, scales):
    total = 0.0
    for i in prange(len(scales)):
        total += b[i].exponential(scales[i])
    return total


def test_such_an_error_can_be_caught_in_jitted_code():
    @njit
    def careful(b, scales):
        try:
            return spread(b, scales)
        except Exception:
            return -1.0

    b, scales = default_rng(1).branch(N), np.r_[np.ones(N - 1), -1]
    for _ in range(5):
        with pytest.raises(ValueError, match="scale"):
            spread(b, scales)
    assert careful(b, scales) == -1


def test_no_other_thread_takes_the_error():
    draw, rng, errors, done = njit(lambda g: g.random()), default_rng(1), [], threading.Event()

    def innocent():
        while not done.is_set():
            try:
                draw(rng)
            except ValueError as error:
                errors.append(error)

    draw(rng)
    b, scales = default_rng(1).branch(N), np.r_[np.ones(N - 1), -1]
    with pytest.raises(ValueError, match="scale"):
        spread(b, scales)
    (thread := threading.Thread(target=innocent)).start()
    try:
        for _ in range(30):
            with pytest.raises(ValueError, match="scale"):
                spread(b, scales)
    finally:
        done.set()
        thread.join()
    assert not errors
