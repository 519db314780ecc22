"""A branch is drawn like a value, and each of `Branches` draws what a single branch would."""

import copy
import gc
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import ONE_SLOT_A_VALUE, each_kernel, same
from hypothesis import given, settings
from hypothesis import strategies as st

from rund_bitgen import (
    Branches,
    CoupledLCG,
    PeriodWarning,
    Recurrence,
    ReversibleGenerator,
    Rund128,
    default_rng,
)


def test_a_branch_is_its_slots_substream(make):
    rng = default_rng(make(1), workers=3).advance(5).reverse()
    branch, stream = rng.branch(), rng.seek(5).substream()
    assert (type(branch), type(branch.bit_generator)) == (ReversibleGenerator, Rund128)
    assert (rng.position, branch.position, branch.direction, branch._workers) == (4, 0, 1, 3)
    assert same(branch.bit_generator.random_raw(99), stream.bit_generator.random_raw(99))
    branch.bit_generator.state = Rund128(9).state  # which has no bearing on its seed sequence
    assert branch.spawn(2)[1].random() == stream.spawn(2)[1].random()
    assert pickle.loads(pickle.dumps(branch)).spawn(1)[0].random() == stream.spawn(1)[0].random()


def mixed(rng, n):
    """Return branches that face both ways, and the same as generators."""
    branches, singles = rng.branch(n), [rng.seek(i).branch() for i in range(n)]
    branches[1::3].reverse()
    for single in singles[1::3]:
        single.reverse()
    return branches, singles


@pytest.mark.parametrize("call", ONE_SLOT_A_VALUE, ids=str)
def test_every_method(make, call):
    branches, singles = mixed(default_rng(make(1)), 77)
    dtype = call(default_rng(1), size=0).dtype
    expected = [
        (size, np.array([call(single, size=size) for single in singles], dtype))
        for size in (None, 3, (2, 150), None)
    ]
    for _ in each_kernel():
        branches.seek(0)
        for size, values in expected:
            assert same(call(branches, size=size), values)
    for i, size in [(0, None), (1, None), (-1, 4), (4, (3, 100))]:
        assert same(call(branches[i], size=size), call(singles[i], size=size))
    assert branches.position.tolist() == [single.position for single in singles]


def test_backwards_the_same_branches_come_again(make):
    rng = default_rng(make(1))
    values = rng.branch(20).normal()
    rng.reverse()
    assert same(rng.branch(7).normal(), values[13:])
    assert rng.branch().normal() == values[12]
    assert (len(rng.branch(0)), rng.position) == (0, 12)


def test_parameters_broadcast_to_the_result():
    branches, singles = mixed(default_rng(1), 5)
    column, row = np.arange(1.0, 6)[:, None], np.array([1, 2, 3])
    expected = [single.gamma(shape, row) for single, shape in zip(singles, column, strict=True)]
    assert same(branches.gamma(column, row, 3), np.array(expected))
    assert same(branches[2].poisson(row), singles[2].poisson(row))
    assert same(branches[:0].normal(size=2), np.empty((0, 2)))
    assert same(branches.normal(size=()), branches.reverse().normal())


@pytest.mark.parametrize("shape", [(70,), (70, 3), (70, 20, 20), (3, 3000), (1, 5, 4)])
@pytest.mark.parametrize("order", "CF")
def test_out(shape, order):
    (branches, _), out = mixed(default_rng(1), shape[0]), np.empty(shape, "f4", order)
    expected = branches.standard_normal(shape[1:], "f4")
    assert branches.reverse().standard_normal(dtype="f4", out=out) is out
    assert same(out, expected)
    assert not branches.position.any()


@pytest.mark.parametrize(("n", "size"), [(2**17 + 3, None), (5000, 31), (3, 2**16 + 1)])
def test_values_do_not_depend_on_workers(n, size):
    one, two = (default_rng(1, workers=workers).branch(n) for workers in (1, 2))
    assert same(two[::-1].gamma(2.0, size=size), one.gamma(2.0, size=size)[::-1])
    assert same(two.position, one.position)


