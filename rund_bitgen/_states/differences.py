"""How two numbers, strings or arrays differ, in words."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .meaning import Exact, Meaning


def difference_of_leaves(one: Any, two: Any, other_end: Meaning, rtol: float | None) -> str | None:
    """Return how a meaning differs from the kept one, or None if the two are close enough."""
    if isinstance(one, Exact) and isinstance(two, Exact):
        complaint = one.complaint or two.complaint
        return None if one == two else complaint or _against(one.value, two.value)
    found, kept = (np.asarray(p.value if isinstance(p, Exact) else p) for p in (one, two))
    # A start may be one number that stands for many, or 0 where the later states have floats.
    if found.shape != kept.shape and (kept.ndim or rtol is None):
        return f"has shape {found.shape}, where the kept one has {kept.shape}"
    kinds = {found.dtype.kind, kept.dtype.kind}
    found, kept = np.broadcast_arrays(found, kept)
    if rtol is not None and kinds <= set("biufc") and kinds & set("fc"):
        return _difference_of_reals(found, kept, other_end, rtol)
    if words := _first_difference(found, kept):
        return words
    if rtol is None and (found.dtype != kept.dtype or type(one) is not type(two)):
        return f"has the type {found.dtype}, where the kept one has {kept.dtype}"
    return None


def _against(found: Any, kept: Any, where: str = "") -> str:
    return f"differs{where}: {found!r:.80} against the kept {kept!r:.80}"


def _first_difference(found: NDArray[Any], kept: NDArray[Any]) -> str | None:
    if found.dtype.kind != kept.dtype.kind:
        found, kept = found.astype(object), kept.astype(object)
    unequal = np.ravel((found != kept) & ((found == found) | (kept == kept)))  # NaN equals NaN
    if not unequal.any():
        return None
    where = f" in {unequal.sum()} of {unequal.size} places, first" if found.ndim else ""
    pair = (side.flat[unequal.argmax()] for side in (found, kept))
    one, two = (
        x.item() if isinstance(x, np.generic) and x.dtype.kind not in "mM" else x for x in pair
    )
    return _against(one, two, where)


def _difference_of_reals(found: Any, kept: Any, other_end: Meaning, rtol: float) -> str | None:
    ends = [kept]
    if isinstance(other_end, np.ndarray) and other_end.dtype.kind in "biufc":
        ends.append(other_end)
    scale = max(float(abs(end[np.isfinite(end)]).max(initial=0)) for end in ends)
    differs = (found != kept) & ~(np.isnan(found) & np.isnan(kept))
    with np.errstate(all="ignore"):
        size = float(abs(found[differs] - kept[differs]).max(initial=0))
    if size <= rtol * scale:
        return None
    return f"differs by {size:.3g}, where rtol={rtol:g} allows {rtol * scale:.3g}"
