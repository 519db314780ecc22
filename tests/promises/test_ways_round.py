"""Each way round that a message or a page names works. The pages' snippets run in test_docs.py.

A case is what is refused, some words of its message, and a program that follows that advice.
"""

import pickle
import re
from importlib.util import find_spec

import numpy as np
import pytest
from cases import ROOT, python, same
from numpy.random import SeedSequence
from scipy import special, stats

import rund_bitgen
from rund_bitgen import (
    BrownianPath,
    CoupledLCG,
    Recurrence,
    ReversalError,
    ReversibleGenerator,
    Rund128,
    default_rng,
)
from rund_bitgen._sampling.borrowed import WAYS_ROUND

needs_numba = pytest.mark.skipif(not find_spec("numba"), reason="needs numba")


def function(body):
    """Return a function of a generator and of branches, whose last line is its result."""
    *lines, last = body.split("; ")
    names = {"np": np, "SeedSequence": SeedSequence, "GLOBAL": default_rng(1)} | vars(rund_bitgen)
    exec("\n    ".join(["def program(rng, b):", *lines, f"return {last}"]), names)
    return names["program"]


def fresh():
    return default_rng(1), default_rng(2).branch(4)


def works_when_jitted(body):
    import numba

    mine, pythons = fresh(), fresh()
    found, expected = numba.njit(function(body))(*mine), function(body)(*pythons)
    assert np.size(expected)
    assert np.allclose(found, expected, 1e-14, 0)  # BLAS may sum in another order
    assert pickle.dumps(mine) == pickle.dumps(pythons)


IN_PYTHON = [
    ("Branches(3)", "use rng.branch(n)", "len(rng.branch(3)) == 3"),
    ("np.sum(b)", "call a method, such as random()", "0 < np.sum(b.random()) < 4"),
    ("b.shuffle(np.arange(9))", "b.permutation(x)", "b.permutation(np.arange(9)).shape == (4, 9)"),
    ("b.shuffle([1])", "or b[i]", "x = np.arange(99); b[1].shuffle(x); (x != np.sort(x)).any()"),
    ("np.concatenate([b, rng])", "rng.branch(1)", "len(np.concatenate([b, rng.branch(1)])) == 5"),
    ("BrownianPath(b, 0, 1)", "use b[i]", "BrownianPath(b[2], 0, 1)(1) != 0"),
    (
        "b[0] = default_rng(RundBitGen(1)); 0",
        "use its branch()",
        "b[0] = (g := default_rng(RundBitGen(1)).branch()); b[0].random() == g.random()",
    ),
    (
        "rng.seek(2**70).exported().__enter__()",
        "use its branch()",
        "with rng.seek(2**70).branch().exported() as t: pass; t.shape == (5,)",
    ),
    (
        "with b.exported(): b.random(); 0",
        "after the exported() block",
        "with b.exported(): pass; len(b.random()) == 4",
    ),
    (
        "with b.checking(), (c := rng.branch(2)).checking(): np.concatenate([b, c]); 0",
        "join them first",
        "with np.concatenate([b, rng.branch(2)]).checking() as c: x = c.random(); len(x) == 6",
    ),
    (
        "with rng.checking(): rng.random(), rng.normal(), rng.reverse().normal(); 0",
        "direction = 1",
        "with rng.checking(): rng.random(), rng.normal(), rng.reverse().normal(), rng.reverse(); "
        "rng.position == 1",
    ),
    (
        "with rng.checking(): rng.normal(0, 1), rng.reverse().normal(0, 1.0001); 0",
        "raise rtol",
        "with rng.checking(1e-3): rng.normal(0, 1), rng.reverse().normal(0, 1.0001); "
        "rng.position == 0",
    ),
    (
        "default_rng(np.random.PCG64DXSM(1))",
        "use rund_bitgen.Rund128(seed)",
        "default_rng(Rund128(1)).random() == np.random.Generator(np.random.PCG64DXSM(1)).random()",
    ),
    (
        "RundBitGen().state = {**CoupledLCG(recurrence=Recurrence(5, 1, 8)).state, "
        "'bit_generator': 'RundBitGen'}; 0",
        "use CoupledLCG",
        "g = CoupledLCG(recurrence=RUND); "
        "g.state = (saved := CoupledLCG(recurrence=Recurrence(5, 1, 8)).state); g.state == saved",
    ),
    ("Recurrence(5, 1, 2**21, f=abs)", "or k for f", "Recurrence(5, 1, 2**21, k=3).full_period"),
]


