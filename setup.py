"""Build the C core with cffi. All else is in pyproject.toml."""

import contextlib
import os
import runpy
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

# The binding stands outside the package, so that it is still found when a checkout's source
# folder shadows the installed package.
BINDING = "_rund_bitgen_cffi"
CSRC = Path("csrc")
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")
TABLES = runpy.run_path("tools/tables.py")
# The C library's files. Those outside csrc/library are in the extension too.
LIBRARY = [
    (CSRC / name).as_posix() for name in (CSRC / "library/sources.txt").read_text("ascii").split()
]
# What cffi sees, from the bottom layer up.
APIS = ["include/rund_bitgen/types.h"]
APIS += [
    f"{layer}/api.h" for layer in ("engine", "samplers", "kernels", "sources", "paths", "python")
]

# Fused multiply-adds would make values depend on the kernel and the CPU.
ARITHMETIC = ["-O3", "-fno-fast-math", "-ffp-contract=off", "-fno-math-errno"]
# Users link the C library with other compilers, which could not read link-time objects.
ARITHMETIC += ["-fno-lto"]
# NumPy calls back once a value, so where a callback begins in its cache line matters.
TUNING = ["-falign-functions=64"]
# A compiler would pack a slot's two words into a vector by way of the stack, which stalls.
TUNING += ["-fno-tree-slp-vectorize"]
# On Skylake and its kin, a jump across a 32-byte boundary slows all the code around it.
ALIGNED_JUMPS = "-Wa,-mbranches-within-32B-boundaries"


def generate(folder: Path) -> None:
    """Write the C files that are not kept in the checkout: some tables, and the binding."""
    folder.mkdir(parents=True, exist_ok=True)
    TABLES["write_engine_tables"](folder / "engine_tables.c")
    lines = [line for api in APIS for line in (CSRC / api).read_text("ascii").splitlines()]
    ffi = cffi.FFI()
    ffi.cdef("\n".join(line for line in lines if not line.startswith("#")))
    # Numba's caches are keyed by the digest, so that they never outlive the C that they call.
    sources = b"".join(path.read_bytes() for path in sorted(CSRC.rglob("*.[ch]")))
    facts = {"numpy_version": np.__version__, "source_digest": sha256(sources).hexdigest()}
    ffi.cdef("".join(f"static char *const rund_{name};" for name in facts))
    includes = "".join(f'#include "{api}"\n' for api in APIS)
    ffi.set_source(BINDING, includes + "".join(f'#define rund_{k} "{facts[k]}"\n' for k in facts))
    ffi.emit_c_code(str(folder / "binding.c"))


class BuildCore(build_ext):
    """Generate the tables and the binding, compile, and lay out the header and the C library."""

    def run(self) -> None:
        """Put the header and the library beside the binding, wherever that has gone."""
        self.generated = Path(self.build_temp, "generated")
        generate(self.generated)
        super().run()
        package = Path(self.get_ext_fullpath(BINDING)).parent / "rund_bitgen"
        for name, folder in [("include", CSRC / "include"), ("lib", Path(self.build_temp, "lib"))]:
            shutil.rmtree(package / name, ignore_errors=True)
            shutil.copytree(folder, package / name)

    def build_extension(self, ext: Extension) -> None:
        """Build the one extension, with a file on each core, and the library from its objects."""
        ext.sources = sorted({*ext.sources, *map(str, self.generated.glob("*.c"))})
        ext.extra_compile_args = self.flags()
        compile_in_turn = self.compiler.compile

        def compile_at_once(sources: list[str], **options: Any) -> list[str]:
            slowest_first = sorted({*sources, *LIBRARY}, key=lambda name: "avx" not in name)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                compiled = pool.map(lambda name: compile_in_turn([name], **options), slowest_first)
            objects = {name: files[0] for name, files in zip(slowest_first, compiled, strict=True)}
            folder = Path(self.build_temp, "lib")
            shutil.rmtree(folder, ignore_errors=True)
            self.compiler.create_static_lib(
                [*map(objects.get, LIBRARY)], "rund_bitgen", str(folder)
            )
            return [objects[name] for name in sources]

        self.compiler.compile = compile_at_once
        super().build_extension(ext)

    def flags(self) -> list[str]:
        """Return the compiler's options."""
        if self.compiler.compiler_type == "msvc":
            if not self.compiler.initialized:  # which the threads must not race to do
                self.compiler.initialize()
            # Whole-program objects can be linked only by the very compiler that made them.
            self.compiler.compile_options = [o for o in self.compiler.compile_options if o != "/GL"]
            if "clang-cl" not in os.environ.get("CC", ""):
                return ["/std:c11", "/O2", "/fp:strict"]
            self.compiler.cc = os.environ["CC"]  # which has the vector kernels
            return ["/std:c11", *(f"/clang:{flag}" for flag in ARITHMETIC + TUNING)]
        flags = ["-std=c11", "-fvisibility=hidden", *ARITHMETIC, *TUNING]
        if self.plat_name == "linux-x86_64":
            flags.append("-fno-plt")  # a scalar draw makes a dozen calls into Python
            probe = Path(self.build_temp, "probe.c")
            probe.write_text("int rund_probe;\n", encoding="ascii")
            with contextlib.suppress(CompileError):  # only GNU's assembler has it
                self.compiler.compile([str(probe)], self.build_temp, extra_postargs=[ALIGNED_JUMPS])
                flags.append(ALIGNED_JUMPS)
        return flags


setup(
    ext_modules=[
        Extension(
            BINDING,
            sources=[
                path.as_posix() for path in CSRC.rglob("*.c") if path.parent.name != "library"
            ],
            depends=[path.as_posix() for path in [*CSRC.rglob("*.[ch]"), Path("tools/tables.py")]],
            include_dirs=[str(CSRC), str(CSRC / "include"), np.get_include()],
            libraries={"win32": [], "linux": ["m", "dl"]}.get(sys.platform, ["m"]),
            define_macros=[
                ("RUND_CORE", None),
                *([("Py_LIMITED_API", "0x030B0000")] if ABI3 else []),
            ],
            py_limited_api=ABI3,
        )
    ],
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
