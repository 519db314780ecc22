"""The gradient of a Monte Carlo objective by a backward sweep that stores no path and no noise.

Løvbak et al. (arXiv:2302.02778) use a reversible generator in this way. The model here is
Langevin dynamics in a force field with many Fourier coefficients theta:

    v' = (1 - FRICTION h) v + h force(x) + NOISE sqrt(h) xi      force(x) = sum theta_k sin(k x) / k
    x' = x + h v'

The objective is the mean of cos(x), over paths and time. Given its noise xi, a step can be
solved for (x, v), so the adjoint sweep recovers the path as it goes.

That inverse is exact only up to rounding, and running backwards magnifies errors by about
exp((FRICTION + the largest Lyapunov exponent) t). The last table shows the horizon this sets.
Beyond it, save (x, v) once every safe horizon, and put them back as the sweep passes. The noise
needs no checkpoint: it is exact over any distance.
"""

import argparse
import sys
import time
import tracemalloc
from collections import deque
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import ReversibleGenerator, default_rng

Array = NDArray[np.float64]

FRICTION, NOISE, HORIZON = 0.5, 0.8, 4.0


class Problem(NamedTuple):
    """One discretised problem. Every path starts at x = 1, at rest."""

    theta: Array
    paths: int
    steps: int
    seed: int
    horizon: float = HORIZON

    @property
    def h(self) -> float:
        """The time step."""
        return self.horizon / self.steps

    @property
    def k(self) -> Array:
        """The wave numbers, as a column."""
        return np.arange(1.0, self.theta.size + 1)[:, None]

    def shove(self, x: Array, rng: ReversibleGenerator) -> Array:
        """Return what the force and the noise add to v in one step."""
        force = self.theta @ (np.sin(self.k * x) / self.k)
        return self.h * force + NOISE * self.h**0.5 * rng.standard_normal(self.paths)

    def forwards(self, rng: ReversibleGenerator) -> Iterator[tuple[Array, Array]]:
        """Yield (x, v) after each step."""
        x, v = np.ones(self.paths), np.zeros(self.paths)
        for _ in progress(self.steps, "forwards"):
            v = (1 - FRICTION * self.h) * v + self.shove(x, rng)
            x = x + self.h * v
            yield x, v

    def backwards(self, rng: ReversibleGenerator) -> Iterator[Array]:
        """Run to the end keeping nothing, and then yield x at every time, last first."""
        ((x, v),) = deque(self.forwards(rng), maxlen=1)
        yield x
        rng.reverse()
        for _ in range(self.steps):
            x = x - self.h * v
            v = (v - self.shove(x, rng)) / (1 - FRICTION * self.h)
            yield x

    def stored(self, rng: ReversibleGenerator) -> Iterator[Array]:
        """Yield the same from a record of the whole path."""
        return reversed([np.ones(self.paths), *(x for x, _ in self.forwards(rng))])

    def objective(self) -> float:
        """Return the mean of cos(x) over paths and steps."""
        return sum(np.cos(x).mean() for x, _ in self.forwards(default_rng(self.seed))) / self.steps

    def gradient(self, *, store: bool) -> Array:
        """Return d objective / d theta, by the adjoint of the discrete steps."""
        path = (self.stored if store else self.backwards)(default_rng(self.seed))
        gradient, by_x, by_v = np.zeros_like(self.theta), 0.0, 0.0
        x = next(path)
        for _ in progress(self.steps, "backwards"):
            by_x = by_x - np.sin(x) / (self.paths * self.steps)
            by_v = by_v + self.h * by_x
            x = next(path)
            gradient += self.h * (np.sin(self.k * x) / self.k) @ by_v
            by_x = by_x + self.h * by_v * (self.theta @ np.cos(self.k * x))
            by_v = (1 - FRICTION * self.h) * by_v
        return gradient


