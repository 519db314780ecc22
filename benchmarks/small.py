"""Calls that draw a handful of values, with parameters that change at every call."""

from functools import partial

import numpy as np
from timing import Job, Measure, Rows, duel, race

from rund_bitgen import default_rng

# x is a float from 1 to 2, p a chance, and n an int from 10 to 25.
METHODS = [
    *["beta(x, 3.0)", "binomial(n, p)", "chisquare(x)", "exponential(x)", "f(x, 6.0)"],
    *["gamma(x, 2.0)", "geometric(p)", "gumbel(0.0, x)", "hypergeometric(30, 40, n)"],
    *["integers(0, n)", "laplace(0.0, x)", "logistic(0.0, x)", "lognormal(0.0, x)", "logseries(p)"],
    *["negative_binomial(x, p)", "noncentral_chisquare(3.0, x)", "noncentral_f(4.0, 6.0, x)"],
    *["normal(0.0, x)", "pareto(x)", "poisson(x)", "power(x)", "random()", "rayleigh(x)"],
    *["standard_cauchy()", "standard_exponential()", "standard_gamma(x)", "standard_normal()"],
    *["standard_t(x)", "triangular(0.0, x, 3.0)", "uniform(0.0, x)", "vonmises(0.0, x)"],
    *["wald(x, 2.0)", "weibull(x)", "zipf(x + 1.0)"],
]
FEW = [
    *["random({})", "standard_normal({})", "normal(0.0, x, {})", "exponential(x, {})"],
    *["integers(0, n, {})", "gamma(x, 2.0, {})", "poisson(x, {})", "binomial(n, p, {})"],
    *["lognormal(0.0, x, {})", "geometric(p, {})", "random({}, np.float32)"],
    "standard_normal({}, np.float32)",
]
OTHERS = [
    *["random(dtype=np.float32)", "normal(0.0, x, (2, 3))", "random((10, 10))"],
    *["normal(ten, x)", "normal(ten, ten)", "poisson(ten)", "gamma(ten, x)", "binomial(deck, p)"],
    *["integers(0, deck)", "permutation(10)", "shuffle(deck)", "multinomial(n, [0.5, 0.5])"],
    *["bytes(8)", "choice(n)", "dirichlet([x, 2.0])", "permuted(deck)"],
]
# Ways to draw each step's noise forwards, and then to have it again backwards.
REPLAYS = [
    """
rng.direction = 1
for step in steps: rng.standard_normal(size)
rng.direction = -1
for step in steps: rng.standard_normal(size)
""",
    """
states = [(g.bit_generator.state, g.standard_normal(size))[0] for step in steps]
for g.bit_generator.state in states[::-1]: g.standard_normal(size)
""",
    """
for step in [*steps, *steps[::-1]]:
    np.random.Generator(np.random.Philox(key=1, counter=[0, 0, 0, step])).standard_normal(size)
""",
    "for noise in [g.standard_normal(size) for step in steps][::-1]: pass",
]
PARAMETERS = [(1.03 + i / 17, 0.1 + i / 20, 10 + i) for i in range(16)]


def scalar_loop(call: str, generator: object) -> Job:
    """Return the job that makes a call with each of the parameters."""
    names = {"g": generator, "np": np, "parameters": PARAMETERS}
    names |= {"ten": np.linspace(1, 5, 10), "deck": np.arange(1, 11)}
    return f"for x, p, n in parameters: g.{call}", names


def changing(call: str) -> Measure:
    """Return what races a call against NumPy's."""
    jobs = (scalar_loop(call, g) for g in (default_rng(1), np.random.default_rng(1)))
    return duel(*jobs, len(PARAMETERS))


def scalars() -> Rows:
    """One scalar in ns a call: call, ours, NumPy, speed."""
    for call in METHODS:
        yield f"`{call}`", changing(call)


def calls() -> Rows:
    """A few values in ns a call: call, ours, NumPy, speed."""
    for call in [*(form.format(size) for form in FEW for size in (3, 20, 40, 100)), *OTHERS]:
        yield f"`{call}`", changing(call)


def replay() -> Rows:
    """Our speed there and back over NumPy's: normals a step, saved states, Philox, stored noise."""

    def measure(size: int | None) -> list[str]:
        names = {"rng": default_rng(1), "g": np.random.default_rng(1), "np": np}
        ours, *others = race(
            *((way, names | {"size": size, "steps": range(50)}) for way in REPLAYS)
        )
        return [f"{other / ours:.2f}x" for other in others]

    for size in (None, 10, 1000, 100_000):
        yield f"{size or 1:,}", partial(measure, size)
