"""A population that splits and dies by weighted choices, with all of its tapes in one bank.

Particles hop on a ring of sites, half of it fertile. Each day a particle dies, lives on, or splits
in two or three, with weights that depend on its site. A child's tape is drawn from its parent's, so
a family's history depends on its founder alone: take other founders away, and it is the same. That
is what common random numbers need, and what a pool of spare generators cannot give.
"""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rund_bitgen import Branches, default_rng

Numbers = NDArray[np.int64]

SITES = 20
# At each site, the weights of there being 0, 1, 2 or 3 particles in place of one.
FATES = np.where(np.arange(SITES)[:, None] < SITES // 2, [2.0, 5, 2, 1], [4.0, 5, 1, 0])
HOPS = np.array([1.0, 1.0, 2.0])  # the weights of -1, 0 and +1


class Population(NamedTuple):
    """The living particles. Element i of each field is particle i's."""

    bank: Branches
    founder: Numbers
    birthplace: Numbers
    site: Numbers


def found(seed: int, founders: Numbers) -> Population:
    """Return the founders with these numbers, each of which names its tape."""
    return Population(default_rng(seed).branch_at(founders), founders, *[founders % SITES] * 2)


def live_a_day(now: Population) -> Population:
    """Let each particle meet its fate, and then let all that are left hop."""
    today = now.bank.branch()  # one slot, however many the day takes
    heirs = today.categorical(FATES[now.site])
    alive, births = heirs > 0, np.maximum(heirs - 1, 0)
    children = today.branch(births)

    def joined(old: Numbers, young: Numbers) -> Numbers:
        return np.concatenate([old[alive], np.repeat(young, births)])

    bank = np.concatenate([now.bank[alive], children])
    site = (joined(now.site, now.site) + bank.categorical(HOPS) - 1) % SITES
    return Population(
        bank, joined(now.founder, now.founder), joined(now.birthplace, now.site), site
    )


def live(now: Population, days: int) -> tuple[Population, NDArray[np.int64]]:
    """Return the population after so many days, and its count at each site on each day."""
    census = [np.bincount(now.site, minlength=SITES)]
    for _ in range(days):
        now = live_a_day(now)
        census.append(np.bincount(now.site, minlength=SITES))
    return now, np.array(census)


def walk_home(now: Population, days: int) -> Numbers:
    """Undo the hops of every living particle, and return where that leads."""
    bank, site = now.bank.reverse(), now.site.copy()
    for _ in range(days):
        away = bank.position > 0
        site[away] -= bank[away].categorical(HOPS) - 1
        bank[bank.position > 0].branch()
    return site % SITES


def exact_census(start: Numbers, days: int) -> NDArray[np.float64]:
    """Return the mean count at each site on each day."""
    heirs, census = FATES @ np.arange(4) / FATES.sum(axis=1), [start]
    for _ in range(days):
        hopped = [np.roll(census[-1] * heirs, hop) for hop in (-1, 0, 1)]
        census.append(HOPS @ hopped / HOPS.sum())
    return np.array(census)


def plot(census: Numbers, exact: NDArray[np.float64], file: Path) -> None:
    """Draw the population over sites and days, and its size beside the exact mean."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    figure.colorbar(left.imshow(census.T, aspect="auto", origin="lower"), label="particles")
    left.set(xlabel="day", ylabel=f"site (0 to {SITES // 2 - 1} are fertile)")
    left.set_yticks(range(0, SITES, 5))
    right.plot(exact.sum(axis=1), color="#bbbbbb", label="exact mean")
    right.plot(census.sum(axis=1), "o", markersize=4, label="this run")
    right.set(xlabel="day", ylabel="particles")
    right.legend()
    figure.savefig(file, dpi=100)


def parse() -> argparse.Namespace:
    """Read and check the command line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--founders", type=int, default=100_000)
    parser.add_argument("--days", type=int, default=24)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if options.founders < 1000 or not 1 <= options.days <= 50 or options.seed < 0:
        parser.error("needs at least 1000 founders, 1 to 50 days, and a seed of 0 or more")
    if options.plot and not find_spec("matplotlib"):
        parser.error("--plot needs Matplotlib: pip install matplotlib")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")
    return options


def main() -> int:
    """Compare a run with the exact mean, and with a run that lacks some founders."""
    options = parse()
    founders = np.arange(options.founders)
    everyone, census = live(found(options.seed, founders), options.days)
    exact = exact_census(census[0], options.days)
    families = np.bincount(everyone.founder, minlength=founders.size)
    spread = families.std() * founders.size**0.5  # of their total
    print(f"{families.sum():,} particles in {np.count_nonzero(families):,} families")
    print(f"{exact[-1].sum():,.0f} is the exact mean, and {spread:,.0f} the standard error")

    kept = founders % 7 != 0
    fewer, _ = live(found(options.seed, founders[kept]), options.days)
    theirs = kept[everyone.founder]
    print(f"{len(fewer.bank):,} particles without every seventh founder\n")
    if options.plot:
        plot(census, exact, options.plot)

    claims = {
        "its size agrees with the exact mean": abs(families.sum() - exact[-1].sum()) < 4 * spread,
        "removing some founders changed no other family": np.array_equal(
            np.array(everyone[1:])[:, theirs], fewer[1:]
        ),
        "every survivor walks back to its birthplace": np.array_equal(
            walk_home(everyone, options.days), everyone.birthplace
        ),
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
