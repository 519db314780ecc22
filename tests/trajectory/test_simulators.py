"""Other people's simulators: lossy copies, shared parts, global draws, timers and lambdas."""

import copy
import os
import random
import subprocess
import sys
import threading
import time
import warnings
import weakref

import numpy as np
import pytest
from runs import Agent, Box, Counted, plain_loop, python

from rund_bitgen import ReversalError, Trajectory
from rund_bitgen._states import saving
from rund_bitgen._states.fingerprints import rule_for_constants
from rund_bitgen._trajectory import watches

pytestmark = pytest.mark.filterwarnings("error")


def count_up(env, noise, n):
    env.x += 1
    return env


# ---- Copies that lose something ----


class Env:
    """It copies itself by calling its constructor again, as Gymnasium's MuJoCo environments do."""

    def __init__(self):
        self.x = 0

    def __reduce__(self):
        return Env, ()


class Wrapper:
    def __init__(self):
        self.inner = [Env()]

    def __deepcopy__(self, memo):
        return Wrapper()


class Forgetful(Box):
    """It leaves `extra` out of its copies."""

    def __getstate__(self):
        return vars(self) | {"extra": None}


class OnlyInFiles(Env):
    def __deepcopy__(self, memo):
        (new := OnlyInFiles()).x = self.x
        return new

    def __reduce__(self):
        return OnlyInFiles, ()


@pytest.mark.parametrize("request_", [lambda run: run.end, lambda run: run[7], list])
def test_a_loss_that_is_certain_is_refused(request_):
    run = Trajectory(count_up, Env(), 1, 1000)
    for _ in range(2):
        with pytest.raises(TypeError, match=r"steps change state.x, .* keep that engine outside"):
            request_(run)


def test_a_loss_that_begins_late():
    step = lambda env, noise, n: count_up(env, noise, n) if n > 900 else env  # noqa: E731
    run = Trajectory(step, Env(), 1, 1000)
    for _ in range(2):
        with pytest.raises(TypeError, match=r"state\.x"):
            run.end


def test_a_loss_beside_a_part_that_is_kept():
    step = lambda s, noise, n: (count_up(s[0], noise, n), s[1] + 1)  # noqa: E731
    with pytest.warns(RuntimeWarning, match=r"another value for state\[0\].x") as caught:
        Trajectory(step, (Env(), 0), 1, 1000).end
    assert [each.filename for each in caught] == [__file__]


def test_a_loss_in_the_start_and_inside_another_recipe():
    (start := Wrapper()).inner[0].x = 5
    with pytest.warns(RuntimeWarning, match=r"another value for state.inner\[0\].x"):
        Trajectory(count_up, start, 1, 9)


def test_a_loss_in_files_alone(tmp_path):
    assert Trajectory(count_up, OnlyInFiles(), 1, 9).end.x == 9
    with pytest.raises(TypeError, match=r"state\.x"):
        Trajectory(count_up, OnlyInFiles(), 1, 9, directory=tmp_path).end


@pytest.mark.parametrize("beside", [0, 1])
def test_a_change_that_leaves_no_trace(beside):
    def step(state, noise, n):
        state[0].extra = (state[0].extra or 0) + 1
        return state[0], state[1] + beside

    with pytest.warns(RuntimeWarning, match=r"change state\[0\].extra, which a copy leaves out"):
        Trajectory(step, (Forgetful(extra=0), 0), 1, 99).end


class Locking(Box):
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"}

    def __setstate__(self, state):
        vars(self).update(state, lock=threading.Lock(), cache={})


@pytest.mark.parametrize("on_disk", [False, True])
def test_dropping_a_cache_or_a_lock_is_no_loss(on_disk, tmp_path):
    def step(state, noise, n):
        model, table = state
        model.x, model.extra = model.x + 1, [model.x]
        table.extra = (table.extra or {}) | {n: n}
        model.inner.cache.clear()
        return state

    start = (
        Forgetful(x=0, extra=None, inner=Locking(lock=threading.Lock(), cache={})),
        Forgetful(extra={0: 0}),
    )
    run = Trajectory(step, start, 1, 50, directory=tmp_path if on_disk else None)
    assert [state[0].x for _, state, _ in run.backwards()] == [*range(49, -1, -1)]


