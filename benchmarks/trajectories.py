"""A `Trajectory`, beside the loops that people write by hand."""

import gc
import tracemalloc
from copy import deepcopy
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from math import isqrt
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import Rows, race, versus

from rund_bitgen import Trajectory, default_rng
from rund_bitgen._trajectory.schedule import stop_for_way_back

Array = NDArray[np.float64]
Pair = tuple[float, float]
STEPS = {1: 10_000, 1000: 2500, 30_000: 400}  # for so many paths


def step(x: Array, noise: np.random.Generator, n: int) -> Array:
    """Return the next state."""
    return x * (0.999 + 0.01 * noise.standard_normal(len(x))) + 0.001


def ours(paths: int, steps: int) -> float:
    """Return the gradient of the sum of the last state, with respect to the 0.01."""
    run = Trajectory(step, np.ones(paths), 1, steps, checkpoints=2 * isqrt(steps))
    adjoint, gradient = np.ones_like(run.end), 0.0
    for _, x, noise in run.backwards():
        z = noise.standard_normal(paths)
        gradient += adjoint @ (x * z)
        adjoint *= 0.999 + 0.01 * z
    return gradient


def by_hand(paths: int, steps: int) -> float:
    """The same on NumPy's generator, whose state is saved once a stretch."""
    rng, x, stretch, saved = np.random.default_rng(1), np.ones(paths), isqrt(steps), []
    for n in range(steps):
        if n % stretch == 0:
            saved.append((x, rng.bit_generator.state))
        x = x * (0.999 + 0.01 * rng.standard_normal(paths)) + 0.001
    adjoint, gradient = np.ones_like(x), 0.0
    for x, rng.bit_generator.state in reversed(saved):
        replayed = []
        for _ in range(stretch):
            replayed.append((x, z := rng.standard_normal(paths)))
            x = x * (0.999 + 0.01 * z) + 0.001
        for x, z in reversed(replayed):
            gradient += adjoint @ (x * z)
            adjoint *= 0.999 + 0.01 * z
    return gradient


def trajectory() -> Rows:
    """A gradient in ns a step: paths, ours, by hand, speed."""

    def measure(paths: int, steps: int) -> list[str]:
        jobs = [(f"f({paths}, {steps})", {"f": f}) for f in (ours, by_hand)]
        return versus(*race(*jobs, rounds=7), steps)

    for paths, steps in STEPS.items():
        yield f"{paths:,}, over {steps:,} steps", partial(measure, paths, steps)


# ---- Cheap steps ----

H = 0.01


def well(x: float, noise: np.random.Generator, n: int) -> float:
    """Return the next place of a particle in a double well."""
    return x + H * (x - x**3) + 0.03 * noise.standard_normal()


def well_back(carry: Pair, x: float, noise: np.random.Generator, n: int) -> Pair:
    """Carry back the adjoint, and the gradient with respect to the 0.03."""
    adjoint, gradient = carry
    # The 1 is from a loss that sums all states. Without it, subnormal adjoints would set the pace.
    return 1 + adjoint * (1 + H * (1 - 3 * x**2)), gradient + adjoint * noise.standard_normal()


def well_stored(rng: np.random.Generator, steps: int) -> Pair:
    """Return the same from every state and every normal."""
    places, normals, x = np.empty(steps), np.empty(steps), 0.5
    for n in range(steps):
        places[n], normals[n] = x, rng.standard_normal()
        x = x + H * (x - x**3) + 0.03 * normals[n]
    adjoint, gradient = 1.0, 0.0
    for n in range(steps - 1, -1, -1):
        gradient += adjoint * normals[n]
        adjoint = 1 + adjoint * (1 + H * (1 - 3 * places[n] ** 2))
    return adjoint, gradient


def event(state: Pair, noise: np.random.Generator, n: int) -> Pair:
    """Return the time and the count after an arrival or a decay."""
    time, count = state
    total = 10.0 + 0.5 * count
    return time + noise.exponential(1 / total), count + (1 if noise.random() * total < 10 else -1)


def events_ours() -> float:
    """Return the integral of the count over time, from about 20,000 events, last first."""
    run = Trajectory(event, (0.0, 0), 1, until=lambda state: state[0] >= 1000)
    area, later = 0.0, run.end[0]
    for _, (time, count), _ in run.backwards():
        area, later = area + count * (later - time), time
    return area


def events_stored() -> float:
    """The same from a list."""
    rng, states = np.random.default_rng(1), [(0.0, 0.0)]
    while states[-1][0] < 1000:
        states.append(event(states[-1], rng, 0))
    area, later = 0.0, states.pop()[0]
    for time, count in reversed(states):
        area, later = area + count * (later - time), time
    return area


