"""An adaptive SDE solver that rejects steps, and its adjoint, on one Brownian path.

The equation, in Stratonovich's sense, has an exact solution to compare with:

    dX = cos(X)^2 (drift dt + noise dW)         tan X(t) = tan X(0) + drift t + noise W(t)

A rejected step must be tried again on the same path. Fresh noise would favour the calm stretches
that pass the test, and so would the same draws scaled to a shorter step. The adjoint then goes back
on a grid of its own. `BrownianPath` serves both, with nothing stored.

Where Numba is installed, it also solves an ensemble in a parallel loop. Each member makes a path
from its own branch, and takes its own steps.
"""

import argparse
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import Branches, BrownianPath, default_rng

Array = NDArray[np.float64]
Change = Callable[[Array, float, float], Array]  # of a state, over dt and dW

START, DRIFT, NOISE, END = 0.3, -0.5, 1.5, 1.0
TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5]
SHORTEST = 2.0**-30  # step


class Solution(NamedTuple):
    """The last state, and each step that was tried, as its two times and the X that it reached."""

    state: Array
    accepted: list[tuple[float, float, float]]
    rejected: list[tuple[float, float, float]]


def model(state: Array, dt: float, dw: float) -> Array:
    """Return the change in X."""
    return np.cos(state) ** 2 * (DRIFT * dt + NOISE * dw)


def adjoint(state: Array, dt: float, dw: float) -> Array:
    """Return the change in X, and in the derivatives of X(END) by X, the drift and the noise."""
    x, by_x, _, _ = state
    push, slope = DRIFT * dt + NOISE * dw, np.cos(x) ** 2
    by_push = -by_x * slope
    return np.array([slope * push, by_x * np.sin(2 * x) * push, by_push * dt, by_push * dw])


def heun(change: Change, state: Array, dt: float, dw: float) -> Array:
    """Take one step of Heun's method."""
    first = change(state, dt, dw)
    return state + (first + change(state + first, dt, dw)) / 2


def attempt(
    change: Change, state: Array, path: BrownianPath, t: float, to: float
) -> tuple[Array, Array]:
    """Return the state after a step in two halves, and how far the whole step is from that."""
    middle = (t + to) / 2
    first, second = path(t, middle), path(middle, to)
    halves = heun(change, heun(change, state, middle - t, first), to - middle, second)
    return halves, abs(heun(change, state, to - t, first + second) - halves)


def judge(step: float, excess: float) -> tuple[bool, float]:
    """Return whether a step whose error is `excess` tolerances is accepted, and the next to try."""
    growth = min(max(0.9 / (excess + 1e-9) ** (1 / 3), 0.3), 1.5)
    return excess <= 1 or abs(step) < 2 * SHORTEST, step * growth


def solve(
    change: Change, state: Array, path: BrownianPath, t: float, end: float, tolerance: float
) -> Solution:
    """Go from t to `end`, either way. A step is accepted if its two halves agree with it."""
    step, accepted, rejected = (end - t) / 4, [], []
    while t != end:
        to = end if abs(step) >= abs(end - t) else t + step
        halves, error = attempt(change, state, path, t, to)
        is_accepted, step = judge(to - t, error.max() / tolerance)
        if is_accepted:
            accepted.append((t, to, halves[0]))
            t, state = to, halves
        else:
            rejected.append((t, to, halves[0]))
    return Solution(state, accepted, rejected)


def exact(path: BrownianPath, times: Array | float = END) -> Array:
    """Return X at these times."""
    return np.arctan(np.tan(START) + DRIFT * times + NOISE * path(times))


def solve_ensemble(members: Branches, tolerance: float) -> Array:
    """Return each member's X(END), its error, and the steps that it tried, from jitted code."""
    from numba import njit, prange
    from numba.extending import register_jitable

    for function in (model, heun, attempt, judge, exact):
        register_jitable(function)

    @njit(parallel=True)
    def solve_each(members: Branches, results: Array) -> None:
        for i in prange(len(members)):
            path = BrownianPath(members[i], 0.0, END, tol=SHORTEST)
            x, t, step, tried = START, 0.0, END / 4, 0
            while t != END:
                to = END if step >= END - t else t + step
                halves, error = attempt(model, x, path, t, to)
                is_accepted, step = judge(to - t, error / tolerance)
                if is_accepted:
                    t, x = to, halves
                tried += 1
            results[i] = x, x - exact(path, END), float(tried)

    solve_each(members, results := np.empty((len(members), 3)))
    return results.T


