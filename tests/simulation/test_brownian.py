"""A BrownianPath is one path, whatever is asked of it, and has the law of a Wiener process."""

import copy
import pickle
import signal
import threading
import time
import tracemalloc
import warnings
from itertools import pairwise

import numpy as np
import pytest
from cases import each_kernel, same

from rund_bitgen import BrownianPath, Rund128, default_rng

both = pytest.mark.parametrize("area", [False, True])


def ask(path, s, t):
    return np.array(path.with_area(s, t) if path.area else [path(s, t)])


def queries(count=150):
    """Return pairs of times in [0, 1]: of any length, on nodes' edges, and in a row."""
    picker = np.random.default_rng(1)
    starts = picker.random(count)
    pairs = [
        *zip(starts, starts + (1 - starts) * 2.0 ** -picker.uniform(0, 30, count), strict=True)
    ]
    pairs += [*np.sort(picker.integers(0, 65, (count // 3, 2)) / 64), (0, 1), (0, 0.3), (0.3, 1)]
    return [(float(s), float(t)) for s, t in [*pairs, *pairwise(np.linspace(0.2, 0.3, 20))]]


@both
@pytest.mark.filterwarnings("ignore:steps such as")
@pytest.mark.parametrize("tol", [2.0, 0.01, None, 2.0**-52])
def test_an_answer_depends_on_its_times_alone(area, tol):
    def new(size=130):
        return BrownianPath(1, 0, 1, size, tol=tol, area=area)

    pairs = queries()
    expected = [ask(new(), *pair) for pair in pairs]
    orders = [range(len(pairs)), range(len(pairs))[::-1], default_rng(1).permutation(len(pairs))]
    for _ in each_kernel():
        path, wide, single = new(), new((23, 100)), new(None)
        for order in orders:
            for i in order:
                assert same(ask(path, *pairs[i]), expected[i])
            path = pickle.loads(pickle.dumps(path))
        for i in orders[2][:40]:
            assert same(ask(wide, *pairs[i]).reshape(1 + area, -1)[:, :130], expected[i])
            assert same(ask(single, *pairs[i]), expected[i][:, 0])


def test_elements_past_a_tile_do_not_depend_on_the_batch():
    assert same(BrownianPath(1, 0, 1, 5000)(0.1, 0.7)[:2077], BrownianPath(1, 0, 1, 2077)(0.1, 0.7))


def test_the_forms_of_a_query():
    path = BrownianPath(1, -2, 3, (2, 3), area=True)
    assert (path.t0, path.t1, path.shape, path.tol, path.area) == (-2, 3, (2, 3), 5 * 2**-24, True)
    assert same(path(1, 0.5), -path(0.5, 1))
    assert same(path(0.5), path(-2, 0.5))
    assert same(path.with_area(0, 1)[0], path(0, 1))
    assert same(path(1, 1), np.zeros((2, 3)))
    times = np.array([[0.5, 1], [3, -2]])
    assert same(path(times), np.array([[path(t) for t in row] for row in times]))
    assert same(path.with_area(0, [1, 2])[1][1], path.with_area(0, 2)[1])
    assert path([]).shape == (0, 2, 3)
    assert BrownianPath(1, 0, 1, 0)(0.5).shape == (0,)
    assert type(BrownianPath(1, 0, 1)(np.float32(0.5))) is float
    with pytest.raises(AttributeError):
        path.tol = 1


@both
def test_a_result_is_the_callers_own(area):
    path = BrownianPath(1, 0, 1, 5, area=area)
    first = path(0, 0.5)
    kept = first.copy()
    path(0.1, 0.2)
    assert same(first, kept)
    first[:] = 0
    assert same(path(0, 0.5), kept)


def test_a_generator_gives_up_one_slot(make):
    rng = default_rng(make(1))
    first, second = (BrownianPath(rng, 0, 1)(0.3) for _ in range(2))
    assert (rng.position, first != second) == (2, True)
    assert BrownianPath(rng.reverse(), 0, 1)(0.3) == second
    assert BrownianPath(make(1), 0, 1)(0.3) == first


def test_a_node_takes_its_noise_from_the_branch_at_its_number():
    nodes = default_rng(1).branch().branch(4).standard_normal(200)
    path = BrownianPath(1, 0, 4, 200)
    assert same(path(4), 2 * nodes[0])
    assert path(2) == pytest.approx(path(4) / 2 + nodes[1])
    assert path(2, 3) == pytest.approx(path(2, 4) / 2 + nodes[3] / 2**0.5)


@both
def test_a_smaller_tol_refines_the_same_path(area):
    rough, fine = (BrownianPath(1, 0, 1, 50, tol=tol, area=area) for tol in (2**-10, 2**-40))
    assert ask(rough, 3 / 1024, 0.75) == pytest.approx(ask(fine, 3 / 1024, 0.75), abs=1e-14)
    assert 0 < abs(rough(0.3) - fine(0.3)).max() < 5 * 2**-5


def are_standard(rows):
    """Whether rows are uncorrelated, with mean 0 and variance 1, to 5.5 standard errors."""
    rows = np.vstack([rows, np.ones(len(rows[0]))])
    errors = (rows @ rows.T / rows.shape[1] - np.eye(len(rows))) / np.sqrt(1 + np.eye(len(rows)))
    return abs(errors).max() < 5.5 / rows.shape[1] ** 0.5


def scaled(path, s, t):
    return ask(path, s, t) / np.sqrt([[t - s], [(t - s) / 12]])[: 1 + path.area]


@both
@pytest.mark.parametrize("tol", [0.125, None])
@pytest.mark.filterwarnings("ignore:steps such as")
def test_increments_at_uneven_times(area, tol):
    """At the coarse tol, each leaf still holds at most one of the times."""
    path = BrownianPath(1, 2, 3, 100_000, tol=tol, area=area)
    times = [2, 2.07, 2.13, 2.4999, 2.5001, 2.75, 2.93, 3]
    rows = np.vstack([scaled(path, s, t) for s, t in pairwise(times)])
    assert are_standard(rows)
    assert not are_standard(rows * 1.03)
    assert np.mean(path(2.07, 2.75) * path(2.13, 2.93)) == pytest.approx(0.62, abs=0.017)


@both
@pytest.mark.parametrize("step", [0.2, 1e-3, 3e-7, 2.0**-30, 2.0**-36, 1.37 * 2.0**-40, 2.0**-40])
def test_the_law_at_any_step(area, step):
    path = BrownianPath(1, 0, 1, 30_000, tol=2.0**-40, area=area)
    times = 0.3 + step * np.arange(4)
    assert are_standard(np.vstack([scaled(path, s, t) for s, t in pairwise(times)]))


def test_the_area_is_the_mean_of_the_bridge():
    path, times = BrownianPath(1, 0, 1, 200, area=True), np.linspace(0.21, 0.83, 4001)
    bridge = path(0.21, times) - np.linspace(0, 1, 4001)[:, None] * path(0.21, 0.83)
    # The trapezoid rule misses an area of deviation sqrt(0.62 / 12) / 4000.
    assert bridge[1:].mean(axis=0) == pytest.approx(path.with_area(0.21, 0.83)[1], abs=3e-4)


@both
@pytest.mark.filterwarnings("ignore:steps such as")
@pytest.mark.parametrize("tol", [1.0, 0.01, None])
def test_pieces_add_up(area, tol):
    path = BrownianPath(1, 0, 1, 9, tol=tol, area=area)
    for s, t, u in np.sort(np.random.default_rng(1).random((200, 3)) ** 4):
        first, second, whole = ask(path, s, t), ask(path, t, u), ask(path, s, u)
        assert first[0] + second[0] == pytest.approx(whole[0], abs=1e-14)
        if area:
            a, b = t - s, u - t
            joined = a * first[1] + b * second[1] + (b * first[0] - a * second[0]) / 2
            assert joined == pytest.approx((a + b) * whole[1], abs=1e-14)


def test_many_small_steps_take_no_more_memory():
    path, total = BrownianPath(1, 0, 1, 2), np.zeros(2)
    tracemalloc.start()
    try:
        for step in range(50_000):
            total += path(step / 50_000, (step + 1) / 50_000)
            if step == 1000:
                early = tracemalloc.get_traced_memory()[0]
        assert tracemalloc.get_traced_memory()[0] < early + 1000
    finally:
        tracemalloc.stop()
    assert total == pytest.approx(path(1), abs=1e-12)


def test_a_time_past_the_end_by_float32_rounding_is_clamped():
    path = BrownianPath(1, 0.7, 1.1)
    assert float(np.float32(0.7)) < 0.7 < 1.1 < float(np.float32(1.1))
    assert path(np.float32(0.7), np.float32(1.1)) == path(0.7, 1.1)
    assert path(0.7, 0.7 + float(np.float32(0.4))) == path(0.7, 1.1)
    late = BrownianPath(1, 1000, 1000.01)
    assert late(np.float32(1000.01)) == late(1000.01)
    with pytest.raises(ValueError, match="outside the span"):
        BrownianPath(1, 1e9, 1e9 + 1)(1e9 + 50)


@pytest.mark.parametrize("form", ["steps", "backwards", "values"])
def test_steps_shorter_than_tol_warn_once(form):
    path, times = BrownianPath(1, 0, 1, tol=0.01), np.linspace(0, 1, 2001)
    arguments = {"steps": (times[:-1], times[1:]), "values": (times,)}
    with pytest.warns(RuntimeWarning, match="tol=0.01") as caught:
        path(*arguments.get(form, (times[:0:-1], times[-2::-1])))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_float32_is_clamped_by_up_to_sixteen_ulps():
    path, ulp = BrownianPath(1, 0.3, 500), np.spacing(np.float32(500))
    assert path(np.float32(500.00006)) == path(np.float32(500) + 16 * ulp) == path(500)
    assert path(np.float32(0.3) - 15 * ulp) == 0
    with pytest.raises(ValueError, match="outside the span"):
        path(np.float32(500) + 17 * ulp)


def test_short_steps_among_long_ones_warn_once_they_cover_a_hundredth_of_the_span():
    times = np.r_[0, np.cumsum([0.0004, 0.009] * 100)]
    path = BrownianPath(1, 0, 1, tol=0.002)
    with warnings.catch_warnings(action="error"):
        path(times[:48], times[1:49])
        for _ in range(2):  # raised as an error, it stays due
            with pytest.raises(RuntimeWarning, match="smaller tol"):
                path(times[48:-1], times[49:])
        finer = BrownianPath(1, 0, 1, tol=0.0004)
        assert finer(times[:-1], times[1:]).sum() == pytest.approx(finer(times[-1]))


@pytest.mark.usefixtures("timer")
def test_ctrl_c_stops_a_long_array_of_times():
    path, times = BrownianPath(1, 0, 1, tol=2.0**-52, area=True), default_rng(1).random(10**7)
    previous, began = signal.signal(signal.SIGALRM, signal.default_int_handler), time.process_time()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        with pytest.raises(KeyboardInterrupt):
            path(times)  # which would take a minute
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert time.process_time() - began < 10
    assert path(0.3) == BrownianPath(1, 0, 1, tol=2.0**-52, area=True)(0.3)


def test_one_branch_seeds_a_path_and_gives_up_one_slot():
    bank = default_rng(1).branch(3)
    assert BrownianPath(bank[1], 0, 1)(0.3) == BrownianPath(default_rng(1).branch_at(1), 0, 1)(0.3)
    with pytest.raises(TypeError, match=r"use b\[i\]"):
        BrownianPath(bank, 0, 1)
    assert bank.position.tolist() == [0, 1, 0]


def test_a_last_sliver_does_not_warn():
    path, times = BrownianPath(1, 0, 1, tol=0.01), np.r_[np.arange(100) / 100, 1 - 1e-9, 1]
    with warnings.catch_warnings(action="error"):
        sums = {path(times[:-1], times[1:]).sum() for _ in range(30)}
    assert len(sums) == 1


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        *(({"t1": t1}, ValueError, "finite span") for t1 in (0, -1, np.inf, np.nan)),
        ({"t0": -1e308, "t1": 1e308}, ValueError, "finite span"),
        ({"t1": 10**400}, ValueError, "t1"),
        ({"t0": "0"}, TypeError, "t0"),
        ({"t1": np.complex128(1)}, TypeError, "t1"),
        *(({"tol": tol}, ValueError, "tol=") for tol in (0, -1, 2.0**-53, np.inf, np.nan)),
        ({"size": -1}, ValueError, "size"),
        ({"size": (2, 1.5)}, TypeError, "size"),
        ({"size": 2**45}, MemoryError, "size"),
        ({"size": (2**62, 2**62)}, ValueError, "size"),
        ({"area": "space-time"}, TypeError, "area"),
    ],
)
def test_a_bad_argument_takes_no_slot(arguments, error, message):
    rng = default_rng(1)
    with pytest.raises(error, match=message):
        BrownianPath(rng, **{"t0": 0, "t1": 1} | arguments)
    assert rng.position == 0


def test_bad_queries():
    path = BrownianPath(1, 0, 1, area=True)
    for when in (-1e-6, 1.000001, np.nan, np.inf, [0.5, 2], 10**400):
        with pytest.raises(ValueError, match="outside the span"):
            path(0.5, when)
    for when in ("0.5", None, 1j):
        with pytest.raises(TypeError, match="real number"):
            path(when)
    with pytest.raises(ValueError, match="s <= t"):
        path.with_area(0.6, 0.5)
    with pytest.raises(ValueError, match="area=True"):
        BrownianPath(1, 0, 1).with_area(0, 1)
    with pytest.raises(TypeError, match="already initialised"):
        path.__init__(2, 0, 1, 1000)
    assert path(0.3) == BrownianPath(Rund128(1), 0, 1, area=True)(0.3)


def test_a_pickle_holds_no_cache_and_a_damaged_one_is_refused():
    path = BrownianPath(1, 0, 1, 10_000)
    before = pickle.dumps(path)
    assert same(path(0.3), copy.deepcopy(path)(0.3))
    assert pickle.dumps(path) == before
    assert len(before) < 300
    saved = path.__getstate__()
    for key in saved:
        for damaged in (saved | {key: 7}, {k: v for k, v in saved.items() if k != key}):
            with pytest.raises(ValueError, match="a pickle of a BrownianPath"):
                BrownianPath.__new__(BrownianPath).__setstate__(damaged)


@pytest.mark.filterwarnings("ignore:steps such as")
def test_threads_that_share_a_path():
    path, pairs, found = BrownianPath(1, 0, 1, 3000), queries(60), {}
    expected = {pair: path(*pair) for pair in pairs}

    def work(turn):
        found[turn] = all(same(path(*pair), expected[pair]) for pair in pairs[::turn] * 2)

    threads = [threading.Thread(target=work, args=[turn]) for turn in (1, -1, 2, -3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert list(found.values()) == [True] * 4
