"""Large arrays from one generator."""

import importlib
import re
import statistics
import subprocess
import sys
import timeit
from functools import partial
from importlib.util import find_spec
from itertools import chain

import numpy as np
from numpy.random import PCG64, PCG64DXSM, Generator
from timing import Job, Rows, duel, job, on_kernel, race, versus

import rund_bitgen
from rund_bitgen import Rund128, RundBitGen, _core, default_rng

SMALL, LARGE = 2**16, 2**24

OWN = [
    *["random()", "uniform(-1.0, 2.0)", "standard_normal()", "normal(1.0, 2.0)"],
    *["standard_exponential()", "exponential(2.0)", "integers(1000)"],
]
OTHERS = [
    *["beta(2.0, 3.0)", "binomial(20, 0.3)", "binomial(1000, 0.3)", "chisquare(3.0)"],
    *["f(4.0, 6.0)", "gamma(2.0)", "geometric(0.1)", "geometric(0.5)", "gumbel()"],
    *["hypergeometric(30, 40, 20)", "laplace()", "logistic()", "lognormal()", "logseries(0.6)"],
    *["negative_binomial(5.0, 0.4)", "noncentral_chisquare(3.0, 2.0)"],
    *["noncentral_f(4.0, 6.0, 2.0)", "pareto(3.0)", "poisson(3.0)", "poisson(100.0)"],
    *["power(2.0)", "rayleigh()", "standard_cauchy()", "standard_gamma(0.5)", "standard_t(5.0)"],
    *["triangular(0.0, 1.0, 3.0)", "vonmises(0.0, 2.0)", "wald(1.0, 2.0)", "weibull(1.5)"],
    "zipf(2.5)",
]
REGIMES = [
    *(f"gamma({shape})" for shape in (1.01, 100.0, "rates")),
    *["beta(1.1, 1.1)", "beta(50.0, 200.0)", "beta(0.5, 0.5)", "chisquare(100.0)"],
    *["f(2.5, 100.0)", "standard_t(2.5)", "standard_t(100.0)"],
    *(f"poisson({rate})" for rate in (0.1, 1.0, 9.9, 10.0, 30.0, 1e6, "rates", "rates / 10")),
    *(f"binomial{p}" for p in [(1, 0.5), (5, 0.9), (10**6, 2.9e-5), (62, 0.5), (10**6, 0.4)]),
    *(f"geometric({p})" for p in (1e-6, 0.3, 0.34, 0.9)),
    *["lognormal(3.0, 0.1)", "lognormal(0.0, 5.0)", "binomial(20, rates / 100)"],
]
RATES = np.random.default_rng(0).uniform(0, 100, SMALL)
RANDOMPACK = {  # its form of each call that it has
    "random()": "unif()",
    "uniform(-1.0, 2.0)": "unif(a=-1.0, b=2.0)",
    "standard_normal()": "normal()",
    "normal(1.0, 2.0)": "normal(mu=1.0, sigma=2.0)",
    "standard_exponential()": "exp()",
    "exponential(2.0)": "exp(scale=2.0)",
    "integers(1000)": "int(0, 999, dtype='int64')",
    "beta(2.0, 3.0)": "beta(a=2.0, b=3.0)",
    "chisquare(3.0)": "chi2(nu=3.0)",
    "f(4.0, 6.0)": "f(nu1=4.0, nu2=6.0)",
    "gamma(2.0)": "gamma(shape=2.0)",
    "gumbel()": "gumbel()",
    "lognormal()": "lognormal()",
    "pareto(3.0)": "pareto(xm=1.0, alpha=3.0)",
    "standard_gamma(0.5)": "gamma(shape=0.5)",
    "standard_t(5.0)": "t(nu=5.0)",
    "weibull(1.5)": "weibull(shape=1.5)",
}
MKL_NAMES = {"random": "random_sample", "integers": "randint"}  # where they differ


def mkl_job(call: str, size: int) -> list[Job]:
    """Return MKL's job for a call, if it has one."""
    name, _, arguments = call.partition("(")
    # Version 1.5 can crash on array parameters, and can hang on a binomial of a million trials.
    risky = re.search("[a-z]{2}", arguments) or call.startswith("binomial(1000000,")
    if risky or not find_spec("mkl_random"):
        return []
    mkl = importlib.import_module("mkl_random").MKLRandomState(1, brng="SFMT19937")
    return [job(f"{MKL_NAMES.get(name, name)}({arguments}", mkl, size)]


def randompack_job(call: str, size: int, *, bitexact: bool) -> list[Job]:
    """Return randompack's likewise."""
    if not find_spec("randompack") or call not in RANDOMPACK:
        return []
    rng = importlib.import_module("randompack").Rng(bitexact=bitexact)
    return [job(RANDOMPACK[call], rng, size)]


