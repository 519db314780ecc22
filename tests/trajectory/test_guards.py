"""Rare turns of a replay: what it keeps after an error, and what odd orders of use cost."""

import contextlib
import os
import tracemalloc
import warnings

import numpy as np
import pytest
from runs import Box, Counted, interrupt_at, interrupted_at, ring, saved_states, trade, wealth

from rund_bitgen import ReversalError, Trajectory, default_rng
from rund_bitgen._trajectory import checker, plans

pytestmark = pytest.mark.filterwarnings("error")


def counting(steps, room, **options):
    step = Counted(lambda x, noise, n: x + 1)
    return Trajectory(step, 0, 1, steps, checkpoints=room, **options), step


def rounding(steps, room, slip=lambda n: 0):
    """Return a run that has been found to round differently each time, and its step."""
    outer = default_rng(2)
    step = Counted(lambda x, noise, n: x + 1 + 1e-11 * outer.random() + slip(n))
    run = Trajectory(step, 1.0, 1, steps, checkpoints=room)
    run.end
    with pytest.warns(RuntimeWarning, match="may be rounding"):
        [run[n] for n in range(1, 25)]
    return run, step


def test_a_look_back_does_not_lose_the_furthest_state():
    run, step = counting(1000, 2)
    assert (run[900], run[5], run[901]) == (900, 5, 901)
    assert step.calls == 906


def test_a_look_at_a_checkpoint_does_not_lose_the_place_of_a_walk():
    run, step = counting(1000, 2)
    assert (run.end, run[500]) == (1000, 500)
    step.calls = 0
    assert (run[0], run[1000], run[501], step.calls) == (0, 1000, 501, 1)


def test_with_room_for_all_every_state_is_kept():
    run, _ = counting(1000, 1001)
    assert (run[5], run[700], run.end, run.stats.checkpoints) == (5, 700, 1000, 1000)


def test_a_way_back_does_not_follow_the_plan_of_an_earlier_look_up():
    (fresh, first), (run, second) = counting(1000, 8), counting(1000, 8)
    assert run[5] == 5
    assert len([*fresh.backwards(0, 200)]) == len([*run.backwards(0, 200)]) == 200
    assert second.calls == first.calls


def test_an_iterator_plans_only_at_checkpoints(monkeypatch):
    towards = Counted(plans.Planner.towards)
    monkeypatch.setattr(plans.Planner, "towards", lambda *given: towards(*given))
    assert [*counting(1000, 8)[0]] == [*range(1001)]
    assert towards.calls < 50


def test_quick_steps_seldom_read_the_clock(monkeypatch):
    monkeypatch.setattr(checker, "perf_counter", clock := Counted(lambda: 1.0))
    assert counting(1000, 2)[0].end == 1000
    assert clock.calls < 100


def test_nothing_is_printed_unless_progress_is_asked_for(capsys):
    assert counting(1000, 8)[0].end == 1000
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("way", [lambda run: run[77], lambda run: [*run.backwards()]])
def test_a_state_that_failed_its_check_is_not_kept(way):
    slips = []
    run, _ = rounding(100, 8, lambda n: n in slips)
    slips += range(100)
    with pytest.raises(ReversalError):
        way(run)
    slips.clear()
    for n in range(101):
        with contextlib.suppress(ReversalError):
            assert run[n] == pytest.approx(n + 1)


def test_agents_that_failed_their_check_are_not_kept():
    slips = []

    def step(agents, noise, n):
        agents[-9].pay(n in slips)
        return trade(agents, noise, n)

    run = Trajectory(step, ring(400), 1, 40, checkpoints=6)
    first_pass = [*map(wealth, run)]
    slips.append(1)
    with pytest.raises(ReversalError):
        [*run.backwards()]
    slips.clear()
    assert [*map(wealth, run)] == first_pass


def test_walking_with_rounding_does_not_run_to_a_checkpoint_for_each_state():
    run, step = rounding(2000, 32)
    for way, most in ((range(2001), 3), (range(2000, -1, -1), 10)):
        step.calls = 0
        assert [run[n] for n in way] == pytest.approx([n + 1 for n in way])
        assert step.calls <= most * len(way)


def test_walking_backwards_leaves_checkpoints_for_later_look_ups():
    run, step = counting(10_000, 32)
    run.end
    [*run.backwards()]
    assert (run[9000], run[8999]) == (9000, 8999)
    step.calls = 0
    assert [run[n] for n in range(500, 9000, 1000)] == [*range(500, 9000, 1000)]
    assert step.calls <= 9 * 10_000 / 16


