"""Draw the pictures of the tutorial and the guide: ``python tools/pictures.py``."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

DOCS = Path(__file__).resolve().parents[1] / "docs"
BLUE, ORANGE, PALE = "#0072b2", "#d55e00", "#d6ebf7"


def tutorial() -> Figure:
    """Run the tutorial's own code, and show its two ways back."""
    names: dict[str, Any] = {}
    page = (DOCS / "tutorial.md").read_text("utf-8")
    exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)[:-1]), names)
    run = names["simulate"](1.0)
    state, exact, undone = run.end, [], []
    for _, (x, _), noise in run.backwards():
        state = names["undo"](state, noise)
        exact.insert(0, x[0])
        undone.insert(0, state[0][0])

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    left.plot([x[0] for x, _ in run], color="#cccccc", linewidth=5, label="forwards")
    left.plot(exact, color=BLUE, linewidth=1, label="back by Trajectory")
    left.plot(
        np.where(np.abs(undone) < 9, undone, np.nan), "--", color=ORANGE, label="back by undo"
    )
    left.set(xlabel="step", ylabel="one pendulum's angle", ylim=(-2.5, 2.5))
    left.legend(loc="lower right", ncols=1, fontsize="small")
    steps = range(10, 1001, 30)
    right.semilogy(steps, [*map(names["error_after"], steps)], color=ORANGE)
    right.set(xlabel="steps undone", ylabel="error at the start")
    return figure


def draw_tape(axes: Axes, left: float, bottom: float, labels: list[str], position: int) -> None:
    """Draw a row of slots, and an arrow where the generator stands."""
    for at, label in enumerate(labels):
        colour = PALE if at < position else "white"
        axes.add_patch(Rectangle((left + at, bottom), 1, 0.6, facecolor=colour, edgecolor=BLUE))
        axes.text(left + at + 0.5, bottom + 0.3, label, ha="center", va="center", fontsize=8)
    axes.plot(left + position, bottom + 0.3, ">", color=ORANGE, markersize=9)


def branches() -> Figure:
    """Show a parent and three branches, which have drawn different numbers of values."""
    figure = Figure(figsize=(7.5, 2.7), layout="constrained")
    axes = figure.subplots()
    draw_tape(axes, 0, 3, [*(f"slot {n}" for n in range(5)), "..."], 3)
    axes.text(6.2, 3.3, "rng, after b = rng.branch(3)", va="center")
    for i, drawn in enumerate([2, 4, 1]):
        axes.plot([i + 0.5, i + 0.5, 3.5], [3, i + 0.3, i + 0.3], color=BLUE, linewidth=1)
        draw_tape(axes, 3.5, i, [*(f"slot {n}" for n in range(5)), "..."], drawn)
        axes.text(9.7, i + 0.3, f"b[{i}], at position {drawn}", va="center")
    axes.set(xlim=(-0.1, 12.4), ylim=(-0.1, 3.7))
    axes.axis("off")
    return figure


if __name__ == "__main__":
    for picture in (tutorial, branches):
        picture().savefig(DOCS / f"{picture.__name__}.png", dpi=100)