def with_peers(call: str, size: int) -> list[str]:
    """Race a call against NumPy, itself backwards, any other peers, and its other kernels."""
    generators = [default_rng(1), np.random.default_rng(1), default_rng(1).reverse()]
    jobs = [job(call, g, size, rates=RATES) for g in generators]
    peers = [mkl_job(call, size), *(randompack_job(call, size, bitexact=b) for b in (False, True))]
    ours, numpy, behind, *others = race(*jobs, *chain(*peers))
    speeds = [f"{numpy / others.pop(0):.2f}x" if peer else "-" for peer in peers]
    kernels = [
        on_kernel(name, duel(*jobs[:2]))()[-1] if name in _core.KERNELS[1:] else "-"
        for name in ("avx2", "scalar")
    ]
    return [*versus(ours, numpy, size), *speeds, *kernels, f"{ours / behind:.2f}x"]


def own() -> Rows:
    """Basics in ns: call, ours, NumPy, speed, MKL, randompack, bitexact, AVX2, scalar, back."""
    for call in OWN:
        yield f"`{call}`", partial(with_peers, call, SMALL)
    for call in OWN[::2]:
        yield f"`{call}`, 2^24 values", partial(with_peers, call, LARGE)


def samplers() -> Rows:
    """Others in ns: call, ours, NumPy, speed, MKL, randompack, bitexact, AVX2, scalar, back."""
    rows = []

    def measure(call: str) -> list[str]:
        rows.append(with_peers(call, SMALL))
        return rows[-1]

    def mean(cells: tuple[str, ...]) -> str:
        ratios = [float(cell[:-1]) for cell in cells if cell.endswith("x")]
        return f"{statistics.geometric_mean(ratios):.2f}x" if ratios else "-"

    for call in OTHERS:
        yield f"`{call}`", partial(measure, call)
    yield "geometric mean", lambda: [*map(mean, zip(*rows, strict=True))]


def regimes() -> Rows:
    """Regimes in ns: call, ours, NumPy, speed, MKL, randompack, bitexact, AVX2, scalar, back."""
    for call in REGIMES:
        yield f"`{call}`", partial(with_peers, call, SMALL)


def scaling() -> Rows:
    """Threads, Dask and layouts in ns a value: job, ours, peer, speed."""
    for call in ("standard_normal()", "gamma(2.0)"):
        jobs = [job(call, default_rng(1, workers=n), LARGE) for n in (2, 1)]
        yield f"`{call}`, 2^24 values, on 2 workers beside 1", duel(*jobs, LARGE)
    for call in ("random(out=out)", "standard_normal(out=out)"):
        for shape in ((256, 256), (2048, 2048), (3, 100_000), (100_000, 3)):
            out = np.zeros(shape, order="F")
            jobs = [job(call, g, out=out) for g in (default_rng(1), np.random.default_rng(1))]
            yield f"`{call}`, {shape} in Fortran order", duel(*jobs, out.size)
    if find_spec("dask"):
        names = {"draw": rund_bitgen.dask.draw, "rng": default_rng(1)}
        names["peer"] = importlib.import_module("dask.array").random.default_rng(1)
        for shape in ("size=2**26, chunks=2**21", "size=(8192, 8192), chunks=(2048, 1024)"):
            ours = f"draw(rng, 'standard_normal', {shape}).sum().compute()", names
            peer = f"peer.standard_normal({shape}).sum().compute()", names
            yield f"`dask.draw` of normals, summed, `{shape}`", duel(ours, peer, 2**26)


def bits() -> Rows:
    """Bit generators in ns a value or a jump: job, ours, peer, speed."""
    for ours, peer in [(RundBitGen, PCG64), (Rund128, PCG64DXSM)]:
        generators = [ours(1), peer(1), ours(1).reverse()]
        ahead, numpy, behind = (job("random()", Generator(g), SMALL) for g in generators)
        name = f"`Generator({ours.__name__}()).random`"
        yield f"{name}, beside {peer.__name__}", duel(ahead, numpy, SMALL)
        yield f"{name}, backwards beside forwards", duel(behind, ahead, SMALL)
    for kernel in _core.KERNELS:
        jobs = [job("random_raw()", g, SMALL) for g in (Rund128(1), PCG64DXSM(1))]
        yield f"`Rund128.random_raw`, {kernel}", on_kernel(kernel, duel(*jobs, SMALL))
    for ours in (Rund128, RundBitGen):
        for n in ("1", "10**6", "2**64 + 1", "3**80", "-1"):
            jobs = [job(f"advance({n})", g) for g in (ours(1), PCG64DXSM(1))]
            yield f"`{ours.__name__}.advance({n})`", duel(*jobs)


def stream() -> Rows:
    """`rund-bitgen stream` of 1 GiB into a null device, with its start-up: options, MB/s."""

    def rate(options: str) -> list[str]:
        command = [sys.executable, "-m", "rund_bitgen", "stream", "--bytes", "1G", *options.split()]
        run = partial(subprocess.run, command, stdout=subprocess.DEVNULL, check=True)
        return [f"{2**30 / timeit.timeit(run, number=1) / 1e6:.0f}"]

    for options in (
        *["--seed 1", "--reverse", "--side-words 4", "--streams 1024", "--substreams 1024"],
        *["--branches 1048576", "--chain 4", "--brownian 256"],
    ):
        yield f"`{options}`", partial(rate, options)
