"""Other compilers, another CPU and the portable 128-bit arithmetic all give the known answers."""

import json
import os
import shutil
import struct
import subprocess
import sys

import freeze
import numpy as np
import pytest
from cases import BIT_GENERATORS, ROOT

from rund_bitgen import RundBitGen, _core

pytestmark = pytest.mark.xdist_group("c")

KNOWN = json.loads(freeze.FILE.read_text())
FLAGS = ["-std=c11", "-O1", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror"]
FLAGS += ["-Wl,--unresolved-symbols=ignore-all", "-no-pie"]  # NumPy's library is left out
# Compiler, its flags, what runs the result, and the kernels to try.
BUILDS = {
    "portable": ("cc", ["-DRUND_PORTABLE_U128"], [], _core.KERNELS),
    "clang": ("clang", [], [], _core.KERNELS),
    "aarch64": ("aarch64-linux-gnu-gcc", ["-static"], ["qemu-aarch64"], ["scalar"]),
}
# A frozen case, and the sampler, dtype and packed parameters that make it.
BOUNDS = _core.lib.RUND_SIGNED | _core.lib.RUND_LOW_SIGNED
CASES = {
    "random()": ("random", "<f8", b""),
    "standard_normal()": ("standard_normal", "<f8", b""),
    "integers(-3, 1000)": ("integers", "<i8", struct.pack("<3q", -3, 1000, BOUNDS + 64)),
    "random(dtype=float32)": ("random_float32", "<f4", b""),
    "uniform(-1.5, 2.0)": ("uniform", "<f8", struct.pack("<dd", -1.5, 2.0)),
    "normal(0.3, 1.7)": ("normal", "<f8", struct.pack("<dd", 0.3, 1.7)),
    "exponential(0.7)": ("exponential", "<f8", struct.pack("<d", 0.7)),
    "integers(-100, 100, dtype=int8)": (
        "integers",
        "i1",
        struct.pack("<3q", -100, 100, BOUNDS + 8),
    ),
    f"integers({-(2**62)}, {2**63})": (
        "integers",
        "<i8",
        struct.pack("<qQq", -(2**62), 2**63, BOUNDS + 64),
    ),
}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    file = tmp_path_factory.mktemp("tables") / "tables.c"
    subprocess.run([sys.executable, ROOT / "tools" / "tables.py", file], check=True)
    return file


@pytest.fixture(scope="module", params=BUILDS)
def drivers(request, tmp_path_factory):
    """A build's command for each of its kernels."""
    compiler, flags, runner, kernels = BUILDS[request.param]
    missing = [tool for tool in [compiler, *runner] if not shutil.which(tool)]
    if missing:
        (pytest.fail if os.environ.get("RUND_REQUIRE_TOOLS") else pytest.skip)(f"needs {missing}")
    program = tmp_path_factory.mktemp("driver") / "driver"
    sources = [f for f in ROOT.glob("csrc/**/*.c") if not {"numpy.c", "python"} & {*f.parts[-2:]}]
    sources += [ROOT / "tests" / "driver.c", request.getfixturevalue("tables")]
    includes = ["-I", ROOT / "csrc", "-I", np.get_include()]
    subprocess.run(
        [compiler, *FLAGS, *flags, *includes, *sources, "-lm", "-o", program], check=True
    )
    return [[*runner, program, kernel] for kernel in kernels]


def drive(driver, bits, sampler, dtype, packed=b"", count=freeze.COUNT, distance=0):
    arguments = map(str, [sampler, count, np.dtype(dtype).itemsize, distance])
    engine = _core.ffi.buffer(bits.advance(-distance)._tape._engine)[:]
    result = subprocess.run(
        [*driver, *arguments],
        input=engine + packed.ljust(24, b"\0"),
        capture_output=True,
        check=True,
    )
    return np.frombuffer(result.stdout, dtype).reshape(2, count)


@pytest.mark.parametrize("kind", [kind for kind in BIT_GENERATORS if "table" not in kind])
def test_the_frozen_answers(drivers, kind):
    make = BIT_GENERATORS[kind]
    for driver in drivers:
        ahead, back = drive(driver, make(freeze.SEED), "raw", "<u8", distance=3**40)
        assert freeze.digest(ahead) == freeze.digest(back[::-1]) == KNOWN[f"{kind} raw"]
        for name, job in list(CASES.items())[: None if kind == "Rund128" else 3]:
            ahead, back = drive(driver, make(freeze.SEED), *job)
            assert freeze.digest(ahead) == freeze.digest(back) == KNOWN[f"{kind} {name}"], name


def test_the_papers_whole_period(drivers):
    ahead, back = drive(drivers[0], RundBitGen(start=(0, 0)), "raw", "<u8", count=2**22)
    assert freeze.digest(ahead.astype("<u4")) == "c25ba33201b78d9b1c6ea8b37aad4c58"
    assert (back == ahead[::-1]).all()
