"""The examples bear out their claims, and notice when they do not."""

import runpy
import sys
from importlib.util import find_spec

import pytest
from cases import ROOT

from rund_bitgen import Branches, BrownianPath, ReversibleGenerator, default_rng

SMALL = {
    "unmixing_gas": "--particles 120 --steps 400",
    "adjoint_gradient": "--parameters 6 --paths 200 --steps 40",
    "particle_transport": "--particles 3000 --cells 8",
    "adaptive_sde": "--paths 4",
}


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in SMALL],
)
def example(request):
    if request.param == "particle_transport":
        pytest.importorskip("numba")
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
    monkeypatch.setattr(Branches, "reverse", lambda self: self)
    monkeypatch.setattr(
        BrownianPath, "__call__", lambda _, s, t=0: rng.normal(0, abs(t - s) ** 0.5)
    )
    assert run(monkeypatch, example) == 1
    assert "FAILED:" in capsys.readouterr().out