@pytest.mark.parametrize(("refused", "words", "way"), IN_PYTHON)
def test_in_python(refused, words, way):
    with pytest.raises((TypeError, ValueError, RuntimeError), match=re.escape(words)):
        function(refused)(*fresh())
    assert function(way)(*fresh())


JITTED = [
    ("b[1:].random()", "loop over b[i]", "[b[i].random() for i in range(1, len(b))]"),
    ("b.choice(9)", "loop over b[i]", "[b[i].choice(9) for i in range(len(b))]"),
    ("rng.normal(np.ones(3))", "draw in a loop", "[rng.normal(x) for x in np.ones(3)]"),
    (
        "rng.random(out=np.ones(3))",
        "out[:] = ..., with size=out.shape",
        "out = np.ones((3, 2)); out[:] = rng.random(size=out.shape); out",
    ),
    ("rng.binomial(9.0, 0.5)", "use int(n)", "rng.binomial(int(9.0), 0.5)"),
    ("rng.multinomial(9.0, (0.5, 0.5))", "use int(n)", "rng.multinomial(int(9.0), (0.5, 0.5))"),
    ("rng.choice([4, 5])", "use np.array(a)", "rng.choice(np.array([4, 5]), 9)"),
    ("rng.categorical([1, 2])", "use np.array(weights)", "rng.categorical(np.array([1, 2]), 9)"),
    (
        "rng.dirichlet(np.ones((2, 3)))",
        "loop over its rows",
        "[rng.dirichlet(row) for row in np.ones((2, 3))]",
    ),
    (
        "rng.shuffle([4, 5, 6])",
        "use permutation(len(x))",
        "x = [4, 5, 6]; [x[i] for i in rng.permutation(len(x))]",
    ),
    (
        "rng.shuffle(np.eye(4), 1)",
        "np.swapaxes(x, 0, axis)",
        "x = np.eye(4); rng.shuffle(np.swapaxes(x, 0, 1)); x",
    ),
    ("rng.position = 3; 0", "use seek(p)", "rng.seek(3).position"),
    ("rng.random(3, int)", "np.float64 or np.float32", "rng.random(3, np.float32)"),
    (
        "rng.standard_exponential(method='zig' if rng.position else 'inv')",
        "must be written out",
        "rng.standard_exponential(method='inv')",
    ),
    ("GLOBAL.random()", "pass it as an argument", "rng.random()"),
    ("BrownianPath(1, 0, 1)(1)", "pass in default_rng(seed)", "BrownianPath(rng, 0, 1)(1)"),
    ("BrownianPath(b, 0, 1)(1)", "use b[i]", "BrownianPath(b[1], 0, 1)(1)"),
    (
        "BrownianPath(rng, 0, 1)(np.ones(2))",
        "ask in a loop",
        "path = BrownianPath(rng, 0, 1); [path(t) for t in np.linspace(0, 1, 3)]",
    ),
    (
        "BrownianPath(rng, 0, 1).with_area(0, 1)",
        "area=True",
        "BrownianPath(rng, 0, 1, area=True).with_area(0, 1)",
    ),
]


@pytest.mark.parametrize(("refused", "words", "way"), JITTED)
def test_in_jitted_code(refused, words, way):
    numba = pytest.importorskip("numba")
    with pytest.raises((numba.TypingError, ValueError), match=re.escape(words)):
        numba.njit(function(refused))(*fresh())
    works_when_jitted(way)


