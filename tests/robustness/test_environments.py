"""Arrays give the values that scalars do, in any floating-point mode, library and thread."""

import ctypes
import platform
import sys

import numpy as np
import pytest
from cases import ONE_SLOT_A_VALUE, ROOT, each_kernel, python, same
from compilers import require, run

from rund_bitgen import BrownianPath, default_rng

on_linux_x86 = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs Linux on x86-64"
)
MODES = {"downward": 0x2000, "upward": 0x4000, "toward zero": 0x6000, "flushing": 0x8040}


def library(folder, source):
    require("cc")
    run(
        "cc",
        "-shared",
        "-fPIC",
        "-fno-builtin",
        "-x",
        "c",
        "-",
        "-ldl",
        "-o",
        folder / "lib.so",
        input=source.encode(),
    )
    return str(folder / "lib.so")


@pytest.fixture(params=MODES)
def set_mode(request, tmp_path):
    """Returns what sets that mode, or the default one."""
    source = "void set(unsigned bits) { __builtin_ia32_ldmxcsr(0x1f80 | bits); }"
    control = ctypes.CDLL(library(tmp_path, source)).set
    yield lambda on=True: control(MODES[request.param] * on)
    control(0)


@on_linux_x86
def test_any_batching_in_any_mode(set_mode):
    set_mode()
    assert 1 + sys.float_info.min > 1 or 1 - sys.float_info.min < 1 or sys.float_info.min / 2 == 0
    for each in ONE_SLOT_A_VALUE:
        rng, bank = default_rng(1), default_rng(1).branch(600)
        singles = np.array([each(rng) for _ in range(600)], each(rng, size=0).dtype)
        from_branches = np.array([each(one) for one in bank], singles.dtype)
        for _ in each_kernel():
            assert same(each(default_rng(1), size=600), singles), str(each)
            assert same(each(bank.seek(0)), from_branches), str(each)
    assert same(
        default_rng(1, workers=2).gamma(2.0, size=2**18), default_rng(1).gamma(2.0, size=2**18)
    )
    assert same(BrownianPath(1, 0, 1, 999)(0.3)[:90], BrownianPath(1, 0, 1, 90)(0.3))


@on_linux_x86
def test_jitted_code_in_any_mode(set_mode):
    njit = pytest.importorskip("numba").njit

    def draw(g):
        ours = g.uniform(0.1, 0.7), g.normal(1, 2), g.normal(), g.exponential(0.3)
        ours = *ours, g.rayleigh(0.3), g.weibull(1.5), g.logistic(1, 0.3)
        ours = *ours, g.triangular(-1, 0.1, 0.7)
        return (*ours, g.laplace(1, 2), g.gumbel(), g.gamma(0.4), g.standard_t(3), g.wald(1, 2))

    (jitted := njit(draw))(default_rng(1))
    rng, twin = default_rng(1), default_rng(1)
    set_mode()
    assert [jitted(rng) for _ in range(500)] == [draw(twin) for _ in range(500)]


ANOTHER_LIBM = """
#define _GNU_SOURCE
#include <dlfcn.h>
double NAME(double x, double y) {
    static double (*real)(double, double);
    real = real ? real : dlsym(dlopen("libm.so.6", RTLD_NOW), "NAME");
    union { double real; long bits; } result = {real(x, y)};
    result.bits ^= result.bits % 16 > 13;
    return result.real;
}
"""
BATCHING = """
from rund_bitgen import default_rng
for name in ("lognormal", "logistic", "weibull"):
    array = getattr(default_rng(1), name)(1.5, size=2000).tolist()
    draw = getattr(default_rng(1), name)
    assert array == [draw(1.5) for _ in array], name
    print(hash(tuple(array)))
"""


@on_linux_x86
@pytest.mark.parametrize("name", ["exp", "log", "pow"])
def test_a_function_that_is_not_glibcs(tmp_path, name):
    other = python("-c", BATCHING, LD_PRELOAD=library(tmp_path, ANOTHER_LIBM.replace("NAME", name)))
    assert other.returncode == 0, other.stderr
    assert other.stdout != python("-c", BATCHING).stdout


SMALL_STACK = """
import threading
import numpy as np
from cases import ONE_SLOT_A_CALL, ONE_SLOT_A_VALUE, OWN_CALLS, each_kernel
from compare_shortcuts import REGIMES, differences
from rund_bitgen import BrownianPath, default_rng

def work():
    rng, mixed = default_rng(1, workers=2), np.resize([0.7, 9.0], 2**17)
    for _ in each_kernel():
        for each in ONE_SLOT_A_VALUE:
            each(rng, size=3000), each(rng.branch(3000)[np.arange(3000) % 3 > 0])
        rng.f(mixed, mixed), rng.negative_binomial(mixed, 0.3)
        rng.noncentral_f(mixed + 1, mixed, 2)
        rng.random(out=np.empty((999, 999), order="F"))
        BrownianPath(rng, 0, 1, 3000, tol=2.0**-52, area=True).with_area(0.1, 0.7)
    for regime in REGIMES:
        assert not differences(regime, 3000, np.random.default_rng(1), arrays=True)
    with rng.checking():
        for each in ONE_SLOT_A_CALL + OWN_CALLS:
            each(rng)
        rng.f(np.longdouble(4), 6.0, 10**5)
    print("done")

threading.stack_size(96 * 1024)
threading.Thread(target=work).start()
"""


@pytest.mark.skipif(platform.machine() == "aarch64", reason="its threads have at least 128 KiB")
def test_every_call_fits_in_a_thread_of_96_kib():
    result = python(
        "-c", f"import sys; sys.path.insert(0, {str(ROOT / 'tests/helpers')!r})" + SMALL_STACK
    )
    assert (result.returncode, result.stdout) == (0, "done\n"), result.stderr
