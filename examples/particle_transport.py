"""The gradient of a detector's reading in a slab, by a backward sweep that stores no history.

Particles start in a slab [0, 1] and fly in straight lines between collisions. At each collision a
particle scatters or is captured, and it also dies if it leaves the slab. On the way, each cell
absorbs some of its weight, at a rate sigma for a unit of length. A detector reads the weight that
collides near it.

The gradient with respect to every cell's sigma needs each history again, last flight first. In an
optimisation it needs them after all have ended, since the misfit scales the adjoint. Each particle
has a branch of its own, so its flights are simply drawn again, backwards. Compare Løvbak et al.,
arXiv:2302.02778.
"""

import argparse
import sys
import time
import tracemalloc
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import Branches, default_rng

try:
    from numba import config, njit, prange, set_num_threads
except ImportError:
    sys.exit("this example needs Numba: pip install numba")

Array = NDArray[np.float64]

SOURCE, DETECTOR, WIDTH = 0.35, 0.7, 0.05
FREE_PATH, CAPTURE = 0.03, 0.005
DRAWS = 3  # for each flight
BLOCKS = 64  # Each sums its own gradient, so the order of the sums does not depend on the threads.


@njit
def response(x: float) -> float:
    """Return what the detector reads of a collision at x."""
    return np.exp(-(((x - DETECTOR) / WIDTH) ** 2)) if 0 < x < 1 else 0.0


@njit
def cross(sigma: Array, x: float, y: float, slant: float, gradient: Array, by: float) -> float:
    """Return the optical depth of a flight, and add `by` times its derivative to `gradient`."""
    low, high, depth = min(x, y) * sigma.size, max(x, y) * sigma.size, 0.0
    for cell in range(max(int(low), 0), min(int(high) + 1, sigma.size)):
        length = slant * (min(high, cell + 1) - max(low, cell)) / sigma.size
        depth += sigma[cell] * length
        gradient[cell] += by * length
    return depth


