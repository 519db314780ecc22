"""What would a mild lockdown from day 40 have saved? Fork an epidemic there, and compare.

A fork has its parent's noise, step for step. But if a day draws one number for each person in
turn, one case fewer shifts all the later numbers to other people, and the two runs drift apart by
chance. If each person has a stream of their own for each purpose, the same people are unlucky
in both runs, and more of the difference between them is the lockdown's doing.
"""

import argparse
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import Branches, ReversibleGenerator, Trajectory, default_rng

Health = NDArray[np.int8]  # of each person
Draw = Callable[..., NDArray[np.float64]]

WELL, SICK, IMMUNE = range(3)
CATCHING, RECOVERING = range(2)  # the purposes of draws
LOCKDOWN_DAY, DAYS = 40, 100
CONTACTS, LOCKED_DOWN, RECOVERY = 0.16, 0.155, 0.1  # for a sick person, each day


def in_turn(noise: ReversibleGenerator, purpose: int, ids: NDArray[np.intp]) -> NDArray[np.float64]:
    """Give these people the next numbers of the day's one stream."""
    return noise.random(len(ids))


def by_person(
    noise: ReversibleGenerator, purpose: int, ids: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Give each a number that depends only on the day, the purpose and the person."""
    numbers: NDArray[np.float64] = noise.branch_at(purpose).branch_at(ids).random()
    return numbers


def day(health: Health, noise: ReversibleGenerator, n: int, draw: Draw, contacts: float) -> Health:
    """Let each well person perhaps catch the disease, and each sick one perhaps recover."""
    well, sick = np.flatnonzero(health == WELL), np.flatnonzero(health == SICK)
    health[well[draw(noise, CATCHING, well) < contacts * len(sick) / len(health)]] = SICK
    health[sick[draw(noise, RECOVERING, sick) < RECOVERY]] = IMMUNE
    return health


def two_futures(
    past: Trajectory[Health], draw: Draw, seed: Branches
) -> tuple[Trajectory[Health], Trajectory[Health]]:
    """Return one way in which the epidemic may go on, and the same with a lockdown."""
    future = past.fork(LOCKDOWN_DAY, args=(draw, CONTACTS), seed=seed)
    return future, future.fork(LOCKDOWN_DAY, args=(draw, LOCKED_DOWN))


def cases(health: Health) -> int:
    """Return how many have ever been sick."""
    return int(np.count_nonzero(health))


def count_sick(health: Health) -> int:
    """Return how many are sick now."""
    return int(np.count_nonzero(health == SICK))


def plot(
    runs: tuple[Trajectory[Health], ...], effects: dict[str, NDArray[np.int64]], path: Path
) -> None:
    """Draw one pair of runs, and the estimates from all."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for run, label in zip(runs, ["as it was", "the fork, with a lockdown"], strict=True):
        left.plot(range(run.first, DAYS + 1), run.observed, label=label)
    left.axvline(LOCKDOWN_DAY, color="grey", linestyle=":")
    left.set(xlabel="day", ylabel="people who are sick")
    left.legend()
    edges = np.histogram_bin_edges(np.concatenate([*effects.values()]), 25)
    for (label, effect), colour in zip(effects.items(), ["grey", "green"], strict=True):
        right.hist(effect, edges, alpha=0.6, color=colour, label=f"{label}: sd {effect.std():.0f}")
    right.set(xlabel="cases that the lockdown saved", ylabel="pairs of runs")
    right.legend()
    figure.savefig(path, dpi=100)


def main() -> int:
    """Estimate the lockdown's effect from many pairs of runs, with each kind of noise."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=5000)
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if options.people < 1000 or options.pairs < 20:
        parser.error("needs at least 1000 people and 20 pairs")
    if options.plot and not (find_spec("matplotlib") and options.plot.parent.is_dir()):
        parser.error("--plot needs Matplotlib, and a folder that exists")

    start = np.where(np.arange(options.people) % 250, WELL, SICK).astype(np.int8)
    past, effects = (
        Trajectory(day, start, 1, DAYS, args=(by_person, CONTACTS), observe=count_sick),
        {},
    )
    for label, draw in {"one stream": in_turn, "a stream each": by_person}.items():
        pairs = (two_futures(past, draw, seed) for seed in default_rng(2).branch(options.pairs))
        effects[label] = effect = np.array([cases(one.end) - cases(two.end) for one, two in pairs])
        print(f"{label}: {effect.mean():.0f} cases saved, with a spread of {effect.std():.0f}")
    runs = past, past.fork(LOCKDOWN_DAY, args=(by_person, LOCKED_DOWN))
    if options.plot:
        plot(runs, effects, options.plot)

    wide, narrow = effects.values()
    error = np.hypot(wide.std(), narrow.std()) / options.pairs**0.5
    claims = {
        "a fork with no change is the same run": np.array_equal(
            past.fork(LOCKDOWN_DAY).end, past.end
        ),
        "both kinds of noise estimate the same effect": abs(wide.mean() - narrow.mean())
        < 4 * error,
        "a stream for each person narrows the estimate": narrow.std() < wide.std(),
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
