"""The weights of `categorical`, which NumPy has no method to check."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def checked_weights(weights: Any) -> NDArray[Any]:
    """Return them as an array that C can read, or raise an error that names a bad row."""
    array = np.asarray(weights)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"weights must be real numbers, not {array.dtype}")
    if array.dtype.kind == "O" or array.dtype.char == "g" or not array.dtype.isnative:
        array = array.astype(np.float64)
    if not array.ndim or not array.shape[-1]:
        raise ValueError(
            f"weights has shape {array.shape}, and needs a last axis that is not empty"
        )
    with np.errstate(all="ignore"):
        sums = array.sum(axis=-1, dtype=np.float64)
    good = (array.min(axis=-1) >= 0) & (sums > 0) & (sums < np.inf)
    if not good.all():
        index = np.unravel_index(good.argmin(), good.shape)
        name = f"weights[{', '.join(map(str, index))}]" if index else "weights"
        raise ValueError(
            f"{name}={np.array2string(array[index], threshold=8)} must be finite and not negative, "
            "with a positive, finite sum"
        )
    return array
