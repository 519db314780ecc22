"""With a jitted step, long stretches run in compiled code, and give what Python's route gives."""

import _thread
import signal
import threading
import time
from collections import namedtuple

import numpy as np
import pytest
from runs import plain_loop

from rund_bitgen import ReversalError, Trajectory
from rund_bitgen._trajectory import jitted_runner, sweeps
from rund_bitgen._trajectory.disk import carries

numba = pytest.importorskip("numba")
pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.xdist_group("stretches")]
Pair = namedtuple("Pair", ["x", "count"])


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(jitted_runner, "WORTH_COMPILING", 100)


@numba.njit
def well(x, noise, n):
    if n == 30_000 and x > 1e6:
        raise ValueError("too far")
    return x + 0.01 * (x - x**3) * (x < 9) + 0.03 * noise.standard_normal()


@numba.njit
def well_back(carry, x, noise, n):
    if n == 12_345 and carry[2]:
        raise ValueError("no further")
    return 1 + 0.9 * carry[0] * np.cos(x), carry[1] + carry[0] * noise.standard_normal(), carry[2]


@numba.njit
def in_place(state, noise, n):
    state.x[noise.integers(len(state.x))] += noise.reverse().gamma(2.0)
    return Pair(state.x, state.count + noise.poisson(1.0))


@numba.njit
def in_place_back(total, state, noise, n):
    total += state.x * state.count
    state.x[:] = np.nan
    return total


@numba.njit
def growing(x, noise, n):
    return np.append(x, noise.random())


@numba.njit
def narrow(x, noise, n):
    return np.float32(x * x / 3 + noise.random() / 7)


def look(state):
    return [np.asarray(part).tobytes() for part in (state if isinstance(state, tuple) else [state])]


CASES = {
    "a start of another type": (well, lambda: 0, True),
    "a tuple that is changed in place": (in_place, lambda: Pair(np.zeros(3), 0), True),
    "a state that outgrows a stretch": (growing, lambda: np.zeros(1), True),
    "a type that Python lacks": (narrow, lambda: 0.5, False),
}


@pytest.mark.parametrize("case", CASES)
def test_the_states_are_those_of_pythons_route(case, eager, monkeypatch):
    monkeypatch.setattr(jitted_runner, "STRETCH_BYTES", 10**5)
    step, start, compiles = CASES[case]
    stored, run = plain_loop(step, start(), 1, 3001, look), Trajectory(step, start(), 1, 3001)
    assert [look(state) for _, state, _ in run.backwards()] == stored[-2::-1]
    assert run.stats.compiled == compiles
    assert [look(run[n]) for n in (2500, 1, 777, 776, 3001)] == [
        stored[n] for n in (2500, 1, 777, 776, 3001)
    ]
    assert [look(state) for _, state, _ in run.backwards(70, 999)] == stored[998:69:-1]
    assert [*map(look, run[5::300])] == stored[5::300]
    assert [*map(look, run.fork(1500))] == stored[1500:]
    assert all(noise.random() == run.noise(n).random() for n, _, noise in run.backwards(0, 200))


@pytest.mark.parametrize(
    ("step", "start", "back", "carry"),
    [
        (well, 0.5, well_back, (1, 0, False)),
        (in_place, Pair(np.zeros(3), 0), in_place_back, np.zeros(3)),
    ],
)
@pytest.mark.parametrize("room", [None, 3])
def test_a_sweep_is_that_of_pythons_route(step, start, back, carry, room, eager, monkeypatch):
    def fresh():
        return carry if isinstance(carry, tuple) else carry.copy()

    expected = Trajectory(lambda *given: step(*given), start, 1, 5000).sweep(back, fresh())
    calls, call = [], sweeps._call_back
    monkeypatch.setattr(
        sweeps, "_call_back", lambda *given: calls.append(given[-1]) or call(*given)
    )
    assert look(Trajectory(step, start, 1, 5000, checkpoints=room).sweep(back, fresh())) == look(
        expected
    )
    assert len(calls) <= 2


def test_a_jitted_until_and_a_plain_one(eager):
    stored = plain_loop(well, 0.5, 1, 30_000)
    last, highest = int(np.argmax(stored)), max(stored)
    for until in (numba.njit(lambda x: x >= highest), lambda x: x >= highest):
        run = Trajectory(well, 0.5, 1, until=until)
        assert [x for _, x, _ in run.backwards()] == stored[last - 1 :: -1]
        assert (run.steps, run.stats.compiled) == (last, True)


def test_a_short_run_compiles_no_loop():
    step = numba.njit(well.py_func)
    for run, use in [
        (Trajectory(step, 0.5, 1, 3000), list),
        (Trajectory(step, 0.5, 1, 10**7), lambda run: run[500]),
    ]:
        use(run)
        assert len([*run.backwards(0, 500)]) == 500
        assert not run.stats.compiled
        assert "20,000 calls" in str(run.stats)


def test_an_exception_has_its_step_number():
    run = Trajectory(well, 1e7, 1, 50_000)
    with pytest.raises(ValueError, match="too far") as caught:
        run.end
    assert "from step at n=30000" in caught.value.__notes__[0]
    assert run[30_000] > 1e6
    with pytest.raises(ValueError, match="no further") as caught:
        Trajectory(well, 0.5, 1, 50_000).sweep(well_back, (1.0, 0.0, True))
    assert "from back at n=12345" in caught.value.__notes__[0]


def test_a_stray_draw_is_named(eager):
    stray = numba.njit(
        lambda x, noise, n: x + noise.random() + (np.random.random() if n == 777 else 0.0)
    )
    run = Trajectory(stray, 0.0, 1, 5000)
    with pytest.warns(RuntimeWarning, match="global generator of Numba"):
        run.end
    with pytest.raises(ReversalError, match=r"after step 777 ran again.* of Numba.*as_global"):
        run.sweep(well_back, (1.0, 0.0, False))