def indices(n):
    places = st.integers(-n, n - 1) if n else st.nothing()
    return st.one_of(
        st.slices(n),
        st.lists(st.booleans(), min_size=n, max_size=n).map(lambda mask: np.array(mask, bool)),
        st.lists(places, unique_by=lambda place: place % n, max_size=n),
        places,
    )


@settings(max_examples=150)
@given(st.integers(1, 45), st.data())
def test_any_program_follows_the_model_and_is_undone(n, data):
    branches, singles = mixed(default_rng(n), n)
    start, program = pickle.dumps(branches), []
    for _ in range(data.draw(st.integers(1, 8))):
        view, chosen = branches, np.arange(n)
        while chosen.ndim and data.draw(st.booleans()):
            index = data.draw(indices(len(chosen)))
            view, chosen = view[index], chosen[index]
        call, size = (
            data.draw(st.sampled_from(ONE_SLOT_A_VALUE)),
            data.draw(st.sampled_from([None, 2])),
        )
        jobs = [
            lambda g, call=call, size=size: call(g, size=size),
            lambda g, call=call: call(g.branch().branch()),
            lambda g: g.reverse().position,
            lambda g: g.advance(1000).position * 0,
        ]
        step = data.draw(st.sampled_from(jobs))
        result = step(view)
        assert (
            np.ravel(result).tolist() == np.ravel([step(singles[i]) for i in chosen.flat]).tolist()
        )
        program.append((step, view, result))
    assert branches.position.tolist() == [single.position for single in singles]
    assert branches.direction.tolist() == [single.direction for single in singles]
    branches.reverse()
    for step, view, result in reversed(program):
        assert same(step(view), result)
    assert pickle.dumps(branches.reverse()) == start


def test_moving_each_its_own_way():
    branches, singles = mixed(default_rng(1), 4)
    steps = [2**63 - 1, -(2**63) + 1, -5, 0]
    assert branches.advance(steps) is branches
    assert branches.position.tolist() == [2**63 - 1, 2**63 - 1, -5, 0]
    branches.seek(np.array([-(2**63), 7, 2**62, 3])).direction = [1, 1, -1, -1]
    for single, one in zip(singles, branches, strict=True):
        single.seek(one.position).direction = one.direction
        assert (type(one.position), one.random()) == (int, single.random())
    branches.position[:] = 0
    assert branches.position.all()


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        ("b[5]", IndexError, "5 is out of range"),
        ("b[[0, -6]]", IndexError, "-6 is out of range"),
        ("b[np.array([2**64 - 1], 'u8')]", IndexError, "out of range"),
        ("b[[1, 2, 1]]", ValueError, "branch 1 twice"),
        ("b[[4, -1]]", ValueError, "branch 4 twice"),
        ("b[[True, False]]", IndexError, "mask of length 2"),
        ("b[1.0]", IndexError, "take an int"),
        ("b[True]", IndexError, "take an int"),
        ("b[0, 1]", IndexError, "take an int"),
        ("b[[[0], [1]]]", IndexError, "take an int"),
        ("b[0][0]", TypeError, "single branch"),
        ("b[:4].normal(0, [1, 1, 1, -1])", ValueError, "scale < 0"),
        ("b[:4].normal([0, 1])", ValueError, "mismatch"),
        ("b[:4].normal(np.zeros((4, 1)))", ValueError, "not compatible"),
        ("b[:4].random(out=np.empty(3))", ValueError, "first axis of 4"),
        ("b[:4].random(2, out=np.empty(4))", ValueError, "size must match"),
        ("b[:4].random(-1)", ValueError, "negative"),
        ("b[:4].random(2**50)", MemoryError, "allocate"),
        ("b.random()", ValueError, "int64"),
        ("b.random(3)", ValueError, "int64"),
        ("b.random(300)", ValueError, "int64"),
        ("b.branch()", ValueError, "int64"),
        ("b[4].branch()", ValueError, "int64"),
        ("b.advance(1)", ValueError, "int64"),
        ("b.seek(2**63)", ValueError, "int64"),
        ("b.seek([0, 0, 0, 1, 2**63])", ValueError, "int64"),
        ("b.seek(np.full(5, 2**63, 'u8'))", ValueError, "int64"),
        ("b.seek([1, 2])", ValueError, "one for each of the 5"),
        ("b.seek(np.ones(5))", TypeError, "must be an integer"),
        ("b.direction = 0", ValueError, "1 or -1"),
        ("b.direction = [-1, -1, -1, -1, 2]", ValueError, "1 or -1"),
        ("b.direction = -np.ones(5)", ValueError, "1 or -1"),
        ("b.__setstate__(b.__getstate__())", TypeError, "already initialised"),
        ("Branches()", TypeError, r"rng.branch\(n\)"),
        ("rng.branch(-1)", ValueError, "out of range"),
        ("rng.branch(2.0)", TypeError, "must be an integer"),
        ("rng.branch(2**50)", MemoryError, "do not fit"),
        ("rng.branch(2**62)", MemoryError, "do not fit"),
    ],
)
def test_bad_input_moves_nothing(misuse, error, message):
    rng = default_rng(1)
    b = rng.branch(5).seek([0, 1, 2, 3, 2**63 - 1])
    before = pickle.dumps([rng, b])
    with pytest.raises(error, match=message):
        exec(misuse)
    assert pickle.dumps([rng, b]) == before


