"""Measure speed beside NumPy, and print the tables of docs/performance.md."""

import argparse
import importlib.util
import itertools
import statistics
import subprocess
import sys
import timeit
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import PCG64, PCG64DXSM, Generator
from timing import race, table

import rund_bitgen
from rund_bitgen import Rund128, RundBitGen, _core, default_rng

SMALL, LARGE = 2**16, 2**24
Rows = Iterator[list[str]]

JUMPS = {"1": 1, "10**6": 10**6, "2**64 + 1": 2**64 + 1, "3**80": 3**80, "-1": -1}
OWN = {
    "random": "",
    "uniform": "-1.0, 2.0",
    "standard_normal": "",
    "normal": "1.0, 2.0",
    "standard_exponential": "",
    "exponential": "2.0",
    "integers": "1000",
}
MKL = {"random": "random_sample", "integers": "randint"}  # where its names differ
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
WHOLE_CALLS = [
    *["bytes(8)", "choice(10)", "dirichlet([1.0, 2.0])", "multinomial(5, [0.5, 0.5])"],
    *["multivariate_hypergeometric([3, 4], 2)", "multivariate_normal([0.0], [[1.0]])"],
    *["permutation(10)", "permuted(deck)", "shuffle(deck)"],
]


def job(call: str, generator: object, size: int | None = None) -> tuple[str, dict[str, Any]]:
    """Return a call of a method, with `size` added, as `race` takes it."""
    if size is not None:
        call = f"{call[:-1]}{'' if call.endswith('()') else ', '}size={size})"
    return f"g.{call}", {"g": generator, "deck": np.arange(10), "ticks": itertools.count()}


def versus(ours: float, peer: float, count: int = 1) -> list[str]:
    """Return the nanoseconds a value of each, and our speed over the peer's."""
    digits = 0 if count == 1 else 2
    return [*(f"{t / count * 1e9:.{digits}f}" for t in (ours, peer)), f"{peer / ours:.2f}x"]


def each_kernel() -> Iterator[str]:
    """Select each kernel in turn."""
    for kernel in _core.KERNELS:
        yield _core.select_kernel(kernel)
    _core.select_kernel(_core.KERNEL)


def bits() -> Rows:
    """Bit generators, ns a value or a jump: job, peer, ours, peer's, speed."""
    for ours, peer in [(RundBitGen, PCG64), (Rund128, PCG64DXSM)]:
        generators = [ours(1), peer(1), ours(1).reverse()]
        ahead, numpy, behind = race(*(job("random()", Generator(g), SMALL) for g in generators))
        name = f"`Generator({ours.__name__}()).random`"
        yield [name, peer.__name__, *versus(ahead, numpy, SMALL)]
        yield [f"{name}, backwards", "forwards", *versus(behind, ahead, SMALL)]
    for kernel in each_kernel():
        times = race(*(job("random_raw()", g, SMALL) for g in (Rund128(1), PCG64DXSM(1))))
        yield [f"`Rund128.random_raw`, {kernel}", "PCG64DXSM", *versus(*times, SMALL)]
    for ours in (Rund128, RundBitGen):
        for text, n in JUMPS.items():
            times = race(*(job(f"advance({n})", g) for g in (ours(1), PCG64DXSM(1))))
            yield [f"`{ours.__name__}.advance({text})`", "PCG64DXSM", *versus(*times)]


def kernels() -> Rows:
    """Our own kernels, ns a value: method, values, kernel, ours, NumPy, speed, backwards, MKL."""
    for name, arguments in OWN.items():
        call = f"{name}({arguments})"
        for size in (SMALL, LARGE) if name not in ("uniform", "normal", "exponential") else [SMALL]:
            generators = [default_rng(1), np.random.default_rng(1), default_rng(1).reverse()]
            jobs = [job(call, g, size) for g in generators]
            if importlib.util.find_spec("mkl_random"):
                mkl = importlib.import_module("mkl_random").RandomState(1, brng="SFMT19937")
                jobs.append(job(f"{MKL.get(name, name)}({arguments})", mkl, size))
            for kernel in each_kernel():
                ours, numpy, behind, *others = race(*jobs)
                ratios = [f"{ours / behind:.2f}x", f"{numpy / others[0]:.2f}x" if others else "-"]
                yield [f"`{call}`", f"{size:,}", kernel, *versus(ours, numpy, size), *ratios]


