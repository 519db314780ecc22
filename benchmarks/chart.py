"""Draw docs/speed.png from the tables `own` and `samplers`, read from standard input."""

import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

# A call, two times, and then our speed, MKL's and ours on AVX2. Each may have a range after it.
ROW = re.compile(r"^\| `([^`]+)` \| [\d.]+ \| [\d.]+" + r" \| ([\d.]+)x[^|]*?" * 3 + r" \|", re.M)
TICKS = [1, 2, 3, 5, 10, 20, 50]


def main() -> None:
    """Plot each method's speed over NumPy's, beside MKL's."""
    rows = sorted(ROW.findall(sys.stdin.read()), key=lambda row: float(row[1]))
    if not rows:
        sys.exit("found no rows: pipe in `speed.py --only own samplers`, with mkl_random installed")
    calls, *columns = zip(*rows, strict=True)
    ours, mkl, avx2 = ([*map(float, column)] for column in columns)
    figure = Figure(figsize=(8, 8.5), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(calls, [x - 1 for x in ours], 0.7, left=1, color="#56b4e9")
    (narrow,) = axes.plot(avx2, calls, "|", color="#003f66", markersize=10, markeredgewidth=2)
    (peer,) = axes.plot(mkl, calls, "D", color="#d55e00", markersize=4)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(xscale="log", xlim=(0.8, 70), ylim=(-0.7, len(calls) - 0.3), axisbelow=True)
    axes.set_xticks(TICKS, [f"{tick}x" for tick in TICKS])
    axes.set_xlabel("speed over numpy.random.default_rng, for 65,536 values on one core")
    axes.grid(axis="x", color="#dddddd")
    labels = ["ours, AVX-512", "ours, AVX2", "MKL, which cannot reverse"]
    axes.legend([bars, narrow, peer], labels, loc="lower right")
    figure.savefig(Path(__file__).parents[1] / "docs" / "speed.png", dpi=100)


if __name__ == "__main__":
    main()