class Engine:
    """It cannot be copied or looked into, as OpenMM's context cannot."""

    __module__ = "engines"

    def __init__(self):
        self.x = 0.0

    def __reduce__(self):
        raise TypeError("cannot pickle 'SwigPyObject' object")


def test_an_engine_is_kept_outside():
    engine = Engine()
    with pytest.raises(TypeError, match=r"If it does, keep that engine outside .* snapshot"):
        Trajectory(count_up, Box(engine=engine, x=0), 1, 9)
    with pytest.warns(RuntimeWarning, match=r"shared\[0\], a Engine, cannot be looked into"):
        Trajectory(count_up, Box(engine=engine, x=0), 1, 9, shared=[engine]).end
    with pytest.warns(RuntimeWarning, match=r"shared\[0\], a Box, cannot be looked into"):
        Trajectory(count_up, Box(engine=(box := Box(this=engine)), x=0), 1, 9, shared=[box]).end

    def step(snapshot, noise, n):
        engine.x = snapshot
        engine.x += noise.normal()
        return engine.x

    run = Trajectory(step, 0.0, 1, 99, checkpoints=4)
    assert [x for _, x, _ in run.backwards()] == plain_loop(step, 0.0, 1, 98)[::-1]


# ---- What is shared ----


@pytest.mark.parametrize(
    "make", [lambda m: m.agents[0].pay, lambda m: lambda: m.agents, lambda m: m.log.append]
)
def test_a_shared_function_that_leads_back_into_the_state(make):
    model = Box(agents=[Agent(0)], log=[], x=0)
    model.report = make(model)
    with pytest.raises(ValueError, match=r"shared\[0\], .* leads back to state.* leave it out"):
        Trajectory(count_up, model, 1, 9, shared=[model.report])
    assert Trajectory(count_up, model, 1, 9).end.x == 9


def test_a_shared_function_that_leads_only_to_shared_things():
    table, other = [1.0], Agent(0)
    model = Box(x=0, table=table, rule=lambda: table, pay=other.pay, same=(1, 2))
    assert Trajectory(count_up, model, 1, 9, shared=[model.rule, table, model.pay]).end.x == 9


@pytest.mark.parametrize("name", ["shared", "args"])
@pytest.mark.parametrize("when", [0, 998])
def test_a_step_that_changes_what_is_never_copied(name, when, monkeypatch):
    monkeypatch.setattr(watches, "WORK_PER_LOOK", 1e9)

    def step(x, noise, n, *args):
        table[0] += n >= when
        return x

    table = np.zeros(3)
    with pytest.warns(RuntimeWarning, match=rf"{name}\[1\] changed while the run went") as caught:
        list(Trajectory(step, 0, 1, 1000, **{name: (1, table)}))
    assert len(caught) == 1


def test_such_a_change_is_seen_before_the_end():
    table = [0]
    with pytest.warns(RuntimeWarning, match=r"args\[0\] changed"):
        Trajectory(lambda x, noise, n, table: table.append(n) or x, 0, 1, 1000, args=(table,))[5]


# ---- Global generators ----

DRAWS = {"NumPy": lambda: np.random.random(), "Python's `random`": lambda: random.random()}


@pytest.mark.parametrize("library", [*DRAWS, "PyTorch"])
@pytest.mark.parametrize("when", [lambda n: True, lambda n: n == 700])
def test_a_global_draw_is_warned_of_on_the_first_pass(library, when):
    torch = None if library in DRAWS else pytest.importorskip("torch")
    draw = DRAWS.get(library, lambda: torch.rand(()).item())
    run = Trajectory(lambda x, noise, n: x + (draw() if when(n) else 0), 0.0, 1, 1000)
    with pytest.warns(RuntimeWarning, match=f"generator of {library}: .*as_global") as caught:
        run.end
    assert [each.filename for each in caught] == [__file__]
    with pytest.raises(ReversalError, match=f"generator of {library}: .*as_global"):
        [*run.backwards()]


def test_a_global_draw_whose_effect_is_rare():
    run = Trajectory(lambda x, noise, n: x + (n > 700) * np.random.random(), 0.0, 1, 1000)
    with pytest.warns(RuntimeWarning, match="as_global"):
        run.end


