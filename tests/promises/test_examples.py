"""The examples bear out their claims, and notice when they do not."""

import runpy
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from cases import ROOT, python

from rund_bitgen import Branches, BrownianPath, ReversalError, ReversibleGenerator, default_rng

SMALL = {
    "unmixing_gas": "--particles 120 --steps 400",
    "adjoint_gradient": "--parameters 2 --paths 400 --time 100",
    "particle_transport": "--particles 3000 --cells 8",
    "adaptive_sde": "--paths 4 --members 50",
    "branching_process": "--founders 5000 --days 12",
    "epidemic_fork": "--pairs 40",
    "neural_sde": "--particles 200 --epochs 40",
}


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in SMALL],
)
def example(request):
    if needed := {"particle_transport": "numba", "neural_sde": "torch"}.get(request.param):
        pytest.importorskip(needed)
    return request.param, runpy.run_path(str(ROOT / "examples" / f"{request.param}.py"))["main"]


def run(monkeypatch, example, *options):
    name, main = example
    monkeypatch.setattr(sys, "argv", [name, *SMALL[name].split(), *options])
    return main()


def test_the_claims_hold(monkeypatch, capsys, tmp_path, example):
    picture, drawn = tmp_path / "picture.png", find_spec("matplotlib")
    assert run(monkeypatch, example, *["--plot", str(picture)] * bool(drawn)) == 0
    assert capsys.readouterr().out.count("OK:") >= 3
    assert not drawn or picture.read_bytes().startswith(b"\x89PNG")


def test_they_fail_on_noise_that_does_not_come_back(monkeypatch, capsys, example):
    rng = default_rng(1)
    monkeypatch.setattr(ReversibleGenerator, "reverse", lambda self: self)
    monkeypatch.setattr(
        ReversibleGenerator,
        "standard_normal",
        lambda _, size=None, dtype=float: np.asarray(rng.normal(0, 1, size), dtype)[()],
    )
    monkeypatch.setattr(Branches, "reverse", lambda self: self)
    monkeypatch.setattr(
        BrownianPath, "__call__", lambda _, s, t=0: rng.normal(0, abs(t - s) ** 0.5)
    )
    monkeypatch.setattr(Branches, "random", lambda self: rng.random(len(self)))
    try:
        assert run(monkeypatch, example) == 1
        assert "FAILED:" in capsys.readouterr().out
    except ReversalError:  # which a run's own checks raise
        assert example[0] in ("epidemic_fork", "neural_sde")


# Each example's way there and back, at a small size, where `rng` is being checked.
REVERSALS = {
    "unmixing_gas": """
    start = default_rng(2).integers(SIDE, size=(2, 30))
    before, mixed = run(start, start, rng, 20, "")
    run(mixed, before, rng.reverse(), 20, "")""",
    "particle_transport": "    reversible(rng.branch(12), np.full(8, 0.3))",
    "adaptive_sde": """
    for change, state, times in [(model, [START], (0, END)), (adjoint, [0, 1, 0, 0], (END, 0))]:
        solve(change, np.array(state), BrownianPath(rng, 0, END), *times, 1e-3)
        rng.reverse()
    solve_ensemble(members := rng.branch(3), 1e-3)
    solve_ensemble(members.reverse(), 1e-3)""",
    "branching_process": """
    first = np.arange(200)
    walk_home(live(Population(rng.branch_at(first), first, *[first % SITES] * 2), 8)[0], 8)""",
}
CHECKED = """
import runpy
from rund_bitgen import ReversalError, Branches, ReversibleGenerator
globals().update(runpy.run_path({!r}))

def there_and_back(rng):
{}

with default_rng(1).checking() as rng:
    there_and_back(rng)
for kind in (Branches, ReversibleGenerator):  # and now a way back that is out by one slot
    kind.reverse = lambda self, turn=kind.reverse: turn(self).advance(-1)
try:
    with default_rng(1).checking() as rng:
        there_and_back(rng)
except ReversalError:
    print("caught")
"""


@pytest.mark.parametrize("name", REVERSALS)
def test_checking_raises_no_false_alarm_and_is_watching(name):
    if name in ("particle_transport", "adaptive_sde"):
        pytest.importorskip("numba")
    program = CHECKED.format(str(ROOT / "examples" / f"{name}.py"), REVERSALS[name])
    result = python("-c", program, NUMBA_DISABLE_JIT="1")
    assert result.stdout.endswith("caught\n"), result.stderr
