"""Ctrl-C, like any error, leaves a generator where it was."""

import contextlib
import pickle
import signal
import threading
import time
import traceback
from pathlib import Path

import numpy as np
import pytest

import rund_bitgen
from rund_bitgen import BrownianPath, Trajectory, default_rng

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
    """Interrupt calls until five were cut short inside the package. None may have moved it."""
    inside, previous = 0, signal.signal(signal.SIGALRM, signal.default_int_handler)
    before = np.ravel([generator.position, generator.direction]).tolist()
    try:
        for trial in range(5000):
            if inside >= 5 and trial >= 40:
                break
            deadline = time.monotonic() + 10
            try:
                signal.setitimer(signal.ITIMER_REAL, 1e-3 + trial % 40 * 1e-5)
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
    assert inside >= 5


@pytest.mark.parametrize("name", CALLS | TAPE_CALLS)
def test_a_generator(name):
    rng = default_rng(1, workers=2)
    interrupt_often(rng, (CALLS | TAPE_CALLS)[name])
    assert (
        rng.reverse().random() == default_rng(1).seek(rng.position - (rng.direction > 0)).random()
    )


@pytest.mark.parametrize("name", CALLS)
def test_branches(name):
    branches = default_rng(1).branch(5)
    branches[::2].reverse()
    interrupt_often(branches, CALLS[name])
    branches.direction = 1
    assert (branches.seek(0).random() == default_rng(1).branch(5).random()).all()


@pytest.mark.filterwarnings("ignore:this checking")
@pytest.mark.parametrize("name", ["scalar", "few", "mid-sized", "advance", "branch"])
@pytest.mark.parametrize("count", [None, 3])
def test_inside_checking(name, count):
    with default_rng(1).branch(count).checking() as source:
        source.random()  # the first draw parses this file, which takes longer than the timer
        interrupt_often(source, CALLS[name])


def export(source):
    with source.exported():
        pass


LOCKING = [
    *["rng.position", "rng.seek(3)", "repr(rng)", "pickle.dumps(rng)", "rng.branch_at([1])"],
    *["b.copy()", "b[0] = b[1]", "export(b)", "path(0.5)", "run[5]"],
]


@pytest.mark.parametrize("statement", LOCKING)
def test_no_interrupt_leaves_a_lock_held(statement):
    rng = default_rng(1)
    names = {"rng": rng, "b": rng.branch(2), "path": BrownianPath(1, 0, 1)}
    names |= {"pickle": pickle, "export": export}
    names["run"] = Trajectory(lambda x, noise, n: x, 0, 1, 9)
    loop = compile(f"while True:\n    {statement}", "loop", "exec")
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for trial in range(200):
            with contextlib.suppress(KeyboardInterrupt):  # which alone ends the loop
                signal.setitimer(signal.ITIMER_REAL, 2e-4 + trial * 1e-6)
                exec(loop, names)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    other = threading.Thread(target=exec, args=(f"{statement}; done = True", names), daemon=True)
    other.start()
    other.join(10)
    assert names.get("done")
