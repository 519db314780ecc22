"""Holds each method to its exact law over its whole range.

Run it as ``python tests/helpers/sweep.py [METHOD...]``.

test_extremes.py runs a small part of it. A call fails if the share of its values up to one of
several quantiles has a chance below LEVEL. The whole sweep would do so about one time in 1,000.
"""

import itertools
import math
import sys

import numpy as np
from cases import method_of
from distributions import DISTRIBUTIONS, LARGEST
from mpmath import mp, mpf
from scipy import special

from rund_bitgen import default_rng

LEVEL = 1e-9
COUNT = 50_000  # values a call
POINTS = 1000  # calls a method, at most
QUANTILES = [0.0005, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9995]

RANGES = {name: record.ranges for name, record in DISTRIBUTIONS.items() if record.cdf}
RANGES |= {f"{name}_inv": RANGES[name] for name in ("binomial", "poisson")}


def exact(number):
    """An infinite parameter stands for one so large that the law is its limit."""
    return mpf(10) ** 1000 if number == np.inf else mpf(number)


def chance_up_to(name, parameters, value):
    """Return bounds on the chance of a result up to `value`, allowing for its rounding."""

    def cdf(x):
        return min(
            max(float(DISTRIBUTIONS[name.removesuffix("_inv")].cdf(x, *map(exact, parameters))), 0),
            1,
        )

    if isinstance(value, int):
        return [1 if value == 2**63 - 1 else cdf(mpf(value))] * 2
    if value == np.inf:
        return 1, 1
    # A lognormal's exponent, up to 700, is rounded too.
    ulps, x = 1024 if name == "lognormal" else 4, mpf(max(value, -LARGEST))
    slack = ulps * max(abs(x) * 2.0**-52, mpf(5e-324))
    return cdf(x - slack), cdf(x + slack)


def faults(name, parameters, values):
    """Return what is wrong with a sample."""
    values, found = np.sort(values), []
    if np.isnan(values[-1]):
        return ["NaN"]
    if values.dtype.kind == "i":
        unsaturated = values[values < 2**63 - 1]
        wide = unsaturated[unsaturated > 1e4]
        if values[0] < 0:
            found.append("a negative count")
        spread = wide.size > 1000 and wide[-500] - wide[500] > 1000
        if spread and abs(np.mean(wide % 2) - 0.5) > 3.1 / wide.size**0.5:
            found.append(f"{np.mean(wide % 2):.3f} are odd")
    # The neighbours of an atom, such as 0 or infinity, tell its weight.
    cuts = set(values[(np.array(QUANTILES) * values.size).astype(int)].tolist())
    cuts |= {cut - 1 if isinstance(cut, int) else math.nextafter(cut, -np.inf) for cut in cuts}
    for cut in sorted(cuts):
        count = int(np.searchsorted(values, cut, "right"))
        with mp.workprec(200):
            least, most = chance_up_to(name, parameters, cut)
        too_few = special.bdtr(count, values.size, least)
        too_many = special.bdtrc(count - 1, values.size, most) if count else 1
        if not min(too_few, too_many) > LEVEL:
            found.append(f"{count / values.size} up to {cut}, against {least:.4g} to {most:.4g}")
    return found


def grid(name, points):
    """Yield valid parameters: every decade if they are few, and else a seeded choice of them."""
    ranges, picker = RANGES[name], np.random.default_rng(1)

    def pick(values):
        ends, kind = [*values[:20], *values[-20:]], picker.random()
        middle = [x for x in values if 1e-24 < abs(x) < 1e42]
        pool = ends if kind < 0.25 else middle if kind < 0.75 and middle else values
        return pool[picker.integers(len(pool))]

    if np.prod([len(values) for values in ranges]) <= points:
        choices = itertools.product(*ranges)
    else:
        choices = ([*map(pick, ranges)] for _ in range(points))
    for parameters in choices:
        parameters = sorted(parameters) if name in ("triangular", "uniform") else parameters
        try:
            with np.errstate(all="ignore"):
                method_of(default_rng(0), name)(*parameters, size=0)
        except (ValueError, OverflowError):
            continue
        if name != "uniform" or parameters[0] < parameters[1]:
            yield tuple(parameters)


def sweep(name, points):
    """Return the faults at each of the parameters tried."""
    draw = method_of(default_rng(1), name)
    return {p: faults(name, p, draw(*p, size=COUNT)) for p in grid(name, points)}


if __name__ == "__main__":
    failed = False
    for name in sys.argv[1:] or RANGES:
        results = sweep(name, POINTS)
        print(f"{name}: {len(results)} calls, {sum(map(bool, results.values()))} wrong", flush=True)
        for parameters, found in results.items():
            if found:
                failed = True
                print(f"  {name}{parameters}: {found[0]}")
    sys.exit(failed)
