"""Write the C library's declarations for C, Cython and Fortran: ``python tools/library.py``.

They come from the table of distributions, through the installed package, and from the inline
functions of rund_bitgen.h. The files are committed, and a test holds them to this script.
"""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rund_bitgen._core.table import variant
from rund_bitgen._sampling.table import TABLE

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = ROOT / "csrc" / "include"
NOTE = "Made by tools/library.py. Do not edit."
RANKS = range(6)  # of the arrays that Fortran's subroutines fill
C_TYPES = {np.float64: "double", np.int64: "int64_t"}
FORTRAN_TYPES = {
    "double": "real(c_double)",
    "int": "integer(c_int)",
    "int64_t": "integer(c_int64_t)",
    "uint64_t": "integer(c_int64_t)",
    "size_t": "integer(c_size_t)",
    "rund_tape": "type(rund_tape)",
}


class Function(NamedTuple):
    """A public function, such as rund_tape_gamma."""

    result: str
    method: str  # its name, less "rund_tape_"
    parameters: dict[str, str]  # each one's C type, by its name
    comment: str = ""

    def prototype(self) -> str:
        """Return its declaration in C, without the semicolon."""
        each = (f"{kind} {name}".replace("* ", "*") for name, kind in self.parameters.items())
        return f"{self.result} rund_tape_{self.method}({', '.join(each)})"


def inline_functions() -> list[Function]:
    """Return those that rund_bitgen.h defines."""
    header = (INCLUDE / "rund_bitgen.h").read_text("ascii")
    found = re.findall(r"^RUND_TAPE_INLINE (\w+) rund_tape_(\w+)\((.*?)\)", header, re.M | re.S)
    return [
        Function(
            result, method, {n: k.strip() for k, n in re.findall(r"([^,]+?)(\w+)(?:,|$)", listed)}
        )
        for result, method, listed in found
    ]


def library_functions() -> list[Function]:
    """Return one for each other method of the table, and for the two counts by inversion."""
    inline, functions = {function.method for function in inline_functions()}, []
    for name, row in TABLE.items():
        if name in inline:
            continue
        parameters = {"t": "rund_tape *"} | {p: C_TYPES[k] for p, k in row.parameters.items()}
        needs = row.needs.partition(" needs ")[2]
        rule = f" It needs {needs}." if needs else ""
        for method in dict.fromkeys([name, variant(row.native, float32=False, inverse=True)]):
            arguments = [*row.parameters, *['method="inv"'] * (method != name)]
            comment = f"Python's {name}({', '.join(arguments)}).{rule}"
            functions.append(Function(C_TYPES[row.dtype], method, parameters, comment))
    return functions


def c_header() -> str:
    """Return rund_bitgen/library.h."""
    declarations = "".join(
        textwrap.fill(f"/* {each.comment} */", 100, subsequent_indent="   ")
        + f"\n{each.prototype()};\n\n"
        for each in library_functions()
    )
    return f"""\
/* The distributions that need the library to be linked. Include rund_bitgen.h, and not this file.

   Each passes one slot of the tape t, and gives the value of Python's method. For parameters that
   Python refuses, it returns NaN, or -1 for a count, and the tape does not move.

   {NOTE} */
// clang-format off
#ifndef RUND_LIBRARY_H
#define RUND_LIBRARY_H

#include "types.h"

#ifdef __cplusplus
extern "C" {{
#endif

{declarations}#ifdef __cplusplus
}}
#endif

#endif
"""


def c_definition(function: Function) -> str:
    """Return a function of library/methods.c."""
    fields = {"double": "real", "int64_t": "integer"}
    values = [
        f"{{.{fields[k]} = {name}}}" for name, k in function.parameters.items() if name != "t"
    ]
    return f"""
RUND_PUBLIC {function.prototype()} {{
    const rund_value parameters[3] = {{{", ".join(values) or "{0}"}}};
    return draw(draw_{function.method}, t, parameters).{fields[function.result]};
}}
"""


def cython_declarations(functions: list[Function]) -> str:
    """Return __init__.pxd."""
    return f"""\
# What `cimport rund_bitgen` finds. rund_bitgen.h describes each function.
# {NOTE}
from libc.stdint cimport int64_t, uint64_t


cdef extern from "rund_bitgen.h" nogil:
    ctypedef struct rund_tape:
        uint64_t x, y, b_low, b_high
        int64_t position

""" + "".join(f"    {function.prototype()} noexcept\n" for function in functions)


