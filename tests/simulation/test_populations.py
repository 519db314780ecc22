"""Tapes follow particles that are born, die and migrate."""

import pickle
import threading

import numpy as np
import pytest
from cases import same

from rund_bitgen import (
    Branches,
    BrownianPath,
    PeriodWarning,
    ReversibleGenerator,
    RundBitGen,
    default_rng,
)


def mixed(n=6, seed=1):
    bank = default_rng(seed).branch(n).seek(np.arange(n))
    bank[1::2].reverse()
    return bank


def test_each_branch_gives_what_a_generator_would():
    counts, bank, rng = np.array([2, 3, 0, 0, 9, 1]), mixed(), default_rng(1)
    singles = [rng.branch_at(i).seek(i) for i in range(6)]
    for single in singles[1::2]:
        single.reverse()
    expected = [single.branch(n).random() for single, n in zip(singles, counts, strict=True)]
    assert same(bank.branch(counts).random(), np.concatenate(expected))
    assert bank.position.tolist() == [single.position for single in singles]
    assert same(bank.reverse().branch(counts).random(), np.concatenate(expected))
    assert same(mixed().branch(2).random(), mixed().branch([2] * 6).random())
    assert same(mixed()[1].branch(3).random(), expected[1])
    assert len(bank.branch(0)) == len(bank[:0].branch(5)) == len(bank[:0].branch([])) == 0


def test_concatenate_copies_positions_and_directions():
    a, b = mixed(), mixed(4, seed=2)
    joined = np.concatenate([a[[4, 1]], b, a[0], a[:0]], axis=0)
    assert (type(joined), len(joined)) == (Branches, 7)
    assert joined.direction.tolist() == [1, -1, 1, -1, 1, -1, 1]
    assert same(joined.normal(), np.r_[a[[4, 1]].normal(), b.normal(), a[0].normal()])
    assert same(joined.position, np.r_[a[[4, 1]].position, b.position, a[0].position])


def test_assignment_reads_first():
    bank, expected = mixed(), mixed()[:-1].random()
    bank[1:] = bank[:-1]
    assert same(bank[1:].random(), expected)
    bank[np.arange(6) < 2] = mixed(2, seed=3)
    bank[-1] = rng = default_rng(5).seek(-7).reverse()
    bank[2] = mixed()[5]
    assert (bank[5].position, bank[5].direction, bank[5].normal()) == (-7, -1, rng.normal())
    assert same(bank[:3].random(), np.r_[mixed(2, seed=3).random(), mixed()[5].random()])


@pytest.mark.filterwarnings("ignore::rund_bitgen.PeriodWarning")
def test_branch_at_names_a_tape_and_moves_nothing(make):
    expected, slots = default_rng(make(1)).seek(-3).branch(60).random(), [40, -3, 7, 8, 56]
    rng = default_rng(make(1), workers=2).seek(2**70).reverse()
    before = pickle.dumps(rng)
    assert same(rng.branch_at(slots).random(), expected[np.add(slots, 3)])
    assert type(one := rng.branch_at(np.int8(7))) is ReversibleGenerator
    assert (one.random(), one._workers) == (expected[10], 2)
    assert rng.branch_at(2**80).random() == default_rng(make(1)).seek(2**80).branch().random()
    ends = [-(2**63), 2**63 - 1]
    assert rng.branch_at(ends).random().tolist() == [rng.branch_at(p).random() for p in ends]
    assert len(rng.branch_at([])) == 0
    assert pickle.dumps(rng) == before


