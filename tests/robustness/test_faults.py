"""No item is lost, no exception is lost, nothing valid is refused, and no time is wasted."""

import pickle
import random
import signal
from collections import UserList, deque

import numpy as np
import pytest
from cases import BIT_GENERATORS, each_kernel, python, same

from rund_bitgen import BrownianPath, default_rng

needs_timer = pytest.mark.usefixtures("timer")


def interrupted(call, error, delay):
    """Return whether a signal's handler ran during the call. Its error must then come out."""
    ran = []

    def handler(*_):
        ran.append(True)
        raise error

    previous = signal.signal(signal.SIGALRM, handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        call()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except error:
        return True
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert not ran
    return False


# ---- Items ----


@needs_timer
@pytest.mark.parametrize("kind", [list, UserList, deque, np.ma.array])
def test_an_interrupted_shuffle_keeps_every_item(kind):
    count, delay, stops = 50_000 if kind is list else 5000, 2e-5, 0
    while True:
        items, rng = kind(list(range(count))), default_rng(1)
        stopped = interrupted(lambda: rng.shuffle(items), KeyboardInterrupt, delay)  # noqa: B023
        assert np.array_equal(np.sort(np.array(items)), np.arange(count))
        if not stopped:
            break
        delay, stops = delay * 1.3, stops + 1
    assert stops


def test_a_shuffle_that_fails_half_way_puts_the_items_back():
    class Failing(UserList):
        def __setitem__(self, place, item):
            self.writes += 1
            if self.writes == 30:
                raise OSError
            super().__setitem__(place, item)

    (items := Failing(range(50))).writes = 0
    with pytest.raises(OSError):
        default_rng(1).shuffle(items)
    assert items == list(range(50))


def test_a_hard_mask_moves_with_its_values():
    x = np.ma.array(np.arange(20), mask=np.arange(20) % 3 == 0, hard_mask=True)
    default_rng(1).shuffle(x)
    assert same(x.data, default_rng(1).permutation(20))
    assert x.hardmask
    assert same(x.mask, x.data % 3 == 0)


def bank(count=6, seed=1):
    return default_rng(seed).branch(count)


def test_shuffles_permute_a_bank():
    values = bank(100).random()
    default_rng(3).shuffle(b := bank(100))
    assert same(b.random(), values[default_rng(3).permutation(100)])
    random.Random(1).shuffle(b := bank(100))
    random.Random(1).shuffle(expected := values.tolist())
    assert b.random().tolist() == expected
    with pytest.raises(ValueError, match=r"use its branch\(\)"):
        b[3].shuffle(b)
    b[3].branch().shuffle(b)
    assert len({*b.random()}) == 100


def test_a_copy_is_independent_and_holds_no_bank():
    b = bank(1000)
    saved, one = b[b.position == 0][:10].copy(), b[3].copy()
    b[:] = bank(1000, 2)
    assert same(saved.random(), bank(10).random())
    assert one.random() == bank()[3].random()
    assert saved._source.owner.count == 10
    view, whole = pickle.loads(pickle.dumps([b[:2], b]))
    view.random()
    assert not whole.position.any()


# ---- Time ----


@pytest.mark.parametrize("kind", BIT_GENERATORS)
@pytest.mark.parametrize("shape", [(9,), (3, 9), (3, 1, 40), (4, 1, 3, 2)])
def test_rows_that_are_summed_once_give_the_definitions_values(kind, shape):
    rows = np.random.default_rng(1).integers(4, size=shape)[..., ::-1] + np.eye(shape[-1])[1]
    size = (50, *(7 if n == 1 else n for n in shape[:-1]))
    whole = np.broadcast_to(rows, (*size, shape[-1]))
    expected = default_rng(BIT_GENERATORS[kind](1)).categorical(whole.copy())
    for _ in each_kernel():
        for given in (rows, whole, rows.astype(np.int8)):
            assert same(default_rng(BIT_GENERATORS[kind](1)).categorical(given, size), expected)
    assert same(bank(50).categorical(rows, size[1:]), bank(50).categorical(whole.copy(), size[1:]))


def test_calls_that_would_take_hours_if_work_were_repeated():
    program = """if True:
    import numpy as np, pytest
    from rund_bitgen import RundBitGen, default_rng
    n, rng = 10**6, default_rng(1)
    p, b = np.full(n, 1 / n), rng.branch(n)
    rng.categorical(np.ones((2, n)), (n, 2)), default_rng(RundBitGen(1)).categorical(p, n)
    b.categorical(np.broadcast_to(p, (n, n))), b[:2].categorical(np.ones((2, 1, n)), n)
    b.choice(n, p=p[None]), b.choice(n, p=np.broadcast_to(p, (n, n)))
    endless, before = np.broadcast_to(1e-15, 10**15), rng.position
    for call in [
        lambda: b.multinomial(100, [0.5, 0.5], 10**10),
        lambda: rng.multinomial(np.broadcast_to(5, 10**15), [0.5, 0.5]),
        lambda: rng.multinomial(5, np.broadcast_to([0.5, 0.5], (10**15, 2))),
        lambda: rng.choice(10**15, p=endless),
        lambda: rng.dirichlet(endless),
        lambda: rng.categorical(endless),
    ]:
        pytest.raises(MemoryError, call)
    assert rng.position == before"""
    result = python("-c", program)
    assert result.returncode == 0, result.stderr


# ---- Exceptions ----


@needs_timer
@pytest.mark.parametrize("error", [TimeoutError, ValueError, TypeError])
@pytest.mark.parametrize("call", ["normal(rows)", "categorical(rows)", "multinomial(3, rows)"])
def test_an_error_from_a_signals_handler_is_not_lost(call, error):
    names = {"rng": (rng := default_rng(1)), "rows": [[0.5, 0.5]] * 300_000}
    code = compile(f"rng.{call}", "call", "eval")
    assert interrupted(lambda: eval(code, names), error, 0.003)
    assert rng.position == 0


@pytest.mark.parametrize(
    "call", ["multinomial([[1, 2, 3]] * 6, [[0.5, 0.5]] * 6, 2)", "dirichlet(np.ones((6, 2, 2)))"]
)
def test_what_branches_cannot_do_is_no_memory_error(call):
    with pytest.raises(ValueError):
        eval(f"bank().{call}")


def test_a_second_import_leaves_the_first_working():
    program = """if True:
    import sys, rund_bitgen as first
    old = first.default_rng(1)
    for name in [name for name in sys.modules if "rund_bitgen" in name]:
        del sys.modules[name]
    import rund_bitgen as second
    def use(rng, package):
        return rng.branch().random(), rng.branch(3)[1].normal(), package.BrownianPath(rng, 0, 1)(1)
    assert first is not second
    assert use(old, first) == use(first.default_rng(1), first) == use(second.default_rng(1), second)
    """
    result = python("-c", program)
    assert result.returncode == 0, result.stderr


# ---- Misreads ----


def test_a_time_is_never_clamped_by_more_than_a_hundredth_of_the_span():
    path = BrownianPath(1, 2460000.5, 2460001.5)
    for time in (2460001.75, 2460004.5, 2460000.25):
        with pytest.raises(ValueError, match="outside the span"):
            path(time)
    path = BrownianPath(1, 0, 0.1)
    assert path(np.float32(0.1)) == path(0.1)


@pytest.mark.parametrize("source", [default_rng(1), bank(2)], ids=["generator", "branches"])
@pytest.mark.parametrize(
    "call",
    [
        *["categorical({})", "categorical([{0}, {0}])", "choice(3, p={})"],
        *["dirichlet({})", "multinomial(5, {})", "multinomial(5, [{0}, {0}])"],
    ],
)
def test_a_masked_weight_is_refused(source, call):
    masked, start = np.ma.array([0.5, 9.0, 0.5], mask=[0, 1, 0]), source.position  # noqa: F841
    with pytest.raises(ValueError, match=r"masked entries.* use \w+\.filled\(0\)"):
        eval("source." + call.format("masked"))
    assert same(source.position, start)
    filled = eval("source." + call.format("masked.filled(0)"))
    source.seek(start)
    assert same(eval("source." + call.format("np.ma.array(masked.filled(0))")), filled)


@pytest.mark.parametrize("scale", [5e-324, 2.0**-1050, 2.0**-1022])
def test_tiny_weights_pick_as_their_multiples_do(scale):
    """They once picked [1, 1, 1] * 5e-324 with the chances 1/6, 1/3 and 1/2."""
    weights = np.array([1.0, 1, 0, 1])
    expected = default_rng(1).categorical(weights, 3000)
    for _ in each_kernel():
        assert same(default_rng(1).categorical(weights * scale, 3000), expected)
        assert same(default_rng(1).categorical(np.tile(weights * scale, (3000, 1))), expected)
    rng = default_rng(1)
    assert [rng.categorical(weights * scale) for _ in range(99)] == expected[:99].tolist()


# ---- Valid input ----


@pytest.mark.parametrize("dtype", ["f4", "f2"])
def test_chances_in_the_other_byte_order_keep_their_tolerance(dtype):
    p = np.array([0.1, 0.2, 0.3, 0.40001], dtype)
    swapped = p.astype(p.dtype.newbyteorder())
    assert same(default_rng(1).choice(4, 9, p=swapped), default_rng(1).choice(4, 9, p=p))
    assert same(bank().choice(4, p=swapped), bank().choice(4, p=p))


@pytest.mark.parametrize(
    ("call", "shape"),
    [
        *((call, (0,)) for call in ["integers(0)", "integers(3, 3)", "choice(0)", "choice([])"]),
        *((f"categorical({w})", (0,)) for w in ["[]", "[0, 0]", "np.empty((0, 0))"]),
        *((call, (0, 2)) for call in ["integers(0, size=2)", "choice(0, 2, replace=False)"]),
        ("choice(0, p=[])", (0,)),
        ("choice(np.empty((0, 3)))", (0, 3)),
        ("permutation(0)", (0, 0)),
        ("multinomial(5, [])", (0, 0)),
    ],
)
def test_a_population_that_has_died_out(call, shape):
    assert eval(f"bank(0).{call}").shape == eval(f"bank()[:0].{call}").shape == shape


def test_bad_parameters_late_in_an_array_move_nothing_and_leave_out_alone(make):
    rng, shapes, out = default_rng(make(1)), np.r_[np.ones(70_000), -1], np.zeros(70_001)
    b = rng.branch(70_001)
    for source in (rng, b):
        before = pickle.dumps(source)
        for call in ("normal(0, shapes)", "gamma(shapes)", "standard_gamma(shapes, out=out)"):
            with pytest.raises(ValueError, match="< 0"):
                eval(f"source.{call}", locals())
        assert pickle.dumps(source) == before
    with pytest.raises(ValueError, match="< 0"):
        b[:2].gamma(shapes, size=70_001)
    assert not out.any()
    assert not b.position.any()
    assert rng.categorical([], 0).shape == (0,)


@pytest.mark.parametrize(
    "call",
    [
        "BrownianPath(1, 0, 1, 10**6)(np.broadcast_to(0.5, 10**8))",
        "BrownianPath(1, 0, 1, area=True).with_area(np.zeros((10**7, 1)), np.ones(10**7))",
        "rng.random(2**50)",
        "rng.choice(2**60, 2**50, replace=False)",
        "rng.permutation(2**50)",
        "rng.bytes(2**50)",
        "rng.branch(2**50)",
        "rng.multinomial(5, [0.5, 0.5], 2**50)",
        "rng.bit_generator.random_raw(2**50)",
    ],
)
def test_what_does_not_fit_is_refused_with_a_message(call, monkeypatch):
    monkeypatch.setattr(
        "rund_bitgen._generators.brownian.owned_copy", None
    )  # the times must not be copied first
    rng = default_rng(1)
    with pytest.raises(MemoryError, match=r"\w"):
        eval(call)
    assert rng.position == 0