def samplers() -> Rows:
    """NumPy's samplers, ns a value: method, ours, NumPy, speed, backwards, one scalar."""
    for call in OTHERS:
        generators = [default_rng(1), np.random.default_rng(1), default_rng(1).reverse()]
        ours, numpy, behind = race(*(job(call, g, SMALL) for g in generators))
        scalar = versus(*race(*(job(call, g) for g in generators[:2])))[-1]
        yield [f"`{call}`", *versus(ours, numpy, SMALL), f"{ours / behind:.2f}x", scalar]


def calls() -> Rows:
    """Single calls, ns a call: call, ours, NumPy, speed."""
    scalars = [f"{name}({arguments})" for name, arguments in OWN.items()]
    small = [
        "poisson(1.0 + next(ticks) % 2)",
        "random(100)",
        "normal(1.0, 2.0, 100)",
        "normal(deck)",
    ]
    for call in [*scalars, *small, *WHOLE_CALLS]:
        times = race(*(job(call, g) for g in (default_rng(1), np.random.default_rng(1))))
        yield [f"`{call}`", *versus(*times)]


def scaling() -> Rows:
    """Threads, Dask and large sizes, ns a value: job, peer, ours, peer's, speed."""
    for call, size in [("standard_normal()", LARGE), ("gamma(2.0)", LARGE), ("normal()", 100)]:
        times = race(*(job(call, default_rng(1, workers=n), size) for n in (2, 1)))
        yield [f"`{call}`, {size:,} values, 2 workers", "1 worker", *versus(*times, size)]
    large, small = race(*(job("standard_normal()", default_rng(1), 10**n) for n in (8, 7)))
    yield ["`standard_normal()`, 10^8 values", "10^7 values", *versus(large / 10, small, 10**7)]
    if importlib.util.find_spec("dask"):
        import dask.array as da

        names = {"draw": rund_bitgen.dask.draw, "rng": default_rng(1)}
        names["peer"] = da.random.default_rng(1)
        for shape in ("size=2**26, chunks=2**21", "size=(8192, 8192), chunks=(2048, 1024)"):
            times = race(
                (f"draw(rng, 'standard_normal', {shape}).sum().compute()", names),
                (f"peer.standard_normal({shape}).sum().compute()", names),
            )
            yield [f"`dask.draw` of normals, summed, `{shape}`", "Dask's", *versus(*times, 2**26)]


def stream() -> Rows:
    """`rund-bitgen stream` of 2 GiB into a null device, start-up included: options, MB/s."""
    modes = ["", "--reverse", "--side-words 4", "--streams 1024", "--substreams 1024"]
    for options in modes:
        command = [sys.executable, "-m", "rund_bitgen", "stream", "--bytes", "2G", *options.split()]
        run = partial(subprocess.run, command, stdout=subprocess.DEVNULL, check=True)
        seconds = statistics.median(timeit.repeat(run, number=1, repeat=3))
        yield [f"`{options}`" if options else "none", f"{2**31 / seconds / 1e6:.0f}"]


def main() -> None:
    """Print the tables that were asked for."""
    suites = {suite.__name__: suite for suite in (bits, kernels, samplers, calls, scaling, stream)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=suites, help="one table; the default is all")
    only = parser.parse_args().only
    print(f"NumPy {np.__version__}, kernel {_core.KERNEL}")
    for name in [only] if only else suites:
        title, columns = str(suites[name].__doc__).rstrip(".").split(": ")
        table(title, columns.split(", "), suites[name]())


if __name__ == "__main__":
    main()
