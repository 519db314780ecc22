"""Every recomputed state is held to the first pass, and a message says what differed."""

import re
import signal
import weakref

import numpy as np
import pytest
from runs import Box, Counted, plain_loop, ring, trade, walk

from rund_bitgen import ReversalError, Trajectory, default_rng
from rund_bitgen._states import States

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("stray_at", [0, 5, 500, 999])
def test_a_stray_draw_whose_effect_dies_away(stray_at):
    outer = default_rng(2)

    def step(state, noise, n):
        x, v = state
        v = (
            0.9 * v
            - 0.1 * np.sin(x)
            + noise.normal(0, 0.2, 100)
            + (n == stray_at and outer.normal())
        )
        return x + 0.1 * v, v

    run = Trajectory(step, (np.ones(100), np.zeros(100)), 1, 1000)
    first_pass = [x.tobytes() for x, _ in run]
    with pytest.raises(
        ReversalError, match=rf"step {stray_at} ran again, state\[0\] .* only from `noise`"
    ):
        for n, (x, _), _ in run.backwards():
            assert x.tobytes() == first_pass[n]


def small_column(u):
    return pytest.importorskip("pandas").DataFrame({"id": [10**9], "x": [u]})


STRAYS = {
    "state['x']": small_column,
    "state.index": lambda u: pytest.importorskip("pandas").Series([1.0], index=[u]),
    "state.coords['t']": lambda u: pytest.importorskip("xarray").DataArray([1.0], {"t": [u]}),
    "state[0] differs: '": lambda u: np.array([f"{u:.30f}"], "T"),
    "state differs in": lambda u: np.array([f"{u:.30f}"]),
    "state differs by": lambda u: pytest.importorskip("torch").full((9,), u).bfloat16(),
    "state.data": lambda u: pytest.importorskip("scipy.sparse").csr_array([[u]]),
    "state[0] differs by": lambda u: [np.array([u], np.longdouble)],
    "state.__closure__": lambda u: lambda: u,
    "state holds other items": lambda u: {u},
}


@pytest.mark.parametrize("words", STRAYS)
def test_a_stray_draw_is_seen_wherever_it_goes(words):
    outer, make = default_rng(2), STRAYS[words]
    run = Trajectory(
        lambda s, noise, n: make(outer.random() if n == 3 else 0.5), make(0.5), 1, 99, checkpoints=3
    )
    with pytest.raises(ReversalError, match=f"step 3 ran again, {re.escape(words)}"):
        [*run.backwards()]


@pytest.mark.parametrize("way", [lambda run: run[2], lambda run: [*run.backwards()], list])
def test_a_stray_draw_beyond_what_a_fingerprint_covers(way):
    outer = default_rng(2)

    def step(agents, noise, n):
        agents[-9].pay(outer.random() * (n == 1))
        return trade(agents, noise, n)

    run = Trajectory(step, ring(700), 1, 9, checkpoints=2)
    run.end
    for _ in range(2):
        with pytest.raises(ReversalError, match=r"state\[691\].wealth differs"):
            way(run)


def test_a_parameter_that_has_changed():
    rate = [0.9]
    run = Trajectory(lambda x, noise, n: rate[0] * x + noise.normal(), 1.0, 1, 500)
    end, rate[0] = run.end, 0.8
    with pytest.raises(ReversalError, match=r"first pass.* a parameter that has changed") as caught:
        [*run.backwards()]
    assert "draw only" not in str(caught.value)
    assert run.end == end


@pytest.mark.parametrize("order", [list, sorted])
def test_a_loop_over_a_set(order):
    def step(state, noise, n):
        for person in order(state.sick):
            if noise.random() < 0.3:
                state.sick.discard(person)
        state.sick.update(noise.integers(1000, size=9).tolist())
        return state

    run = Trajectory(step, Box(sick=set()), 1, 200, checkpoints=5)
    if order is sorted:
        expected = plain_loop(step, Box(sick=set()), 1, 199, lambda state: {*state.sick})
        assert [state.sick for _, state, _ in run.backwards()] == expected[::-1]
    else:
        with pytest.raises(
            ReversalError, match=r"state.sick is a set.* sorted\(\), or use a dict"
        ) as caught:
            [*run.backwards()]
        assert "draw only" not in str(caught.value)


def test_rounding_gives_one_warning_and_checkpoints_are_still_compared():
    outer, slip = default_rng(2), [0.0]
    run = Trajectory(
        lambda x, noise, n: x + noise.random() + 1e-11 * outer.random() + slip[0],
        1.0,
        1,
        300,
        checkpoints=6,
    )
    with pytest.warns(RuntimeWarning, match="may be rounding") as caught:
        assert len([*run.backwards(), *run, run[77]]) == 602
    assert [each.filename for each in caught] == [__file__]
    slip[0] = 0.1
    for way in (lambda: run[201], lambda: [*run.backwards()]):
        with pytest.raises(ReversalError):
            way()


def test_integers_are_never_taken_to_differ_by_rounding():
    seen = set()

    def step(x, noise, n):
        again = n == 3 and n in seen
        seen.add(n)
        return int(again)

    with pytest.raises(ReversalError, match="step 3 gave another state"):
        [*Trajectory(step, 0, 1, 99, checkpoints=3).backwards()]


