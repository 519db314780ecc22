"""A Trajectory hands back exactly the states that it passed, at the least cost, or says why not."""

import dataclasses
import datetime
import pickle
import re
import threading
import tracemalloc
import warnings
from collections import namedtuple
from copy import deepcopy
from functools import cache
from itertools import islice
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from runs import Counted, unwalk, walk

from rund_bitgen import ReversalError, Trajectory, default_rng

# ---- The schedule ----


@cache
def fewest_calls(states, room):
    """To hand back so many states, last first, by trying every place for the next checkpoint."""
    if states == 1 or room == 1:
        return states * (states - 1) // 2
    cuts = range(1, states)
    return min(m + fewest_calls(m, room) + fewest_calls(states - m, room - 1) for m in cuts)


def by_formula(states, room):
    r = next(r for r in range(states) if comb(room + r, room) >= states)
    return r * states - comb(room + r, room + 1)


def calls_for(steps, room, **options):
    run = Trajectory(step := Counted(lambda x, noise, n: x + 1), 0, 1, checkpoints=room, **options)
    assert (run.end, run.steps) == (steps, steps)
    assert [(n, x) for n, x, _ in run.backwards()] == [(n, n) for n in reversed(range(steps))]
    return step.calls


@pytest.mark.parametrize("room", [2, 3, 4, 7, 32])
def test_the_schedule_is_optimal_but_for_the_checks(room):
    for steps in range(1, 90):
        best = fewest_calls(steps, room)
        assert best == by_formula(steps, room)
        run = Trajectory(step := Counted(walk), 0, 1, steps, checkpoints=room)
        assert len([*run.backwards()]) == steps
        assert best < step.calls <= best + room + 2


@pytest.mark.parametrize(("steps", "room"), [(700, 2), (3000, 5), (10_000, 200), (50, 10**9)])
def test_longer_runs_and_until(steps, room):
    most = by_formula(steps, min(room, steps)) + min(room, steps) + 2
    assert calls_for(steps, room, until=lambda x: x == steps) <= most + steps
    run = Trajectory(step := Counted(walk), 0, 1, steps, checkpoints=room)
    assert [*run][-1] == run.end
    assert step.calls == steps
    assert len([*run.backwards()]) == steps
    assert step.calls <= most


@pytest.mark.parametrize("options", [{"steps": 1000}, {"until": lambda x: abs(x) > 10**5}])
def test_with_undo_the_way_back_calls_only_that(options):
    step, undo = Counted(walk), Counted(unwalk)
    run = Trajectory(step, 0, 1, undo=undo, checkpoints=5, **options)
    states = list(run)
    for sweep in (1, 2):
        assert [x for _, x, _ in run.backwards()] == states[-2::-1]
        assert (step.calls, undo.calls) == (run.steps, sweep * run.steps)


# ---- The states ----

Pair = namedtuple("Pair", ["x", "label"])


@dataclasses.dataclass(slots=True)
class Slotted:
    x: object


class World:
    def __init__(self, x):
        self.x, self.bank, self.self = x, default_rng(7).branch(3), self


# How to put an array in a state, and how to find it.
NESTS = {
    "bare": (lambda x: x, lambda s: s),
    "twice": (lambda x: (x, x, 1), lambda s: s[1]),
    "dict": (lambda x: {"a": [Pair(x, "text")], 3: None}, lambda s: s["a"][0].x),
    "slots": (lambda x: [Slotted(x), datetime.date(2000, 1, 1), {1, 2}], lambda s: s[0].x),
    "object": (World, lambda s: s.x),
}


def contents(state, find):
    return find(state).tolist(), pickle.dumps(getattr(state, "bank", None))


@given(
    st.integers(0, 70),
    st.integers(2, 9),
    st.sampled_from([None, 0, 9, 40]),
    st.booleans(),
    st.sampled_from([*NESTS]),
    st.booleans(),
)
def test_the_states_are_those_of_a_stored_run(steps, room, limit, in_place, nest, undone):
    wrap, find = NESTS[nest]

    def step(state, noise, n, sign=1):
        state = state if in_place else deepcopy(state)
        find(state)[:] += sign * noise.poisson(noise.random() + n % 3, 3)
        if nest == "object":
            state.bank.advance(sign)
        return state

    def until(state):
        return limit is not None and find(state).max() >= limit

    root, stored = default_rng(5).branch(), [start := wrap(np.zeros(3))]
    while len(stored) <= steps and not until(stored[-1]):
        n = len(stored) - 1
        stored.append(step(deepcopy(stored[-1]), root.branch_at(n), n))
    expected = [contents(state, find) for state in stored]

    options = {"until": until} if limit is not None else {}
    options |= {"undo": lambda *given: step(*given, -1)} if undone else {}
    with warnings.catch_warnings(action="error"):
        run = Trajectory(step, start, 5, steps, checkpoints=room, **options)
        assert len(run.backwards()) == run.steps == len(stored) - 1
        find(run.end)[:] = -1
        for _ in range(2):
            found = []
            for n, state, noise in run.backwards():
                found.append((n, contents(state, find)))
                assert noise.random() == root.branch_at(n).random() == run.noise(n).random()
                find(state)[:] = -1
            assert found == [*enumerate(expected[:-1])][::-1]
            assert [contents(state, find) for state in list(run)] == expected
    assert (contents(start, find), contents(run.end, find)) == (expected[0], expected[-1])


