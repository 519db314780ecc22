"""categorical, and the five one-slot-a-call methods that are our own."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pytest
from cases import BIT_GENERATORS, OWN_CALLS, call, each_kernel, same

from rund_bitgen import default_rng

NUMPY = tuple(map(int, np.__version__.split(".")[:2]))


def by_the_book(u, weights):
    sums = np.cumsum(weights, axis=-1, dtype=np.float64)
    return (sums > (u * sums[..., -1])[..., None]).argmax(axis=-1)


@pytest.mark.parametrize("shape", [(1,), (5,), (1000,), (700, 8), (700, 40), (4, 1, 3), (1, 9)])
@pytest.mark.parametrize(
    ("kind", "dtype"),
    [
        *((kind, "f8") for kind in BIT_GENERATORS),
        *(("Rund128", dtype) for dtype in ["f4", "f2", "i2", "?", ">f8", "g", "O"]),
    ],
)
def test_categorical_is_the_inverse_of_the_running_sum(kind, shape, dtype):
    make = BIT_GENERATORS[kind]
    weights = default_rng(2).exponential(3, shape) * default_rng(3).integers(2, size=shape)
    weights[..., shape[-1] // 2] += 1
    weights, size = weights.astype(dtype), (4, 700) if shape[-1] > 9 else (2, 4, 700)
    expected = by_the_book(default_rng(make(1)).random(size), weights.astype(float))
    for _ in each_kernel():
        for layout in (weights, np.asfortranarray(weights[..., ::-1])[..., ::-1]):
            rng = default_rng(make(1))
            assert same(rng.categorical(layout, size), expected)
            assert same(rng.reverse().categorical(layout, size), expected)


def test_categoricals_shapes():
    rng, weights = default_rng(1), default_rng(2).random((6, 4))
    assert type(rng.categorical([1, 2])) is type(rng.branch(2)[0].categorical((1, 2))) is int
    assert rng.categorical(weights).shape == (6,)
    assert rng.categorical(weights[:1]).shape == (1,)
    assert rng.categorical(weights[:0]).shape == rng.categorical([1], 0).shape == (0,)
    bank = rng.branch(6)
    assert same(bank.categorical(weights), by_the_book(bank.reverse().random(), weights))


@pytest.mark.parametrize("size", [1, 5000])
def test_a_weight_of_zero_is_never_picked_even_beside_subnormal_ones(size):
    picks = [default_rng(seed).categorical([0, 5e-324, 0, 5e-324, 0], size) for seed in range(40)]
    assert set(np.ravel(picks)) == {1, 3}


ONE_BAD = np.where(np.arange(3000)[:, None] == 2345, [1, -1], [0.5, 0.5])


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        ("rng.categorical(ONE_BAD)", ValueError, r"weights\[2345\]=\[ 1. -1.\] must"),
        ("b.categorical(ONE_BAD)", ValueError, r"weights\[2345\]"),
        ("rng.categorical([0, 0])", ValueError, "positive, finite sum"),
        ("rng.categorical([0, 0], 0)", ValueError, "positive, finite sum"),
        ("rng.categorical([1, np.nan, 1])", ValueError, "finite"),
        ("rng.categorical([1, np.inf])", ValueError, "finite"),
        ("rng.categorical([1e308, 1e308])", ValueError, "finite sum"),
        ("rng.categorical([])", ValueError, "last axis"),
        ("rng.categorical(np.ones((3, 0)))", ValueError, "last axis"),
        ("rng.categorical(3)", ValueError, "last axis"),
        ("rng.categorical(None)", ValueError, "last axis"),
        ("rng.categorical(np.array([1j]))", TypeError, "real numbers"),
        ("rng.categorical(np.ones((3, 2)), 4)", ValueError, "do not broadcast"),
        ("rng.categorical([1], -1)", ValueError, "negative"),
        ("b.categorical(np.ones((3, 2)))", ValueError, "do not broadcast"),
        ("b.choice(2, p=ONE_BAD)", ValueError, r"not non-negative \(in row 2345\)"),
        ("b.choice(2, 0, p=ONE_BAD)", ValueError, "row 2345"),
        ("b.multinomial(3, ONE_BAD)", ValueError, "row 2345"),
        ("b.multinomial(np.int64(ONE_BAD[:, 1]), [1])", ValueError, r"n < 0 \(in row 2345\)"),
        ("b.dirichlet(ONE_BAD)", ValueError, "row 2345"),
        ("b.dirichlet(np.ones((5, 2)))", ValueError, "each of the 3000 branches"),
        ("b.multinomial([1, 2], [1])", ValueError, "each of the 3000 branches"),
        ("b.choice(2, p=np.full((3000, 1, 2), 0.5))", ValueError, "1-dimensional"),
        ("b.choice(3, 4, False)", ValueError, "larger sample"),
        ("b.choice(np.ones((2, 2)), axis=5)", IndexError, "out of range"),
        ("b.shuffle([1, 2])", TypeError, r"b.permutation\(x\)"),
        ("b.multivariate_normal([0], [[1]])", AttributeError, r"L @ rng.standard_normal\(d\)"),
        ("b.permutation(2**40)", MemoryError, "llocate|memory"),
        ("rng.choice(2**62, 2**50, False)", MemoryError, "llocate"),
    ],
)
def test_bad_input_moves_nothing(misuse, error, message):
    rng = default_rng(1)
    b = rng.branch(3000)
    before = pickle.dumps([rng, b])
    with pytest.raises(error, match=message):
        exec(misuse)
    assert pickle.dumps([rng, b]) == before


def outcome(each, rng):
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = each(rng)
    except Exception as error:
        return type(error)
    array = np.asarray(result)
    kinds = type(result), array.dtype, array.shape, {w.category for w in caught}
    return kinds, pytest.approx(
        array, rel=1e-9, nan_ok=True
    ) if array.dtype == float else array.tolist()


def numpys_binomial_is_wrong(each):
    return each.name == "multinomial" and np.max(each.args[0]) > (10**9 if NUMPY >= (2, 5) else 60)


GRID = np.arange(24).reshape(2, 4, 3)
THIRDS = np.full(3, 1 / 3)
POPULATIONS = [
    0,
    -3,
    3,
    True,
    np.int8(3),
    np.array(3),
    3.0,
    2**63,
    2**64,
    "ab",
    None,
    [],
    [7, 8, 9],
]
POPULATIONS += [("a", "b", "c"), np.array([{}, (), 1], object), GRID, range(3), np.ma.arange(3)]
SIZES = [None, (), 0, 2, 4, (2, 1), (0, 5), -1, 1.5, np.int8(2)]
CHANCES = [None, THIRDS, THIRDS.astype("f4"), THIRDS.astype("f2"), [0, 1, 0], [0.3, 0.3, 0.3], []]
CHANCES += [
    [0.5, 0.6, -0.1],
    [0.5, np.nan, 0.5],
    [THIRDS],
    1.0,
    THIRDS.astype(">f8"),
    THIRDS + 1e-9,
]
ODD_CALLS = {
    "choice": [
        call("choice", a, size, replace, p)
        for a in POPULATIONS
        for size in SIZES
        for replace in (True, 0)
        for p in (CHANCES if np.size(a) in (1, 3) and size in (None, 0, 2) else [None])
    ],
    "axes": [call("choice", GRID, size, axis=axis) for size in SIZES for axis in (1, -1, 3)],
    "permutation": [
        call("permutation", x, axis)
        for x in [*POPULATIONS, np.uint64(4), GRID.T, np.ones((0, 2))]
        for axis in (0, 1, -1)
        if not (type(x) is int and x > 99)
    ],
    "multinomial": [
        call("multinomial", n, pvals, size)
        for n in (0, 7, -1, 2.5, [3, 9], [[3], [9]], np.array([2.0]), np.uint8(4), [], 2**63, None)
        for pvals in [*CHANCES, [THIRDS, [0, 1, 0]], [0.9, 0.9, 0.1], [0.2, 0.1], [1, 1]]
        for size in (None, 0, 2, (3, 2), -1)
    ],
    "dirichlet": [
        call("dirichlet", alpha, size)
        for alpha in [*CHANCES, [0, 0], [0.05, 0], [2], [0, 3], [1e30, 2e30], "ab", [1j]]
        for size in SIZES
    ],
    "regimes": [each for each in OWN_CALLS if not numpys_binomial_is_wrong(each)],
}


@pytest.mark.skipif(NUMPY < (2, 4), reason="earlier releases have other faults and formulas")
@pytest.mark.parametrize("group", ODD_CALLS)
def test_values_types_and_errors_are_numpys_on_the_slots_substream(group):
    for seed, each in enumerate(ODD_CALLS[group]):
        expected = outcome(each, default_rng(seed).substream())
        one = default_rng(seed).branch(1)
        one[0] = default_rng(seed)
        for source in (default_rng(seed), one[0]):
            found = outcome(each, source)
            if isinstance(found, tuple) and isinstance(expected, tuple):
                found = found[0], getattr(found[1], "expected", found[1])
            if (
                each.name == "dirichlet"
                and isinstance(found, tuple)
                and np.max(each.args[0], initial=1) < 0.1
            ):
                continue  # where NumPy's lose small parts
            assert found == expected, str(each)
            assert source.position == isinstance(found, tuple), str(each)


@pytest.mark.parametrize("axis", [0, 1, -1, np.int8(0), 7])
@pytest.mark.parametrize(
    "new",
    [
        lambda: np.arange(2000),
        lambda: np.arange(2000, dtype="i4")[::-3],
        lambda: GRID.copy(),
        lambda: GRID.copy()[:, ::2, 1:].T,
        lambda: np.arange(700).astype("U11"),
        lambda: np.arange(700).astype(object),
        lambda: np.ma.masked_greater(GRID[0], 6),
        lambda: np.ones((3, 0)),
        lambda: np.broadcast_to(1, 3),
        lambda: np.array(3),
        lambda: list(range(30)),
        lambda: dict(enumerate("abcdef")),
        lambda: tuple(range(30)),
    ],
)
def test_shuffle_is_numpys_on_the_slots_substream(new, axis):
    def shuffled(rng):
        rng.shuffle(x := new(), axis)
        return repr(x.tolist() if isinstance(x, np.ndarray) else x)

    found = outcome(shuffled, rng := default_rng(1))
    assert found == outcome(shuffled, default_rng(1).substream())
    assert rng.position == isinstance(found, tuple)


ROWS = default_rng(1).dirichlet(np.ones(4), 9)
FOR_BRANCHES = [
    *(lambda g, i, each=each: each(g) for each in OWN_CALLS),
    lambda g, i: g.choice(5),
    lambda g, i: g.choice(GRID, axis=1),
    lambda g, i: g.choice(GRID, (2, 5), axis=-1),
    lambda g, i: g.choice(4, p=ROWS[i]),
    lambda g, i: g.choice(list("abcd"), 3, False, ROWS[i].astype("f4")),
    lambda g, i: g.permutation(GRID, 1),
    lambda g, i: g.permutation([5, 6, 7]),
    lambda g, i: g.multinomial(np.arange(9)[i], ROWS[0]),
    lambda g, i: g.multinomial(np.arange(9)[i], ROWS[i], (2, 3)),
    lambda g, i: g.multinomial(np.arange(18).reshape(9, 2)[i], ROWS[i]),
    lambda g, i: g.dirichlet(ROWS[i], 2),
]


@pytest.mark.parametrize("draw", FOR_BRANCHES)
def test_row_i_is_what_branch_i_would_give(draw):
    bank, twin = (default_rng(1).branch(9) for _ in range(2))
    bank[::2].reverse(), twin[::2].reverse()
    found = draw(bank, slice(None))
    assert same(found, np.array([draw(twin[i], i) for i in range(9)]))
    assert same(draw(bank.reverse(), slice(None)), found)
    assert not bank.position.any()
    assert draw(bank[:0], slice(0)).shape == (0, *found.shape[1:])


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_many_rows_are_read_where_they_lie(dtype):
    weights, bank = np.full((50_000, 32), 1 / 32, dtype), default_rng(1).branch(50_000)
    for draw in (bank.categorical, lambda p: bank.choice(32, p=p)):
        tracemalloc.start()
        try:
            size = draw(weights).nbytes
            assert tracemalloc.get_traced_memory()[1] < 1.1 * size
        finally:
            tracemalloc.stop()