def test_what_is_made_in_python_can_be_passed_in():
    numba = pytest.importorskip("numba")
    with pytest.raises(numba.TypingError, match="make it in Python"):
        numba.njit(function("BrownianPath(rng, 0, 1, (2, 3))(1)"))(*fresh())
    path = BrownianPath(1, 0, 1, (2, 3))
    assert same(numba.njit(lambda path: path(0.5))(path), path(0.5))
    draw = numba.njit(lambda g: g.random())
    for made in ("b[b.position == 0]", "rng.branch_at([5, 2])", "rng.spawn(1)[0]"):
        assert same(draw(function(made)(*fresh())), function(made)(*fresh()).random())


NUMPYS = {
    "bytes": "length = 4000; {}",
    "multivariate_hypergeometric": (
        "left, rest, counts = 10, 60, []; "
        "for good in (10, 20, 30):\n        rest -= good\n        counts.append({})\n"
        "        left -= counts[-1]; counts"
    ),
    "multivariate_normal": (
        "mean, cov, d = np.ones(2), np.array([[2.0, 1.0], [1.0, 3.0]]), 2; "
        "L = np.linalg.cholesky(cov); {}"
    ),
    "permuted": "[{} for row in np.arange(12).reshape(3, 4)]",
}


def advice_for(name):
    return NUMPYS[name].format(re.split(", where| for each", WAYS_ROUND[name])[0])


@pytest.mark.parametrize("name", WAYS_ROUND)
def test_in_place_of_numpys_four_methods(name):
    rng, b = fresh()
    with pytest.raises(AttributeError, match=re.escape(WAYS_ROUND[name])):
        getattr(b, name)
    assert (
        re.split(", where| for each", WAYS_ROUND[name])[0] in (ROOT / "docs/numba.md").read_text()
    )
    arguments = {
        "bytes": [4000],
        "multivariate_hypergeometric": [[10, 20, 30], 10],
        "multivariate_normal": [[1, 1], [[2, 1], [1, 3]]],
        "permuted": [np.arange(12).reshape(3, 4)],
    }[name]
    count, options = 3 if name == "bytes" else 3000, {"axis": 1} if name == "permuted" else {}
    program = function(advice_for(name))
    found = np.array([program(b[0], b) for _ in range(count)], float)
    theirs = [getattr(rng, name)(*arguments, **options) for _ in range(count)]
    theirs = np.array([[*each] for each in theirs], float)
    pairs = [(found, theirs)] if name == "bytes" else zip(found.T, theirs.T, strict=True)
    for mine, numpys in [*pairs, (found.prod(-1), theirs.prod(-1))][
        : 1 if name == "bytes" else None
    ]:
        assert stats.ks_2samp(mine.ravel(), numpys.ravel(), method="asymp").pvalue > 1e-6


@needs_numba
@pytest.mark.parametrize("name", WAYS_ROUND)
@pytest.mark.parametrize("start", ["pass", "rng = b[1]"])
def test_in_their_place_in_jitted_code(name, start):
    works_when_jitted(f"{start}; {advice_for(name)}")


@needs_numba
def test_jitted_code_is_checked_with_the_jit_disabled():
    program = """if True:
    import numba, rund_bitgen
    @numba.njit
    def trip(rng):
        rng.random(), rng.normal(), rng.reverse().random()
    with rund_bitgen.default_rng(1).checking() as rng:
        trip(rng)"""
    assert "TypeError: jitted code" in (refusal := python("-c", program).stderr)
    assert "NUMBA_DISABLE_JIT=1" in refusal
    assert ReversalError.__name__ in python("-c", program, NUMBA_DISABLE_JIT="1").stderr


def test_a_smaller_tol():
    times = np.linspace(0, 1, 20_001)
    with pytest.warns(RuntimeWarning, match="smaller tol"):
        assert BrownianPath(1, 0, 1, tol=1e-3)(times[:-1], times[1:]).var() * 20_000 < 0.5
    assert abs(BrownianPath(1, 0, 1, tol=1e-5)(times[:-1], times[1:]).var() * 20_000 - 1) < 0.05


def test_with_dask():
    da, draw = pytest.importorskip("dask.array"), rund_bitgen.dask.draw
    rates, out = (x := da.arange(9, chunks=3))[x > 3], np.empty(5, int)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        draw(default_rng(1), "poisson", rates)
    with pytest.raises(TypeError, match=r"dask\.array\.store"):
        draw(default_rng(1), "random", out=out)
    da.store(draw(default_rng(1), "poisson", rates.compute_chunk_sizes()), out)
    assert same(out, default_rng(1).poisson(np.arange(4, 9)))