class Alive:
    now = most = 0

    def __init__(self):
        self.x = 0

    def __new__(cls):
        Alive.now += 1
        Alive.most = max(Alive.most, Alive.now)
        return super().__new__(cls)

    def __del__(self):
        Alive.now -= 1


@pytest.mark.parametrize("undo", [False, True])
@pytest.mark.parametrize("until", [None, lambda state: state.x == 500])
def test_how_many_states_are_held(undo, until):
    def by(change):
        def step(state, noise, n):
            state.x += change
            return state

        return step

    Alive.most = before = Alive.now
    options = {"until": until, "undo": by(-1) if undo else None, "checkpoints": 12}
    assert len([n for n, _, _ in Trajectory(by(1), Alive(), 1, 900, **options).backwards()]) >= 500
    assert Alive.most - before <= 12 + 5


def test_memory_grows_only_by_five_bytes_a_step():
    def peak(steps):
        run = Trajectory(lambda x, noise, n: x + 1, 0, 1, steps, checkpoints=8)
        tracemalloc.start()
        try:
            assert next(run.backwards())[1] == steps - 1
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(200_000) < peak(1000) + 5 * 200_000


def test_a_step_that_returns_its_own_buffer():
    buffer = np.empty(2)
    run = Trajectory(lambda x, noise, n: np.add(x, noise.random(), buffer), np.zeros(2), 1, 40)
    assert np.array_equal([x for _, x, _ in run.backwards()], list(run)[-2::-1])


# ---- What is caught ----


@pytest.mark.parametrize(("steps", "room", "first"), [(1, 2, 0), (5, 32, 4), (300, 4, r"29\d")])
def test_a_step_that_is_not_a_function_of_its_arguments(steps, room, first):
    outer = default_rng(1)
    run = Trajectory(
        lambda s, noise, n: {"v": s["v"] + outer.random(2)}, {"v": 0.0}, 1, steps, checkpoints=room
    )
    words = rf"step {first} ran again, state\['v'\] differs by 0\.\d+, where rtol=1e-06"
    with pytest.raises(ReversalError, match=words):
        next(run.backwards())


def test_no_state_of_a_bad_stretch_is_yielded():
    seen, yielded = set(), []

    def step(x, noise, n):
        again = n == 37 and n in seen
        seen.add(n)
        return x + 1 + again

    with pytest.raises(
        ReversalError, match=r"step 37 gave .* by state (\d+), state differs: "
    ) as caught:
        for n, _, _ in Trajectory(step, 0, 1, 200, checkpoints=5).backwards():
            yielded.append(n)
    assert 37 < int(re.findall(r"\d+", str(caught.value))[1]) == yielded[-1]


def spoilt(state, change, **options):
    """Run one step, which makes this change when it runs again."""
    step = Counted(lambda s, noise, n: (change(s) if step.calls > 1 else None) or s)
    return [*Trajectory(step, state, 1, 1, **options).backwards()]


def add(array, amount):
    array += amount


FIELDS = [("id", int), ("mass", float)]