@pytest.mark.parametrize(("direction", "end"), [(1, 2**63 - 1), (-1, -(2**63))])
def test_one_branch_among_many_at_the_end_of_its_tape(kernel, direction, end):
    branches = default_rng(1).branch(200)
    branches[101].seek(end - direction).direction = direction
    branches.random()
    before = pickle.dumps(branches)
    with pytest.raises(ValueError, match="int64"):
        branches.random()
    assert pickle.dumps(branches) == before


@pytest.mark.parametrize("n", [None, 3])
def test_the_period_is_watched(n):
    rng = default_rng(CoupledLCG(1, recurrence=Recurrence(1, 1, 10)))
    rng.branch(100)
    with pytest.raises(PeriodWarning):
        rng.branch(n)
    assert rng.position == 100


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda b: pickle.loads(pickle.dumps(b))]
)
@pytest.mark.parametrize("index", [slice(None), [7, 1], 4, []])
def test_a_copy_is_whole_and_independent(clone, index):
    view = mixed(default_rng(1), 9)[0].advance(6)[index]
    twin = clone(view)
    assert (type(twin), repr(twin)) == (Branches, repr(view))
    assert same(twin.normal(size=2), view.normal(size=2))
    assert same(twin.position, view.position)


@pytest.mark.parametrize(
    "damage",
    [
        {"version": 2},
        {"branches": bytes(80)},
        {"branches": b"x"},
        {"branches": "x" * 80},
        {"single": True},
        {"crc32": None},
        {"workers": 0},
    ],
    ids=str,
)
def test_a_damaged_pickle(damage):
    saved = default_rng(1).branch(2).__getstate__() | damage
    with pytest.raises(ValueError, match=r"pickle of Branches|workers"):
        Branches.__new__(Branches).__setstate__(saved)


def test_a_view_keeps_its_branches_and_its_index():
    index = np.array([5, 2])
    view = default_rng(1).branch(10**5)[3:][index]
    index[:] = 10**9
    gc.collect()
    assert same(view.random(), default_rng(1).branch(9).random()[[8, 5]])


def test_threads_get_whole_calls():
    branches = default_rng(1).branch(3000)
    with ThreadPoolExecutor(3) as pool:
        rows = list(pool.map(lambda k: branches[:: (-1) ** k].random()[:: (-1) ** k], range(200)))
    expected = branches.seek(0).random(200).T
    assert sorted(map(bytes, rows)) == sorted(map(bytes, expected))


def test_a_branch_takes_forty_bytes():
    tracemalloc.start()
    try:
        default_rng(1).branch(10**6)
        assert tracemalloc.get_traced_memory()[1] < 41 * 10**6
    finally:
        tracemalloc.stop()
