"""An edited program is never answered with old results in silence."""

import contextlib
import itertools
import re
import sys
import tempfile
import types
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import contents, interrupt_at, interrupted_at, plain_loop, saved_states, unwalk, walk

from rund_bitgen import ReversalError, Trajectory
from rund_bitgen._states.programs import changes_between, describe
from rund_bitgen._trajectory.disk import carries, rechecking

pytestmark = pytest.mark.filterwarnings("error")


def script(code, **names):
    """Run a user's script, and return its globals."""
    exec(compile(code, "script.py", "exec"), names := {"__name__": "script", "np": np, **names})
    return types.SimpleNamespace(**names)


def dosed(dose, fading=1.0):
    return lambda x, noise, n: fading * x + noise.normal() + (dose if 100 <= n < 200 else 0)


# ---- The step ----


@pytest.mark.parametrize("fading", [1.0, 0.0])
@pytest.mark.parametrize("swept", [False, True])
def test_another_dose_is_refused_by_name(fading, swept, tmp_path):
    (run := Trajectory(dosed(1, fading), 0.0, 1, 1000, checkpoints=3, directory=tmp_path)).end
    assert not swept or run.sweep(lambda count, *_: count + 1, 0) == 1000
    before = contents(tmp_path)
    with pytest.raises(
        ValueError, match=r"`dose` in `<lambda>` \(from 1 to 2\) changed.* step 100"
    ):
        Trajectory(dosed(2, fading), 0.0, 1, 1000, checkpoints=3, directory=tmp_path)
    assert contents(tmp_path) == before


def test_a_shared_array_that_has_changed(tmp_path):
    def run(doses):
        step = lambda s, noise, n: (s[0] + s[1][n], s[1])  # noqa: E731
        return Trajectory(step, (0.0, doses), 1, 1000, shared=[doses], directory=tmp_path)

    run(np.zeros(1000)).end
    with pytest.raises(ValueError, match=r"shared\[0\] changed"):
        run(np.arange(1000.0) == 150)


@pytest.mark.parametrize("steps", [1000, 100_000])
def test_a_jitted_step(steps, tmp_path):
    njit = pytest.importorskip("numba").njit
    end = Trajectory(njit(dosed(1)), 0.0, 1, steps, directory=tmp_path).end
    assert (run := Trajectory(njit(dosed(1)), 0.0, 1, steps, directory=tmp_path)).end == end
    assert run.stats.steps_run < steps / 2
    with pytest.raises(ValueError, match=r"`dose` in `<lambda>` \(from 1 to 2\)"):
        Trajectory(njit(dosed(2)), 0.0, 1, steps, directory=tmp_path)


def test_a_harmless_edit_is_proven_once(tmp_path):
    end = Trajectory(dosed(1), 0.0, 1, 1000, directory=tmp_path).end
    for steps_run in (1000, 1):
        run = Trajectory(dosed(1.0), 0.0, 1, 1000, directory=tmp_path)
        assert (run.end, run.stats.steps_run) == (end, steps_run)


def test_an_edit_that_is_proven_only_for_a_shorter_run(tmp_path):
    Trajectory(dosed(1), 0.0, 1, 1000, directory=tmp_path).end
    assert (
        Trajectory(dosed(2), 0.0, 1, 90, directory=tmp_path).end
        == plain_loop(dosed(2), 0.0, 1, 90)[-1]
    )
    with pytest.raises(ValueError, match="`dose`"):
        Trajectory(dosed(2), 0.0, 1, 1000, directory=tmp_path)


def test_an_edit_that_cannot_be_proven_warns_at_each_opening(tmp_path, monkeypatch):
    monkeypatch.setattr(rechecking, "SECONDS", 0)
    end = Trajectory(dosed(1), 0.0, 1, 1000, directory=tmp_path).end
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match=r"`dose` in `<lambda>` \(from 1 to 2\) changed"):
            assert Trajectory(dosed(2), 0.0, 1, 1000, directory=tmp_path).end == end
    assert Trajectory(dosed(1), 0.0, 1, 1000, directory=tmp_path).end == end
    with pytest.warns(RuntimeWarning, match="from 1 to 2"):
        Trajectory(dosed(2), 0.0, 1, 1100, directory=tmp_path).end
    with pytest.warns(RuntimeWarning, match="from 2 to 1"):  # since both have now made states
        Trajectory(dosed(1), 0.0, 1, 1100, directory=tmp_path)


