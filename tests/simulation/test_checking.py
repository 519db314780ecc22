"""checking() stops at the first call that does not undo its partner, and at no other."""

import gc
import pickle
import re
import tracemalloc

import numpy as np
import pytest
from cases import ONE_SLOT_A_CALL, ONE_SLOT_A_VALUE, OWN_CALLS, same
from hypothesis import given
from hypothesis import strategies as st

import rund_bitgen
from rund_bitgen import BrownianPath, ReversalError, default_rng

pytestmark = pytest.mark.filterwarnings("ignore:this checking.. block drew values and undid none")


def run(program, file="model.py", size=None, **options):
    rng = default_rng(1).branch(size) if size else default_rng(1)
    with rng.checking(**options):
        exec(compile(program.replace("; ", "\n"), str(file), "exec"), {"rng": rng, "np": np})


@pytest.mark.filterwarnings("ignore::rund_bitgen.PeriodWarning")
def test_the_error_names_both_calls_and_moves_nothing(make):
    rng = default_rng(make(1)).seek(2**70)
    with rng.checking() as same_rng:
        assert same_rng is rng
        rng.normal(size=3)
        hits = rng.random(3)
        with pytest.raises(RuntimeError) as caught:
            rng.reverse().normal(size=3)
        assert same(rng.random(3), hits)
        rng.normal(size=3)
    line = caught.tb.tb_lineno
    assert (caught.type, str(caught.value)) == (
        ReversalError,
        f"normal(size=3) at test_checking.py:{line} reads slots {2**70 + 3} to {2**70 + 5} "
        f"backwards, which were drawn by random(3) at test_checking.py:{line - 2}. "
        "Make the same calls, last first.",
    )


MISTAKES = {
    "rng.random(4); rng.reverse(); rng.random(2)": (
        "slots 2 to 3.* but random(4) at model.py:1 drew slots 0 to 3"
    ),
    "rng.random(2); rng.random(2); rng.reverse(); rng.random(4)": "with the same sizes",
    "rng.random(); rng.reverse(); rng.random(); rng.random()": (
        "slot -1.* which no call in this block drew"
    ),
    "rng.normal(0, 2); rng.reverse(); rng.normal(0, 2.001)": "with the same parameters",
    "rng.poisson(50.0, 9); rng.reverse(); rng.poisson(60.0, 9)": "with the same parameters",
    "rng.normal(size=(10, 3)); rng.reverse(); rng.normal(size=(3, 10))": "in another shape",
    "rng.choice([{}, {}], 9); rng.reverse(); rng.choice([{}] * 9, 9)": "with the same parameters",
    "rng.branch(); rng.reverse(); rng.random()": "was drawn by branch(",
    "rng.permutation(9); rng.reverse(); rng.permutation(8)": "with the same parameters",
    "a = rng.normal(); b = rng.normal(); rng.reverse(); a = rng.normal(); b = rng.normal()": (
        "model.py:4 is the same line of code.* another line: normal() at model.py:2"
    ),
    "rng.random(); rng.normal(); rng.reverse(); rng.normal()": (
        "position 1, and random() at model.py:1, which drew slot 0, was not undone"
    ),
    "g = rng.branch(); g.random(); g.normal(); g = rng.reverse().branch(); g.normal()": (
        "normal() at model.py:5 reads slot 0.* first run had random() at model.py:2"
    ),
    "rng.branch().random(); g = rng.reverse().branch(); g.random(); g.random()": (
        "first run had no call"
    ),
    "rng.branch().branch().random(); rng.reverse().branch().branch().normal()": (
        "first run had random()"
    ),
    "g = rng.branch(); g.random(); g.reverse().normal()": "drawn by random()",
    "rng.normal(size=2); rng.seek(1); rng.random(); rng.reverse(); rng.random(); rng.normal()": (
        "which no call"
    ),
}


@pytest.mark.parametrize("has_source", [True, False])
@pytest.mark.parametrize("size", [None, 3])
@pytest.mark.parametrize("program", MISTAKES)
def test_a_mistake(tmp_path, program, size, has_source):
    if has_source:
        (tmp_path / "model.py").write_text(program.replace("; ", "\n"))
    with pytest.raises(ReversalError, match=re.sub(r"([()])", r"\\\1", MISTAKES[program])):
        run(program, tmp_path / "model.py", size)