@pytest.mark.parametrize(
    ("state", "change", "words"),
    [
        (np.array([10**18, 5]), lambda s: add(s[:1], 1), "state differs in 1 of 2 places"),
        ([np.ones(2), np.ones(2) * 1e9], lambda s: add(s[0], 1e-5), "state[0] differs by 1e-05"),
        (np.ones(2), lambda s: add(s[:1], np.nan), "differs by nan"),
        (np.array([np.inf, 1]), lambda s: add(s, 1), "differs by 1,"),
        (np.array([1j]), lambda s: add(s, 1), "differs by 1,"),
        (World(1.0), lambda s: s.bank[1].reverse() and None, "state.bank holds other tapes"),
        (Slotted(1.0), lambda s: setattr(s, "x", np.ones(2) * 2), "state.x differs by 1,"),
        ([np.ones(3)], lambda s: [np.ones(2)], "has shape (2,)"),
        ({"a": 1}, lambda s: s.update(b=2), "state['b'] is in only one"),
        (Pair(1, "a"), lambda s: Pair(1, "b"), "state.label differs: 'b' against the kept 'a'"),
        (np.zeros(2, FIELDS), lambda s: add(s["id"], 1), "state['id'] differs"),
        (np.ma.array([1.0], mask=[0]), lambda s: s.__setitem__(0, np.ma.masked), "differs"),
        ([default_rng(1)], lambda s: s[0].random() and None, "state[0]'s state"),
        ([np.random.default_rng(1)], lambda s: s[0].random() and None, "state[0]'s state"),
        ([datetime.date(2000, 1, 1)], lambda s: [datetime.date(2000, 1, 2)], "state[0]"),
    ],
)
def test_a_difference_is_named(state, change, words):
    assert len(spoilt(state, lambda s: None)) == 1
    with pytest.raises(ReversalError, match=re.escape(words)):
        spoilt(state, change)


def test_rounding_is_no_difference_and_nan_equals_nan():
    state = np.array([np.nan, np.inf, 1e6, 0])
    with pytest.warns(RuntimeWarning, match="may be rounding"):
        assert spoilt(state, lambda s: add(s, 0.5))
    with pytest.raises(ReversalError, match="raise rtol"):
        spoilt(state, lambda s: add(s, 2))
    with pytest.warns(RuntimeWarning, match="may be rounding"):
        assert spoilt(state, lambda s: add(s, 2), rtol=1e-5)
    back_to_0 = Trajectory(
        lambda x, noise, n: x + noise.random(3), 0, 1, 99, undo=lambda x, g, n: x - g.random(3)
    )
    assert [*back_to_0.backwards()][-1][1] == 0


def test_a_part_that_cannot_be_compared_gives_one_warning():
    class Sealed:
        def __deepcopy__(self, memo):
            return Sealed()

        def __reduce__(self):
            raise TypeError

    run = Trajectory(lambda s, noise, n: {"f": Sealed(), "k": abs}, {"f": 0, "k": abs}, 1, 50)
    with pytest.warns(RuntimeWarning, match=r"compare state\['f'\], so") as caught:
        assert len([*run.backwards()]) == 50
    assert [each.filename for each in caught] == [__file__]


def test_a_wrong_inverse_and_a_right_one_past_its_horizon():
    def run(undo, room):
        def step(x, noise, n):
            return 0.9 * x + noise.normal(size=9)

        return [*Trajectory(step, np.ones(9), 1, 2000, checkpoints=room, undo=undo).backwards()]

    def right(x, noise, n):
        return (x - noise.normal(size=9)) / 0.9

    for undo, room in [(right, 4), (lambda x, noise, n: x / 0.9 - noise.normal(size=9), 40)]:
        with pytest.raises(ReversalError, match=r"are void.* more checkpoints, or drop undo"):
            run(undo, room)
    assert np.allclose(run(right, 40)[-3][1], run(None, 4)[-3][1])


# ---- Bad input, and errors in a step ----


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"steps": None}, TypeError, "give steps, or until"),
        ({"steps": -1}, ValueError, "steps=-1"),
        ({"steps": 2.5}, TypeError, "steps must be an integer"),
        ({"checkpoints": 1}, ValueError, "at least 2"),
        ({"checkpoints": 3.0}, TypeError, "checkpoints must be an integer"),
        ({"start": threading.Lock()}, TypeError, "deepcopy can copy"),
        ({"start": None}, TypeError, "first state"),
        ({"step": None}, TypeError, "step must be a function"),
        ({"until": 50.0}, TypeError, "until must be a function"),
        ({"undo": True}, TypeError, "undo must be a function"),
        ({"memory": "lots"}, ValueError, "is not a size"),
        ({"memory": 0}, ValueError, "at least one byte"),
        ({"memory": 1.5}, TypeError, "memory must be an integer"),
        ({"shared": np.ones(3)}, TypeError, "shared must be a list"),
        ({"directory": 3}, TypeError, "directory must be a path"),
        ({"directory": ""}, ValueError, "names no directory"),
        ({"directory": __file__}, OSError, "test_trajectory.py"),
        ({"rtol": np.nan}, ValueError, "rtol"),
        ({"seed": default_rng(1).branch(2)}, TypeError, r"use b\[i\]"),
        ({"seed": np.random.default_rng(1)}, TypeError, "run backwards"),
    ],
)
def test_bad_input_takes_no_slot(change, error, words):
    rng = default_rng(1)
    with pytest.raises(error, match=words):
        Trajectory(**{"step": walk, "start": 0, "seed": rng, "steps": 5} | change)
    assert rng.position == 0


