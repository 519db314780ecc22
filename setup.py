"""Build the C core with cffi. All else is in pyproject.toml."""

import contextlib
import runpy
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import cffi
import numpy as np
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError

# The binding stands outside the package, so that it is still found when a checkout's source
# folder shadows the installed package.
BINDING = "_rund_bitgen_cffi"
CSRC = Path("csrc")
NUMPY = Path(np.__file__).parent
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")

# Fused multiply-adds would make values depend on the kernel and the CPU.
GNU_FLAGS = [
    "-std=c11",
    "-O3",
    "-ffp-contract=off",
    "-fno-fast-math",
    "-fno-math-errno",
    "-fvisibility=hidden",
]
# NumPy calls back once a value, so where a callback begins in its cache line matters.
GNU_FLAGS += ["-falign-functions=64"]
# GCC would pack a slot's two words into a vector by way of the stack, which stalls.
GNU_FLAGS += ["-fno-tree-slp-vectorize"]
# On Skylake and its kin, a jump across a 32-byte boundary slows all the code around it.
ALIGNED_JUMPS = "-Wa,-mbranches-within-32B-boundaries"
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:strict"]


class BuildCore(build_ext):
    """Generate the tables and the binding, and then compile."""

    def build_extension(self, ext: Extension) -> None:
        """Build the one extension."""
        folder = Path(self.build_temp)
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / "probe.c"
        probe.write_text("int rund_probe;\n", encoding="ascii")
        self.require_a_native_numpy(probe)
        tables, binding = folder / "tables.c", folder / "binding.c"
        tables.write_text(runpy.run_path("tools/tables.py")["source"](), encoding="ascii")

        lines = (CSRC / "api.h").read_text(encoding="ascii").splitlines()
        ffi = cffi.FFI()
        ffi.cdef("\n".join(line for line in lines if not line.startswith("#")))
        ffi.cdef("static char *const rund_numpy_version;")
        ffi.set_source(BINDING, f'#include "api.h"\n#define rund_numpy_version "{np.__version__}"')
        ffi.emit_c_code(str(binding))

        ext.sources = sorted({*ext.sources, str(tables), str(binding)})
        ext.extra_compile_args = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else GNU_FLAGS
        if sys.platform == "linux":  # keep NumPy's symbols private, and calls to them direct
            ext.extra_link_args = ["-Wl,--exclude-libs,ALL"]
        if self.plat_name == "linux-x86_64":
            with contextlib.suppress(CompileError):  # only GNU's assembler has it
                self.compiler.compile([str(probe)], str(folder), extra_postargs=[ALIGNED_JUMPS])
                ext.extra_compile_args = [*GNU_FLAGS, ALIGNED_JUMPS]
        super().build_extension(ext)

    def require_a_native_numpy(self, probe: Path) -> None:
        """Stop a build for another CPU than that of the NumPy which it would link."""
        (compiled,) = self.compiler.compile([str(probe)], output_dir=str(probe.parent))
        for library in (NUMPY / "random" / "lib").glob("*npyrandom.*"):
            check = runpy.run_path("tools/machines.py")["require_match"]
            check(library, Path(compiled), self.plat_name)


class BuildPackage(build_py):
    """Add the licence notices of the NumPy whose samplers are linked in."""

    def run(self) -> None:
        """Copy the package, and write the notices into it."""
        super().run()
        notices = [
            f"==== {file} ====\n\n{file.read_text(encoding='utf-8')}"
            for file in metadata.files("numpy") or []
            if file.parent.name in ("licenses", "random", "distributions")
            and file.name.startswith("LICENSE")
            and file.parts[0].endswith(".dist-info")
        ]
        if not notices:
            raise SystemExit("found no licence file in the installed NumPy; use its wheel to build")
        target = Path(self.build_lib, "rund_bitgen", "NUMPY_LICENSE.txt")
        target.parent.mkdir(parents=True, exist_ok=True)
        heading = f"The compiled core links libnpyrandom from NumPy {np.__version__}.\n"
        target.write_text("\n".join([heading, *notices]), encoding="utf-8")


setup(
    ext_modules=[
        Extension(
            BINDING,
            sources=[path.as_posix() for path in CSRC.rglob("*.c")],
            depends=[path.as_posix() for path in [*CSRC.rglob("*.h"), Path("tools/tables.py")]],
            include_dirs=[str(CSRC), np.get_include()],
            library_dirs=[str(NUMPY / "random" / "lib"), str(NUMPY / "_core" / "lib")],
            libraries=["npyrandom", "npymath", *([] if sys.platform == "win32" else ["m"])],
            define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
            py_limited_api=ABI3,
        )
    ],
    cmdclass={"build_ext": BuildCore, "build_py": BuildPackage},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