SOUND = [
    "rng.random(); rng.normal()",
    "x = rng.normal(0, 0.3, 5); rng.reverse(); rng.normal(0, 0.1 * 3, 5)",
    "rng.standard_normal((2, 3)); rng.reverse(); rng.normal(size=6)",
    "rng.normal([np.nan, np.inf, 1], size=3); rng.reverse(); "
    "rng.normal([np.nan, np.inf, 1 + 1e-9], size=3)",
    "a = rng.normal(); b = rng.normal(); rng.reverse(); b = rng.normal(); a = rng.normal()",
    "rng.choice([{'a': 1}, {'a': 2}], 4); rng.reverse(); rng.choice([{'a': 1}, {'a': 2}], 4)",
    "rng.permutation([object(), {}]); rng.reverse(); rng.permutation([object(), {}])",
    "rng.random(); rng.random(0); rng.reverse(); rng.normal(size=0); rng.random()",
    "rng.random(); rng.normal(); rng.reverse(); rng.normal(); rng.direction = 1",
    "rng.random(3); rng.seek(0); rng.normal(); rng.gamma(2, size=2); rng.reverse(); "
    "rng.gamma(2, size=2); rng.normal()",
    "rng.random(); rng.reverse().random(); rng.seek(1).random()",
    "rng.seek(5).random(); rng.seek(0).normal(); rng.seek(6).reverse().random(); "
    "rng.seek(1).normal()",
    "g = rng.branch(); g.random(); g.normal(); rng.reverse().branch().random()",
    "g = rng.branch(); g.random(); g.normal(); rng.reverse().branch().advance(1).normal()",
    "g = rng.branch(); g.random(); rng.reverse().branch().seek(1).reverse().random(); g.normal()",
    "rng.branch().random(); rng.reverse().branch().random(); rng.reverse().branch().normal()",
]


@pytest.mark.parametrize("size", [None, 3])
@pytest.mark.parametrize("program", SOUND)
def test_no_false_alarm(program, size):
    run(program, size=size)
    with pytest.raises(ReversalError):
        run(program + "; rng.direction = -1; rng.seek(1).wald(1, 2)", size=size)


def test_statements_are_compared_whole_and_without_their_layout():
    rng = default_rng(1)
    with pytest.raises(ReversalError, match="same line of code"), rng.checking():
        first = float(
            rng.normal(),  # the same line, in another statement
        )
        second = float(
            rng.normal(),
        )
        rng.reverse()
        first = float(rng.normal())
    assert first != second


def shuffled(rng):
    rng.shuffle(DECK)
    return 0


DECK, AGENTS = list(range(20)), np.array([{}, [], "a", 1.5], object)
EVERY_METHOD = [
    *(lambda g, each=each: each(g, size=3) for each in ONE_SLOT_A_VALUE),
    *ONE_SLOT_A_VALUE[:20],
    *ONE_SLOT_A_CALL,
    *OWN_CALLS,
    shuffled,
    lambda g: repr(g.choice(AGENTS)),
    lambda g: repr(g.choice(AGENTS, 9)),
    lambda g: g.choice([1j, 2j, 3j], 9),
    lambda g: g.choice(list("abc"), 9),
    lambda g: g.permuted(x := np.array(DECK), out=x).sum(),
    lambda g: g.substream().random(),
    lambda g: g.branch(4).normal(),
    lambda g: BrownianPath(g, 0, 1)(0.5),
]


def test_it_covers_every_method_and_changes_no_value():
    rng, twin = default_rng(1), default_rng(1)
    with rng.checking():
        assert all(same(each(rng), each(twin)) for each in EVERY_METHOD)
        rng.reverse()
        for each in reversed(EVERY_METHOD):
            with pytest.raises(ReversalError):
                rng.wald(1, 9)
            each(rng)
    assert rng.position == 0


