"""A path serves as ``bm=`` in the real torchsde."""

import numpy as np
import pytest

from rund_bitgen import BrownianPath
from rund_bitgen.torchsde import TorchBrownian

torchsde = pytest.importorskip("torchsde")
torch = pytest.importorskip("torch")

dtypes = pytest.mark.parametrize("dtype", [torch.float32, torch.float64], ids=str)
END = 0.7  # which a float32 does not hold


class Growth(torch.nn.Module):
    """Geometric Brownian motion."""

    noise_type = "diagonal"

    def __init__(self, kind, dtype):
        super().__init__()
        self.sde_type = kind
        self.rates = torch.nn.Parameter(torch.tensor([0.3, 0.5], dtype=dtype))

    def f(self, t, y):
        return self.rates[0] * y

    def g(self, t, y):
        return self.rates[1] * y

    def exact(self, path):
        drift = self.rates[0] - (self.sde_type == "ito") * self.rates[1] ** 2 / 2
        return torch.exp(drift * END + self.rates[1] * torch.as_tensor(path(END)))


def solve(sde, path, solver=torchsde.sdeint, **options):
    dtype = sde.rates.dtype
    start, times = torch.ones(path.shape, dtype=dtype), torch.tensor([0, END], dtype=dtype)
    end = solver(sde, start, times, bm=TorchBrownian(path), **{"dt": 4e-3} | options)[-1]
    assert end.dtype == dtype
    return end


def error(found, expected):
    return float(((found - expected).norm() / expected.norm()).detach())


@dtypes
@pytest.mark.parametrize(
    ("kind", "options", "most"),
    [
        ("ito", {}, 1e-4),  # the default, "srk", which needs the area
        ("ito", {"method": "milstein"}, 2e-3),
        ("ito", {"adaptive": True, "dt": 0.5, "rtol": 1e-5, "atol": 1e-5}, 1e-3),
        ("stratonovich", {}, 2e-3),
        ("stratonovich", {"method": "heun", "adaptive": True, "dt": 0.5}, 2e-3),
    ],
)
def test_a_solve_meets_the_exact_solution_and_repeats(dtype, kind, options, most):
    sde, path = Growth(kind, dtype), BrownianPath(1, 0, END, (8, 2), area=kind == "ito")
    found = solve(sde, path, **options)
    assert error(found, sde.exact(path)) < most
    assert torch.equal(found, solve(sde, path, **options))


def test_the_integral_over_a_step():
    path, times = BrownianPath(1, 0, 1, (3, 2), area=True), np.linspace(0.25, 0.75, 2001)
    _, integral = TorchBrownian(path, dtype=torch.float64)(0.25, 0.75, return_U=True)
    expected = np.trapezoid(path(0.25, times), times, axis=0)
    assert integral.numpy() == pytest.approx(expected, abs=3e-4)


@dtypes
@pytest.mark.parametrize(
    ("kind", "options"),
    [("ito", {}), ("stratonovich", {}), ("stratonovich", {"adjoint_adaptive": True})],
)
def test_adjoint_gradients_agree_with_backpropagation(dtype, kind, options):
    sde, path = Growth(kind, dtype), BrownianPath(1, 0, END, (8, 2), area=True)
    ends = solve(sde, path, torchsde.sdeint_adjoint, **options), solve(sde, path), sde.exact(path)
    adjoint, *others = (torch.autograd.grad(end.square().sum(), sde.rates)[0] for end in ends)
    assert max(error(adjoint, other) for other in others) < 1e-2


def test_an_area_that_is_not_offered_is_a_clear_error():
    plain, with_area = (BrownianPath(1, 0, END, (8, 2), area=area) for area in (False, True))
    with pytest.raises(ValueError, match="levy_area_approximation"):
        solve(Growth("ito", torch.float64), plain)
    with pytest.raises(ValueError, match="levy_area_approximation"):
        solve(Growth("stratonovich", torch.float64), with_area, method="log_ode")
    with pytest.raises(ValueError, match="area=True"):
        TorchBrownian(plain)(0.0, 0.5, return_U=True)
    with pytest.raises(ValueError, match="space-space"):
        TorchBrownian(with_area)(0.0, 0.5, return_A=True)


def test_bad_arguments():
    with pytest.raises(TypeError, match="BrownianPath"):
        TorchBrownian(1)
    with pytest.raises(TypeError, match="dtype"):
        TorchBrownian(BrownianPath(1, 0, 1), dtype=np.float32)


def test_a_float32_model_with_float64_times_needs_dtype():
    sde, path = Growth("ito", torch.float32), BrownianPath(1, 0, END, (8, 2), area=True)
    start, times = torch.ones(8, 2), torch.tensor([0, END], dtype=torch.float64)
    assert TorchBrownian(path)(*times).dtype == torch.float64
    end = torchsde.sdeint(sde, start, times, bm=TorchBrownian(path, dtype=torch.float32), dt=4e-3)
    assert end.dtype == torch.float32
    assert error(end[-1], sde.exact(path)) < 1e-3