def test_a_short_time_is_shared_among_the_checkpoints(tmp_path, monkeypatch):
    Trajectory(dosed(1), 0.0, 1, 1000, checkpoints=20, directory=tmp_path).end
    monkeypatch.setattr(rechecking, "perf_counter", itertools.count(0, 0.01).__next__)
    with pytest.raises(ValueError, match="step 100"):
        Trajectory(dosed(2), 0.0, 1, 1000, checkpoints=20, directory=tmp_path)


def test_a_value_that_changes_between_making_the_run_and_running_it(tmp_path):
    code = "step = lambda x, noise, n: x + dose * (n == 50)"
    run = Trajectory(step := script(code, dose=1).step, 0, 1, 1000, directory=tmp_path)
    step.__globals__["dose"] = 2
    assert run.end == 2
    with pytest.raises(ValueError, match="from 2 to 1"):
        Trajectory(script(code, dose=1).step, 0, 1, 1000, directory=tmp_path)


def test_a_change_that_no_description_sees_is_left_to_the_probe(tmp_path, monkeypatch):
    step = script("import os; step = lambda x, noise, n: x + len(os.environ['DOSE'])").step
    monkeypatch.setenv("DOSE", "a")
    Trajectory(step, 0, 1, 99, directory=tmp_path).end
    monkeypatch.setenv("DOSE", "ab")
    with pytest.raises(ValueError, match="states that this step does not give"):
        Trajectory(step, 0, 1, 99, directory=tmp_path)


# ---- Descriptions ----

READERS = {
    "a global": "T = {0}\nf = lambda x: x >= T",
    "a helper": "T = {0}\ndef over(x): return x >= T\nf = lambda x: over(x)",
    "a generator expression": "T = {0}\nf = lambda x: any(y >= T for y in [x])",
    "a keyword default": "def f(x, *, T={0}): return x >= T",
    "a default": "def f(x, T={0}): return x >= T",
    "a constant": "f = lambda x: x >= {0}",
    "a module": "import types; c = types.ModuleType('c'); c.T = {0}\nf = lambda x: x >= c.T",
    "a class": "class config:\n    T = {0}\n    def g(): pass\nf = lambda x: x >= config.T",
    "a class of constants": "class config: T = {0}\nf = lambda x: x >= config.T",
    "an object": "import types; config = types.SimpleNamespace(T={0})\nf = lambda x: x >= config.T",
    "a property": "class C:\n @property\n def T(self): return {0}\nc = C()\nf = lambda x: x >= c.T",
    "a method": "T = {0}\nclass C:\n    def over(self, x): return x >= T\nf = C().over",
    "a base class": "class B:\n def __call__(self, x): return x >= {0}\nclass C(B): pass\nf = C()",
    "a partial": "import functools, operator\nf = functools.partial(operator.le, {0})",
    "a cached helper": "import functools\nT = functools.cache(lambda: {0})\nf = lambda x: x >= T()",
    "a library's wrapper": "T = {0}\nf = np.vectorize(lambda x: x >= T)",
    "a table of functions": "rules = [lambda x: x >= {0}]\nf = lambda x: rules[0](x)",
    "an enum": "import enum\nclass L(enum.Enum): T = {0}\nf = lambda x: x >= L.T.value",
    "an array": "T = np.array([{0}])\nf = lambda x: x >= T[0]",
    "an attribute of a function": "def f(x): return x >= f.T\nf.T = {0}",
}


def count(x, noise, n):
    return x + 1


@pytest.mark.parametrize("reader", READERS)
def test_a_limit_of_until_that_changes(reader, tmp_path):
    for limit, most_steps in [(1000, 1000), (1000, 1), (500, 501), (1200, 1201)]:
        run = Trajectory(
            count, 0, 1, until=script(READERS[reader].format(limit)).f, directory=tmp_path
        )
        assert (run.steps, run.end) == (limit, limit)
        assert run.stats.steps_run <= most_steps
        assert saved_states(tmp_path)[-1] >= 1000


