"""Counts by inversion, beside NumPy's own samplers for them."""

from functools import partial
from importlib.util import find_spec

import numpy as np
from arrays import SMALL, mkl_job
from compiled import ROUNDS, loop_on
from small import PARAMETERS, scalar_loop
from timing import Rows, job, race, versus

from rund_bitgen import default_rng

PICKER = np.random.default_rng(0)
ARRAYS = {
    "rates": np.exp(PICKER.uniform(np.log(0.2), np.log(1000), SMALL)),
    "trials": PICKER.integers(1, 1000, SMALL),
    "chances": PICKER.random(SMALL),
}
SCALARS = ["poisson(x)", "poisson(100 * x)", "binomial(n, p)", "binomial(100 * n, p)"]


def inverted(call: str) -> str:
    """Return the call with method="inv"."""
    return f"{call[:-1]}, method='inv')"


def inversion() -> Rows:
    """By inversion in ns a value: call, ours, NumPy, speed, MKL."""
    ours, numpy = default_rng(1), np.random.default_rng(1)

    def arrays(call: str) -> list[str]:
        jobs = job(inverted(call), ours, SMALL, **ARRAYS), job(call, numpy, SMALL, **ARRAYS)
        mine, theirs, *mkl = race(*jobs, *mkl_job(call, SMALL))
        return [*versus(mine, theirs, SMALL), f"{theirs / mkl[0]:.2f}x" if mkl else "-"]

    def scalars(call: str) -> list[str]:
        times = race(scalar_loop(inverted(call), ours), scalar_loop(call, numpy))
        return [*versus(*times, len(PARAMETERS)), "-"]

    def jitted(call: str) -> list[str]:
        times = race(
            loop_on(f"total += g.{inverted(call)}", ours), loop_on(f"total += g.{call}", numpy)
        )
        return [*versus(*times, ROUNDS), "-"]

    for call in (
        "poisson(3.0)",
        "poisson(100.0)",
        "binomial(1000, 0.3)",
        "poisson(rates)",
        "binomial(trials, chances)",
    ):
        yield f"`{call}`", partial(arrays, call)
    for call in SCALARS:
        yield f"one `{call}`", partial(scalars, call)
    for call in SCALARS if find_spec("numba") else []:
        yield f"one `{call}`, jitted", partial(jitted, call)