def progress(steps: int, label: str) -> Iterator[int]:
    """Count steps, and show it on a terminal if they are many."""
    shown = sys.stderr.isatty() and steps >= 1000
    for step in range(steps):
        if shown and step % 100 == 0:
            print(f"{label}: step {step} of {steps}\033[K", end="\r", file=sys.stderr)
        yield step
    if shown:
        print("\033[K", end="", file=sys.stderr, flush=True)


def measure(problem: Problem, *, store: bool) -> tuple[Array, int]:
    """Print the time and peak memory of one gradient, and return it with that memory."""
    tracemalloc.start()
    began = time.perf_counter()
    gradient = problem.gradient(store=store)
    seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    version = "stored" if store else "reversible"
    print(f"{problem.steps:8} {version:>11} {peak / 1e6:9.3f} {seconds:8.2f}")
    return gradient, peak


def finite_differences(problem: Problem, nudge: float = 1e-6) -> Array:
    """Return the gradient by central differences, on the same noise."""

    def objective(shift: Array) -> float:
        return problem._replace(theta=problem.theta + shift).objective()

    shifts = nudge * np.eye(problem.theta.size)
    return np.array([objective(shift) - objective(-shift) for shift in shifts]) / (2 * nudge)


def error(found: Array, expected: Array) -> float:
    """Return the relative error."""
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def plot(gradient: Array, differences: Array, errors: dict[float, float], file: Path) -> None:
    """Draw the gradient, and its error against the horizon."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    k = range(1, gradient.size + 1)
    left.plot(k, gradient, "o", fillstyle="none", label="reversible adjoint")
    left.plot(k, differences, "+", label="finite differences")
    left.set(xlabel="wave number k", ylabel="gradient")
    left.legend()
    right.semilogy(list(errors), list(errors.values()), "o-")
    right.set(xlabel="horizon", ylabel="relative error against the stored path")
    figure.savefig(file, dpi=100)


def parse() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--parameters", type=int, default=24)
    parser.add_argument("--paths", type=int, default=200)
    parser.add_argument("--steps", type=int, default=200, help="it also runs ten times as many")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if min(options.parameters, options.paths) < 1 or options.steps < 20 or options.seed < 0:
        parser.error("needs at least 1 parameter, 1 path and 20 steps, and a seed of 0 or more")
    if options.plot and not find_spec("matplotlib"):
        parser.error("--plot needs Matplotlib: pip install matplotlib")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")
    return options


def main() -> int:
    """Compare the gradients, their cost, and the reach of the inverse step."""
    options = parse()
    theta = -1 / np.arange(1.0, options.parameters + 1)
    problem = Problem(theta, options.paths, options.steps, options.seed)
    longer = problem._replace(steps=10 * problem.steps)
    differences = finite_differences(problem)

    print("   steps     version   peak MB  seconds")
    stored, _ = measure(problem, store=True)
    gradient, peak = measure(problem, store=False)
    longer_stored, stored_peak = measure(longer, store=True)
    longer_gradient, longer_peak = measure(longer, store=False)
    against_stored = max(error(gradient, stored), error(longer_gradient, longer_stored))
    against_differences = error(gradient, differences)
    print(f"\nrelative error against the stored path:    {against_stored:.1e}")
    print(f"relative error against finite differences: {against_differences:.1e}")

    print("\n horizon  relative error against the stored path")
    errors = {}
    for times in (1, 2, 4, 6, 8):
        far = problem._replace(steps=times * problem.steps, horizon=times * HORIZON)
        errors[far.horizon] = error(far.gradient(store=False), far.gradient(store=True))
        print(f"{far.horizon:8.0f}  {errors[far.horizon]:.1e}")
    safe = max((horizon for horizon in errors if errors[horizon] < 1e-6), default=0)
    print(
        f"Six digits hold up to a horizon of {safe:.0f}. Past it, checkpoint (x, v) that often.\n"
    )
    if options.plot:
        plot(gradient, differences, errors, options.plot)

    claims = {
        "it agrees with the stored path": against_stored < 1e-9,
        "it agrees with finite differences": against_differences < 1e-5,
        "its memory stays flat at ten times the steps": longer_peak < min(1.2 * peak, stored_peak),
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
