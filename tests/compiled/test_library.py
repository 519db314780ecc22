"""The C library gives Python's values: from C, C++, Cython and Fortran."""

import itertools
import os
import re
import runpy
import shutil
import sys
from pathlib import Path

import freeze
import library_users as users
import numpy as np
import pytest
from cases import ROOT, call, same
from compilers import require, run

import rund_bitgen
from rund_bitgen import default_rng, get_include, get_library
from rund_bitgen._sampling.table import TABLE

pytestmark = [
    pytest.mark.xdist_group("library"),
    pytest.mark.skipif(sys.platform != "linux", reason="needs GNU's compilers and tools"),
]

FAST = "-Ofast -march=native"
SUBDIRECTORY = f'add_subdirectory("{ROOT / "csrc"}" rund_bitgen)'
PROJECT = """
cmake_minimum_required(VERSION 3.16)
project(user {languages})
{finding}
add_executable(user {sources})
target_link_libraries(user PRIVATE rund_bitgen::rund_bitgen)
"""


def cmake_build(folder, languages, finding, sources, *options):
    require("cmake")
    text = PROJECT.format(languages=languages, finding=finding, sources=sources)
    (folder / "CMakeLists.txt").write_text(text)
    run("cmake", "-S", folder, "-B", folder / "build", *options)
    run("cmake", "--build", folder / "build", "-j", 2)
    return folder / "build" / "user"


def check(output, calls=users.CALLS, *, our_libm=True):
    rows = np.frombuffer(output, np.int64).reshape(len(calls), 2 * freeze.COUNT + 1)
    for each, row in zip(calls, rows, strict=True):
        expected = each(default_rng(freeze.SEED), size=freeze.COUNT)
        ahead, back = row[:-1].view(expected.dtype).reshape(2, -1)
        assert same(ahead, back[::-1]), each
        assert row[-1] == freeze.COUNT, each
        if each in users.FROZEN:
            assert freeze.summary(each, ahead) == freeze.expected(f"Rund128 {each}"), each
        else:
            assert ((ahead > 0) & (ahead < 2.0**-1022)).any(), each
        assert same(ahead, expected) or not our_libm, each


@pytest.mark.parametrize("tool", ["tables", "library"])
def test_the_committed_files_are_what_the_tools_write(tool):
    files = runpy.run_path(str(ROOT / "tools" / f"{tool}.py"))["committed_files"]()
    assert len(files) >= 2
    for path, text in files.items():
        assert path.read_text() == text, f"run tools/{tool}.py"


def test_every_method_has_a_function_and_a_case():
    methods = {*TABLE, "poisson_inv", "binomial_inv"}
    assert set(users.FUNCTIONS) - methods == {
        *["seeded", "position", "direction", "reverse", "seek", "branch"]
    }
    assert {users.function_of(each).method for each in users.FROZEN} == methods


def test_cmake_has_the_packages_version():
    assert f"VERSION {rund_bitgen.__version__} " in (ROOT / "csrc/CMakeLists.txt").read_text()


@pytest.fixture(scope="module")
def fast_project(tmp_path_factory):
    """A C project that takes the library as a subdirectory, and builds it all with -Ofast."""
    folder = tmp_path_factory.mktemp("fast")
    (folder / "user.c").write_text(users.c_program(users.CALLS))
    options = f"-DCMAKE_C_FLAGS={FAST} -flto -Wall -Wextra -Werror"
    return cmake_build(folder, "C", SUBDIRECTORY, "user.c", options)


@pytest.fixture(scope="module")
def prefix(fast_project, tmp_path_factory):
    """That build, installed and then moved."""
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", fast_project.parent, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_c_with_add_subdirectory_and_fast_math(fast_project):
    check(run(fast_project))


def test_cpp_with_find_package(prefix, tmp_path):
    (tmp_path / "user.cpp").write_text(users.c_program(users.CALLS))
    options = (
        f"-DCMAKE_PREFIX_PATH={prefix}",
        "-DCMAKE_CXX_STANDARD=14",
        "-DCMAKE_CXX_EXTENSIONS=OFF",
    )
    finding = "find_package(rund_bitgen 0.4 REQUIRED)"
    check(run(cmake_build(tmp_path, "CXX", finding, "user.cpp", *options)))


def test_fortran_with_find_package(prefix, tmp_path):
    require("gfortran")
    (tmp_path / "user.f90").write_text(users.fortran_program(users.CALLS))
    options = f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_Fortran_FLAGS={FAST} -std=f2008 -Werror"
    finding, sources = (
        "find_package(rund_bitgen REQUIRED)",
        "user.f90 ${rund_bitgen_FORTRAN_MODULE}",
    )
    run(cmake_build(tmp_path, "Fortran", finding, sources, *options), cwd=tmp_path)
    check((tmp_path / "values").read_bytes())


FORTRAN_PROJECT = """
cmake_minimum_required(VERSION 3.16)
project(user Fortran)
{}
foreach(name one two)
    add_executable(${{name}} user.f90)
    target_link_libraries(${{name}} PRIVATE rund_bitgen::fortran)
endforeach()
"""


