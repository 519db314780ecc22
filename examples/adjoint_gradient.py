"""The gradient of a Monte Carlo objective over a long time, in memory that does not grow.

Løvbak et al. (arXiv:2302.02778) use a reversible generator for such adjoints. The model here is
Langevin dynamics in a force field with many Fourier coefficients theta:

    v' = (1 - FRICTION h) v + h force(x) + NOISE sqrt(h) xi      force(x) = sum theta_k sin(k x) / k
    x' = x + h v'

The objective is the mean of cos(x), over paths and time. A `Trajectory` hands the states back, last
first, in two ways. It can recompute them from checkpoints, which is exact. Or it can call `undo`,
the inverse of a step. That magnifies rounding errors by about e for each friction time, so it needs
a checkpoint every ten or so of those, and raises an error if there are too few.
"""

import argparse
import sys
import time
import tracemalloc
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import ReversalError, ReversibleGenerator, Trajectory

Array = NDArray[np.float64]
State = tuple[Array, Array]  # x and v

FRICTION, NOISE, H = 1.0, 0.5, 0.1
DAMPING = 1 - FRICTION * H


class Model(NamedTuple):
    """One discretised problem. Every path starts at x = 1, at rest."""

    theta: Array
    paths: int
    steps: int
    seed: int

    @property
    def k(self) -> Array:
        """The wave numbers, as a column."""
        return np.arange(1.0, self.theta.size + 1)[:, None]

    def shove(self, x: Array, noise: ReversibleGenerator) -> Array:
        """Return what the force and the noise add to v in one step."""
        force = self.theta @ (np.sin(self.k * x) / self.k)
        return H * force + NOISE * H**0.5 * noise.standard_normal(self.paths)

    def step(self, state: State, noise: ReversibleGenerator, n: int) -> State:
        """Return the next state."""
        x, v = state
        v = DAMPING * v + self.shove(x, noise)
        return x + H * v, v

    def undo(self, state: State, noise: ReversibleGenerator, n: int) -> State:
        """Return the state before."""
        x, v = state
        x = x - H * v
        return x, (v - self.shove(x, noise)) / DAMPING

    def run(self, **options: object) -> Trajectory[State]:
        """Return the simulation."""
        start = np.ones(self.paths), np.zeros(self.paths)
        return Trajectory(self.step, start, self.seed, self.steps, **options)

    def objective(self) -> float:
        """Return the mean of cos(x) over paths and steps."""
        return float(self.run(observe=lambda state: np.cos(state[0]).mean()).observed[1:].mean())

    def gradient(self, **options: object) -> Array:
        """Return d objective / d theta, by the adjoint of the discrete steps."""
        run, gradient, by_x, by_v = self.run(**options), np.zeros_like(self.theta), 0.0, 0.0
        after, _ = run.end
        for _, (x, _), _ in run.backwards():
            by_x = by_x - np.sin(after) / (self.paths * self.steps)
            by_v = by_v + H * by_x
            gradient += H * (np.sin(self.k * x) / self.k) @ by_v
            by_x = by_x + H * by_v * (self.theta @ np.cos(self.k * x))
            by_v, after = DAMPING * by_v, x
        return gradient

    def finite_differences(self, nudge: float = 1e-7) -> Array:
        """Return the same by central differences, on the same noise."""
        shifts = nudge * np.eye(self.theta.size)
        up, down = (
            [self._replace(theta=self.theta + s).objective() for s in side]
            for side in (shifts, -shifts)
        )
        return np.subtract(up, down) / (2 * nudge)


def measure(
    label: str, model: Model, expected: Array, **options: object
) -> tuple[Array, float, int]:
    """Print and return a gradient's relative error and its peak memory."""
    tracemalloc.start()
    began = time.perf_counter()
    try:
        gradient = model.gradient(**options)
    except ReversalError as error:
        print(f"{label:34} ReversalError: {str(error).partition('. ')[0]}")
        return np.full_like(expected, np.nan), np.nan, 0
    finally:
        seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    error = float(np.linalg.norm(gradient - expected) / np.linalg.norm(expected))
    print(f"{label:34} {error:8.1e} {peak / 1e6:9.2f} {seconds:8.1f}")
    return gradient, error, peak


def plot(gradient: Array, differences: Array, file: Path) -> None:
    """Draw the gradient."""
    from matplotlib.figure import Figure

    figure, k = Figure(figsize=(5, 3.4), layout="constrained"), range(1, gradient.size + 1)
    axes = figure.subplots(subplot_kw={"xlabel": "wave number k", "ylabel": "gradient"})
    axes.plot(k, gradient, "o", fillstyle="none", label="adjoint")
    axes.plot(k, differences, "+", label="finite differences")
    axes.legend()
    figure.savefig(file, dpi=100)


def parse() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--parameters", type=int, default=8)
    parser.add_argument("--paths", type=int, default=100)
    parser.add_argument("--time", type=int, default=500, help="in friction times")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if min(options.parameters, options.paths) < 1 or options.time < 100 or options.seed < 0:
        parser.error(
            "needs at least 1 parameter, 1 path and a time of 100, and a seed of 0 or more"
        )
    if options.plot and not (find_spec("matplotlib") and options.plot.parent.is_dir()):
        parser.error("--plot needs Matplotlib (pip install matplotlib), and a folder that exists")
    return options


def main() -> int:
    """Compare each way back with finite differences."""
    options = parse()
    theta, steps = -1 / np.arange(1.0, options.parameters + 1), round(options.time / FRICTION / H)
    model, many = Model(theta, options.paths, steps, options.seed), options.time // 8
    differences = model.finite_differences()

    print(f"{steps} steps{'':24}    error   peak MB  seconds")
    _, too_few, _ = measure(
        "undone, with 2 checkpoints", model, differences, undo=model.undo, checkpoints=2
    )
    gradient, recomputed, peak = measure("recomputed, from 32 checkpoints", model, differences)
    _, undone, _ = measure(
        f"undone, with {many} checkpoints", model, differences, undo=model.undo, checkpoints=many
    )
    if options.plot:
        plot(gradient, differences, options.plot)

    claims = {
        "recomputing agrees with finite differences": recomputed < 1e-5,
        "so does undoing": undone < 1e-5,
        "undoing too far is an error, and not a wrong answer": np.isnan(too_few),
        "it needs under a tenth of the memory of a stored path": peak
        < steps * 16 * options.paths / 10,
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