def test_a_seed_gives_up_one_slot_and_nothing_runs():
    rng, bank, step = default_rng(1), default_rng(1).branch(3), Counted(walk)
    run, other = Trajectory(step, 0, rng, 9), Trajectory(step, 0, bank[1], 9)
    assert (rng.position, bank.position.tolist(), step.calls, run.steps) == (1, [0, 1, 0], 0, 9)
    assert run.noise(4).random() == default_rng(1).branch().branch_at(4).random()
    assert other.noise(4).random() == bank[1].reverse().branch().branch_at(4).random()
    for n in (-1, 9):
        with pytest.raises(ValueError, match="out of range"):
            run.noise(n)
    assert Trajectory(walk, 0, rng.reverse(), 9).end == run.end


def test_a_function_that_returns_none():
    with pytest.raises(TypeError, match="step returned None for n=0"):
        _ = Trajectory(lambda x, noise, n: None, 0, 1, 3).end
    with pytest.raises(TypeError, match="undo returned None for n=2"):
        next(Trajectory(walk, 0, 1, 3, undo=lambda x, noise, n: None).backwards())


@pytest.mark.parametrize("with_undo", [False, True])
def test_it_can_be_used_again_after_a_break_or_an_interruption_at_any_call(with_undo):
    expected = [[x] for x in Trajectory(walk, 0, 1, 20)][-2::-1]
    for fatal in range(1, 40):
        calls = Counted(lambda: None)

        def by(function, calls=calls, fatal=fatal):
            def step(state, noise, n):
                state[0] = function(state[0], noise, n)
                if calls() or calls.calls == fatal:
                    raise KeyboardInterrupt
                return state

            return step

        run = Trajectory(
            by(walk), [0], 1, 20, checkpoints=3, undo=by(unwalk) if with_undo else None
        )
        with pytest.raises(KeyboardInterrupt):
            list(run.backwards())
        assert [x for _, x, _ in islice(run.backwards(), 7)] == expected[:7]
        pairs = zip(run.backwards(), run.backwards(), strict=True)
        assert [(one[1], two[1]) for one, two in pairs] == [(x, x) for x in expected]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("undo", [None, unwalk])
def test_checking_raises_no_false_alarm(undo):
    with default_rng(1).checking(complete=True) as rng:
        run = Trajectory(walk, 0, rng, 50, checkpoints=3, undo=undo)
        assert len([noise.normal() for _, _, noise in run.backwards()]) == 50
    assert rng.position == 1


def test_a_jitted_step_with_branches_in_its_state():
    @pytest.importorskip("numba").njit
    def step(state, noise, n):
        x, bank = state
        x += bank.normal() * noise.random()
        return x, bank

    with default_rng(1).checking() as rng:
        run = Trajectory(step, (np.zeros(4), rng.branch(4)), rng, 30, checkpoints=3)
        back = [(x.tolist(), bank.position[0]) for _, (x, bank), _ in run.backwards()]
    assert back == [(x.tolist(), n) for n, (x, _) in enumerate(run)][-2::-1]


def test_tensors_are_compared():
    torch = pytest.importorskip("torch")
    with pytest.raises(ReversalError, match="differs by 1,"):
        spoilt([torch.ones(3, requires_grad=True), torch.ones(2)], lambda s: add(s[1], 1))


@given(st.integers(-(2**63), 2**63 - 1), st.integers(-(2**63), 2**63 - 1), st.integers(0, 63))
def test_the_tables_of_jumps_give_the_branch_that_is_drawn_at_a_slot(position, slot, shift):
    rng, slot = default_rng(1).seek(position >> shift), slot >> shift
    expected = default_rng(1).seek(slot).branch().random()
    assert rng.branch_at(slot).random() == rng.reverse().branch_at(slot).random() == expected
    assert rng.branch_at([slot])[0].random() == rng.branch_at(np.int64(slot)).random() == expected


def test_a_branch_gets_one_bit_generator_when_it_is_asked_for():
    branch, twin = default_rng(1).branch(), default_rng(1).substream()
    assert np.random.Generator.random(branch) == twin.random()
    assert branch.bit_generator is branch._bit_generator is branch.bit_generator
    assert branch.bit_generator.random_raw() == twin.bit_generator.random_raw()
    assert (np.random.Generator.random(branch), branch.position) == (twin.random(), 3)