@pytest.mark.parametrize("index", [np.s_[:], np.s_[::-2], [4, 0], 2])
@pytest.mark.parametrize("wrong", ["gamma(2.0, size=3)", "permutation(3)", "branch(3)"])
def test_a_refused_call_on_branches_moves_nothing(index, wrong):
    with default_rng(1).branch(5).checking() as bank:
        bank.normal(size=3)
        bank[::2].reverse()
        before = pickle.dumps(bank)
        with pytest.raises(ReversalError):
            eval(f"view.{wrong}", {"view": bank[index]})
        assert pickle.dumps(bank) == before
        bank.direction = 1


@pytest.mark.parametrize("count", [None, 5])
def test_a_refused_call_gives_back_what_its_argument_drew(count):
    class Scale:
        def __array__(self, dtype=None, copy=None):
            drawn.append(source.random(2))
            return np.full(5, -1.0)

    drawn = []
    with default_rng(1).branch(count).checking() as source:
        with pytest.raises(ValueError, match="scale"):
            source.normal(0.0, Scale())
        assert same(source.random(2), drawn[0])
        assert same(source.reverse().random(2), drawn[0])
        source.direction = 1


def test_a_refused_shuffle_leaves_its_argument_alone():
    with default_rng(1).checking() as rng:
        rng.random()
        with pytest.raises(ReversalError, match="shuffle"):
            rng.reverse().shuffle(deck := list(range(20)))
        rng.random()
    assert deck == list(range(20))


def test_rtol_is_a_part_of_the_largest_value_of_each_branch():
    bank = default_rng(1).branch(2)
    with bank.checking(rtol=1e-3):
        bank.normal([[1e6, 0], [1, 0]], 1e-9, 2)
        with pytest.raises(ReversalError, match=r"of branch 1 .* raise rtol"):
            bank.reverse().normal([[1e6, 0.01], [1, 0.01]], 1e-9, 2)
        with bank.checking(rtol=0.1):
            bank.normal([[1e6, 0.01], [1, 0.01]], 1e-9, 2)
    for rtol in (-1, np.nan, np.inf, "1"):
        with pytest.raises((TypeError, ValueError), match="rtol"), bank.checking(rtol):
            pass


@given(
    st.lists(
        st.tuples(st.integers(1, 2**9 - 1), st.sampled_from(["random", "normal"])), min_size=1
    ),
    st.randoms(),
)
def test_masks_may_differ_between_the_two_ways(steps, random):
    bank, stacks = default_rng(1).branch(9), [[] for _ in range(9)]
    with bank.checking():
        for bits, name in steps:
            mask = bits >> np.arange(9) & 1 > 0
            getattr(bank[mask], name)()
            for i in np.flatnonzero(mask):
                stacks[i].append(name)
        bank.reverse()
        while any(stacks):
            name = random.choice([stack[-1] for stack in stacks if stack])
            ready = [i for i, stack in enumerate(stacks) if stack[-1:] == [name]]
            chosen = random.sample(ready, random.randint(1, len(ready)))
            if others := sorted({*range(9)} - {*ready}):
                before = pickle.dumps(bank)
                with pytest.raises(ReversalError, match=f"of branch {others[0]} "):
                    getattr(bank[[*chosen, others[0]]], name)()
                assert pickle.dumps(bank) == before
            getattr(bank[chosen], name)()
            for i in chosen:
                stacks[i].pop()


def test_records_follow_tapes_through_a_population():
    with default_rng(1).checking() as rng:
        bank, counts = rng.branch(3), np.array([0, 2, 1])
        kinds = bank.categorical([1, 2, 3])
        bank = np.concatenate([bank, bank.branch(counts), rng.branch_at([99])])
        bank.normal()
        bank[:2] = bank[1::-1]
        bank.reverse()
        with pytest.raises(ReversalError, match="drawn by normal"):
            bank[5:].random()
        bank.normal()
        bank = np.concatenate([bank[[1, 0, 2]]])
        with pytest.raises(ReversalError, match="same sizes"):
            bank.branch(counts * 2)
        with pytest.raises(ReversalError, match="first run had normal"):
            bank.branch(counts).random()
        assert same(bank.categorical([1, 2, 3]), kinds)
    a, b = rng.branch(2), rng.branch(2)
    with a.checking(), b.checking(), pytest.raises(ValueError, match="join them first"):
        np.concatenate([a, b])
    with pytest.raises(ReversalError, match="branch 3"), np.concatenate([a, b]).checking() as both:
        both[3].random(), both.reverse()


