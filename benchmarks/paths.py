"""A step of a Brownian path, in multiples of one `standard_normal` call of NumPy's."""

import importlib
import time
from functools import partial
from importlib.util import find_spec
from itertools import pairwise

import numpy as np
from timing import Rows, job, race

from rund_bitgen import BrownianPath

TOL = 2.0**-20
SIZES = 1, 256, 65_536
STEPS = list(pairwise(np.linspace(0, 1, 1001).tolist()))
ORDERS = {
    "forwards": STEPS,
    "backwards": STEPS[::-1],
    "in random order": [STEPS[i] for i in np.random.default_rng(0).permutation(len(STEPS))[:100]],
}


def ours(steps: list[tuple[float, float]], area: bool) -> list[str]:
    """Return the cost at each size."""
    costs = []
    for size in SIZES:
        path = BrownianPath(1, 0, 1, size, tol=TOL, area=area)
        names = {"query": path.with_area if area else path, "steps": steps}
        walk = "for s, t in steps: query(s, t)", names
        seconds, unit = race(walk, job("standard_normal()", np.random.default_rng(1), size))
        costs.append(f"{seconds / len(steps) / unit:.2f}x")
    return costs


def torchsde(**options: object) -> list[str]:
    """Return the same for one walk forwards, since a second would find its values cached."""
    importlib.import_module("torch").set_num_threads(1)
    interval = importlib.import_module("torchsde").BrownianInterval
    dtype, costs = importlib.import_module("torch").float64, []
    for size in SIZES:
        bm, seconds, units = interval(0.0, 1.0, (size,), dtype=dtype, **options), 0.0, 0.0
        for at in range(0, len(STEPS), 250):
            began = time.perf_counter()
            for s, t in STEPS[at : at + 250]:
                bm(s, t)
            seconds += time.perf_counter() - began
            units += 250 * race(job("standard_normal()", np.random.default_rng(1), size))[0]
        costs.append(f"{seconds / units:.1f}x")
    return costs


def paths() -> Rows:
    """The cost of a step, where lower is better: steps, size 1, size 256, size 65536."""
    for area in (False, True):
        for order, steps in ORDERS.items():
            yield order + ", with area" * area, partial(ours, steps, area)
    if find_spec("torchsde"):
        yield "torchsde, told the step in advance", partial(torchsde, dt=1e-3)
        yield "torchsde, independent of order", partial(torchsde, tol=TOL, halfway_tree=True)


def walk(path: BrownianPath, times: np.ndarray) -> float:
    """Take each step in turn."""
    total = 0.0
    for i in range(len(times) - 1):
        total += path(times[i], times[i + 1])
    return total


def scalar_path() -> Rows:
    """A step of 10000 on a scalar path, in one of NumPy's normals each: way, default tol, 2^-20."""
    times = np.linspace(0, 1, 10_001)

    def cost(statement: str) -> list[str]:
        names = {"times": times, "walk": walk}
        if "walk" in statement:
            names["walk"] = importlib.import_module("numba").njit(walk)
            names["walk"](BrownianPath(1, 0, 1), times)
        jobs = [
            (statement, names | {"path": BrownianPath(1, 0, 1, tol=tol)}) for tol in (None, TOL)
        ]
        unit, *seconds = race(job("standard_normal()", np.random.default_rng(1), 10_000), *jobs)
        return [f"{each / unit:.1f}x" for each in seconds]

    yield "in one call", partial(cost, "path(times[:-1], times[1:])")
    if find_spec("numba"):
        yield "in a jitted loop", partial(cost, "walk(path, times)")