def test_the_test_of_a_global_draw_changes_no_value():
    buffer = np.zeros(1)
    step = lambda x, noise, n: np.add(x, np.random.random(), out=buffer)  # noqa: E731
    np.random.seed(1)
    expected = plain_loop(step, np.zeros(1), 1, 100, np.copy)[-1]
    np.random.seed(1)
    with warnings.catch_warnings(action="ignore"):
        assert Trajectory(step, np.zeros(1), 1, 100).end == expected


def test_draws_that_repeat_or_have_no_effect_are_not_warned_of():
    def seeding(x, noise, n):
        np.random.seed(noise.integers(2**32))
        return x + np.random.random()

    run = Trajectory(step := Counted(seeding), 0.0, 1, 1000)
    assert run.end == plain_loop(seeding, 0.0, 1, 1000)[-1]
    assert step.calls < 1100
    assert Trajectory(lambda x, noise, n: x + 1 + 0 * random.random(), 0, 1, 500).end == 500
    run = Trajectory(step := Counted(lambda x, noise, n: x + 1), 0, 1, 500)
    assert [x + 0 * np.random.random() for x in run][-1] == step.calls == 500


class OwnCopy(Box):
    def __deepcopy__(self, memo):
        return OwnCopy(**copy.deepcopy(vars(self), memo))


@pytest.mark.parametrize("holder", [Box, OwnCopy])
@pytest.mark.parametrize("on_disk", [False, True])
def test_a_state_keeps_the_real_global_generator(holder, on_disk, tmp_path):
    def step(state, noise, n):
        with noise.as_global():
            state.x += state.draw() + state.rng.random() + state.other()
        return state

    def make():
        return holder(x=0.0, draw=np.random.randn, rng=np.random.mtrand._rand, other=random.gauss)

    for seed in (1, 2):
        run = Trajectory(
            step,
            make(),
            seed,
            30,
            checkpoints=3,
            directory=tmp_path / str(seed) if on_disk else None,
        )
        expected = plain_loop(step, make(), seed, 29, lambda state: state.x)
        assert [state.x for _, state, _ in run.backwards()] == expected[::-1]
        assert run[20].rng is np.random.mtrand._rand


# ---- check= ----

JUNK = {
    "a timer": lambda: time.perf_counter_ns(),
    "ids": lambda: {id(box := Box()): box, time.perf_counter_ns(): 0},
    "raw bytes": lambda: os.urandom(8),
}


@pytest.mark.parametrize("junk", JUNK)
def test_parts_that_never_repeat(junk, tmp_path):
    def step(state, noise, n):
        return Box(x=state.x + noise.normal(), junk=JUNK[junk]())

    def opened(x=0.0, **options):
        return Trajectory(step, Box(x=x, junk=JUNK[junk]()), 1, 60, checkpoints=4, **options)

    with pytest.raises(ReversalError, match=r"state.junk.* check="):
        [*opened().backwards()]
    opened(directory=tmp_path / "unchecked")
    with pytest.raises(ValueError, match=r"another start \(start.junk.* check="):
        opened(directory=tmp_path / "unchecked")
    expected, options = plain_loop(step, Box(x=0.0), 1, 60, lambda s: s.x), {"check": lambda s: s.x}
    for more in ({}, *[{"directory": tmp_path, "tag": "a model"}] * 2):
        run = opened(**options, **more)
        assert [state.x for _, state, _ in run.backwards()] == expected[-2::-1]
        assert (run.fork(30).end.x, bool(run[30].junk)) == (expected[-1], True)
    with pytest.raises(ValueError, match=r"check\(start\) differs: 1.0 against the kept 0.0"):
        opened(1.0, **options, **more)
    with pytest.raises(TypeError, match="needs a tag too"):
        opened(**options, directory=tmp_path)


def test_a_clock_that_is_within_rtol_names_check_too():
    run = Trajectory(lambda s, noise, n: (s[0] + 1, time.time()), (0, 0.0), 1, 60)
    with pytest.warns(RuntimeWarning, match="check="):
        [*run.backwards()]


def test_what_check_returns_is_still_checked():
    outer = np.random.default_rng(1)
    run = Trajectory(lambda s, noise, n: Box(x=outer.random()), Box(x=0), 1, 9, check=lambda s: s.x)
    with pytest.raises(ReversalError, match=r"check\(state\) differs"):
        [*run.backwards()]