def test_a_tuple_of_one_index_is_that_index():
    mask = np.arange(6) % 3 > 0
    for index in (np.where(mask), (mask,)):
        assert same(mixed()[index].random(), mixed()[mask].random())
    assert mixed()[2,].random() == mixed()[2].random()
    assert same(mixed()[(slice(2),)].random(), mixed()[:2].random())


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        ("b.branch([1, 1, -1, 1, 1, 1])", ValueError, "counts=-1"),
        ("b.branch(-2)", ValueError, "counts=-2"),
        ("b.branch([1, 2])", ValueError, "one for each of the 6"),
        ("b.branch(np.ones(6))", TypeError, "must be an integer"),
        ("b[0].branch([1])", ValueError, "give an int"),
        ("b.branch(np.full(6, 2**62))", MemoryError, "do not fit"),
        ("b.branch([2**63 - 1, 2**63 - 1, 2, 0, 0, 0])", MemoryError, "do not fit"),
        ("b.branch(2**50)", MemoryError, "do not fit"),
        ("np.concatenate([b[:3], b[2:]])", ValueError, "branch 2 of one bank comes twice"),
        ("np.concatenate([b[1], b[1]])", ValueError, "twice"),
        ("np.concatenate([b, np.ones(2)])", TypeError, "nothing else"),
        ("np.concatenate([b, rng])", TypeError, r"rng.branch\(1\)"),
        ("np.concatenate([b], axis=1)", TypeError, "one axis"),
        ("np.concatenate([b], dtype=float)", TypeError, "one axis"),
        ("np.repeat(b, 2)", TypeError, "not numbers"),
        ("np.hstack([b, b])", TypeError, "not numbers"),
        ("b[:3] = b[:2]", ValueError, "2 branches into 3 places"),
        ("b[:3] = rng", ValueError, "1 branches into 3 places"),
        ("b[0] = b", ValueError, "6 branches into 1 places"),
        ("b[[1, 1]] = b[:2]", ValueError, "twice"),
        ("b[9] = rng", IndexError, "out of range"),
        ("b[0] = 5", TypeError, "not int"),
        ("b[0] = np.random.default_rng()", TypeError, "not Generator"),
        ("b[0] = default_rng(RundBitGen())", ValueError, r"not on Rund128: use its branch\(\)"),
        ("b[0] = default_rng().seek(2**63)", ValueError, r"int64: use its branch\(\)"),
        ("rng.branch_at([3, 1, 3])", ValueError, "slot 3 twice"),
        ("default_rng(RundBitGen()).branch_at([1, 1 + 2**22])", ValueError, "slot 1 twice"),
        ("default_rng(RundBitGen()).branch_at(2**22)", PeriodWarning, "values repeat"),
        ("rng.branch_at([[1]])", ValueError, "flat array"),
        ("rng.branch_at([0.5])", TypeError, "must be an integer"),
        ("rng.branch_at(0.5)", TypeError, "must be an integer"),
        ("rng.branch_at([2**63])", ValueError, "int64"),
    ],
)
def test_bad_input_moves_nothing(misuse, error, message):
    rng, b = default_rng(1), mixed()
    before = pickle.dumps([rng, b])
    with pytest.raises(error, match=message):
        exec(misuse)
    assert pickle.dumps([rng, b]) == before


class Careless:
    """Like a Series of pandas 2.2, it hands out its own strided memory when asked for a copy."""

    def __init__(self, values, dtype=None):
        self.table = np.repeat(np.array(values, dtype)[:, None], 3, axis=1)
        self.table[:, 1:] = 99
        self.before = self.table.copy()

    def __array__(self, dtype=None, copy=None):
        return self.table[:, 0]

    def __len__(self):
        return len(self.table)

    def __iter__(self):
        return iter(self.table[:, 0].tolist())


