"""The examples bear out their claims, and notice when they do not."""

import runpy
import sys
from importlib.util import find_spec

import pytest
from cases import ROOT

from rund_bitgen import ReversibleGenerator

SMALL = {
    "unmixing_gas": "--particles 120 --steps 400",
    "adjoint_gradient": "--parameters 6 --paths 200 --steps 40",
}


def run(monkeypatch, name, *options):
    monkeypatch.setattr(sys, "argv", [name, *SMALL[name].split(), *options])
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["main"]()


@pytest.mark.parametrize("name", SMALL)
def test_the_claims_hold(monkeypatch, capsys, name):
    assert run(monkeypatch, name) == 0
    assert capsys.readouterr().out.count("OK:") >= 3


@pytest.mark.parametrize("name", SMALL)
def test_they_fail_on_a_generator_that_does_not_reverse(monkeypatch, capsys, name):
    monkeypatch.setattr(ReversibleGenerator, "reverse", lambda self: self)
    assert run(monkeypatch, name) == 1
    assert "FAILED:" in capsys.readouterr().out


@pytest.mark.skipif(not find_spec("matplotlib"), reason="needs Matplotlib")
@pytest.mark.parametrize("name", SMALL)
def test_the_picture(monkeypatch, tmp_path, name):
    run(monkeypatch, name, "--plot", str(tmp_path / "picture.png"))
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
