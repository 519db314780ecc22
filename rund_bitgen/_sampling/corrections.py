"""Two one-slot-a-call methods, which are NumPy's but for the regimes where that is wrong."""

from typing import Any

import numpy as np

from .. import _core
from .._checks import lengths

MOST_TRIALS = 10**9  # past which NumPy's binomial loses accuracy, and at last its odd values


def dirichlet(spare: Any, alpha: Any, size: Any) -> Any:
    """Draw from a spare generator, with no loss in small components and no overflow."""
    try:
        weights = np.asarray(alpha)
        if weights.dtype != np.float64:
            weights = np.array([] if weights.dtype.kind == "c" else alpha, np.float64)
        largest = weights.item(weights.argmax())
    except (TypeError, ValueError, OverflowError):
        return spare.dirichlet(alpha, size)
    if not (0 < largest < 0.1 or largest * weights.size > 1e308):
        return spare.dirichlet(alpha, size)
    spare.dirichlet(alpha, 0)  # for its verdict
    out = np.empty((*(() if size is None else lengths(size)), weights.size))
    if largest < 0.1:  # where NumPy breaks a stick
        sums = np.cumsum(weights[::-1])[::-1].copy()
        _core.draw_rows("small_dirichlet", spare.bit_generator.substream, weights.copy(), sums, out)
        return out
    spare.standard_gamma(weights, out=out)
    if largest < np.inf:
        out *= 2.0**-64
        return out / out.sum(axis=-1, keepdims=True)
    # The limit has all in the one infinite component. With several there is none.
    infinite = np.isinf(weights)
    out[...] = np.where(infinite, 1 if infinite.sum() == 1 else np.nan, 0)
    return out


def multinomial(spare: Any, n: Any, pvals: Any, size: Any) -> Any:
    """Draw from a spare generator, with our binomial if any n is large."""
    start = _core.copy_substream(spare.bit_generator.substream)
    counts = spare.multinomial(n, pvals, size)
    if counts.size and np.max(trials := counts.sum(axis=-1).ravel()) > MOST_TRIALS:
        chances = np.broadcast_to(np.asarray(pvals, np.float64), counts.shape).copy()
        _core.draw_rows("large_multinomial", start, trials, chances, counts)
    return counts