def cheap_steps() -> Rows:
    """Runs of cheap steps in ns a step: job, ours, peer, speed."""
    names: dict[str, Any] = globals().copy()

    def measure(ours: str, peer: str, steps: int) -> list[str]:
        for statement in (ours, peer):
            exec(statement, names)  # which compiles it
        return versus(*race((ours, names), (peer, names), rounds=9), steps)

    yield (
        "Gillespie in Python, beside a list",
        partial(measure, "events_ours()", "events_stored()", 20_000),
    )
    if find_spec("numba"):
        njit = import_module("numba").njit
        names |= {f"fast_{f.__name__}": njit(f) for f in (well, well_back, well_stored)}
        sweep = "Trajectory(fast_well, 0.5, 1, 10**6).sweep(fast_well_back, (1.0, 0.0))"
        stored = "fast_well_stored(np.random.default_rng(1), 10**6)"
        yield "a jitted `sweep`, beside storing all", partial(measure, sweep, stored, 10**6)
        loop = "for _ in Trajectory({}, 0.5, 1, 50_000).backwards(): pass".format
        label = "`backwards()` with a jitted step, beside a plain one"
        yield label, partial(measure, loop("fast_well"), loop("well"), 50_000)


# ---- Large states ----

FIELD, FIELD_STEPS, FIELD_ROOM = 4_000_000, 60, 8  # of 32 MB


def field_ours(folder: str) -> float:
    """Return a sum over the states, last first, with checkpoints in a directory."""
    with TemporaryDirectory(dir=folder) as empty:
        run = Trajectory(
            step, np.ones(FIELD), 1, FIELD_STEPS, checkpoints=FIELD_ROOM, directory=empty
        )
        return sum(x[0] for _, x, _ in run.backwards())


def field_by_hand(folder: str) -> float:
    """The same with `np.save`, on the same noise and schedule: half of the files stay for good."""
    root, kept, total = default_rng(1).branch(), [0], 0.0
    lasting = range(0, FIELD_STEPS, FIELD_STEPS // (FIELD_ROOM // 2))
    with TemporaryDirectory(dir=folder) as empty:
        np.save(f"{empty}/0", np.ones(FIELD))
        for top in range(FIELD_STEPS - 1, -1, -1):
            n = max(each for each in kept if each <= top)
            x = np.load(f"{empty}/{n}.npy")
            while n < top:
                stop = stop_for_way_back(n, top, FIELD_ROOM - len(kept))
                stop = next((each for each in lasting if n < each <= top), stop)
                for k in range(n, stop):
                    x = step(x, root.branch_at(k), k)
                if (n := stop) < top:
                    np.save(f"{empty}/{n}", x)
                    kept.append(n)
            if top == FIELD_STEPS - 1:
                np.save(f"{empty}/end", step(x, root.branch_at(top), top))
            if top in kept and top not in lasting:
                kept.remove(top)
                Path(f"{empty}/{top}.npy").unlink()
            total += x[0]
    return total


class Agent:
    """One of a ring, which knows three others."""

    def __init__(self, number: int) -> None:
        self.number, self.wealth, self.sick = number, 1.0, False
        self.neighbours: list[Agent] = []


def large_states() -> Rows:
    """Large states in ms: job, ours, peer, speed, our peak memory in states."""

    def on_disk() -> list[str]:
        jobs = [
            ("f(folder)", {"f": f, "folder": gettempdir()}) for f in (field_ours, field_by_hand)
        ]
        cells = versus(*race(*jobs, rounds=5), 10**6)
        tracemalloc.start()
        field_ours(gettempdir())
        peak = tracemalloc.get_traced_memory()[1] / (8 * FIELD)
        tracemalloc.stop()
        return [*cells, f"{peak:.1f}"]

    def copying(before: str) -> list[str]:
        agents = [Agent(number) for number in range(5000)]
        for agent in agents:  # in groups of four, since deepcopy cannot follow a longer chain
            group = agents[agent.number // 4 * 4 :][:4]
            agent.neighbours = [other for other in group if other is not agent]
        run = Trajectory(lambda state, noise, n: state, agents, 1, 1)
        names = {"run": run, "agents": agents, "deepcopy": deepcopy, "gc": gc}
        jobs = [(before + copy, names) for copy in ("run[0]", "deepcopy(agents)")]
        return [*versus(*race(*jobs, rounds=15), 10**6), "-"]

    yield "32 MB on disk, beside `np.save`", on_disk
    yield "a copy of 5,000 agents, beside `deepcopy`", partial(copying, "gc.enable(); ")
    yield "5,000 agents, with the garbage collector off", partial(copying, "")
