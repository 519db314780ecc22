"""`args`, `observe`, `progress` and `stats`."""

import gc
import pickle
import sys
from collections import namedtuple

import numpy as np
import pytest
from runs import Box, Counted, plain_loop, ring, trade, unwalk, walk, wealth

from rund_bitgen import ReversalError, Trajectory
from rund_bitgen._trajectory import jitted_runner, meter, rows

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.xdist_group("parameters")]
STORED = plain_loop(walk, 0, 1, 3000)


@pytest.fixture
def njit(monkeypatch):
    monkeypatch.setattr(jitted_runner, "WORTH_COMPILING", 1000)
    return pytest.importorskip("numba").njit


# ---- args ----


def test_args_go_last_to_each_function_and_are_never_copied():
    def by(function):
        def call(*given):
            assert given[-2] is theta
            return function(*given[:-2]) * given[-1]

        return call

    theta = [1.0]
    run = Trajectory(by(walk), 0, 1, 50, undo=by(unwalk), args=(theta, 1))
    assert run.sweep(by(lambda total, x, noise, n: total + x), 0) == sum(STORED[:50])
    assert run.fork(20).end == STORED[50]
    assert run.fork(20, args=(theta, 0)).end == 0


def scaled(x, noise, n, rate):
    return rate * x + noise.normal()


def test_a_pickle_has_the_new_arguments():
    run = Trajectory(scaled, 0.0, 1, 9, args=(0.5,), observe=abs, check=float)
    assert pickle.loads(pickle.dumps(run)).observed.tolist() == [*map(abs, run)]


def test_new_values_compile_nothing(njit):
    from numba.core import event

    step = njit(lambda x, noise, n, theta, shift=0.5: theta[0] * x + noise.normal() + shift)
    back = njit(lambda total, x, noise, n, theta: theta[0] * total + x)

    def gradient(rate, steps):
        theta = np.full(1000, rate)
        run, total = Trajectory(step, 0.0, 1, steps, args=(theta,)), 0.0
        for x in plain_loop(lambda *given: step(*given, theta), 0.0, 1, steps - 1)[::-1]:
            total = rate * total + x
        assert (run.sweep(back, 0.0), run.stats.compiled) == (total, True)

    gradient(0.5, 2000)
    with event.install_recorder("numba:compile") as compilations:
        gradient(0.6, 2000)
        gradient(0.7, 100)  # which is short, but whose loops are at hand
    assert not compilations.buffer


# ---- observe ----

Pair = namedtuple("Pair", ["x", "size"])
OBSERVABLES = {
    "a number": lambda x: x[0],
    "the state itself": lambda x: x,
    "a tuple": lambda x: (x[0] > 0, x[:1], int(x[1])),
    "a namedtuple": lambda x: Pair(x, np.float32(len(x))),
    "a dict": lambda x: {"a": x.sum(), "b": np.outer(x, x)},
    "an int and then floats": lambda x: x[0] if x[0] else 0,
}


def kick(x, noise, n):
    x += noise.normal(0.0, 1.0, 2)
    return x


def columns(observed):
    if isinstance(observed, dict | tuple):
        return [*observed.values()] if isinstance(observed, dict) else [*observed]
    return [observed]


def assert_rows(run, observe):
    expected = [np.array(each) for each in zip(*(columns(observe(x)) for x in run), strict=True)]
    for found, column in zip(columns(run.observed), expected, strict=True):
        np.testing.assert_array_equal(found, column, strict=True)
        assert not found.flags.writeable


@pytest.mark.parametrize("name", OBSERVABLES)
@pytest.mark.parametrize("until", [None, lambda x: x[0] > 9])
def test_the_rows_are_those_of_a_loop(name, until, monkeypatch):
    monkeypatch.setattr(rows, "ROWS_IN_A_BLOCK", 7)
    observe = Counted(OBSERVABLES[name])
    run = Trajectory(kick, np.zeros(2), 1, 300, until=until, observe=observe, checkpoints=4)
    run[9], run[3], [*run.backwards()]
    assert_rows(run, observe.function)
    assert observe.calls == run.steps + 1
    assert type(run.observed) is {"a dict": dict}.get(
        name, tuple if "tuple" in name else np.ndarray
    )
    assert_rows(run.fork(5, seed=2), observe.function)


