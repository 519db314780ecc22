"""Compute the C core's constant tables.

``python tools/tables.py`` writes those of the samplers. They are committed, so that the C library
builds without Python, and a test holds them to this script. The engine's tables are needed only by
the Python package, whose build calls `write_engine_tables`.

All arithmetic is decimal and correctly rounded, so every platform gets the same bits.

A ziggurat covers a falling density f with layers of equal area. Layer 0 is the strip below
f(edge), together with the tail past the edge. Each other layer is a rectangle.

Here a layer's width is a double whose low 16 bits double as its acceptance threshold. That
costs no accuracy, because the widths come first and the heights are fitted to them: each width
is rounded up, so the layer still covers the curve, and its height is then area / width.
"""

import math
import struct
import textwrap
from collections.abc import Callable, Iterable
from decimal import Decimal, localcontext
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

LAYERS = 1024
BLOCK = 2048
ROWS, LEAST_IN_LOGS = 128, 0x3FE6B00000000000
FACTORIALS = 126
A = 0xDA942042E4DD58B5
THRESHOLDS = 2**16
CSRC = Path(__file__).resolve().parents[1] / "csrc"
NOTE = "/* Made by tools/tables.py. Do not edit. */\n// clang-format off"


class Density(NamedTuple):
    """A density scaled to f(0) = 1."""

    f: Callable[[Decimal], Decimal]
    inverse: Callable[[Decimal], Decimal]
    mills: Callable[[Decimal], Decimal]  # the area past x, over f(x)
    bracket: tuple[int, int]  # holds the width of layer 0


class Ziggurat(NamedTuple):
    """The widths and heights of the layers, from the bottom."""

    widths: list[float]
    heights: list[Decimal]
    edge: Decimal


def normal_mills(x: Decimal) -> Decimal:
    """Evaluate Laplace's continued fraction."""
    fraction = x
    for n in range(120, 0, -1):
        fraction = x + n / fraction
    return 1 / fraction


DENSITIES = {
    "normal": Density(
        lambda x: (-x * x / 2).exp(), lambda y: (-2 * y.ln()).sqrt(), normal_mills, (4, 5)
    ),
    "exponential": Density(lambda x: (-x).exp(), lambda y: -y.ln(), lambda _: Decimal(1), (10, 11)),
}


def bits_of(value: float) -> int:
    """Return a double's bits."""
    return int.from_bytes(struct.pack("<d", value), "little")