def fortran_interface(function: Function) -> str:
    """Return a function's interface block."""
    name = f"rund_tape_{function.method}"
    kind = "subroutine" if function.result == "void" else "function"
    lines = ["import"]
    for parameter, c_type in function.parameters.items():
        base = c_type.removeprefix("const ").removesuffix(" *")
        intent = "intent(in)" if c_type.startswith("const") else "intent(inout)"
        passing = intent if c_type.endswith("*") else "value"
        shape = "(*)" if c_type == "const double *" else ""
        lines.append(f"{FORTRAN_TYPES[base]}, {passing} :: {parameter}{shape}")
    if kind == "function":
        lines.append(f"{FORTRAN_TYPES[function.result]} :: {name}")
    body = "".join(f"    {line}\n" for line in lines)
    return f"{kind} {name}({', '.join(function.parameters)}) bind(c)\n{body}end {kind}\n"


def fortran_subroutines(function: Function) -> tuple[str, str]:
    """Return a draw's generic interface, and its subroutines: one for each rank of the result."""
    name, result = f"rund_{function.method}", FORTRAN_TYPES[function.result]
    parameters = {p: kind for p, kind in function.parameters.items() if p not in ("t", "count")}
    given, passed = ", ".join(["tape", *parameters]), ", ".join(["tape", *parameters])
    declared = "type(rund_tape), intent(inout) :: tape"
    if "weights" in parameters:
        declared += "; real(c_double), intent(in) :: weights(:)"
        passed += ", size(weights, kind=c_size_t)"
    else:
        for kind in dict.fromkeys(parameters.values()):
            names = ", ".join(p for p in parameters if parameters[p] == kind)
            declared += f"; {FORTRAN_TYPES[kind]}, value :: {names}"
    draw = f"rund_tape_{function.method}({passed})"

    def subroutine(suffix: object, rest: str, *lines: str) -> str:
        body = "".join(f"    {line}\n" for line in (declared, *lines))
        return f"subroutine {name}_{suffix}({given}, {rest})\n{body}end subroutine\n"

    made = [
        subroutine(0, "x", f"{result}, intent(out) :: x", f"x = {draw}"),
        subroutine(
            "all",
            "x, total",
            f"integer(c_int64_t) :: total, i; {result}, intent(out) :: x(total)",
            "do i = 1, total",
            f"    x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = {draw}",
            "end do",
        ),
    ]
    for rank in RANKS[1:]:
        array = f"{result}, intent(out), contiguous :: x({', '.join(':' * rank)})"
        made.append(
            subroutine(rank, "x", array, f"call {name}_all({given}, x, size(x, kind=c_int64_t))")
        )
    specifics = ", &\n        ".join(
        ", ".join(f"{name}_{r}" for r in RANKS[i : i + 3]) for i in (0, 3)
    )
    return f"interface {name}\n    module procedure {specifics}\nend interface\n", "".join(made)


def fortran_module(functions: list[Function]) -> str:
    """Return rund_bitgen.f90."""
    interfaces = textwrap.indent("\n".join(map(fortran_interface, functions)), " " * 8)
    draws = [f for f in functions if f.result != "void" and f.parameters.get("t") == "rund_tape *"]
    pairs = zip(*map(fortran_subroutines, draws), strict=True)
    generics, subroutines = (textwrap.indent("\n".join(texts), " " * 4) for texts in pairs)
    return f"""\
! rund-bitgen for Fortran. Compile this file with your program, and link the library.
! Draw with the subroutines, as in `call rund_gamma(tape, shape, scale, x)`, where x is a scalar or
! an array. rund_bitgen.h describes each. rund_categorical counts from 0, as it does in C.
! {NOTE}
module rund_bitgen
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_size_t
    implicit none

    type, bind(c) :: rund_tape
        integer(c_int64_t) :: x, y, b_low, b_high, position
    end type

    interface
{interfaces}    end interface

{generics}
contains

{subroutines}end module
"""


def committed_files() -> dict[Path, str]:
    """Return what each of the committed files must hold."""
    functions = inline_functions() + library_functions()
    opening = f'/* {NOTE} */\n// clang-format off\n#include "draw.h"\n'
    return {
        ROOT / "csrc/library/methods.c": opening + "".join(map(c_definition, library_functions())),
        INCLUDE / "rund_bitgen/library.h": c_header(),
        INCLUDE / "rund_bitgen.f90": fortran_module(functions),
        ROOT / "rund_bitgen/__init__.pxd": cython_declarations(functions),
    }


if __name__ == "__main__":
    for path, text in committed_files().items():
        path.write_text(text, encoding="ascii")
