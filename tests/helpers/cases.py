"""The generators and calls that many test files run over."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from distributions import DISTRIBUTIONS

from rund_bitgen import CoupledLCG, Recurrence, Rund128, RundBitGen, _core

ROOT = Path(__file__).parents[2]

# Knuth's MMIX multiplier modulo 2^64, split into a + k m.
MMIX = Recurrence(0x4C957F2D, 0xF767814F, 2**32, k=0x5851F42D)
ODD = Recurrence(1_000_000, 7, 3**13, k=612_345)
TABLE = Recurrence(37, 11, 1024, f=lambda x: x**3 + (x == 5))

BIT_GENERATORS = {
    "Rund128": Rund128,
    "RundBitGen": RundBitGen,
    "CoupledLCG-2^32": partial(CoupledLCG, recurrence=MMIX),
    "CoupledLCG-odd": partial(CoupledLCG, recurrence=ODD),
    "CoupledLCG-table": partial(CoupledLCG, recurrence=TABLE),
}


class Call(NamedTuple):
    name: str
    args: tuple = ()
    options: dict = {}  # noqa: RUF012

    def __call__(self, rng, **more):
        return getattr(rng, self.name)(*self.args, **self.options, **more)

    def __str__(self):
        options = [f"{k}={getattr(v, '__name__', v)}" for k, v in self.options.items()]
        return f"{self.name}({', '.join([*map(str, self.args), *options])})"


def call(name, *args, **options):
    return Call(name, args, options)


def calls_in(field):
    return [
        Call(name, *each)
        for name, record in DISTRIBUTIONS.items()
        for each in getattr(record, field)
    ]


OWN, LIKE_NUMPYS, BY_INVERSION = map(calls_in, ["own", "like_numpys", "by_inversion"])
ONE_SLOT_A_VALUE = OWN + LIKE_NUMPYS + BY_INVERSION + calls_in("not_in_numpy")

NUMPYS_METHODS = [each for each in OWN + LIKE_NUMPYS if hasattr(np.random.Generator, each.name)]

_CHANCES = [0.1, 0.0, 0.25, 0.3, 0.05, 0.3]
# Each of our own one-slot-a-call methods, once in each regime of its algorithm.
OWN_CALLS = [
    *(call("choice", n, 500) for n in (1, 10, 3 * 2**30, 2**32, 2**32 + 1, 3 * 2**61)),
    call("choice", 6, 500, p=_CHANCES),
    call("choice", 6, 5, replace=False, p=_CHANCES),
    *(
        call("choice", n, size, replace=False, shuffle=shuffle)
        for n, size in [(40, 40), (20_000, 400), (20_000, 401), (20_000, 1001), (2**40, 9)]
        for shuffle in (True, False)
    ),
    *(call("permutation", n) for n in (2, 10, 1500)),
    *(call("multinomial", n, _CHANCES, 50) for n in (0, 20, 5000, 10**12)),
    *(call("dirichlet", alpha, 50) for alpha in ([0.5, 1.0, 7.0], [0.09, 0.05, 0.0], [0.09] * 14)),
]

ONE_SLOT_A_CALL = [
    call("bytes", 11),
    call("choice", 100, 7),
    call("choice", 5, 3, replace=False, p=[0.1, 0.2, 0.3, 0.2, 0.2]),
    call("choice", [[1, 2, 3], [4, 5, 6]], axis=1),
    call("dirichlet", [0.5, 2.0, 1.0], 4),
    call("multinomial", 500, [0.2, 0.3, 0.5], 4),
    call("multivariate_hypergeometric", [5, 30, 9], 20, 4),
    call("multivariate_hypergeometric", [5, 30, 9], 20, method="count"),
    call("multivariate_normal", [0, 1], [[2, 1], [1, 2]], 4, method="cholesky"),
    call("permutation", 30),
    call("permuted", [[1, 2, 3, 4], [5, 6, 7, 8]], axis=1),
]


def method_of(source, name):
    """Return a method by the name of its row in the table, such as "poisson" or "poisson_inv"."""
    options = {"method": "inv"} if name.endswith("_inv") else {}
    return partial(getattr(source, name.removesuffix("_inv")), **options)


def same(found, expected):
    """Say whether two results have one type, dtype, shape and bits."""
    a, b = np.asarray(found), np.asarray(expected)
    return (type(found), a.dtype.type, a.shape, a.tobytes()) == (
        type(expected), b.dtype.type, b.shape, b.tobytes()
    )  # fmt: skip


def python(*arguments, text=True, timeout=240, **environment):
    """Run this Python in a new process."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=text,
        env=os.environ | environment,
        timeout=timeout,
    )


def each_kernel():
    """Select each kernel that this CPU can run, in turn."""
    try:
        yield from map(_core.select_kernel, _core.KERNELS)
    finally:
        _core.select_kernel(_core.KERNEL)
