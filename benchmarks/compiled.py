"""Loops in Numba and in C++."""

import importlib
import shutil
import subprocess
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from small import METHODS, PARAMETERS
from timing import Rows, race, versus

from rund_bitgen import default_rng, get_include, get_library

LOOP = """
def loop(g, xs, ps, ns):
    total = 0.0
    for _ in range(3000):
        for i in range(len(xs)):
            x, p, n = xs[i], ps[i], ns[i]
            {}
    return total
"""
ROUNDS = 3000 * len(PARAMETERS)
ROLLBACKS = {
    "face backwards, `{}`, face forwards": "g.direction = -1; total += g.{}; g.direction = 1",
    "`seek` back three slots, `{}`": "total += g.seek(g.position - 3).{}",
    "`branch().{}`": "total += g.branch().{}",
}


def loops(body: str, *generators: object) -> list[tuple[str, dict[str, Any]]]:
    """Return the jobs that run one loop on each generator, compiled."""
    names = {"parameters": [*map(np.array, zip(*PARAMETERS, strict=True))]}
    exec(LOOP.format(body), names)
    names["loop"] = importlib.import_module("numba").njit(names["loop"])
    jobs = [("loop(g, *parameters)", names | {"g": g}) for g in generators]
    for statement, each in jobs:
        exec(statement, each)
    return jobs


def loop_on(body: str, generator: object) -> tuple[str, dict[str, Any]]:
    """Return the job for one generator."""
    return loops(body, generator)[0]


def draws(call: str) -> list[str]:
    """Race one loop on our generator, NumPy's, a branch, and ours backwards."""
    ours = default_rng(1)
    generators = ours, np.random.default_rng(1), ours.branch(1)[0], default_rng(1).reverse()
    try:
        ahead, numpy, branch, behind = race(*loops(f"total += g.{call}", *generators))
    except importlib.import_module("numba").TypingError:
        return ["-"] * 5  # Numba does not offer this method on NumPy's generator
    return [*versus(ahead, numpy, ROUNDS), f"{numpy / branch:.2f}x", f"{ahead / behind:.2f}x"]


def jitted() -> Rows:
    """A jitted loop of scalars in ns a value: call, ours, NumPy, speed, on `b[i]`, backwards."""
    for call in METHODS if find_spec("numba") else []:
        yield f"`{call}`", partial(draws, call)


def rollbacks() -> Rows:
    """Beside one of NumPy's jitted draws: job, speed on a generator, on `b[i]`."""

    def speeds(body: str, call: str) -> list[str]:
        ours = loops(body.format(call), rng := default_rng(1), rng.branch(1)[0])
        unit, *times = race(*loops(f"total += g.{call}", np.random.default_rng(1)), *ours)
        return [f"{unit / time:.2f}x" for time in times]

    for label, body in ROLLBACKS.items() if find_spec("numba") else []:
        for call in ("random()", "standard_normal()", "exponential(2.0)"):
            yield label.format(call), partial(speeds, body, call)


def cpp() -> Rows:
    """Three draws for each of 4096 particles in C++, in ns a value: peer, ours, peer, speed."""
    if not shutil.which("c++"):
        return
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "particles"), Path(__file__).with_name("particles.cpp")
        subprocess.run(
            [
                "c++",
                "-std=c++17",
                "-O3",
                f"-I{get_include()}",
                source,
                get_library(),
                "-o",
                program,
            ],
            check=True,
        )
        for line in subprocess.check_output([program], text=True).splitlines():
            label, ours, peer = line.split(";")
            yield label, partial(versus, float(ours), float(peer), 3 * 4096)
