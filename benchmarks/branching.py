"""Branches, and jitted code."""

import importlib
import runpy
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from arrays import SMALL
from small import METHODS, PARAMETERS
from timing import Rows, duel, job, race, versus

from rund_bitgen import default_rng

LOOP = """
def loop(g, xs, ps, ns):
    total = 0.0
    for _ in range(3000):
        for i in range(len(xs)):
            x, p, n = xs[i], ps[i], ns[i]
            total += g.{call}
    return total
"""


def on_two_threads() -> list[str]:
    """Race the example's forward and backward sweeps, in ns a particle."""
    names = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "particle_transport.py"))
    sweeps = "reversible(default_rng(1).branch(4000), np.full(50, 0.3))"
    return duel(*((f"set_num_threads({n}); {sweeps}", names) for n in (2, 1)), 4000)()


def branches() -> Rows:
    """Branches in ns a value or a call: job, ours, peer, speed."""
    rng, numpy = default_rng(1), np.random.default_rng(1)
    family, half = rng.branch(SMALL), rng.random(SMALL) < 0.5
    for call in ("standard_normal()", "random()", "gamma(2.0)"):
        label = f"`b.{call}`, 65,536 branches"
        yield label, duel(job(call, family), job(call, numpy, SMALL), SMALL)
    ahead, behind = (job("standard_normal()", b) for b in (family, rng.branch(SMALL).reverse()))
    yield "`b.standard_normal()`, backwards beside forwards", duel(behind, ahead, SMALL)
    masked = "b[half].standard_normal()", {"b": family, "half": half}
    count = int(half.sum())
    label = "`b[mask].standard_normal()`, half of them"
    yield label, duel(masked, job("standard_normal()", numpy, count), count)
    fresh = job("default_rng(5)", np.random)
    yield "`rng.branch()`, beside `default_rng(5)`", duel(job("branch()", rng), fresh)
    many = job("branch(2000)", rng), job("spawn(2000)", numpy)
    yield "`rng.branch(2000)`, beside `spawn(2000)`", duel(*many)

    def linearity() -> list[str]:
        large, small = race(*(job(f"branch(10**{n}).standard_normal()", rng) for n in (7, 6)))
        return versus(large / 10, small, 10**6)

    yield "making 10^7 branches and drawing from them, beside 10^6", linearity
    if find_spec("numba"):
        yield "the transport example's sweeps, on 2 threads beside 1", on_two_threads


def jitted_loops(call: str) -> list[str]:
    """Race one loop on our generator, NumPy's, a branch, and ours backwards."""
    numba = importlib.import_module("numba")
    names = {"parameters": [*map(np.array, zip(*PARAMETERS, strict=True))]}
    exec(LOOP.format(call=call), names)
    names["loop"] = numba.njit(names["loop"])
    ours = default_rng(1)
    generators = [ours, np.random.default_rng(1), ours.branch(1)[0], default_rng(1).reverse()]
    jobs = [("loop(g, *parameters)", names | {"g": g}) for g in generators]
    try:
        for statement, each in jobs:
            exec(statement, each)
    except numba.TypingError:
        return ["-"] * 5  # Numba does not offer this method on NumPy's generator
    ahead, numpy, branch, behind = race(*jobs)
    ratios = f"{numpy / branch:.2f}x", f"{ahead / behind:.2f}x"
    return [*versus(ahead, numpy, 3000 * len(PARAMETERS)), *ratios]


def jitted() -> Rows:
    """A jitted loop of scalars in ns a value: call, ours, NumPy, speed, on `b[i]`, backwards."""
    for call in METHODS if find_spec("numba") else []:
        yield f"`{call}`", partial(jitted_loops, call)
