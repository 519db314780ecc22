"""Branches, and what `checking` costs."""

import runpy
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from arrays import SMALL
from timing import Rows, duel, job, race, versus

import rund_bitgen
from rund_bitgen import default_rng

PARTICLES = 40_000


def on_two_threads() -> list[str]:
    """Race the example's forward and backward sweeps, in ns a particle."""
    names = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "particle_transport.py"))
    sweeps = "reversible(default_rng(1).branch(4000), np.full(50, 0.3))"
    return duel(*((f"set_num_threads({n}); {sweeps}", names) for n in (2, 1)), 4000)()


def step_with_tapes(bank: rund_bitgen.Branches, x: np.ndarray) -> object:
    """Move, kill and breed a population in which each particle has its own tape."""
    x = x + bank.standard_normal()
    alive, births = bank.random() > 0.1, bank.poisson(0.1)
    return np.concatenate([bank[alive], bank.branch(births)]), np.concatenate(
        [x[alive], np.repeat(x, births)]
    )


def step_with_numpy(rng: np.random.Generator, x: np.ndarray) -> object:
    """The same on one generator."""
    x = x + rng.standard_normal(len(x))
    alive, births = rng.random(len(x)) > 0.1, rng.poisson(0.1, len(x))
    return np.concatenate([x[alive], np.repeat(x, births)])


def branches() -> Rows:
    """Branches in ns a value or a call: job, ours, peer, speed."""
    rng, numpy = default_rng(1), np.random.default_rng(1)
    bank, half = rng.branch(SMALL), rng.random(SMALL) < 0.5
    for call in ("standard_normal()", "random()", "gamma(2.0)"):
        label = f"`b.{call}`, 65,536 branches"
        yield label, duel(job(call, bank), job(call, numpy, SMALL), SMALL)
    ahead, behind = (job("standard_normal()", b) for b in (bank, rng.branch(SMALL).reverse()))
    yield "`b.standard_normal()`, backwards beside forwards", duel(behind, ahead, SMALL)
    masked = "b[half].standard_normal()", {"b": bank, "half": half}
    count = int(half.sum())
    label = "`b[mask].standard_normal()`, half of them"
    yield label, duel(masked, job("standard_normal()", numpy, count), count)
    few, picked = rng.branch(100), rng.random(100) < 0.5
    masked = "b[picked].random()", {"b": few, "picked": picked}
    yield (
        "`b[mask].random()`, 100 branches",
        duel(masked, job("random()", numpy, int(picked.sum()))),
    )
    fresh = job("default_rng(5)", np.random)
    yield "`default_rng(5)`", duel(job("default_rng(5)", rund_bitgen), fresh)
    yield "`rng.branch()`, beside `default_rng(5)`", duel(job("branch()", rng), fresh)
    yield "`rng.branch_at(12345)`, beside the same", duel(job("branch_at(12345)", rng), fresh)
    many = job("branch(2000)", rng), job("spawn(2000)", numpy)
    yield "`rng.branch(2000)`, beside `spawn(2000)`", duel(*many)

    ids = numpy.choice(10**6, SMALL, replace=False)
    scattered = job("branch_at(ids)", rng, ids=ids), job(f"branch({SMALL})", rng)
    yield "`branch_at(ids)`, scattered among 10^6, beside `branch(n)`", duel(*scattered, SMALL)
    steps = [
        ("step(g, x)", {"step": step, "g": g, "x": np.zeros(PARTICLES)})
        for step, g in [(step_with_tapes, rng.branch(PARTICLES)), (step_with_numpy, numpy)]
    ]
    yield "a step of 40,000 particles, with births and deaths", duel(*steps, PARTICLES)

    def linearity() -> list[str]:
        large, small = race(*(job(f"branch(10**{n}).standard_normal()", rng) for n in (7, 6)))
        return versus(large / 10, small, 10**6)

    yield "making 10^7 branches and drawing from them, beside 10^6", linearity
    if find_spec("numba"):
        yield "the transport example's sweeps, on 2 threads beside 1", on_two_threads


def checking() -> Rows:
    """The cost of `checking`, where lower is better: call, on a generator, on 1000 branches."""

    def cost(call: str, branches: int | None) -> str:
        there = f"for _ in range(50): g.{call.format('' if branches else 1000)}"
        trip = f"{there}\n    g.reverse()\n    {there}\n    g.reverse()"
        names = {"g": default_rng(1).branch(branches)}
        inside, outside = race(
            (f"with g.checking():\n    {trip}", names), (f"if True:\n    {trip}", names)
        )
        return f"{inside / outside:.2f}x"

    for call in ("random({})", "standard_normal({})", "gamma(2.0, 1.0, {})"):
        yield f"`{call.format('size')}`", lambda call=call: [cost(call, n) for n in (None, 1000)]