@pytest.mark.filterwarnings("ignore::rund_bitgen.PeriodWarning")
def test_what_the_page_of_integrations_says_cannot_work():
    rng = default_rng(CoupledLCG(1, recurrence=Recurrence(5, 1, 64)))
    with pytest.raises(TypeError, match="recurrence"):
        stats.qmc.Sobol(2, rng=rng)
    first = stats.qmc.Sobol(2, rng=rng.substream()).random(4)
    assert same(stats.qmc.Sobol(2, rng=rng.reverse().substream()).random(4), first)
    name = rng.substream().bit_generator.state["bit_generator"]  # as PyMC and Mesa look it up
    assert getattr(np.random, name) is np.random.PCG64DXSM
    degenerate = default_rng(CoupledLCG(1, recurrence=Recurrence(1, 1, 2)))
    assert same(degenerate.integers(3, size=9), degenerate.reverse().integers(3, size=9))


def test_some_branches_are_turned_through_a_view():
    b, mask = default_rng(1).branch(3), np.array([True, False, True])
    b.direction[mask] = -1
    assert b.direction.tolist() == [1, 1, 1]
    b[mask].direction = -1
    assert b.direction.tolist() == [-1, 1, -1]


def variance_of_a_difference(draw, parameter):
    low, high = (draw(default_rng(1), parameter * side) for side in (1, 1.01))
    return (high - low).var()


@pytest.mark.parametrize(
    ("name", "parameter", "others", "least"),
    [("poisson", 30, {}, 20), ("poisson", 1000, {}, 150), ("binomial", 0.3, {"n": 1000}, 150)],
)
def test_common_random_numbers_need_inversion(name, parameter, others, least):
    def variance(method):
        def draw(rng, x):
            return getattr(rng, name)(*others.values(), x, 200_000, method=method)

        return variance_of_a_difference(draw, parameter)

    assert variance("default") > least * variance("inv")


def test_common_random_numbers_for_another_law():
    usual = variance_of_a_difference(lambda rng, shape: rng.gamma(shape, size=100_000), 2)
    inverted = variance_of_a_difference(
        lambda rng, shape: special.gammaincinv(shape, rng.random(100_000)), 2
    )
    assert usual > 20 * inverted


def test_the_guides_table_of_inverse_cdfs():
    laws = {
        "gamma": stats.gamma,
        "beta": stats.beta,
        "chisquare": stats.chi2,
        "standard_t": stats.t,
    }
    guide = (ROOT / "docs" / "guide.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+)(\(.*\))` \| `(.*special.*)` \|$", guide, re.M)
    assert {name for name, *_ in rows} == set(laws)
    for name, arguments, value in rows:
        names = {"a": 2.5, "b": 4.0, "u": default_rng(1).random(100), "special": special}
        law = eval(f"law{arguments}", names | {"law": laws[name]})
        assert np.allclose(eval(value, names), law.ppf(names["u"]), 1e-9, 0)


def test_a_pickled_view_comes_apart_and_can_be_made_again():
    bank, index = default_rng(1).branch(4), np.array([1, 3])
    loaded, view = pickle.loads(pickle.dumps((bank, bank[index])))
    view.random()
    assert not loaded.position.any()
    loaded[index].random()
    assert loaded.position.tolist() == [0, 1, 0, 1]


def test_where_jitted_code_differs_from_python():
    numba = pytest.importorskip("numba")

    class Overriding(ReversibleGenerator):
        def random(self):
            return 2.0

    assert numba.njit(lambda g: g.random())(Overriding(Rund128(1))) == default_rng(1).random()

    @numba.njit(parallel=True)
    def rewind(b):
        for i in numba.prange(len(b)):
            b[i].seek(-np.int64(i))

    rewind(bank := default_rng(1).branch(4))
    assert bank.position.tolist() == [0, -1, -2, -3]
