"""Checks on weights that NumPy does not make."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def unmasked(name: str, weights: Any) -> Any:
    """Return weights with no subclass of NumPy's array in them. A masked weight is an error."""
    if isinstance(weights, np.ndarray):
        if np.ma.is_masked(weights):
            raise ValueError(
                f"{name} has masked entries, which have no value: to give them no chance, use "
                f"{name}.filled(0)"
            )
        return np.asarray(weights)
    if isinstance(weights, list | tuple) and np.ndim(weights) > 1:
        return [unmasked(name, row) for row in weights]
    return weights


def checked_weights(weights: Any, *, unused: bool = False) -> NDArray[Any]:
    """Return weights as an array that C can read, or raise an error that names a bad row.

    Those that are `unused`, as by a population that has died out, may be empty or all 0.
    """
    array = np.asarray(unmasked("weights", weights))
    if array.dtype.kind not in "biufO":
        raise TypeError(f"weights must be real numbers, not {array.dtype}")
    if array.dtype.kind == "O" or array.dtype.char == "g" or not array.dtype.isnative:
        array = array.astype(np.float64)
    if unused and array.ndim:
        return np.broadcast_to(1.0, (*array.shape[:-1], 1))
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
        row = np.array2string(array[index].copy(), threshold=8)
        raise ValueError(
            f"{name}={row} must be finite and not negative, with a positive, finite sum"
        )
    return array