@pytest.fixture
def ctrl_c(timer):
    """Let Ctrl-C through, which a job in the background of a shell ignores."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_a_stretch_whose_steps_have_become_slow(eager, ctrl_c):
    @numba.njit
    def slow(x, noise, n):
        return x + (noise.random(10**6)[0] if 20_000 < n < 60_000 else 0.0)

    run = Trajectory(slow, 0.0, 1, 10**7)
    run[10_000]
    threading.Timer(0.3, _thread.interrupt_main).start()
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        run.end
    assert time.monotonic() - began < 10  # the stretch would take 20 s or more
    assert run[20_001] == 0


def test_a_compiled_sweep_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(carries, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(carries, "WORK_PER_SAVE", 0)
    expected = Trajectory(well, 0.5, 1, 50_000).sweep(well_back, (1.0, 0.0, False))
    stretches, through = [], sweeps.sweep_stretch

    def counted(*given):
        stretches.append(given[3].near)
        if len(stretches) == 3:
            raise KeyboardInterrupt
        return through(*given)

    monkeypatch.setattr(sweeps, "sweep_stretch", counted)
    with pytest.raises(KeyboardInterrupt):
        Trajectory(well, 0.5, 1, 50_000, directory=tmp_path).sweep(well_back, (1.0, 0.0, False))
    assert (
        Trajectory(well, 0.5, 1, 50_000, directory=tmp_path).sweep(well_back, (1.0, 0.0, False))
        == expected
    )
    assert max(stretches[3:]) < stretches[0]  # it did not begin again


def test_a_step_that_is_inlined_keeps_its_flags(eager):
    @numba.njit(fastmath=True, inline="always")
    def chaotic(x, noise, n):
        return (3.9 * x - 3.9 * x * x) / 1.01 / 0.999 + 1e-3 * noise.random() / 3

    @numba.njit(error_model="numpy", inline="always")
    def dividing(x, noise, n):
        return min(1.0 / (n - 500), 2.0) + x

    for step in (chaotic, dividing):
        run = Trajectory(step, 0.3, 1, 1000)
        assert [x for _, x, _ in run.backwards()] == plain_loop(step, 0.3, 1, 999)[::-1]
        assert run.stats.compiled


def test_ctrl_c_as_an_array_is_returned(eager, timer):
    step = numba.njit(lambda state, noise, n: (state[0] + 1, state[1] + 1))
    start, previous = (
        (np.zeros(2), np.zeros(2)),
        signal.signal(signal.SIGALRM, signal.default_int_handler),
    )
    try:
        for each in (step, lambda *given: step(*given)):
            Trajectory(each, start, 1, 1000).end
            for trial in range(20):
                run = Trajectory(each, start, 1, 10**9)
                with pytest.raises(KeyboardInterrupt):
                    signal.setitimer(signal.ITIMER_REAL, 0.01 + trial * 1e-4)
                    run.end
                assert run[5][0][0] == 5
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_an_exception_from_until_is_noted_as_its(eager):
    step = numba.njit(lambda x, noise, n: x + 1)
    for until in (numba.njit(lambda x: 1 / (x - 700) > 2), lambda x: 1 / (x - 700) > 2):
        run = Trajectory(step, 0, 1, until=until)
        with pytest.raises(ZeroDivisionError) as caught:
            run.end
        assert "from until at n=700" in caught.value.__notes__[0]
        assert run[caught.value.step_number] == 700


def test_a_shared_array_in_the_state(eager):
    table = np.arange(10.0**6)
    step = numba.njit(lambda state, noise, n: (state[0] + state[1][n] * noise.random(), state[1]))
    run, stored = (
        Trajectory(step, (0.0, table), 1, 3000, shared=[table]),
        plain_loop(step, (0.0, table), 1, 2999),
    )
    assert [(x, each is table) for _, (x, each), _ in run.backwards()] == [
        (x, True) for x, _ in stored[::-1]
    ]
    assert run.stats.compiled
    assert run.stats.steps_run < 2.1 * 3000


@pytest.mark.parametrize("steps", [10**5, 250_000, 10**6])
def test_in_the_default_room_each_step_runs_twice(steps):
    run = Trajectory(well, 0.5, 1, steps)
    run.sweep(well_back, (1.0, 0.0, False))
    assert run.stats.steps_run < 2.05 * steps


def test_arrays_that_come_to_alias_inside_a_stretch(eager):
    @numba.njit
    def step(state, noise, n):
        x = state[0] + 1
        return (x, x) if n % 7 == 2 else (x, x.copy())

    @numba.njit
    def back(total, state, noise, n):
        state[0][:] = 0
        return total + state[1][0]

    start = np.zeros(1), np.zeros(1)
    expected = sum(n for n in range(1000) if n % 7 != 3)
    assert Trajectory(step, start, 1, 1000).sweep(back, 0.0) == expected


def test_a_stray_draw_inside_a_stretch_stops_each_request(eager):
    slip = np.zeros(1)
    step = numba.njit(lambda x, noise, n, slip: x + 1 + slip[0] * (n == 777))
    back = numba.njit(lambda total, x, noise, n, slip: total + x)
    run = Trajectory(step, 0.0, 1, 5000, args=(slip,), checkpoints=2)
    run.end
    slip[0] = 1
    for request in (lambda: run[800], lambda: [*run.backwards()], lambda: run.sweep(back, 0.0)):
        with pytest.raises(ReversalError, match="first pass"):
            request()
