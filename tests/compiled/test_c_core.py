"""The core alone gives the frozen answers: from other compilers, and on other CPUs and systems.

The builds that take long, or need more tools, are left to .ci/platforms.
"""

import os
import runpy
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import freeze
import numpy as np
import pytest
from cases import BIT_GENERATORS, OWN_CALLS, ROOT
from compilers import require, run

from rund_bitgen import Rund128, RundBitGen, _core
from rund_bitgen._bits.base import engine_of
from rund_bitgen._core.binding import ffi
from rund_bitgen._core.engines import engine_at
from rund_bitgen._core.linking import constant
from rund_bitgen._core.table import bounds, variant
from rund_bitgen._sampling.table import TABLE

pytestmark = [
    pytest.mark.xdist_group("c"),
    pytest.mark.skipif(sys.platform == "win32", reason="needs compilers with GCC's options"),
]


class Build(NamedTuple):
    compiler: list
    kernels: list = _core.KERNELS
    runner: tuple = ()
    linker: list | None = None


MINGW = "x86_64-w64-mingw32-gcc"
# Microsoft's headers are not to be had, so the C library is MinGW's. __GNUC__ stays undefined.
CLANG_CL = ["clang", "--target=x86_64-pc-windows-msvc", "-O3", "-D__USE_MINGW_ANSI_STDIO=0"]
CLANG_CL += ["-idirafter", "/usr/x86_64-w64-mingw32/include", "-mno-stack-arg-probe"]
CLANG_CL += ["-include", ROOT / "tests" / "helpers" / "mingw_for_msvc.h"]
# The branches of the source that Microsoft's own compiler takes.
MSVC = [*CLANG_CL, "-U__clang__", "-U__SIZEOF_INT128__", "-Wno-unused-function"]
BUILDS = {
    "portable": Build(["cc", "-O1", "-DRUND_PORTABLE_U128"]),
    "clang": Build(["clang", "-O1"]),
}
if os.environ.get("RUND_PLATFORMS"):
    BUILDS = {
        "musl": Build(["musl-gcc", "-O3", "-static"]),
        "mingw": Build([MINGW, "-O3"], ["scalar"], ("wine",)),
        "clang-cl": Build(CLANG_CL, runner=("wine",), linker=[MINGW]),
        "msvc": Build(MSVC, ["scalar"], ("wine",), [MINGW]),
    }


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    file = tmp_path_factory.mktemp("tables") / "engine_tables.c"
    runpy.run_path(str(ROOT / "tools" / "tables.py"))["write_engine_tables"](file)
    return file


@pytest.fixture(scope="module", params=BUILDS)
def drivers(request, tmp_path_factory):
    """A build's command for each of its kernels."""
    build, folder = BUILDS[request.param], tmp_path_factory.mktemp("driver")
    require(build.compiler[0], *build.runner, *build.linker or ())
    generated = request.getfixturevalue("generated")
    sources = [file for file in ROOT.glob("csrc/**/*.c") if file.parent.name != "python"]
    sources += [ROOT / "tests" / "helpers" / "driver.c", generated]
    flags = ["-std=c11", "-ffp-contract=off", "-DRUND_CORE", "-Wall", "-Wextra", "-Werror"]
    flags += [f"-I{path}" for path in (ROOT / "csrc", ROOT / "csrc/include", np.get_include())]
    command = [build.compiler[0], *flags, *build.compiler[1:], "-c"]
    objects = [folder / f"{number}.o" for number in range(len(sources))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda c, o: run(*command, c, "-o", o), sources, objects))
    libraries = ["-lm", "-pthread", "-ldl"] * ("wine" not in build.runner)
    run(*build.linker or build.compiler, *objects, *libraries, "-o", folder / "driver.exe")
    return [[*build.runner, folder / "driver.exe", kernel] for kernel in build.kernels]


