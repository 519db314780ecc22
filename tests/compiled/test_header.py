"""The installed header gives Python's values: from C, C++, Cython and cffi."""

import platform
import re
import subprocess
import sys
from pathlib import Path

import freeze
import numpy as np
import pytest
from cases import ROOT, same
from compilers import require, run

import rund_bitgen
from rund_bitgen import _core, default_rng

pytestmark = pytest.mark.skipif(
    sys.platform == "win32", reason="needs compilers with GCC's options"
)

INCLUDE = Path(rund_bitgen.get_include())
LANGUAGES = {
    "gcc": ["-std=c11"],
    "clang": ["-std=c11"],
    "g++": ["-x", "c++", "-std=c++17"],
    "clang++": ["-x", "c++", "-std=gnu++17"],
}
OPTIONS = ["-O0", "-O2 -DRUND_PORTABLE_U128", "-O3 -march=native -ffp-contract=fast"]
FROZEN = ["random()", "standard_normal()", "standard_exponential()", "integers(-3, 1000)"]
FROZEN += ["categorical((0.5, 0.0, 2.0, 1.25, 0.0))"]
MARKED = """
#include <rund_bitgen.h>
#include <stdio.h>

__attribute__((target("arch=haswell"))) static double draw(rund_tape *t) {
    rund_tape_seek(t, rund_tape_position(t));
    return 1 + rund_tape_standard_normal(t);
}

int main(void) {
    rund_tape t = rund_tape_seeded(1);
    for (int i = 0; i < 100000; i++)
        fwrite(&(double){draw(&t)}, 8, 1, stdout);
}
"""


def build(folder, compiler, options):
    require(compiler)
    command = [compiler, *LANGUAGES[compiler], *options.split(), f"-I{INCLUDE}", "-c"]
    command += [
        "-Wall",
        "-Wextra",
        "-Wpedantic",
        "-Werror",
        ROOT / "tests" / "helpers" / "header_user.c",
    ]
    run(*command, "-o", folder / "main.o")
    run(*command, "-DOTHER_FILE", "-o", folder / "other.o")
    run(compiler, folder / "main.o", folder / "other.o", "-lm", "-o", folder / "user")
    return lambda seed, count: np.frombuffer(run(folder / "user", seed, count), "i8").reshape(
        8, 2, -1
    )


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("compiler", LANGUAGES)
def test_the_frozen_answers(tmp_path, compiler, options):
    values = build(tmp_path, compiler, options)(freeze.SEED, freeze.COUNT)
    assert same(values[:, 0], values[:, 1, ::-1])
    assert [*map(freeze.digest, values[:5, 0])] == [
        freeze.KNOWN[f"Rund128 {name}"] for name in FROZEN
    ]
    rng = default_rng(freeze.SEED)
    assert same(values[5, 0], rng.integers(-(2**62), 2**63 - 1, freeze.COUNT))
    assert same(values[6, 0].view(float), 1 + rng.seek(0).standard_exponential(freeze.COUNT))
    assert same(values[7, 0].view(float), rng.seek(0).branch(freeze.COUNT).seek(-(2**63)).random())


def test_any_seed(tmp_path):
    user = build(tmp_path, "gcc", "-O1")
    for seed in (0, 1, 2**32 - 1, 2**32, 2**63, 2**64 - 1):
        assert same(user(seed, 3)[0, 0].view(float), default_rng(seed).random(3))


def test_all_its_names_have_our_prefix(tmp_path):
    require("clang")
    text = "".join(file.read_text() for file in INCLUDE.rglob("*.h"))
    system = "".join(f"#include {name}\n" for name in re.findall(r"<(?!intrin)\w+\.h>", text))

    def names(source):
        command = ["clang", "-x", "c", f"-I{INCLUDE}", "-"]
        macros = run(*command, "-E", "-dM", input=source, text=True)
        tree = run(*command, "-fsyntax-only", "-Xclang", "-ast-dump", input=source, text=True)
        declared = r"^[|`](?:-(?:Function|Typedef|Var)| [|`]-EnumConstant)Decl .*? (\w+) '"
        return {*re.findall(r"#define (\w+)", macros), *re.findall(declared, tree, re.M)}

    ours = names(system + "#include <rund_bitgen.h>") - names(system)
    assert {"rund_tape", "rund_tape_seek", "RUND_LAYERS", "RUND_A"} < ours
    assert [name for name in ours if not name.lower().startswith(("rund_", "__builtin"))] == []


def test_a_function_that_is_marked_for_another_cpu(tmp_path):
    if platform.machine() != "x86_64":
        pytest.skip("needs x86-64")
    require("gcc")
    (tmp_path / "marked.c").write_text(MARKED)
    run("gcc", "-O3", f"-I{INCLUDE}", "marked.c", "-lm", "-o", "marked", cwd=tmp_path)
    if "avx2" in _core.KERNELS:
        found = np.frombuffer(run(tmp_path / "marked"))
        assert same(found, 1 + default_rng(1).standard_normal(10**5))


@pytest.mark.parametrize("compiler", ["gcc", "g++"])
@pytest.mark.parametrize("option", ["-mfpmath=387", "-fsingle-precision-constant"])
def test_an_option_that_changes_values_is_refused_and_the_way_round_works(compiler, option):
    if platform.machine() != "x86_64":
        pytest.skip("needs x86-64")
    require(compiler)
    command = [compiler, "-fsyntax-only", option, f"-I{INCLUDE}", INCLUDE / "rund_bitgen.h"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode
    (options,) = set(re.findall(r"rund-bitgen needs .*: compile with ([-\w= ]+)", result.stderr))
    run(*command, *options.split())


@pytest.mark.parametrize("heading", ["C and C++", "Cython", "cffi", "Fortran"])
def test_the_manuals_programs(tmp_path, heading):
    """Each section's files are written out as it names them, and its commands are run."""
    require("gfortran" if heading == "Fortran" else "c++")
    for needed in {"Cython": ["Cython", "setuptools"], "cffi": ["setuptools"]}.get(heading, []):
        pytest.importorskip(needed)
    page = (ROOT / "docs" / "compiled.md").read_text("utf-8")
    (section,) = (part for part in page.split("\n## ") if part.startswith(heading))
    for name, code in re.findall(r"`(\w+\.\w+)`:\n\n```\w+\n(.*?)^```", section, re.M | re.S):
        (tmp_path / name).write_text(code)
    (commands,) = re.findall(r"^```sh\n(.*?)^```", section, re.M | re.S)
    commands = re.sub(r"\bpython\b", f'"{sys.executable}"', commands)
    assert run("bash", "-ec", commands, cwd=tmp_path, text=True).endswith("back where it began\n")