def test_a_way_back_takes_its_room_again_from_look_ups():
    run, step = counting(3000, 4)
    for n, x, _ in run.backwards():
        assert x == n
        assert n % 500 != 499 or [run[k] for k in (5, 4, 3, 900, 899)] == [5, 4, 3, 900, 899]
    assert step.calls < 40 * 3000


@pytest.mark.parametrize("room", [3, 8, 32])
@pytest.mark.parametrize("stray_at", range(0, 40, 3))
def test_a_way_back_runs_every_step_again(stray_at, room):
    outer = default_rng(1)
    run = Trajectory(
        lambda x, noise, n: outer.random() * (n == stray_at), 0.0, 1, 40, checkpoints=room
    )
    with pytest.raises(ReversalError, match=f"step {stray_at} ran again"):
        [*run.backwards()]


def test_a_stray_draw_into_the_steps_own_buffer():
    buffer, calls = np.empty(2), Counted(lambda: None)

    def step(x, noise, n):
        if n == 3:
            calls()
        return np.add(0 * x, 1 + (n == 3 and calls.calls == 2), out=buffer)

    run = Trajectory(step, np.zeros(2), 1, 50, checkpoints=2)
    run.end
    with pytest.raises(ReversalError, match="step 3 ran again"):
        run[4]


def test_the_end_of_a_block_is_compared_after_rounding():
    torch = pytest.importorskip("torch")
    from rund_bitgen.torch import rollout

    outer, slips = default_rng(2), []
    step = lambda x, noise, n: x + 1e-11 * outer.random() + (n in slips)  # noqa: E731
    end = rollout(step, torch.ones(1).double().requires_grad_(), 1, 40, memory=50_000)
    with warnings.catch_warnings(action="ignore"):
        end.backward(retain_graph=True)
        slips.append(39)
        with pytest.raises(ReversalError):
            end.backward()


@pytest.mark.parametrize("slip_at", range(24))
@pytest.mark.parametrize("room", [5, 20])
def test_a_way_back_compares_every_step_after_rounding(slip_at, room):
    slips = []
    run, _ = rounding(24, room, lambda n: n in slips)
    slips.append(slip_at)
    with pytest.raises(ReversalError):
        [*run.backwards()]


def test_a_run_of_no_steps_is_observed():
    assert counting(0, 2, observe=lambda x: x + 7)[0].observed.tolist() == [7]


def test_a_slice_ends_where_until_does():
    run, _ = counting(1000, 9, until=lambda x: x == 100)
    assert len(run[:500]) == 101


def test_an_until_that_fills_a_cache_runs_again_with_the_steps():
    def until(state):
        state[1] = 2 * state[0]
        return state[0] == 60

    run = Trajectory(lambda s, noise, n: [s[0] + 1, s[1]], [0, 0], 1, until=until, checkpoints=4)
    assert run.end[0] == 60
    assert [state[0] for _, state, _ in run.backwards()] == [*range(59, -1, -1)]


def test_nothing_is_computed_after_a_copy_has_lost_something():
    class Env:
        def __init__(self):
            self.x = 0

        def __reduce__(self):
            return Env, ()

    def step(env, noise, n):
        env.x += 1
        return env

    run = Trajectory(step, Env(), 1, 100, checkpoints=2)
    for n in (50, 3, 1):
        with pytest.raises((TypeError, ValueError), match="copy"):
            run[n]


@pytest.mark.parametrize("room", [40, 700, 1500])
def test_states_that_are_kept_together_stay_within_the_room(room):
    run, _ = counting(3000, room)
    run.end
    assert room / 3 <= run.stats.checkpoints <= room
    assert max(run.stats.checkpoints for _ in run.backwards()) <= room


def test_states_that_swell_stay_within_the_memory():
    step = lambda x, noise, n: np.zeros(50_000 if 200 < n < 290 else 1)  # noqa: E731
    run = Trajectory(step, np.zeros(1), 1, 300, checkpoints=10**3, memory="1MB")
    tracemalloc.start()
    try:
        run.end
        assert tracemalloc.get_traced_memory()[1] < 10**6 + 6 * 400_000
    finally:
        tracemalloc.stop()


# ---- Where few states are marks ----


def slipping(box, noise, n):
    """What goes wrong is in the environment, so that it is no part of the program."""
    interrupt_at(n)
    box.x += 1 + float(os.environ.get(f"SLIP_AT_{n}", "0"))
    return box