class Job(NamedTuple):
    bits: object
    name: str
    dtype: object
    count: int = freeze.COUNT
    parameters: tuple = ()
    weights: tuple = ()
    distance: int = 0

    def packed(self):
        words = [
            struct.pack("<d", p) if isinstance(p, float) else struct.pack("<Q", p % 2**64)
            for p in self.parameters
        ]
        sizes = self.count, np.dtype(self.dtype).itemsize, self.distance
        weights = np.array(self.weights, float).tobytes()
        head = struct.pack(
            "<32s3Q40sQ512s",
            self.name.encode(),
            *sizes,
            b"".join(words),
            len(self.weights),
            weights,
        )
        engine = engine_of(self.bits).copy()
        engine.advance(-self.distance)
        return head + ffi.buffer(engine_at(engine.engine_address))[:]


def drive(driver, jobs):
    """Yield each job's values forwards, and backwards."""
    output, start = run(*driver, input=b"".join(job.packed() for job in jobs)), 0
    for job in jobs:
        yield (values := np.frombuffer(output, job.dtype, 2 * job.count, start).reshape(2, -1))
        start += values.nbytes


def job_for(bits, each):
    options, dtype = each.options, each.options.get("dtype")
    if each in OWN_CALLS:
        first, second, size = (*each.args, None, None)[:3]
        method, n, weights, count = {
            "choice": lambda: ("CHOICE", first, options.get("p", ()), second),
            "permutation": lambda: ("SHUFFLE", first, (), 8),
            "multinomial": lambda: ("MULTINOMIAL", first, second, size),
            "dirichlet": lambda: ("DIRICHLET", 0, first, second),
        }[each.name]()
        total = {"CHOICE": count, "SHUFFLE": n}.get(method, count * len(weights))
        parameters = (
            constant(method),
            n,
            count,
            options.get("replace", 1),
            options.get("shuffle", 1),
        )
        return Job(
            bits, "call", "f8" if method == "DIRICHLET" else "i8", total, parameters, weights
        )
    row = TABLE[each.name]
    name, dtype = variant(row.native, dtype is np.float32, "method" in options), dtype or row.dtype
    if row.has_weights:
        return Job(bits, name, dtype, weights=each.args[0])
    parameters = [
        (float if t is np.float64 else int)(p)
        for p, t in zip(each.args, row.parameters.values(), strict=True)
    ]
    if name == "integers":
        signed = [p < 2**63 for p in parameters]
        parameters += [bounds(np.dtype(dtype), *signed, closed="endpoint" in options)]
    return Job(bits, name, dtype, parameters=parameters)


def test_the_frozen_answers(drivers):
    names = [name for name, (kind, _) in freeze.CASES.items() if "table" not in kind]
    jobs = [
        job_for(BIT_GENERATORS[kind](freeze.SEED), each)
        for kind, each in map(freeze.CASES.get, names)
    ]
    for driver in drivers:
        for name, (ahead, back) in zip(names, drive(driver, jobs), strict=True):
            assert freeze.summary(freeze.CASES[name][1], ahead) == freeze.expected(name), name
            assert ahead.tobytes() == back.tobytes(), name


def test_raw_streams_and_paths(drivers):
    kinds = [kind for kind in BIT_GENERATORS if "table" not in kind]
    jobs = {
        f"{k} raw": Job(BIT_GENERATORS[k](freeze.SEED), "raw", "u8", distance=3**40) for k in kinds
    }
    for tol in freeze.TOLS:
        layout = -3.0, 17.0, tol or 0.0, 100
        jobs[f"path tol={tol} area"] = Job(
            Rund128(freeze.SEED), "path", "f8", 8000, layout, freeze.TIMES
        )
    for driver in drivers:
        for name, (ahead, back) in zip(jobs, drive(driver, jobs.values()), strict=True):
            back = back[::-1] if "raw" in name else back
            assert freeze.digest(ahead) == freeze.digest(back) == freeze.KNOWN[name], name


def test_the_papers_whole_period(drivers):
    ((ahead, back),) = drive(drivers[0], [Job(RundBitGen(start=(0, 0)), "raw", "u8", 2**22)])
    assert freeze.digest(ahead.astype("<u4")) == "c25ba33201b78d9b1c6ea8b37aad4c58"
    assert (back == ahead[::-1]).all()
