"""A pathwise gradient by `Trajectory`, beside the checkpoints that people write by hand."""

from functools import partial
from math import isqrt

import numpy as np
from numpy.typing import NDArray
from timing import Rows, race, versus

from rund_bitgen import Trajectory

Array = NDArray[np.float64]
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
