"""Large arrays from one generator."""

import importlib
import statistics
import subprocess
import sys
import timeit
from functools import partial
from importlib.util import find_spec

import numpy as np
from numpy.random import PCG64, PCG64DXSM, Generator
from timing import Rows, duel, job, on_kernel, race, versus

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
MKL_NAMES = {"random": "random_sample", "integers": "randint"}  # where they differ


def with_peers(call: str, size: int) -> list[str]:
    """Race a call against NumPy, itself backwards, its other kernels, and MKL if installed."""
    generators = [default_rng(1), np.random.default_rng(1), default_rng(1).reverse()]
    jobs = [job(call, g, size, rates=RATES) for g in generators]
    if find_spec("mkl_random") and "rates" not in call:  # 1.5 can crash on an array with a size
        mkl = importlib.import_module("mkl_random").MKLRandomState(1, brng="SFMT19937")
        name, _, arguments = call.partition("(")
        jobs.append(job(f"{MKL_NAMES.get(name, name)}({arguments}", mkl, size, rates=RATES))
    ours, numpy, behind, *others = race(*jobs)
    kernels = [
        on_kernel(name, duel(*jobs[:2]))()[-1] if name in _core.KERNELS else "-"
        for name in ("avx2", "scalar")
    ]
    mkl_speed = f"{numpy / others[0]:.2f}x" if others else "-"
    return [*versus(ours, numpy, size), mkl_speed, *kernels, f"{ours / behind:.2f}x"]


def own() -> Rows:
    """Our own methods in ns a value: call, ours, NumPy, speed, MKL, AVX2, scalar, backwards."""
    for call in OWN:
        yield f"`{call}`", partial(with_peers, call, SMALL)
    for call in OWN[::2]:
        yield f"`{call}`, 2^24 values", partial(with_peers, call, LARGE)


def samplers() -> Rows:
    """The other methods in ns a value: call, ours, NumPy, speed, MKL, AVX2, scalar, backwards."""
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
    """Other parameters in ns a value: call, ours, NumPy, speed, MKL, AVX2, scalar, backwards."""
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
