"""Write normals or exponentials, mapped through their CDF to 32-bit uniforms, for a battery.

Needs SciPy. For example: ``python tools/cdf_stream.py standard_normal 1 | RNG_test stdin32``.
"""

import argparse
import contextlib
import os
import sys

import numpy as np
from scipy.special import ndtr

from rund_bitgen import default_rng

CDFS = {"standard_normal": ndtr, "standard_exponential": lambda x: 1 - np.exp(-x)}


def main() -> None:
    """Write until the pipe closes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=CDFS)
    parser.add_argument("seed", type=int)
    options = parser.parse_args()
    draw, cdf = getattr(default_rng(options.seed), options.method), CDFS[options.method]
    with contextlib.suppress(BrokenPipeError), os.fdopen(sys.stdout.fileno(), "wb") as sink:
        while True:
            sink.write(np.minimum(cdf(draw(2**14)) * 2**32, 2**32 - 1).astype("<u4").data)


if __name__ == "__main__":
    main()
