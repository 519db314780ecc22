"""Two colours of gas mix under forces and random kicks, and then unmix, bit for bit.

Positions are integers on a periodic square, and move by Levesque and Verlet's leapfrog:

    next = 2 now - before + round(force(now) + kick)

Swap `before` and `now`, and the same line runs time backwards, exactly, provided that the kicks
come again in the opposite order. That is all `rng.reverse()` is for: no kick is stored.
"""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import ReversibleGenerator, default_rng

Positions = NDArray[np.int64]  # shape (2, particles)

SIDE = 2**32
REACH = 0.06 * SIDE  # of the repulsion between two particles
PUSH = 4e-4 * SIDE  # the largest repulsion, in distance a step squared
KICK = 2e-4 * SIDE  # the kicks' standard deviation, likewise


def force(now: Positions) -> NDArray[np.float64]:
    """Return a soft repulsion. Rounding does no harm, as it is the same on the way back."""
    # Wrapping to 32 bits finds each particle's nearest periodic image.
    apart = (now[:, :, None] - now[:, None, :]).astype(np.int32) / REACH
    overlap = np.maximum(1 - apart[0] ** 2 - apart[1] ** 2, 0)
    return PUSH * np.einsum("aij,ij->ai", apart, overlap)


def run(
    before: Positions, now: Positions, rng: ReversibleGenerator, steps: int, label: str
) -> tuple[Positions, Positions]:
    """Take leapfrog steps, and return the last two positions."""
    for step in range(1, steps + 1):
        change = np.rint(force(now) + rng.normal(0, KICK, now.shape)).astype(np.int64)
        before, now = now, (2 * now - before + change) % SIDE
        if sys.stderr.isatty() and (step % 20 == 0 or step == steps):
            print(f"\r{label}: step {step} of {steps}", end="\n" * (step == steps), file=sys.stderr)
    return before, now


def at_home(now: Positions, left: NDArray[np.bool_]) -> float:
    """Return the share of particles on the side where they began: 1 apart, about 0.5 mixed."""
    return float(np.mean((now[0] < SIDE // 2) == left))


def plot(panels: dict[str, Positions], left: NDArray[np.bool_], file: Path) -> None:
    """Draw the gas at each stage."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.1), layout="constrained")
    for axes, (title, now) in zip(figure.subplots(1, 4), panels.items(), strict=True):
        axes.scatter(*now, c=np.where(left, "#0072b2", "#e69f00"), s=14)
        axes.set(title=title, xlim=(0, SIDE), ylim=(0, SIDE), xticks=[], yticks=[], aspect=1)
    figure.savefig(file, dpi=100)


def parse() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--particles", type=int, default=300)
    parser.add_argument("--steps", type=int, default=500, help="each way")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if options.particles < 2 or options.steps < 1 or options.seed < 0:
        parser.error("needs at least 2 particles, at least 1 step, and a seed of 0 or more")
    if options.plot and not find_spec("matplotlib"):
        parser.error("--plot needs Matplotlib: pip install matplotlib")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")
    return options


def main() -> int:
    """Mix, return, and return with fresh noise as a control."""
    options = parse()
    rng, steps = default_rng(options.seed), options.steps
    start = rng.integers(SIDE, size=(2, options.particles))
    left, origin = start[0] < SIDE // 2, rng.position

    before, mixed = run(start, start, rng, steps, "mixing")  # from rest
    returned = run(mixed, before, rng.reverse(), steps, "returning")
    control = run(mixed, before, rng.spawn(1)[0], steps, "control")

    panels = {"start": start, "mixed": mixed, "returned": returned[1]}
    panels["control: fresh noise"] = control[1]
    for title, now in panels.items():
        print(f"{title:22}{at_home(now, left):5.0%} of particles on their own side")
    if options.plot:
        plot(panels, left, options.plot)

    claims = {
        "the gas mixed (if not, take more --steps)": at_home(mixed, left) < 0.7,
        "it returned to the start, bit for bit": all((now == start).all() for now in returned),
        "the generator is back where it began": rng.position == origin,
        "with fresh noise it stayed mixed": at_home(control[1], left) < 0.7,
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