@pytest.mark.parametrize(
    "name", [name for name in OBSERVABLES if name not in ("a dict", "an int and then floats")]
)
def test_a_jitted_observable_stays_compiled(name, njit):
    observe, step = njit(OBSERVABLES[name]), JITTED.setdefault("kick", njit(kick))
    until = JITTED.setdefault("until", njit(lambda x: x[0] < -25)) if name == "a tuple" else None
    run = Trajectory(step, np.zeros(2), 1, 3000, until=until, observe=observe)
    run.observed
    assert run.stats.compiled
    assert "not" not in str(run.stats)
    assert_rows(run, observe)


JITTED = {}


def test_a_plain_observable_beside_a_jitted_step(njit):
    run = Trajectory(JITTED.setdefault("kick", njit(kick)), np.zeros(2), 1, 3000, observe=np.sum)
    run.observed
    assert "observe is not jitted" in str(run.stats)
    assert_rows(run, np.sum)


def test_observing_copies_no_state_and_runs_no_step_twice():
    class Copied(Box):
        copies = 0

        def __deepcopy__(self, memo):
            Copied.copies += 1
            return Copied(**vars(self))

    run = Trajectory(
        step := Counted(lambda s, noise, n: s),
        Copied(x=1),
        1,
        500,
        checkpoints=2,
        observe=lambda s: s.x,
    )
    assert (run.observed.sum(), step.calls) == (501, 500)
    assert Copied.copies < 20
    assert Trajectory(walk, 7, 1, 0, observe=abs).observed.tolist() == [7]


def writing(x):
    x[0] = 0.0
    return 1.0


@pytest.mark.parametrize("jitted", [False, True])
@pytest.mark.parametrize(
    ("observe", "error", "words"),
    [
        (
            lambda x: x[: 1 + int(x[1] > 2000)],
            ValueError,
            r"shape \(2,\) for state 2001, but the shape \(1,\)",
        ),
        (writing, ValueError, "observe changed state 1"),
        (lambda x: None, TypeError, "gave a NoneType for state 0"),
        (lambda x: 1 / (int(x[1]) - 2000), ZeroDivisionError, "from observe at n=2000"),
    ],
)
def test_a_bad_observable(observe, error, words, jitted, request):
    wrap = request.getfixturevalue("njit") if jitted else lambda function: function
    step = JITTED.setdefault(wrap, wrap(lambda x, noise, n: x + 1))
    run = Trajectory(step, np.zeros(2), 1, 3000, observe=wrap(observe))
    for _ in range(2):
        with pytest.raises(error, match=words):
            run.observed
    assert run[0].tolist() == [0, 0]


def test_the_rows_of_states_that_were_lost_are_made_again(monkeypatch):
    """After an interruption, the states since the last mark are computed as if they were new."""
    monkeypatch.setattr("rund_bitgen._trajectory.checker.STEPS_PER_MARK", 1e9)
    calls = Counted(lambda: None)

    def step(agents, noise, n):
        if calls() or calls.calls == 40:
            raise KeyboardInterrupt
        agents[0].pay(calls.calls * (n == 35))
        return agents

    run = Trajectory(
        step, ring(900), 1, 50, checkpoints=2, observe=lambda s: s[0].wealth, until=lambda s: False
    )
    with pytest.raises(KeyboardInterrupt):
        run.end
    assert run.observed[-1] == run.end[0].wealth > 40


