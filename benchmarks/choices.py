"""Weighted choices, shuffles, and binomials with parameters for each value."""

import numpy as np
from arrays import SMALL
from timing import Rows, duel, job

from rund_bitgen import default_rng

BY_CUMSUM = "c = rows.cumsum(1); (c > g.random((len(c), 1)) * c[:, -1:]).argmax(1)"


def choices() -> Rows:
    """Choices in ns a value or a call: job, ours, NumPy, speed."""
    ours, numpy = default_rng(1), np.random.default_rng(1)
    names = {"rows": numpy.random((SMALL, 8)), "p": numpy.dirichlet(np.ones(1000))}
    names["p8"] = numpy.dirichlet(np.ones(8))

    def both(call: str, count: int = 1, **more: object) -> object:
        return duel(*(job(call, g, **names, **more) for g in (ours, numpy)), count)

    peer = BY_CUMSUM, names | {"g": numpy}
    label = "`categorical`, 65,536 rows of 8, beside `cumsum` and `argmax`"
    yield label, duel(job("categorical(rows)", ours, **names), peer, SMALL)
    jobs = (
        job("categorical(p)", ours, SMALL, **names),
        job("choice(1000, p=p)", numpy, SMALL, **names),
    )
    yield "`categorical`, 65,536 values from 1,000 weights, beside `choice`", duel(*jobs, SMALL)
    wide = {"wide": numpy.random((2, 30_000))}
    looped = "for row in wide: g.categorical(row, 30_000)", wide | {"g": ours}
    label = "`categorical`, 30,000 values from each of 2 rows of 30,000, beside our loop over rows"
    yield label, duel(job("categorical(wide, (30_000, 2))", ours, **wide), looped, 60_000)
    for call in (
        "choice(10)",
        "choice(8, p=p8)",
        "permutation(10)",
        "multinomial(20, p8)",
        "dirichlet(p8)",
    ):
        yield f"`{call.replace('p8', 'p')}`", both(call)
    yield "`choice(1000, 65536, p=p)`", both(f"choice(1000, {SMALL}, p=p)", SMALL)
    for power in (5, 6):
        yield f"`permutation(10**{power})`", both(f"permutation({10**power})", 10**power)
    for label, n, chances in [
        ("n to 100, p to 0.1", (1, 100), (0, 0.1)),
        ("n to 1000, any p", (1, 1000), (0, 1)),
        ("n to 10^6, p from 0.01 to 0.3", (10**4, 10**6), (0.01, 0.3)),
    ]:
        each = {"n": numpy.integers(*n, SMALL), "chances": numpy.uniform(*chances, SMALL)}
        yield f"`binomial`, 65,536 of each: {label}", both("binomial(n, chances)", SMALL, **each)