@pytest.mark.parametrize("installed", [False, True])
def test_fortrans_subroutines_in_two_programs_under_ninja(installed, prefix, tmp_path):
    require("gfortran", "ninja")
    finding = "find_package(rund_bitgen REQUIRED)" if installed else SUBDIRECTORY
    (tmp_path / "CMakeLists.txt").write_text(FORTRAN_PROJECT.format(finding))
    (tmp_path / "user.f90").write_text(users.fortran_program(users.CALLS, by_subroutines=True))
    options = "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_Fortran_FLAGS=-std=f2008 -Werror"
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build", *options)
    run("cmake", "--build", tmp_path / "build")
    run(tmp_path / "build" / "two", cwd=tmp_path)
    check((tmp_path / "values").read_bytes())


def test_the_notice_is_installed(prefix):
    (notice,) = prefix.rglob("NOTICE.txt")
    assert notice.read_text() == (ROOT / "NOTICE.txt").read_text()


def test_fetch_content(tmp_path):
    require("git")
    origin = shutil.copytree(ROOT / "csrc", tmp_path / "origin" / "csrc").parent
    for command in ("init -q", "add .", "-c user.name=- -c user.email=a@b commit -qm all", "tag v"):
        run("git", *command.split(), cwd=origin)
    finding = f"""include(FetchContent)
FetchContent_Declare(rund_bitgen GIT_REPOSITORY "{origin}" GIT_TAG v SOURCE_SUBDIR csrc)
FetchContent_MakeAvailable(rund_bitgen)"""
    (tmp_path / "user.c").write_text(users.c_program(users.SUBNORMAL))
    check(run(cmake_build(tmp_path, "C", finding, "user.c")), users.SUBNORMAL)


def with_the_package(folder, name, source, *options):
    """Build and run a program on the installed header and library."""
    require(compiler := "c++" if name.endswith(".cpp") else "cc")
    (folder / name).write_text(source)
    run(compiler, *options, f"-I{get_include()}", name, get_library(), "-lm", cwd=folder)
    return run(folder / "a.out")


def test_get_library(tmp_path):
    check(with_the_package(tmp_path, "user.c", users.c_program(users.CALLS), *FAST.split()))


CYTHON_SETUP = """
import numpy, pathlib, rund_bitgen, sys
from Cython.Build import cythonize
from setuptools import Extension, setup

module = Extension("user", ["user.pyx"], include_dirs=[rund_bitgen.get_include()],
                   extra_objects=[rund_bitgen.get_library()], extra_compile_args=["-O0", "-g0"])
folder = str(pathlib.Path(rund_bitgen.__file__).parents[1])
modules = cythonize([module], include_path=[folder])
setup(ext_modules=modules, script_args=["build_ext", "--inplace"])
import user
user.fill(out := numpy.empty(int(sys.argv[1]), "i8"))
out.tofile("values")
"""


def test_cython(tmp_path):
    pytest.importorskip("Cython"), pytest.importorskip("setuptools")
    (tmp_path / "user.pyx").write_text(users.cython_module(users.CALLS))
    run(sys.executable, "-c", CYTHON_SETUP, len(users.CALLS) * (2 * freeze.COUNT + 1), cwd=tmp_path)
    check((tmp_path / "values").read_bytes())


ODD_REALS = [-np.inf, -1.0, -5e-324, -0.0, 0.0, 5e-324, 0.5, 1.0, 2.0, 1e19, 1e308, np.inf, np.nan]
ODD_COUNTS = [-(2**63) + 1, -1, 0, 1, 7, 10**9 - 1, 10**9, 2**63 - 1]
ODD_USER = """
#include <rund_bitgen.h>
#include <stdio.h>

#define RUN(count, type, draw) \\
    for (int i = 0; i < count && fread(p, 8, 3, stdin); i++) { \\
        rund_tape t = rund_tape_seeded(1), before = t; \\
        type value = draw; \\
        int64_t moved = memcmp(&t, &before, sizeof t) != 0; \\
        fwrite(&value, 8, 1, stdout), fwrite(&moved, 8, 1, stdout); \\
    }

int main(void) {
    union { double double_; int64_t int64_t_; } p[3];
    %s
}
"""


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_what_python_refuses_gives_nan_or_minus_one_and_moves_nothing(tmp_path):
    lines, words, expected = [], [], []
    for function in users.TOOL["library_functions"]():
        kinds = [*function.parameters.values()][1:]
        sets = [*itertools.product(*(ODD_REALS if k == "double" else ODD_COUNTS for k in kinds))]
        listed = ", ".join(["&t", *(f"p[{i}].{kind}_" for i, kind in enumerate(kinds))])
        lines += [f"RUN({len(sets)}, {function.result}, rund_tape_{function.method}({listed}))"]
        name = function.method.removesuffix("_inv")
        for values in sets:
            words += [np.array(x).tobytes() for x in [*values, 0, 0, 0][:3]]
            each = call(name, *values, **{"method": "inv"} if name != function.method else {})
            try:
                expected.append((each, each(default_rng(1)), 1))
            except (ValueError, OverflowError):
                expected.append((each, np.nan if function.result == "double" else -1, 0))
    require("cc")
    (tmp_path / "odd.c").write_text(ODD_USER % "\n".join(lines))
    run("cc", *FAST.split(), f"-I{get_include()}", "odd.c", get_library(), "-lm", cwd=tmp_path)
    found = np.frombuffer(run(tmp_path / "a.out", input=b"".join(words)), np.int64).reshape(-1, 2)
    assert sum(not moves for *_, moves in expected) > len(expected) / 3
    for (each, value, moves), (word, moved) in zip(expected, found, strict=True):
        assert moved == moves, each
        assert np.array_equal(word.view(type(value)), value, equal_nan=True), each