def ensemble_claims(members: Branches) -> dict[str, bool]:
    """Solve the ensemble, and its first member again in Python."""
    print(f"Compiling, and then solving {len(members):,} members in Numba...", flush=True)
    ends, misses, tried = solve_ensemble(members, TOLERANCES[-1])
    error = np.sqrt(np.mean(misses**2))
    print(f"They tried {tried.min():.0f} to {tried.max():.0f} steps. RMS error: {error:.1e}\n")
    path = BrownianPath(members[0].reverse(), 0, END, tol=SHORTEST)
    again = solve(model, np.array([START]), path, 0, END, TOLERANCES[-1])
    return {
        "each member of the ensemble took its own steps": tried.min() < tried.max(),
        "the ensemble agrees with the exact solutions": error < 2e-3,
        "Python gives a member the same path": abs(again.state[0] - ends[0]) < 1e-9,
    }


def exact_gradient(path: BrownianPath) -> Array:
    """Return the derivatives of X(END) by X(0), the drift and the noise."""
    return np.cos(exact(path)) ** 2 * np.array([1 / np.cos(START) ** 2, END, path(END)])


def plot(path: BrownianPath, rough: Solution, errors: list[float], file: Path) -> None:
    """Draw one solution with its steps, and the error against the tolerance."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 1])
    times = np.linspace(0, END, 4001)
    left.plot(times, exact(path, times), color="#bbbbbb", linewidth=0.7, label="exact")
    left.plot(*np.transpose(rough.accepted)[1:], "o", markersize=4, label="accepted steps")
    left.plot(*np.reshape(rough.rejected, (-1, 3)).T[1:], "x", label="rejected steps")
    left.set(xlabel="t", ylabel="X")
    left.legend()
    right.loglog(TOLERANCES, errors, "o-")
    right.set(xlabel="tolerance", ylabel="RMS error in X at the end")
    figure.savefig(file, dpi=100)


def parse() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--paths", type=int, default=16)
    parser.add_argument("--members", type=int, default=2000, help="of the ensemble in Numba")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if options.paths < 1 or options.members < 2 or options.seed < 0:
        parser.error("needs at least 1 path and 2 members, and a seed of 0 or more")
    if options.plot and not find_spec("matplotlib"):
        parser.error("--plot needs Matplotlib: pip install matplotlib")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")
    return options


def main() -> int:
    """Solve at falling tolerances, and then go back for the gradient."""
    options = parse()
    rng = default_rng(options.seed)
    paths = [BrownianPath(rng, 0, END, tol=SHORTEST) for _ in range(options.paths)]

    print("tolerance  accepted  rejected  RMS error")
    errors, firsts = [], []
    for tolerance in TOLERANCES:
        runs = [solve(model, np.array([START]), path, 0, END, tolerance) for path in paths]
        misses = [run.state[0] - exact(path) for run, path in zip(runs, paths, strict=True)]
        errors.append(np.sqrt(np.mean(np.square(misses))))
        firsts.append(runs[0])
        steps = np.mean([(len(run.accepted), len(run.rejected)) for run in runs], axis=0)
        print(f"{tolerance:9.0e} {steps[0]:9.0f} {steps[1]:9.0f} {errors[-1]:10.1e}", flush=True)

    there = firsts[-1]
    back = solve(adjoint, np.array([there.state[0], 1, 0, 0]), paths[0], END, 0, 1e-6)
    gradient, expected = back.state[1:], exact_gradient(paths[0])
    miss = np.linalg.norm(gradient - expected) / np.linalg.norm(expected)
    shared = {step[1] for step in there.accepted} & {step[1] for step in back.accepted}
    print(f"\nThe adjoint took {len(back.accepted)} steps, and shares {len(shared)} of its times.")
    print("d X(end) by     X(0)     drift     noise")
    for label, values in {"adjoint": gradient, "exact": expected}.items():
        print(f"{label:10}", *(f"{value:9.5f}" for value in values))
    print()
    if options.plot:
        plot(paths[0], firsts[1], errors, options.plot)

    claims = {
        "it rejected steps": bool(there.rejected),
        "it converges to the exact solution": errors[-1] < min(errors[0] / 10, 2e-3),
        "the adjoint went back on its own grid": len(shared) < len(back.accepted) / 10,
        "its gradient agrees with the exact one": miss < 1e-2,
    }
    if find_spec("numba"):
        claims |= ensemble_claims(rng.branch(options.members))
    else:
        print("The ensemble is left out, since it needs Numba: pip install numba\n")
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
