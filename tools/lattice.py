"""Draw successive pairs from rund beside Rund128's: ``python tools/lattice.py FILE``."""

import argparse

from matplotlib.figure import Figure

from rund_bitgen import Rund128, RundBitGen, default_rng

DRAWS = 2**22  # rund's whole period
CORNER = 0.015


def main() -> None:
    """Plot the pairs that fall in one corner of the unit square."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    file = parser.parse_args().file
    figure = Figure(figsize=(8.4, 4.2), layout="constrained")
    for axes, bits in zip(figure.subplots(1, 2), [RundBitGen(1), Rund128(1)], strict=True):
        values = default_rng(bits).random(DRAWS)
        inside = (values[:-1] < CORNER) & (values[1:] < CORNER)
        axes.scatter(values[:-1][inside], values[1:][inside], s=4, color="#0072b2")
        axes.set(title=type(bits).__name__, xlabel="draw n", ylabel="draw n + 1", aspect=1)
        axes.set(xlim=(0, CORNER), ylim=(0, CORNER))
        axes.locator_params(nbins=3)
    figure.savefig(file, dpi=100)


if __name__ == "__main__":
    main()
