"""Another thread may write to an argument at any time. That gives an error or a value in range."""

import pytest
from cases import python

RACE = """
import threading, time
import numpy as np
from rund_bitgen import default_rng

def race(call, good, bads, least, most, dtype=float):
    given, done = np.array(good, dtype), threading.Event()

    def spoil():
        while not done.is_set():
            for bad in bads:
                given[:] = bad
                given[:] = good

    threading.Thread(target=spoil, daemon=True).start()
    rng, bank, stop = default_rng(1, workers=2), default_rng(1).branch(3), time.monotonic() + 0.25
    while time.monotonic() < stop:
        for g in (rng, bank):
            before = np.ravel(g.position).tolist()
            try:
                values = np.asarray(call(g, given), float)
            except ValueError:
                assert np.ravel(g.position).tolist() == before
            else:
                assert not ((values < least) | (values > most)).any(), values
    done.set()

import sys; sys.setswitchinterval(1e-5)
n, reals = 20_000, [np.nan, 0.0, -1.0, np.inf, 1e300, -1e-300]
even = np.full(n, 1 / n)
race({})
"""
CALLS = [
    "lambda g, p: g.choice(n, 100, p=p), even, reals, 0, n - 1",
    "lambda g, p: g.choice(n, 900, False, p), even, reals, 0, n - 1",
    "lambda g, p: g.categorical(p, 1000), even, reals, 0, n - 1",
    "lambda g, p: g.categorical(p.reshape(-1, 4), n // 4), even, reals, 0, 3",
    "lambda g, p: g.binomial(100, p, n), even, reals, 0, 100",
    "lambda g, k: g.binomial(k, 0.4, n), [70] * n, [-1, -2**63], 0, 70, int",
    "lambda g, k: g.hypergeometric(k, 30, 40, n), [50] * n, [-5, 0, 2**62], 0, 40, int",
    "lambda g, p: g.multinomial(10**6, p), even, reals, 0, 10**6",
    "lambda g, k: g.multinomial(k[None], [0.5, 0.5]), [70] * n, [-1], 0, 70, int",
    "lambda g, a: g.dirichlet(a), even, reals, 0, 1.001",
    "lambda g, a: g.zipf(a, n), even + 2, reals, 1, 2**63",
    "lambda g, a: g.gamma(a, 1, n), even + 2, reals, 0, np.inf",
]


@pytest.mark.parametrize("call", CALLS)
def test_an_argument_that_changes_during_a_call(call):
    result = python("-c", RACE.format(call), timeout=40)
    assert result.returncode == 0, (result.returncode, result.stderr)


WATCHERS = """
import contextlib, copy, threading, time, warnings
from rund_bitgen import BrownianPath, ReversalError, RundBitGen, default_rng

warnings.simplefilter("ignore")
rng, small, stop = default_rng(1), default_rng(RundBitGen(1)), time.monotonic() + 1.5
bank, path, failures = rng.branch(8), BrownianPath(1, 0, 1), []
threading.excepthook = failures.append
expected = copy.copy(path)(0.3, 0.7)

def check():
    for g in (rng, bank):
        with contextlib.suppress(ReversalError, RuntimeError), g.checking():
            g.random()

def draw():
    rng.random(), bank.random(), rng.bytes(3), rng.branch().bit_generator, rng.branch_at(5)
    assert path(0.3, 0.7) == expected

def assign():
    small.bit_generator.state = RundBitGen(2).state
    with contextlib.suppress(RuntimeError):
        bank[0], bank[1] = bank[1], bank[0]

def read():
    small.position, small.bit_generator.state, bank[2:].random(), path(0.9)

def repeat(function):
    while time.monotonic() < stop:
        function()

threads = [threading.Thread(target=repeat, args=[f]) for f in (check, draw, draw, assign, read)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
assert not failures, failures
"""


def test_blocks_begin_and_end_while_other_threads_draw():
    """.ci/platforms runs this without the GIL too."""
    result = python("-X", "dev", "-c", WATCHERS)
    assert result.returncode == 0, (result.returncode, result.stderr)