@njit(parallel=True)
def forwards(particles: Branches, sigma: Array, history: Array, starts: NDArray) -> Array:
    """Return each particle's last place, its optical depth and its reading.

    If `history` has room, particle i's flights are written into it from row `starts[i]`.
    """
    ends = np.empty((len(particles), 3))
    for block in prange(BLOCKS):
        unused = np.zeros_like(sigma)
        for i in range(block * len(ends) // BLOCKS, (block + 1) * len(ends) // BLOCKS):
            rng, x, depth, reading, alive, flights = particles[i], SOURCE, 0.0, 0.0, True, 0
            while alive and 0 < x < 1:
                cosine = rng.uniform(-1, 1)
                flight = rng.exponential(FREE_PATH)
                alive = rng.random() > CAPTURE
                if len(history):
                    history[starts[i] + flights] = cosine, flight
                depth += cross(sigma, x, x + cosine * flight, 1 / abs(cosine), unused, 0.0)
                x, flights = x + cosine * flight, flights + 1
                reading += np.exp(-depth) * response(x)
            ends[i] = x, depth, reading
    return ends


@njit(parallel=True)
def backwards(
    particles: Branches, sigma: Array, ends: Array, history: Array, starts: NDArray
) -> Array:
    """Return each block's gradient: from `history` if there is one, and else by drawing again."""
    gradients = np.zeros((BLOCKS, sigma.size))
    for block in prange(BLOCKS):
        gradient = np.zeros_like(sigma)
        for i in range(block * len(ends) // BLOCKS, (block + 1) * len(ends) // BLOCKS):
            rng, x, depth, later = particles[i], ends[i, 0], ends[i, 1], 0.0
            for number in range(rng.position // DRAWS - 1, -1, -1):
                if len(history):
                    cosine, flight = history[starts[i] + number, 0], history[starts[i] + number, 1]
                else:  # the same draws, last first
                    rng.random()
                    flight = rng.exponential(FREE_PATH)
                    cosine = rng.uniform(-1, 1)
                later += np.exp(-depth) * response(x)  # all that this flight dims
                depth -= cross(sigma, x - cosine * flight, x, 1 / abs(cosine), gradient, -later)
                x -= cosine * flight
        gradients[block] = gradient
    return gradients


NO_HISTORY = np.empty((0, 2)), np.empty(0, np.int64)


def reversible(particles: Branches, sigma: Array) -> Array:
    """Return the gradient of the mean reading, with nothing kept but where each particle ended."""
    ends = forwards(particles, sigma, *NO_HISTORY)
    return backwards(particles.reverse(), sigma, ends, *NO_HISTORY).sum(axis=0) / len(ends)


def stored(particles: Branches, sigma: Array, flights: NDArray) -> Array:
    """Return the same from a record. It is told the histories' lengths, which flatters it."""
    record = np.empty((flights.sum(), 2)), np.cumsum(flights) - flights
    ends = forwards(particles, sigma, *record)
    return backwards(particles, sigma, ends, *record).sum(axis=0) / len(ends)


def finite_differences(particles: Branches, sigma: Array, nudge: float = 1e-4) -> Array:
    """Return the gradient by central differences, on the same histories."""

    def reading(shift: Array) -> float:
        return forwards(particles.seek(0), sigma + shift, *NO_HISTORY)[:, 2].mean()

    shifts = nudge * np.eye(sigma.size)
    return np.array([reading(shift) - reading(-shift) for shift in shifts]) / (2 * nudge)


def measure(label: str, job: Callable[[], Array]) -> tuple[Array, int]:
    """Print the time and peak memory of one gradient, and return it with that memory."""
    print(f"{label:24}", end="", flush=True)
    tracemalloc.start()
    began = time.perf_counter()
    gradient = job()
    seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{peak / 1e6:9.1f} {seconds:8.2f}")
    return gradient, peak


def error(found: Array, expected: Array) -> float:
    """Return the relative error."""
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def plot(sigma: Array, gradient: Array, differences: Array, file: Path) -> None:
    """Draw the slab, and the gradient across it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.6), layout="constrained")
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=[1, 2])
    edges = np.linspace(0, 1, sigma.size + 1)
    above.stairs(sigma, edges, fill=True, color="#bbbbbb")
    above.axvline(SOURCE, color="#e69f00", label="source")
    above.axvspan(DETECTOR - WIDTH, DETECTOR + WIDTH, alpha=0.3, label="detector")
    above.set(ylabel="sigma")
    above.legend()
    below.stairs(gradient, edges, label="reversible adjoint")
    below.plot((edges[1:] + edges[:-1]) / 2, differences, "+", label="finite differences")
    below.set(xlabel="x", ylabel="d reading / d sigma")
    below.legend()
    figure.savefig(file, dpi=100)


def parse() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--particles", type=int, default=60_000)
    parser.add_argument("--cells", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if options.particles < 100 or options.cells < 1 or options.seed < 0:
        parser.error("needs at least 100 particles, at least 1 cell, and a seed of 0 or more")
    if options.plot and not find_spec("matplotlib"):
        parser.error("--plot needs Matplotlib: pip install matplotlib")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")
    return options


def main() -> int:
    """Compare the gradients, and their cost."""
    options = parse()
    sigma = 0.3 + 0.2 * np.sin(np.linspace(0, 12, options.cells))

    def born(count: int = options.particles) -> Branches:
        return default_rng(options.seed).branch(count)

    print("Compiling, and then checking a part of the particles by finite differences...")
    few = min(options.particles, 2000)
    adjoint, differences = reversible(born(few), sigma), finite_differences(born(few), sigma)
    forwards(particles := born(), sigma, *NO_HISTORY)
    flights = particles.position // DRAWS
    print(f"{flights.sum():,} flights, from {flights.min()} to {flights.max()} a particle\n")

    print("version                   peak MB  seconds")
    set_num_threads(1)
    alone, _ = measure("reversible, 1 thread", lambda: reversible(born(), sigma))
    set_num_threads(threads := min(2, config.NUMBA_NUM_THREADS))
    gradient, peak = measure(f"reversible, {threads} threads", lambda: reversible(born(), sigma))
    kept, kept_peak = measure(f"stored, {threads} threads", lambda: stored(born(), sigma, flights))
    print(f"\nrelative error against the stored histories: {error(gradient, kept):.1e}")
    print(f"relative error against finite differences:   {error(adjoint, differences):.1e}\n")
    if options.plot:
        plot(sigma, adjoint, differences, options.plot)

    claims = {
        "it agrees with the stored histories": error(gradient, kept) < 1e-12,
        "it agrees with finite differences": error(adjoint, differences) < 1e-6,
        "it is the same on any number of threads, bit for bit": (gradient == alone).all(),
        "it takes a small part of the memory": peak < kept_peak / 3,
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
