"""A `BrownianPath` as the ``bm=`` of torchsde's solvers."""

from __future__ import annotations

from typing import Any

from ._generators.brownian import BrownianPath

__all__ = ["TorchBrownian"]


class TorchBrownian:
    """Gives a path's increments as tensors, to `torchsde.sdeint` and `sdeint_adjoint`.

    Parameters
    ----------
    path : BrownianPath
        With ``size=(batch, channels)``. torchsde's default solver for an Itô SDE, and "srk", need
        ``area=True``.
    dtype, device : optional
        Those of the tensors. By default they are those of the times that the solver asks about.

    Examples
    --------
    >>> import torch
    >>> from rund_bitgen import BrownianPath
    >>> from rund_bitgen.torchsde import TorchBrownian
    >>> bm = TorchBrownian(BrownianPath(1, 0.0, 1.0, size=(8, 3)))
    >>> bm(torch.tensor(0.25), torch.tensor(0.5)).shape
    torch.Size([8, 3])
    """

    def __init__(self, path: BrownianPath, *, dtype: Any = None, device: Any = None) -> None:
        if not isinstance(path, BrownianPath):
            raise TypeError(f"path must be a BrownianPath, not {type(path).__name__}")
        torch = _torch()
        if dtype is not None and not (isinstance(dtype, torch.dtype) and dtype.is_floating_point):
            raise TypeError(f"dtype={dtype!r} must be one of PyTorch's, such as torch.float64")
        self._path, self._dtype = path, dtype
        self._device = None if device is None else torch.device(device)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the path's answers."""
        return self._path.shape

    @property
    def levy_area_approximation(self) -> str:
        """The area on offer, in torchsde's words."""
        return "space-time" if self._path.area else "none"

    def __call__(
        self, ta: Any, tb: Any = None, return_U: bool = False, return_A: bool = False
    ) -> Any:
        """Return W(tb) - W(ta), and if asked U, the integral of W - W(ta) over the step."""
        if return_A:
            raise ValueError(
                "a BrownianPath has no space-space Lévy area: choose a method other than 'log_ode'"
            )
        s, t = (self._path.t0, float(ta)) if tb is None else (float(ta), float(tb))
        if not return_U:
            return self._tensor(self._path(t) if tb is None else self._path(s, t), ta)
        w, h = self._path.with_area(s, t)
        return self._tensor(w, ta), self._tensor((t - s) * (w / 2 + h), ta)

    def _tensor(self, values: Any, time: Any) -> Any:
        torch = _torch()
        like = time if torch.is_tensor(time) and time.is_floating_point() else torch.empty(0)
        return torch.as_tensor(
            values, dtype=self._dtype or like.dtype, device=self._device or like.device
        )


def _torch() -> Any:
    try:
        import torch
    except ImportError as error:
        raise ImportError("rund_bitgen.torchsde needs PyTorch: pip install torchsde") from error
    return torch