def test_a_global_that_is_only_named_like_an_attribute(tmp_path):
    for now in (1.0, 2.0):
        until = script("f = lambda x: x.real >= 500", real=now).f
        assert (run := Trajectory(count, 0, 1, until=until, directory=tmp_path)).steps == 500
    assert run.stats.steps_run == 1


def test_the_methods_of_the_states_classes_are_followed():
    def described(rate, plot, calls_any_method):
        code = f"class M:\n def grow(self): return {rate}\n def plot(self): return {plot}\n"
        names = script(code + "f = lambda model: model.grow()")
        return describe("f", names.f, {}, [names.M()], calls_any_method=calls_any_method)

    assert changes_between(described(1, 1, True), described(1, 2, True)) == ["the code of `M.plot`"]
    assert changes_between(described(1, 1, False), described(1, 2, False)) == []
    assert changes_between(described(1, 1, False), described(2, 1, False)) == [
        "the code of `M.grow`"
    ]


def test_a_module_that_is_imported_inside_a_function(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    until, descriptions = script("def f(x):\n from my_config import T\n return x > T").f, []
    for text in ("T = 1\nimport time; t = time.time()", "T = 1\nt = 0", "T = 22"):
        (tmp_path / "my_config.py").write_text(text)
        descriptions.append(describe("f", until, {}, None, calls_any_method=False))
        del sys.modules["my_config"]
    assert descriptions[0] == descriptions[1]
    assert changes_between(*descriptions[1:]) == ["`my_config.T` (from 1 to 22)"]


def test_comments_and_lines_are_no_edit():
    one, two = (script(f"{top}def f(x): return np.sin(x)").f for top in ("", "# a note\n\n"))
    assert describe("f", one, {}, None, calls_any_method=True) == describe(
        "f", two, {}, None, calls_any_method=True
    )


def test_a_back_that_reads_its_run(tmp_path):
    run = Trajectory(walk, 0, 1, 50, directory=tmp_path)
    opened = run._opened
    assert run.sweep(lambda total, x, noise, n: total + run[n + 1] - x, 0) == run.end
    assert run._opened is opened


# ---- Observables ----


def test_rows_are_saved_and_are_made_again_for_another_observable(tmp_path):
    def opened(power, steps=1000):
        observe = power and (lambda x: {"power": x**power, "pair": np.array([x, -x])})
        return Trajectory(count, 0, 1, steps, observe=observe or None, directory=tmp_path)

    opened(2)[600]
    for power, steps, most_steps in [
        (2, 1000, 440),
        (2, 1000, 1),
        (3, 1000, 1001),
        (0, 1000, 1),
        (2, 500, 1),
    ]:
        run = opened(power, steps)
        assert run.end == steps
        assert not power or run.observed["power"].tolist() == [n**power for n in range(steps + 1)]
        assert not power or run.observed["pair"][-1].tolist() == [steps, -steps]
        assert run.stats.steps_run <= most_steps + 40 * (steps == 500)


# ---- Sweeps ----


def misfit(observations):
    def back(total, x, noise, n):
        interrupt_at(n)
        return total + ((x - observations[n]) ** 2 if n in observations else 0)

    return back


def test_corrected_observations(tmp_path, saving_always, monkeypatch):
    def sweep(late):
        return Trajectory(count, 0, 1, 1000, directory=tmp_path).sweep(
            misfit({50: 49, 900: late}), 0
        )

    with interrupted_at(850):
        sweep(890)
    assert sweep(880) == 1 + 20**2
    monkeypatch.setattr(rechecking, "SECONDS", 0)
    with interrupted_at(850):
        sweep(890)
    words = r"`observations` in `back` changed.* To begin the sweep afresh, delete"
    with pytest.warns(RuntimeWarning, match=words), interrupted_at(800):
        sweep(880)
    with pytest.warns(RuntimeWarning, match=words) as caught, interrupted_at(790):
        sweep(880)
    Path(str(caught[0].message).rpartition("delete ")[2]).unlink()
    assert sweep(880) == 1 + 20**2


def test_a_sweep_whose_results_are_void_leaves_no_carry(tmp_path, saving_always):
    def sweep(undo):
        run = Trajectory(walk, 0, 1, 100, checkpoints=2, undo=undo, directory=tmp_path)
        return run.sweep(lambda total, x, noise, n: total + x, 0)

    with pytest.raises(ReversalError, match="void"):
        sweep(lambda x, noise, n: unwalk(x, noise, n) + 1)
    assert not [*tmp_path.glob("*.carry-*")]
    assert sweep(unwalk) == sum(plain_loop(walk, 0, 1, 99))


def test_a_back_that_rounds_differently_each_time(tmp_path, saving_always):
    def back(total, x, noise, n):
        interrupt_at(n)
        return total + x + 1e-9 * np.random.random()

    with interrupted_at(50):
        Trajectory(count, 0, 1, 100, directory=tmp_path).sweep(back, 0.0)
    with pytest.warns(RuntimeWarning, match="back rounds differently"):
        assert Trajectory(count, 0, 1, 100, directory=tmp_path).sweep(back, 0.0) == pytest.approx(
            4950
        )


# ---- Any edits ----

PROGRAM = """
from runs import interrupt_at
dose, limit, weight = {dose}, {limit}, {weight}
def kick(n):
    return dose if {begins} <= n < 25 else 0
def step(x, noise, n):
    interrupt_at(n)
    return x + int(noise.integers(3)) + kick(n){harmless}
def until(x):
    return x >= limit
def back(total, x, noise, n):
    interrupt_at(-n - 1)
    return total + x * (weight if n > 12 else 1)
"""
CHOICES = {
    "dose": [1, 2],
    "begins": [20, 22],
    "harmless": ["", " + 0"],
    "start": [0, 1],
    "steps": [60, 10, 23, 80],
    "limit": [999, 30, 55],
    "weight": [1, 2],
    "checkpoints": [None, 2, 4, 9, 30],
}
NAMES = {
    "dose": "`dose`",
    "begins": "`kick`",
    "harmless": "`step`",
    "start": "another start",
    "weight": "`weight`",
}
EDITS = st.sampled_from([(name, value) for name in CHOICES for value in CHOICES[name]])


@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(st.lists(EDITS, max_size=2), st.none() | st.integers(-40, 50)),
        min_size=2,
        max_size=6,
    ),
    st.sampled_from([5.0, 0.0]),
)
def test_any_edits_between_openings(openings, seconds):
    """Each answer is the plain loop's, or else an error or a warning names an edit."""
    choice, edited = {name: values[0] for name, values in CHOICES.items()}, set()
    with tempfile.TemporaryDirectory() as directory, pytest.MonkeyPatch.context() as patch:
        patch.setattr(rechecking, "SECONDS", seconds)
        patch.setattr(carries, "SECONDS_BETWEEN_SAVES", 0)
        patch.setattr(carries, "WORK_PER_SAVE", 0)
        patch.setattr("os.fsync", lambda descriptor: None)
        for number, (edits, fatal) in enumerate(openings):
            edited |= {name for name, value in edits if number and choice[name] != value}
            choice |= edits
            program = script(PROGRAM.format(**choice))
            stored = plain_loop(program.step, choice["start"], 1, choice["steps"])
            stored = stored[: next((n for n, x in enumerate(stored) if program.until(x)), 99) + 1]
            total = sum(program.back(0, x, None, n) for n, x in enumerate(stored[:-1]))
            answer, said = None, []
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    run = Trajectory(
                        *(program.step, choice["start"], 1, choice["steps"]),
                        **{"until": program.until, "checkpoints": choice["checkpoints"]},
                        directory=directory,
                        observe=abs,
                    )
                    with patch.context() as inner, contextlib.suppress(KeyboardInterrupt):
                        inner.setenv("INTERRUPT_AT", str(fatal))
                        answer = run.end, run.sweep(program.back, 0), run.observed.tolist()
                except (ValueError, ReversalError) as error:
                    said.append(str(error))
            said += (str(each.message) for each in caught)
            run = None
            if said:
                names = "|".join(re.escape(NAMES[name]) for name in edited & NAMES.keys())
                assert names
                assert re.search(names, " ".join(said))
            else:
                assert answer in (None, (stored[-1], total, stored))