# ---- Lambdas on disk ----

LAMBDAS = """
from rund_bitgen import Trajectory
RATE = 2

class Model:
    def __init__(self):
        self.x, self.rule = 1, lambda: self.x % 7 + RATE

def step(model, noise, n):
    def local(by=n):
        return by + RATE
    model.x, model.made = model.x + model.rule(), local
    return model

run = Trajectory(step, Model(), 1, 50, directory={directory!r})
end, RATE = run.end, 1000
print(end.x, type(end) is Model, end.made(), end.rule() - end.x % 7, run.stats.steps_run)
"""


def test_lambdas_and_local_functions_are_saved(tmp_path):
    pytest.importorskip("cloudpickle")
    x = 1
    for _ in range(50):
        x += x % 7 + 2
    for most_steps in (50, 10):
        *found, steps = subprocess.check_output(
            python(LAMBDAS.format(directory=str(tmp_path)))
        ).split()
        assert found == [b"%d" % x, b"True", b"1049", b"1000"]
        assert int(steps) <= most_steps


def test_modules_and_weak_references_to_functions_are_saved_by_name(tmp_path):
    def make():
        return Box(x=0, rng=np.random, weak=[weakref.ref(each) for each in (abs, count_up, Box())])

    for _ in range(2):
        end = Trajectory(count_up, make(), 1, 9, directory=tmp_path).end
        assert (end.rng, [each() for each in end.weak]) == (np.random, [abs, count_up, None])


def test_a_lambda_that_a_step_makes_without_cloudpickle(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    run = Trajectory(lambda s, noise, n: [lambda: n], [], 1, 9, directory=tmp_path)
    with pytest.raises(TypeError, match=r"state\[0\], a function.* pip install cloudpickle"):
        run.end


def test_code_of_another_python_is_refused_and_kept(tmp_path, monkeypatch):
    pytest.importorskip("cloudpickle")
    step = lambda s, noise, n: [lambda: n]  # noqa: E731
    Trajectory(step, [], 1, 9, directory=tmp_path).end
    with monkeypatch.context() as patch:
        patch.setattr(saving.importlib.util, "MAGIC_NUMBER", b"1234")
        with pytest.raises(ValueError, match="another version of Python"):
            Trajectory(step, [], 1, 9, directory=tmp_path)
    assert Trajectory(step, [], 1, 9, directory=tmp_path).end[0]() == 8


# ---- What is only read ----


class Lazy:
    __slots__ = ()

    def __array__(self, dtype=None, copy=None):
        raise SystemExit("a lazy array was computed")


class Awkward:
    def __reduce_ex__(self, protocol):
        raise RuntimeError


def test_what_a_step_only_reads_is_not_loaded_and_may_be_anything(tmp_path):
    lazy, odd = Lazy(), Awkward()
    (mapped := np.memmap(tmp_path / "data", float, "w+", shape=9))[0] = 1
    step = lambda x, noise, n: x + mapped[0] + len([lazy, odd])  # noqa: E731
    run = Trajectory(step, 0.0, 1, 9, shared=[lazy, mapped], directory=tmp_path / "run")
    assert run.end == 27
    seen = rule_for_constants(np.memmap).read(np.memmap(tmp_path / "more", float, "w+", shape=999))
    assert max(map(np.size, seen)) < 999


def test_the_draws_of_another_thread_never_come_twice():
    drawn = []

    def step(x, noise, n):
        (other := threading.Thread(target=lambda: drawn.append(np.random.random()))).start()
        other.join()
        return x + 1

    (waiting := threading.Timer(60, int)).start()
    try:
        assert [*Trajectory(step, 0, 1, 20)][-1] == 20
    finally:
        waiting.cancel()
    assert len({*drawn}) == len(drawn) > 20


class Summarised:
    x = 0

    def __init__(self):
        self.x = 5

    @property
    def __dict__(self):
        return {"x": self.x}


def test_an_object_that_hides_its_attributes_is_reported():
    with pytest.warns(RuntimeWarning, match=r"another value for state\.x"):
        Trajectory(lambda state, noise, n: state, Summarised(), 1, 3)
