"""Rare turns of a replay: what it keeps after an error, and what odd orders of use cost."""

import contextlib
import warnings

import numpy as np
import pytest
from runs import Counted, ring, trade, wealth

from rund_bitgen import ReversalError, Trajectory, default_rng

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
        run[1]
    return run, step


def test_a_look_back_does_not_lose_the_furthest_state():
    run, step = counting(1000, 2)
    assert (run[900], run[5], run[901]) == (900, 5, 901)
    assert step.calls == 906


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