def test_every_bit_of_an_array_counts():
    states, array, marks = States(), np.zeros(75, np.uint16), set()
    for place in range(array.size):
        for bit in range(16):
            array[place] = 1 << bit
            marks.add(states.fingerprint(array))
        array[place] = 0
    assert len(marks) == 16 * array.size


# ---- Interruptions and exceptions ----


@pytest.mark.parametrize(
    "way", [Trajectory.backwards, iter, lambda run: run[::-3], lambda run: run[5::2]]
)
def test_an_iterator_goes_on_after_ctrl_c_at_any_moment(way, timer):
    armed = [False]

    def interrupt(*_):
        if armed[0]:
            armed[0] = False
            raise KeyboardInterrupt

    def values(items):
        return [item[:2] if isinstance(item, tuple) else item for item in items]

    items, found, interruptions = way(Trajectory(walk, 0, 1, 3000, checkpoints=30)), [], 0
    handler, pauses = signal.signal(signal.SIGALRM, interrupt), default_rng(1)
    try:
        while True:
            try:
                signal.setitimer(signal.ITIMER_REAL, pauses.exponential(1e-3) + 1e-6)
                armed[0] = True
                for item in items:
                    found += (item,)  # not a call, after which the interrupt could come
                armed[0] = False
                break
            except KeyboardInterrupt:
                interruptions += 1
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
    assert interruptions > 1
    assert values(found) == values(way(Trajectory(walk, 0, 1, 3000)))


def test_a_sweep_that_failed_a_check_keeps_failing():
    outer = default_rng(1)
    sweep = Trajectory(lambda x, noise, n: x + outer.random(), 0.0, 1, 50).backwards()
    for _ in range(2):
        with pytest.raises(ReversalError):
            next(sweep)


def test_an_until_that_is_falsy():
    class Ends(list):
        def __call__(self, x):
            return x >= 7

    assert Trajectory(lambda x, noise, n: x + 1, 0, 1, 99, until=Ends()).steps == 7


@pytest.mark.parametrize("error", [ZeroDivisionError, StopIteration])
def test_a_step_that_raises_leaves_its_input(error):
    def step(state, noise, n):
        state.append(n)
        if n == 37:
            raise error
        return state

    run = Trajectory(step, [], 1, 99, checkpoints=4)
    for way in (lambda: run.end, lambda: list(run)):
        with pytest.raises((error, RuntimeError)) as caught:
            way()
        assert "n=37" in (caught.value.__cause__ or caught.value).__notes__[0]
    assert run[37] == [*range(37)]
    assert len([*run.backwards(0, 37)]) == 37


# ---- Room ----


@pytest.mark.parametrize(
    "options",
    [{"checkpoints": 300}, {"memory": "1MB"}, {"checkpoints": 301, "until": lambda x: False}],
)
def test_with_room_for_every_state_only_a_probe_runs_twice(options):
    run = Trajectory(step := Counted(walk), 0, 1, 300, **options)
    assert len([*run.backwards()]) == len(list(run)) - 1 == 300
    assert step.calls == 301


@pytest.mark.parametrize("steps", [1000, 12_345, 10**5])
@pytest.mark.parametrize("known", [False, True])
def test_by_default_each_step_runs_about_twice(steps, known):
    options = {"steps": steps} if known else {"until": lambda x: x == steps}
    run = Trajectory(step := Counted(lambda x, noise, n: x + 1.0), 0.0, 1, **options)
    assert sum(1 for _ in run.backwards()) == steps
    assert step.calls < 2.1 * steps


@pytest.mark.parametrize(("size", "most"), [(10**6, 64), (4 * 10**6, 32)])
def test_the_default_room_is_64_mb_and_at_least_32_states(size, most):
    run = Trajectory(lambda x, noise, n: x, np.zeros(size, np.uint8), 1, 2000)
    run.end
    assert most - 1 <= run.stats.checkpoints <= most


@pytest.mark.parametrize(
    ("text", "count"),
    [("2GB", 2 * 10**9), (" 1.5 kib", 1536), ("64", 64), (1e9, 10**9), ("3M", 3 * 10**6)],
)
def test_sizes(text, count):
    assert Trajectory(walk, 0, 1, 1, memory=text).__getstate__()["memory"] == count


# ---- A step's generator ----


def test_a_generator_that_is_kept_or_marked_is_never_used_again():
    kept, marks = [], weakref.WeakSet()

    def step(x, noise, n):
        assert (noise.position, noise.direction, vars(noise), noise in marks) == (0, 1, {}, False)
        how = [lambda: kept.append((n, noise.random)), lambda: marks.add(noise), noise.reverse]
        how += [lambda: kept.append((n, np.random.Generator(noise.bit_generator).random))]
        how += [lambda: setattr(noise, "mark", n), lambda: noise.permuted([1, 2]), noise.random]
        how[n % len(how)]()
        return x

    (run := Trajectory(step, 0, 1, 70)).end
    assert [draw() for _, draw in kept] == [run.noise(n).random() for n, _ in kept]
