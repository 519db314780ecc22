"""Draw docs/speed.png from the tables `own` and `samplers`, read from standard input."""

import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

TICKS = [1, 2, 3, 5, 10, 20, 50]
# The columns that follow our own speed: each one's label, marker and colour.
PEERS = [
    ("MKL", "D", "#d55e00"),
    ("randompack", "o", "#003f66"),
    ("randompack, bitexact", "x", "#003f66"),
]


def speeds_in(tables: str) -> dict[str, list[float]]:
    """Return each call's speeds over NumPy: ours, and then each peer's, or NaN if it has none."""
    speeds = {}
    for call, cells in re.findall(r"^\| `([^`]+)` \| [\d.]+ \| [\d.]+ \| (.*)", tables, re.M):
        ratios = [cell.partition("x")[0] for cell in cells.split(" | ")[: 1 + len(PEERS)]]
        speeds[call] = [float("nan" if ratio == "-" else ratio) for ratio in ratios]
    return speeds


def main() -> None:
    """Plot each method's speed over NumPy's, beside that of the peers."""
    speeds = speeds_in(sys.stdin.read())
    if not speeds:
        sys.exit("found no rows: pipe in `speed.py --only own samplers`")
    calls = sorted(speeds, key=lambda call: speeds[call][0])
    ours, *others = zip(*map(speeds.get, calls), strict=True)
    figure = Figure(figsize=(8, 8.5), layout="constrained")
    axes = figure.subplots()
    axes.barh(calls, [x - 1 for x in ours], 0.7, left=1, color="#56b4e9", label="rund-bitgen")
    for column, (label, marker, colour) in zip(others, PEERS, strict=True):
        axes.plot(column, calls, marker, color=colour, markersize=4.5, label=label)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(xscale="log", xlim=(0.4, 50), ylim=(-0.7, len(calls) - 0.3), axisbelow=True)
    axes.set_xticks(TICKS, [f"{tick}x" for tick in TICKS])
    axes.set_xlabel("speed over numpy.random.default_rng, for 65,536 values on one core")
    axes.grid(axis="x", color="#dddddd")
    figure.legend(loc="outside upper right", ncols=4)
    figure.savefig(Path(__file__).parents[1] / "docs" / "speed.png", dpi=100)


if __name__ == "__main__":
    main()
