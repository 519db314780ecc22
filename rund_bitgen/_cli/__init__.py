"""The ``rund-bitgen`` command."""

import argparse
import errno
import os
import re
import sys
from collections.abc import Sequence
from functools import partial

import numpy as np

from .. import __version__, _core
from .._bits.generators import Rund128, RundBitGen
from .._bits.recurrence import RUND
from . import streams

MOST = 2**16  # streams, or words a slot
MOST_BRANCHES = 2**24
LAYOUTS = {
    "side_words": streams.side_words,
    "streams": streams.spawned,
    "substreams": streams.substreams,
    "branches": streams.branches,
    "chain": streams.chain,
    "brownian": streams.increments,
}


def check(options: argparse.Namespace) -> int:
    """Run the paper's experiment through the C core."""
    period = RUND.m**2
    bits = RundBitGen(start=(0, 0))
    forwards = bits.random_raw(period)
    backwards = bits.reverse().random_raw(period)
    mismatches = np.flatnonzero(forwards != backwards[::-1])
    at_start = bits.state["state"] == {"x": 0, "y": 0} and bits.position == 0

    print(f"rund:     a = {RUND.a}, b = {RUND.b}, m = {RUND.m}, k = {RUND.k}")
    print(f"reversed: c = {RUND.c}, d = {RUND.d}")
    if mismatches.size:
        print(f"FAILED: {mismatches.size:,} steps differ, the first at step {mismatches[0] + 1:,}")
    elif not at_start:
        print("FAILED: the backward run did not end at (0, 0)")
    else:
        print(f"OK: {period:,} steps forwards and {period:,} backwards all match")
        return 0
    return 1


def stream(options: argparse.Namespace) -> int:
    """Write words to standard output."""
    if sys.stdout is None or sys.stdout.isatty():
        options.error("will not write binary to a terminal: pipe it to a battery or a file")
    bits = {"rund128": Rund128, "rund": RundBitGen}[options.generator](options.seed)
    if options.reverse:
        bits.reverse()
    source = streams.words(bits)
    for layout, make in LAYOUTS.items():
        if number := getattr(options, layout):
            source = make(bits, number)
    progress = sys.stderr if sys.stderr and sys.stderr.isatty() else None
    try:
        # A buffered file of our own: with `python -u`, sys.stdout's may write only a part.
        with os.fdopen(sys.stdout.fileno(), "wb", closefd=False) as sink:
            streams.write(source, options.bytes, sink, progress)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows says EINVAL for a closed pipe
            print(f"rund-bitgen stream: cannot write: {error.strerror}", file=sys.stderr)
            return 1
    return 0


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d+)(?:\.(\d+))? ?(?:([KMGT])I?)?B?", text.strip().upper())
    if not match or (match[2] and not match[3]):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 4096, 64K, 1.5M or 4G")
    whole, decimals, unit = match.groups("")
    return int((int(whole + decimals) << 10 * " KMGT".index(unit)) // 10 ** len(decimals))


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a non-negative integer")
    return int(text)


def _count(text: str, most: int = MOST) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= most:
        raise argparse.ArgumentTypeError(f"{text!r} is not an integer from 1 to {most}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rund-bitgen",
        description="Random numbers for NumPy that run backwards.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    build = f"kernel {_core.KERNEL}, built against NumPy {_core.BUILD_NUMPY}"
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__} ({build})")
    commands = parser.add_subparsers(required=True, metavar="{check,stream}")

    summary = "run rund's whole period forwards and backwards, and compare every step"
    commands.add_parser("check", help=summary, description=summary).set_defaults(run=check)

    summary = "write little-endian 64-bit words to standard output, for a test battery"
    command = commands.add_parser("stream", help=summary, description=summary, allow_abbrev=False)
    command.set_defaults(run=stream, error=command.error)
    add = command.add_argument
    add("--generator", choices=["rund128", "rund"], default="rund128", help="default: rund128")
    add("--seed", type=_seed, metavar="N", help="default: fresh entropy")
    add("--reverse", action="store_true", help="pass the slots backwards")
    add("--bytes", type=_size, metavar="SIZE", help="such as 4G, where K = 1024; default: endless")
    add = command.add_mutually_exclusive_group().add_argument
    add("--side-words", type=_count, metavar="K", help="the K words a sampler sees first at a slot")
    add("--streams", type=_count, metavar="N", help="N spawned children, interleaved")
    add("--substreams", type=_count, metavar="N", help="N consecutive substreams, interleaved")
    many = partial(_count, most=MOST_BRANCHES)
    add("--branches", type=many, metavar="N", help="N consecutive branches, interleaved")
    add("--chain", type=_count, metavar="K", help="K words from a branch, K from its branch, ...")
    add("--brownian", type=_count, metavar="N", help="increments of N processes, as uniforms")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options = _parser().parse_args(argv)
    try:
        return int(options.run(options))
    except KeyboardInterrupt:
        return 130