def test_an_end_that_was_found_in_unchecked_states_is_forgotten(tmp_path, monkeypatch):
    def step(x, noise, n):
        return x + 1 + 100 * ("SLIP" in sys.modules and n == 3)

    Trajectory(step, 0, 1, 60, checkpoints=2, directory=tmp_path).end
    next(tmp_path.glob("*.notes")).unlink()
    run = Trajectory(step, 0, 1, until=lambda x: x >= 50, checkpoints=2, directory=tmp_path)
    with monkeypatch.context() as patch, pytest.raises(ReversalError):
        patch.setitem(sys.modules, "SLIP", None)
        run.steps
    assert run.steps == 50


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"args": [1]}, TypeError, r"args must be a tuple, not list: .*args=\(theta,\)"),
        ({"args": np.ones(2)}, TypeError, "args must be a tuple"),
        ({"observe": 1}, TypeError, "observe must be a function"),
        ({"check": "x"}, TypeError, "check must be a function"),
        ({"progress": "yes"}, TypeError, "progress must be True or False"),
        ({"progress": True}, ImportError, "pip install tqdm"),
    ],
)
def test_bad_arguments(options, error, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with pytest.raises(error, match=words):
        Trajectory(walk, 0, 1, 9, **options)
    with pytest.raises(error, match=words):
        Trajectory(walk, 0, 1, 9).fork(3, **options)


def test_observed_needs_observe():
    run = Trajectory(step := Counted(walk), 0, 1, 9)
    with pytest.raises(ValueError, match="observe=f"):
        run.observed
    assert not step.calls


# ---- progress and stats ----

PASSES = {
    "end": (lambda run, back: run.end, ["forwards: 100%"]),
    "loop": (lambda run, back: list(run), ["forwards: 100%"]),
    "backwards": (lambda run, back: [*run.backwards()], ["forwards: 100%", "backwards: 100%"]),
    "reversed": (lambda run, back: [*reversed(run)], ["forwards: 100%", "backwards: 100%"]),
    "sweep": (lambda run, back: run.sweep(back, 0), ["forwards: 100%", "backwards: 100%"]),
    "a quick look-up": (lambda run, back: run[5], []),
}


@pytest.mark.parametrize("name", PASSES)
@pytest.mark.parametrize("jitted", [False, True])
def test_each_long_pass_is_shown(name, jitted, request, capsys, monkeypatch):
    pytest.importorskip("tqdm")
    monkeypatch.setattr(meter, "DELAY_SECONDS", 60)
    wrap = request.getfixturevalue("njit") if jitted else lambda function: function
    step, back = JITTED.setdefault(
        (jitted, "pair"), (wrap(lambda x, g, n: x + 1), wrap(lambda t, x, g, n: t + x))
    )
    use, expected = PASSES[name]
    use(Trajectory(step, 0, 1, 3000), back)
    assert capsys.readouterr() == ("", "")
    use(Trajectory(step, 0, 1, 3000, progress=True), back)
    out, err = capsys.readouterr()
    assert (out, [line.rpartition("\r")[2].partition("|")[0] for line in err.split("\n")[:-1]]) == (
        "",
        expected,
    )


def test_a_pass_of_unknown_length_counts_its_steps(capsys):
    pytest.importorskip("tqdm")
    Trajectory(lambda x, noise, n: x + 1, 0, 1, until=lambda x: x == 777, progress=True).end
    assert "forwards: 777step" in capsys.readouterr().err


def test_stats_is_a_snapshot(tmp_path):
    run = Trajectory(step := Counted(trade), ring(500), 1, 40, checkpoints=9, directory=tmp_path)
    before = run.stats
    assert wealth(run.end) == plain_loop(trade, ring(500), 1, 40, wealth)[-1]
    run[7]
    stats = run.stats
    assert (before.steps_run, before.checkpoints, stats.steps_run, stats.compiled) == (
        0,
        1,
        step.calls,
        False,
    )
    files = sorted(tmp_path.glob("*.state-*"), key=lambda path: int(path.name.rpartition("-")[2]))
    assert stats.bytes - before.bytes >= sum(path.stat().st_size for path in files[:-1]) > 0
    times = dict(
        part.split()[:2] for part in str(stats).split("time: ")[1].split("\n")[0].split(", ")
    )
    assert [name for name, seconds in times.items() if float(seconds) > 0] == [
        "steps",
        "copies",
        "checks",
        "disk",
    ]
    with pytest.raises(AttributeError):
        stats.steps_run = 0


def test_stats_says_why_a_step_was_not_compiled(njit):
    import functools

    for step, start, words in [
        (functools.partial(njit(scaled), rate=0.5), 0.0, "args="),
        (njit(lambda x, noise, n: np.float32(x)), 0.0, "takes float64, but returns float32"),
        (njit(lambda x, noise, n: x), np.ones((2, 2)).T, "not C-ordered"),
    ]:
        (run := Trajectory(step, start, 1, 1500)).end
        assert (run.stats.compiled, words in str(run.stats)) == (False, True)


def test_a_run_that_is_dropped_goes_at_once(tmp_path):
    import weakref

    gc.disable()
    try:
        run = Trajectory(walk, 0, 1, 50, observe=abs, directory=tmp_path)
        run.sweep(lambda total, x, noise, n: total, 0), run[7], next(iter(run))
        store, run = weakref.ref(run._opened.store), None
        assert store() is None
    finally:
        gc.enable()
