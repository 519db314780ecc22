"""Writes users' programs for test_library.py, which make the same calls in each language.

For each call a program seeds a tape, draws COUNT values, reverses, and draws COUNT more. It then
gives the tape's position after the forward half. All output is raw 64-bit words.
"""

import math
import runpy

from cases import ONE_SLOT_A_VALUE, ROOT, call
from freeze import COUNT, SEED

TOOL = runpy.run_path(str(ROOT / "tools" / "library.py"))
FUNCTIONS = {f.method: f for f in TOOL["inline_functions"]() + TOOL["library_functions"]()}


def function_of(each):
    return FUNCTIONS.get(each.name + "_inv" * ("method" in each.options))


FROZEN = [
    each
    for each in ONE_SLOT_A_VALUE
    if function_of(each) and set(each.options) <= {"method"} and 2**63 not in each.args
]
# Many of their values are subnormal, which a program built with -Ofast flushes to zero.
SUBNORMAL = [call("gamma", 0.001, 1.0), call("exponential", 1e-310), call("beta", 0.002, 3.0)]
CALLS = FROZEN + SUBNORMAL


def arguments(each, real, integer):
    """Spell a call's arguments. Each program has the array `weights`."""
    kinds = [*function_of(each).parameters.values()][1:]
    if each.name == "categorical":
        return ["weights", integer(len(each.args[0]))]
    return [
        real(float(x)) if kind == "double" else integer(x)
        for x, kind in zip(each.args, kinds, strict=True)
    ]


def c_call(each):
    def real(x):
        return x.hex() if math.isfinite(x) else repr(x).replace("inf", "INFINITY").upper()

    listed = ", ".join(["&t", *arguments(each, real, "INT64_C({})".format)])
    return f"rund_tape_{function_of(each).method}({listed})"


def c_program(calls, count=COUNT):
    """It is C++ too."""
    body = "".join(f"    RUN({function_of(each).result}, {c_call(each)})\n" for each in calls)
    return f"""
#include <rund_bitgen.h>
#include <stdio.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

const double weights[] = {{0.5, 0.0, 2.0, 1.25, 0.0}};

#define RUN(type, draw) {{ \\
    rund_tape t = rund_tape_seeded({SEED}); \\
    int64_t position = 0; \\
    for (int i = 0; i < 2 * {count}; i++) {{ \\
        if (i == {count}) {{ position = rund_tape_position(&t); rund_tape_reverse(&t); }} \\
        type value = draw; \\
        fwrite(&value, 8, 1, stdout); \\
    }} \\
    fwrite(&position, 8, 1, stdout); \\
}}

int main(void) {{
#ifdef _WIN32
    _setmode(1, _O_BINARY);
#endif
{body}}}
"""


def fortran_program(calls, by_subroutines=False):
    def block(each):
        listed = arguments(each, "{!r}_c_double".format, "{}_c_int64_t".format)
        name = "reals" if function_of(each).result == "double" else "counts"
        if by_subroutines:  # forwards a scalar and the rest, and backwards all at once
            given = ", ".join(["t", *listed[: 1 if each.name == "categorical" else None]])
            draw = f"call rund_{function_of(each).method}({given}, "
            return f"""
    t = rund_tape_seeded({SEED}_c_int64_t)
    {draw}{name}(1))
    {draw}{name}(2:{COUNT}))
    position = rund_tape_position(t)
    call rund_tape_reverse(t)
    {draw}{name}(2 * {COUNT}:{COUNT} + 1:-1))
    write (out) {name}, position"""
        return f"""
    t = rund_tape_seeded({SEED}_c_int64_t)
    do i = 1, 2 * {COUNT}
        if (i == {COUNT} + 1) position = rund_tape_position(t)
        if (i == {COUNT} + 1) call rund_tape_reverse(t)
        {name}(i) = rund_tape_{function_of(each).method}({", ".join(["t", *listed])})
    end do
    write (out) {name}, position"""

    return f"""
program user
    use rund_bitgen
    implicit none
    type(rund_tape) :: t, children(3), twins(3)
    real(c_double) :: grid(2, 3, 1, 2, 2)
    real(c_double), save :: reals(2 * {COUNT}), weights(5) = [0.5, 0.0, 2.0, 1.25, 0.0]
    integer(c_int64_t), save :: counts(2 * {COUNT}), position
    integer :: i, out
    open (newunit=out, file="values", access="stream", status="replace")
    {"".join(map(block, calls))}
    t = rund_tape_seeded(1_c_int64_t)
    call rund_random(t, grid)
    call rund_branch(t, children)
    call rund_tape_reverse(t)
    call rund_branch(t, twins)
    call rund_random(t, reals(:size(grid)))
    if (any(children%x /= twins%x) .or. any(pack(grid, .true.) /= reals(:size(grid)))) error stop
    t = rund_tape_branch(t)
    call rund_tape_seek(t, -7_c_int64_t)
    if (rund_tape_position(t) /= -7 .or. rund_tape_direction(t) /= 1) error stop
end program
"""


def cython_module(calls):
    def block(each):
        function = function_of(each)
        listed = ", ".join(["&t", *arguments(each, repr, str)])
        return f"""
    t = rund_tape_seeded({SEED})
    for i in range(2 * {COUNT}):
        if i == {COUNT}:
            words[2 * {COUNT}] = rund_tape_position(&t)
            rund_tape_reverse(&t)
        (<{function.result} *> words)[i] = rund_tape_{function.method}({listed})
    words += 2 * {COUNT} + 1"""

    return f"""
from libc.stdint cimport int64_t
from rund_bitgen cimport *

def fill(int64_t[::1] out):
    cdef int64_t *words = &out[0]
    cdef double[5] weights = [0.5, 0.0, 2.0, 1.25, 0.0]
    cdef rund_tape t
    cdef int i
    {"".join(map(block, calls))}
"""