def pack(reach: Decimal, inner: Decimal) -> float:
    """Return a width just past `reach`, whose threshold accepts only points below `inner`."""
    threshold = max(int(THRESHOLDS * inner / reach) - 1, 0)
    bits = (bits_of(float(reach)) // THRESHOLDS + 1) * THRESHOLDS + threshold
    return float(struct.unpack("<d", bits.to_bytes(8, "little"))[0])


def edge_of(density: Density, base: Decimal) -> Decimal:
    """Return where the tail must begin for layer 0 to have the area base * f(edge)."""
    edge = base
    for _ in range(30):
        edge = base - density.mills(edge)
    return edge


def stack(density: Density, base: Decimal) -> Ziggurat:
    """Stack layers on one of width `base`, until they pass the peak or run out."""
    widths = [pack(base, edge_of(density, base))]
    edge = edge_of(density, Decimal(widths[0]))
    heights = [Decimal(0), density.f(edge)]
    area = Decimal(widths[0]) * heights[1]
    reach = edge
    while len(widths) < LAYERS and heights[-1] < 1:
        # The curve at the layer's top. Packing moves that by parts in 2^36, and the threshold
        # keeps a margin of one part in 2^16.
        top = heights[-1] + area / reach
        widths.append(pack(reach, density.inverse(top) if top < 1 else Decimal(0)))
        heights.append(heights[-1] + area / Decimal(widths[-1]))
        reach = density.inverse(heights[-1]) if heights[-1] < 1 else Decimal(0)
    return Ziggurat(widths, heights, edge)


def fit(density: Density) -> Ziggurat:
    """Find by bisection the ziggurat whose last layer just passes the peak."""
    with localcontext(prec=24):
        low, high = map(Decimal, density.bracket)
        for _ in range(14):
            middle = (low + high) / 2
            if stack(density, middle).heights[-1] >= 1:
                low = middle
            else:
                high = middle
        return stack(density, low)


def braces(items: Iterable[str]) -> str:
    """Return a C initialiser list."""
    body = textwrap.fill(", ".join(items), 100, break_on_hyphens=False)
    return f"{{\n{body}\n}}"


def header() -> str:
    """Return rund_bitgen/tables.h."""
    parts = [NOTE, "/* ziggurat.h describes these, and includes this file. */"]
    for name, density in DENSITIES.items():
        widths, heights, edge = fit(density)
        fields = [
            braces(f"{bits_of(width / 2**53):#x}u" for width in widths),
            braces(float(height).hex() for height in heights),
            float(edge).hex(),
        ]
        parts.append(f"RUND_TABLE rund_ziggurat rund_{name}_ziggurat = {{{', '.join(fields)}}};")
    return "\n".join(parts) + "\n"


def jump(steps: int) -> str:
    """Return a**steps and 1 + a + ... + a**(steps - 1), modulo 2**128, as a rund_affine."""
    power = pow(A, steps, (A - 1) * 2**128)
    numbers = power % 2**128, (power - 1) // (A - 1)
    return "{" + ", ".join(f"{{{n % 2**64:#x}u, {n >> 64:#x}u}}" for n in numbers) + "}"


def sampler_tables() -> str:
    """Return samplers/tables.c."""
    with localcontext(prec=40):
        logs = [float(Decimal(math.factorial(k)).ln()).hex() for k in range(FACTORIALS)]
    sizes = f"RUND_LAYERS == {LAYERS} && RUND_FACTORIALS == {FACTORIALS}"
    parts = [
        NOTE,
        '#include "definitions.h"',
        "#define RUND_TABLE const",
        '#include "rund_bitgen/tables.h"',
        f'_Static_assert({sizes}, "see tools/tables.py");',
        f"const double rund_log_factorials[] = {braces(logs)};",
    ]
    return "\n".join(parts) + "\n"


def committed_files() -> dict[Path, str]:
    """Return what each of the committed files must hold."""
    return {
        CSRC / "include/rund_bitgen/tables.h": header(),
        CSRC / "samplers/tables.c": sampler_tables(),
    }


def word_of(real: float) -> int:
    """Return a double's bits."""
    return int.from_bytes(struct.pack("<d", real), "little")


def power_row(j: int) -> tuple[int, int]:
    """Return a row of `rund_powers`, which vectors/function_tables.h describes."""
    exact = Decimal(2) ** (Decimal(j) / ROWS)
    return word_of(float(exact)), word_of(float(exact / Decimal(float(exact)) - 1))


def log_row(j: int) -> tuple[int, int]:
    """Return a row of `rund_logs`."""
    ends = [
        struct.unpack("<d", struct.pack("<Q", LEAST_IN_LOGS + (k << 45)))[0] for k in (j, j + 1)
    ]
    grid = 256 if ends[0] > 1 else 128  # so that c z - 1 fits in a double
    c = round(2 / sum(ends) * grid) / grid
    if max(abs(c * z - 1) for z in ends) >= 2**-7 or (ends[0] < 1 < ends[1] and c != 1):
        raise ValueError(f"row {j} of the logarithms is too coarse")
    exact = 0 - Decimal(c).ln()
    high = round(exact * 2**42) / 2**42
    return word_of(high), word_of(c) | word_of(float(exact - Decimal(high))) >> 21


def write_engine_tables(file: Path) -> None:
    """Write the tables that make jumps quick, and those of the vector exp and log."""
    with localcontext(prec=40):
        powers, logs = (
            braces("{{{:#x}u, {:#x}u}}".format(*row(j)) for j in range(ROWS))
            for row in (power_row, log_row)
        )
    sums = accumulate(range(BLOCK - 1), lambda s, _: (A * s + 1) % 2**64, initial=0)
    jumps = [braces(jump(byte << 8 * place) for byte in range(256)) for place in range(8)]
    parts = [
        '#include "engine/jumps.h"',
        '#include "shortcuts/keys.h"',
        '#include "vectors/function_tables.h"',
        f'_Static_assert(RUND_LEAST_IN_LOGS == {LEAST_IN_LOGS:#x}, "see tools/tables.py");',
        f"const uint64_t rund_powers[{ROWS}][2] = {powers};",
        f"const uint64_t rund_logs[{ROWS}][2] = {logs};",
        f'_Static_assert(RUND_BLOCK == {BLOCK}, "see tools/tables.py");',
        f"const uint64_t rund_key_sums[] = {braces(f'{n:#x}u' for n in sums)};",
        f"const rund_affine rund_byte_jumps[8][256] = {braces(jumps)};",
        f"const rund_affine rund_wrap_back = {jump(2**128 - 2**64)};",
    ]
    file.write_text("\n".join(parts) + "\n", encoding="ascii")


if __name__ == "__main__":
    for path, text in committed_files().items():
        path.write_text(text, encoding="ascii")