def test_what_cannot_be_watched_is_refused():
    with default_rng(1).checking() as rng:
        with pytest.raises(TypeError, match=r"exported\(\) cannot be watched"), rng.exported():
            pass
        pytest.importorskip("dask.array")
        with pytest.raises(TypeError, match=r"dask\.draw cannot be watched"):
            rund_bitgen.dask.draw(rng, "random", 3)
        assert rng.position == 0


def test_afterwards_nothing_is_watched_or_kept():
    rng = default_rng(1)
    tracemalloc.start()
    try:
        with pytest.raises(KeyError) as caught, rng.checking():
            child, view = rng.branch(), rng.branch(4)[1:]
            rng.random(10**6), child.random(), view.random()
            rng.reverse()
            raise KeyError
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < 10**6, caught
    finally:
        tracemalloc.stop()
    for source in (rng, child.reverse(), view.reverse()):
        source.normal(size=2)
        with source.exported() as tapes:
            assert tapes.size


@pytest.mark.parametrize("size", [None, 3])
@pytest.mark.parametrize("program", ["rng.normal(); rng.normal()", "rng.branch().random()"])
def test_a_forgotten_reverse(program, size):
    with pytest.warns(RuntimeWarning, match=r"Was reverse\(\) forgotten") as caught:
        run(program, size=size)
    assert [each.filename for each in caught] == [__file__]
    with pytest.raises(ReversalError, match=r"was not undone\. With complete=True"):
        run(program, size=size, complete=True)


@pytest.mark.parametrize(
    "program",
    [
        "rng.random(); rng.normal(); rng.reverse().normal(); rng.reverse()",
        "rng.random(); rng.reverse().random(); rng.reverse().random()",
        "b = rng.branch(3); b.random(); b[:2].reverse().random()",
        "g = rng.branch(); g.random(); g.normal(); rng.reverse().branch().random()",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_way_back_that_stops_short_is_not_complete(program):
    run(program)
    with pytest.raises(ReversalError, match="was not undone"):
        run(program, complete=True)


@pytest.mark.parametrize(
    "program",
    [
        "pass",
        "rng.random(); rng.reverse().random(); rng.reverse().advance(5)",
        "b = rng.branch(3); b.random(); b.reverse().random()",
        "rng.branch().random(); rng.reverse().branch().random()",
        "rng.branch_at(4).random(); rng.branch_at(4).random()",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_complete_way_back(program):
    run(program, complete=True)


def test_an_inner_block_is_complete_by_its_own_draws():
    with default_rng(1).checking() as rng:
        rng.random()
        with rng.checking(complete=True):
            rng.normal(), rng.reverse().normal(), rng.reverse()
        with pytest.raises(ReversalError, match="normal"), rng.checking(complete=True):
            rng.normal()
    with pytest.raises(TypeError, match="True or False"), rng.checking(complete="no"):
        pass


@pytest.mark.parametrize(
    "program",
    [
        "rng.normal(size=10); rng.reverse(); rng.normal(size=4); rng.normal(size=6)",
        "rng.normal(0, 1); rng.reverse(); rng.normal(0, 2)",
        "rng.random(); rng.reverse(); rng.random(); rng.random()",
    ],
)
def test_the_right_programs_that_the_guide_says_are_rejected(program):
    with pytest.raises(ReversalError):
        run(program)


@pytest.mark.parametrize("size", [None, 3])
def test_two_branches_that_are_copies_of_one_tape(size):
    bank = default_rng(1).branch(3)
    bank[0] = bank[2]
    with pytest.warns(RuntimeWarning, match="undid none"), bank.checking():
        assert all(np.all(bank.random(size) < 1) for _ in range(200))
    with bank.checking(complete=True):
        first = bank.random(size)
        assert (bank.reverse().random(size) == first).all()