@pytest.mark.parametrize(
    ("use", "values"),
    [
        ("b[x].random()", [-1, 0, 3]),
        ("b[x].random()", [True, False, False, True, False, True]),
        ("b.seek(x).random()", [5, 4, 3, 2, 1, 0]),
        ("b.advance(x).random()", [5, 4, 3, 2, 1, 0]),
        ("setattr(b, 'direction', x) or b.random()", [1, 1, -1, -1, 1, -1]),
        ("b.branch(x).random()", [0, 2, 1, 0, 0, 3]),
        ("b.gamma(x)", [1.0, 2, 3, 4, 5, 6]),
        ("b.integers(x)", [1, 2, 3, 4, 5, 6]),
        ("b.multinomial(x, [0.5, 0.5])", [1, 2, 3, 4, 5, 6]),
        ("rng.branch_at(x).random()", [9, -2, 4]),
        ("rng.categorical(x, 99)", [1.0, 2, 3]),
        ("rng.choice(3, 99, p=x)", [0.5, 0.2, 0.3]),
        ("rng.choice(3, 2, False, x)", [0.5, 0.2, 0.3]),
        ("rng.choice(x, 99)", [5, 2, 3]),
        ("rng.permutation(x)", list(range(20))),
        ("rng.multinomial(99, x)", [0.5, 0.2, 0.3]),
        ("rng.dirichlet(x)", [0.05, 0.02, 0.03]),
        ("BrownianPath(rng, 0, 1)(x)", [0.5, 0.2, 0.3]),
    ],
)
def test_an_argument_whose_array_is_not_a_copy(use, values):
    def result(x):
        return eval(
            use, {"BrownianPath": BrownianPath, "b": mixed(), "rng": default_rng(1), "x": x}
        )

    careless = Careless(values)
    assert same(result(careless), result(np.array(values)))
    assert same(careless.table, careless.before)


def test_a_view_keeps_no_part_of_a_careless_index():
    view = mixed()[index := Careless([4, 2])]
    index.table[:] = 10**12
    assert same(view.random(), mixed()[[4, 2]].random())


@pytest.mark.parametrize("source", [mixed, lambda: mixed()[1], lambda: default_rng(1).reverse()])
def test_exported_tapes_are_written_back(source):
    ours, ahead = source(), source().advance(5)
    with ahead.exported() as moved, ours.exported() as tapes:
        assert (tapes.dtype, tapes.shape) == (np.uint64, (*np.shape(ours.position), 5))
        assert tapes.flags.c_contiguous
        tapes[...] = moved
        assert same(ours.position, source().position)
    assert same(ours.normal(), ahead.normal())
    assert same(ours.position, ahead.position)


def test_an_exception_discards_the_exported_copy():
    rng = default_rng(1).branch()
    with pytest.raises(KeyError), rng.exported() as tapes:
        tapes[:] = 7
        raise KeyError
    with rng.advance(1).exported():
        pass
    twin = default_rng(1).branch()
    assert (rng.random(), rng.spawn(1)[0].random()) == (
        twin.random(2)[1],
        twin.spawn(1)[0].random(),
    )


@pytest.mark.parametrize(
    "use",
    [
        *["b.random()", "b[1].branch()", "b[2:].reverse()", "b[1] = b[5]", "b[5] = b[1]"],
        *["np.concatenate([b])", "b.exported().__enter__()", "b.checking().__enter__()"],
        *["rng.choice(3)", "rng.seek(4)", "rng.bit_generator.random_raw()", "rng.substream()"],
    ],
)
def test_exported_tapes_cannot_be_used_from_the_same_thread(use):
    rng, b = default_rng(1), mixed()
    before = pickle.dumps([rng, b])
    with rng.exported(), b[:3].exported(), pytest.raises(RuntimeError, match="exported"):
        exec(use)
    assert pickle.dumps([rng, b]) == before


def test_the_rest_of_a_bank_is_free_and_other_threads_wait():
    bank, found = mixed(), []
    with bank[:2].exported() as tapes, bank[2:4].exported():
        assert same(bank[4:].random(), mixed()[4:].random())
        (thread := threading.Thread(target=lambda: found.append(bank[0].random()))).start()
        thread.join(0.05)
        assert not found
        tapes[0] = tapes[1]
    thread.join()
    assert found == [mixed()[1].random()]


def test_what_cannot_be_exported():
    for rng, message in [
        (default_rng(RundBitGen()), "Rund128"),
        (default_rng().seek(2**63), "int64"),
    ]:
        with pytest.raises(ValueError, match=message), rng.exported():
            pass
        with rng.branch().exported() as tapes:
            assert tapes.shape == (5,)
    plain = np.random.Generator((rng := default_rng(1)).bit_generator)
    with pytest.raises(RuntimeError, match="not written back"), rng.exported():
        plain.random()
