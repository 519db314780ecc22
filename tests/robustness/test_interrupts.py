"""Ctrl-C, like any error, leaves a generator where it was."""

import signal
import time
import traceback
from pathlib import Path

import numpy as np
import pytest

import rund_bitgen
from rund_bitgen import default_rng

pytestmark = pytest.mark.usefixtures("timer")

PACKAGE = str(Path(rund_bitgen.__file__).parent)
CALLS = {
    "scalar": lambda g: g.normal(),
    "few": lambda g: g.gamma(2.0, size=5),
    "mid-sized": lambda g: g.vonmises(0.0, 2.0, 3000),
    "not plain": lambda g: g.normal(np.float16(0.5)),
    "advance": lambda g: g.advance(3),
    "seek": lambda g: g.seek(g.position + 1),
    "reverse": lambda g: g.reverse(),
    "branch": lambda g: g.branch(),
}
TAPE_CALLS = {
    "threads": lambda g: g.gamma(2.0, size=2**17),
    "whole": lambda g: g.permutation(3000),
    "substream": lambda g: g.substream(),
    "branches": lambda g: g.branch(3000),
    "raw": lambda g: g.bit_generator.random_raw(30_000),
    "far": lambda g: g.advance(2**100),
}


def interrupt_often(generator, draw):
    """Return how many of 40 interrupts were raised inside the call, none of which moved it."""
    inside, previous = 0, signal.signal(signal.SIGALRM, signal.default_int_handler)
    before = np.ravel([generator.position, generator.direction]).tolist()
    try:
        for trial in range(40):
            deadline = time.monotonic() + 10
            try:
                signal.setitimer(signal.ITIMER_REAL, 1e-3 + trial * 1e-5)
                while time.monotonic() < deadline:
                    before = None
                    before = np.ravel([generator.position, generator.direction]).tolist()
                    draw(generator)
                pytest.fail("the interrupt was lost")
            except KeyboardInterrupt as error:
                files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
            if before and any(file.startswith(PACKAGE) for file in files):
                inside += 1
                assert np.ravel([generator.position, generator.direction]).tolist() == before
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    return inside


@pytest.mark.parametrize("name", CALLS | TAPE_CALLS)
def test_a_generator(name):
    rng = default_rng(1, workers=2)
    inside = interrupt_often(rng, (CALLS | TAPE_CALLS)[name])
    assert inside or name != "mid-sized"
    assert (
        rng.reverse().random() == default_rng(1).seek(rng.position - (rng.direction > 0)).random()
    )


@pytest.mark.parametrize("name", CALLS)
def test_branches(name):
    branches = default_rng(1).branch(5)
    branches[::2].reverse()
    inside = interrupt_often(branches, CALLS[name])
    assert inside or name != "mid-sized"
    branches.direction = 1
    assert (branches.seek(0).random() == default_rng(1).branch(5).random()).all()


@pytest.mark.filterwarnings("ignore:this checking")
@pytest.mark.parametrize("name", ["scalar", "few", "mid-sized", "advance", "branch"])
@pytest.mark.parametrize("count", [None, 3])
def test_inside_checking(name, count):
    with default_rng(1).branch(count).checking() as source:
        source.random()  # the first draw parses this file, which takes longer than the timer
        assert interrupt_often(source, CALLS[name])
