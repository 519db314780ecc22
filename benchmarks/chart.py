"""Draw docs/speed.png from the kernel table in docs/performance.md."""

import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

DOCS = Path(__file__).parent.parent / "docs"
ROW = re.compile(r"^\| `(\w+)\(.*\)` \| 65,536 \| (\w+) \| \S+ \| \S+ \| ([\d.]+)x", re.M)


def main() -> None:
    """Plot each method's speed over NumPy's, one bar for each kernel."""
    rows = ROW.findall((DOCS / "performance.md").read_text(encoding="utf-8"))
    methods = list(dict.fromkeys(method for method, _, _ in rows))
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    colours = {"avx512": "#0072b2", "avx2": "#56b4e9", "scalar": "#bbbbbb"}
    for place, (kernel, colour) in enumerate(colours.items()):
        speeds = [float(speed) for _, name, speed in rows if name == kernel]
        axes.barh(
            np.arange(len(speeds)) + (place - 1) / 4, speeds, 0.25, color=colour, label=kernel
        )
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(methods)), methods)
    axes.set_xlabel("speed over numpy.random.default_rng, 65,536 values")
    axes.invert_yaxis()
    axes.legend(title="kernel")
    figure.savefig(DOCS / "speed.png", dpi=100)


if __name__ == "__main__":
    main()
