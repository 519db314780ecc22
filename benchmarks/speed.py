"""Measure speed beside NumPy, and print Markdown tables. See docs/performance.md."""

import argparse
import re
import statistics
import subprocess
import sys

import arrays
import branching
import choices
import compiled
import inversion
import jobs
import numpy as np
import paths
import rollouts
import small
import trajectories

from rund_bitgen import _core

SUITES = {
    suite.__name__: suite
    for suite in (
        *(arrays.own, arrays.samplers, arrays.regimes, arrays.scaling, arrays.bits, arrays.stream),
        *(small.scalars, small.calls, small.replay),
        *(trajectories.trajectory, trajectories.cheap_steps, trajectories.large_states),
        *(jobs.jobs, rollouts.rollouts),
        *(choices.choices, inversion.inversion, branching.branches, branching.checking),
        *(compiled.jitted, compiled.rollbacks, compiled.cpp, paths.paths, paths.scalar_path),
    )
}


def run(names: list[str], match: str) -> None:
    """Print each row as soon as it is measured."""
    print(f"NumPy {np.__version__}, kernel {_core.KERNEL}")
    for name in names:
        title, columns = str(SUITES[name].__doc__).rstrip(".").rsplit(": ", 1)
        header = columns.split(", ")
        print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        for label, measure in SUITES[name]():
            if re.search(match, label):
                print(f"| {' | '.join([label, *measure()])} |", flush=True)


def summarise(cells: tuple[str, ...]) -> str:
    """Return the median of one cell's figures, and for a ratio their range too."""
    if not re.fullmatch(r"[\d.]+x?", cells[0]):
        return cells[0]
    ordered = sorted(cells, key=lambda cell: float(cell.rstrip("x")))
    median = ordered[statistics.median_low(range(len(ordered)))]
    return f"{median} ({ordered[0][:-1]}-{ordered[-1][:-1]})" if "x" in median else median


def repeat(names: list[str], match: str, runs: int) -> None:
    """Run it all in several processes, one after another, and print one summary."""
    command = [sys.executable, __file__, "--match", match, "--only", *names]
    outputs = [subprocess.check_output(command, text=True).splitlines() for _ in range(runs)]
    for lines in zip(*outputs, strict=True):
        _, *columns = zip(*(line.removesuffix(" |").split(" | ") for line in lines), strict=True)
        label = lines[0].partition(" | ")[0]
        print(" | ".join([label, *map(summarise, columns)]) + " |" * bool(columns))


def main() -> None:
    """Print the tables that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SUITES, nargs="+", default=[*SUITES], help="these tables")
    parser.add_argument("--match", default="", metavar="REGEX", help="the rows whose labels match")
    parser.add_argument("--runs", type=int, default=1, help="give the median and range of so many")
    options = parser.parse_args()
    if options.runs > 1:
        repeat(options.only, options.match, options.runs)
    else:
        run(options.only, options.match)


if __name__ == "__main__":
    main()