SUBSTREAMS = """
#include <rund_bitgen.h>
#include <cstdio>
#include <random>

static_assert(std::uniform_random_bit_generator<rund::substream>);

int main() {
    rund_tape tape = rund_tape_seeded(7);
    for (int i = 0; i < 2000; i++) {
        if (i == 1000)
            rund_tape_reverse(&tape);
        rund::substream bits(tape);
        uint64_t words[] = {bits(), bits(), bits()};
        double value = std::gamma_distribution<double>(2.0)(bits);
        std::fwrite(words, 8, 3, stdout), std::fwrite(&value, 8, 1, stdout);
    }
}
"""


def test_a_substream_has_pythons_words_and_replays_the_standard_librarys_samplers(tmp_path):
    output = with_the_package(tmp_path, "user.cpp", SUBSTREAMS, "-std=c++20")
    ahead, back = np.frombuffer(output, np.uint64).reshape(2, 1000, 4)
    rng = default_rng(7)
    assert (ahead[:, :3] == [rng.substream().bit_generator.random_raw(3) for _ in ahead]).all()
    assert same(ahead, back[::-1])
    assert len(set(ahead[:, 3])) == 1000


@pytest.mark.parametrize("origin", ["package", "cmake"])
def test_its_symbols_are_ours_and_it_has_no_state(origin, request, tmp_path):
    require("nm", "size", "cc")
    library = Path(get_library())
    if origin == "cmake":
        (library,) = request.getfixturevalue("prefix").rglob("*.a")
    names = set(
        re.findall(r"^\w+ \w (\S+)", run("nm", "-g", "--defined-only", library, text=True), re.M)
    )
    assert {f"rund_tape_{method}" for method in users.FUNCTIONS} <= names
    assert [name for name in names if not name.startswith("rund_")] == []
    sizes = re.findall(
        r"^\.t?(?:data|bss)(?!\.rel\.ro)\S* +(\d+)", run("size", "-A", library, text=True), re.M
    )
    assert set(sizes) == {"0"}
    # Only position-independent code can go into a shared library, and only libm may be needed.
    whole = "-Wl,--whole-archive", library, "-Wl,--no-whole-archive"
    run("cc", "-shared", "-Wl,-z,defs,-z,text", *whole, "-lm", "-o", tmp_path / "all.so")
    visible = run("nm", "-D", "--defined-only", tmp_path / "all.so", text=True).split()[2::3]
    assert {*visible} == {f"rund_tape_{method}" for method in users.FUNCTIONS}


def test_the_openmp_example(tmp_path):
    require("cmake", "c++")
    run("cmake", "-S", ROOT / "examples" / "openmp_particles", "-B", tmp_path)
    run("cmake", "--build", tmp_path, "-j", 2)
    outputs = {
        run(tmp_path / "particles", text=True, env=os.environ | {"OMP_NUM_THREADS": threads})
        for threads in ("1", "2", "5")
    }
    (output,) = outputs
    assert "checksum" in output
    assert output.endswith("back where it began\n")


# A compiler, what else CMake must be told, and what runs the program. They are for .ci/platforms.
OTHER_PLATFORMS = {
    "clang": ("clang", [], []),
    "musl": ("musl-gcc", ["-DCMAKE_EXE_LINKER_FLAGS=-static"], []),
    "mingw": ("x86_64-w64-mingw32-gcc", ["-DCMAKE_SYSTEM_NAME=Windows"], ["wine"]),
    "aarch64": (
        "aarch64-linux-gnu-gcc",
        ["-DCMAKE_SYSTEM_NAME=Linux", "-DCMAKE_EXE_LINKER_FLAGS=-static"],
        ["qemu-aarch64"],
    ),
}


@pytest.mark.skipif(not os.environ.get("RUND_PLATFORMS"), reason="for .ci/platforms")
@pytest.mark.parametrize("name", OTHER_PLATFORMS)
def test_another_platform(name, tmp_path):
    compiler, options, runner = OTHER_PLATFORMS[name]
    require(compiler, *runner)
    (tmp_path / "user.c").write_text(users.c_program(users.CALLS))
    options = [
        *options,
        f"-DCMAKE_C_COMPILER={compiler}",
        "-DCMAKE_C_FLAGS=-Ofast -Wall -Wextra -Werror",
    ]
    program = cmake_build(tmp_path, "C", SUBDIRECTORY, "user.c", *options)
    check(run(*runner, program.with_suffix(".exe" * (name == "mingw"))), our_libm=name == "clang")