def boxed(steps, directory=None, **options):
    return Trajectory(slipping, Box(x=0.0), 1, steps, directory=directory, **options)


def x_of(box):
    return box.x


@pytest.fixture
def few_marks(monkeypatch):
    monkeypatch.setattr("rund_bitgen._trajectory.checker.SLOW_SECONDS", 0)
    monkeypatch.setattr("rund_bitgen._trajectory.checker.STEPS_PER_MARK", 1e9)


def test_a_state_between_marks_is_held_to_the_next(few_marks, monkeypatch):
    (run := boxed(100, checkpoints=2)).end
    monkeypatch.setenv("SLIP_AT_40", "1")
    with pytest.raises(ReversalError):
        run[50]
    monkeypatch.setenv("SLIP_AT_40", "1e-9")
    with pytest.warns(RuntimeWarning, match="may be rounding"):
        run[50]


def test_a_walk_runs_on_to_each_mark_only_once(few_marks):
    (run := boxed(100, checkpoints=2)).end
    assert (run[19].x, run[20].x) == (19, 20)  # which shows that it is a walk
    before = run.stats.steps_run
    assert [run[n].x for n in range(21, 101)] == [*range(21, 101)]
    assert run.stats.steps_run - before <= 2 * 80


def test_rows_are_saved_only_once_they_are_confirmed(few_marks, monkeypatch, tmp_path):
    boxed(100, tmp_path, checkpoints=2).end
    with monkeypatch.context() as patch:
        patch.setattr("rund_bitgen._trajectory.replay.SECONDS_IN_A_CALL", 1e-9)
        patch.setattr(
            "rund_bitgen._trajectory.disk.recording.DirectoryRecorder.is_due", lambda _: True
        )
        patch.setenv("SLIP_AT_40", "1")
        with pytest.raises(ReversalError):
            boxed(100, tmp_path, observe=x_of).observed
    assert boxed(100, tmp_path, observe=x_of).observed.tolist() == [*range(101)]


# ---- What a directory keeps ----


def test_new_states_follow_only_from_a_confirmed_one(monkeypatch, tmp_path):
    boxed(50, tmp_path, checkpoints=2).end
    run = boxed(60, tmp_path, observe=x_of)
    monkeypatch.setenv("SLIP_AT_5", "1e-9")
    with pytest.warns(RuntimeWarning, match="may be rounding"):
        run[10]
    monkeypatch.setenv("SLIP_AT_45", "1")
    with pytest.raises(ReversalError):
        run.observed


def steps_to_observe(directory, steps):
    run = boxed(steps, directory, observe=x_of)
    assert run.observed.tolist() == [*range(steps + 1)]
    return run.stats.steps_run


def test_rows_are_saved_at_the_end(tmp_path):
    boxed(100, tmp_path, checkpoints=2, observe=x_of).end
    assert steps_to_observe(tmp_path, 100) == 1


def test_rows_are_saved_with_a_checkpoint(tmp_path):
    with interrupted_at(90):
        boxed(100, tmp_path, checkpoints=20, observe=x_of).end
    kept = saved_states(tmp_path)[-1]
    assert steps_to_observe(tmp_path, 100) <= 50 < kept


def test_rows_are_saved_with_the_furthest_state(tmp_path):
    run = boxed(100, tmp_path, checkpoints=2, observe=x_of)
    assert (run[90].x, run[5].x) == (90, 5)
    del run
    assert steps_to_observe(tmp_path, 100) <= 12


def test_the_rows_of_a_later_pass_are_saved(tmp_path):
    boxed(100, tmp_path).end
    run = boxed(100, tmp_path, observe=x_of)
    assert [box.x for box in run[98:]] == run.observed[98:].tolist()
    del run
    assert steps_to_observe(tmp_path, 100) == 1


def test_states_beyond_an_earlier_end_are_not_the_runs(tmp_path):
    boxed(100, tmp_path, checkpoints=20).end
    run = boxed(100, tmp_path, until=lambda box: box.x == 33)
    assert run.end.x == 33
    assert run.stats.checkpoints <= 1 + sum(n <= 33 for n in saved_states(tmp_path))
    assert saved_states(tmp_path)[-1] == 100


def test_a_value_that_changes_before_the_first_step_is_recorded(tmp_path):
    def opened():
        return Trajectory(lambda x, noise, n: x + dose * (n == 5), 0, 1, 50, directory=tmp_path)

    dose, run = 1, None
    run = opened()
    dose = 2
    assert run.end == 2
    dose, run = 1, None
    with pytest.raises(ValueError, match="dose"):
        opened()
