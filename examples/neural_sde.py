"""Fits a neural SDE to a series with many observation times, by `rollout`. It needs PyTorch.

The data are the mean and the spread, over time, of noisy populations that grow until they are
crowded. A small network learns a force, and a strength of noise, under which simulated ones
have the same series.
"""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

import torch
from torch import Tensor

from rund_bitgen import ReversibleGenerator, default_rng
from rund_bitgen.torch import rollout

STEPS, H, SIGMA = 200, 0.02, 0.15
OBSERVED = range(4, STEPS + 1, 4)


def kick(noise: ReversibleGenerator, x: Tensor) -> Tensor:
    """Return one step of Brownian motion for each particle."""
    return H**0.5 * torch.from_numpy(noise.standard_normal(x.shape, "float32"))


def true_step(x: Tensor, noise: ReversibleGenerator, n: int) -> Tensor:
    """Take a step of logistic growth."""
    return x + H * x * (2 - x) + SIGMA * kick(noise, x)


class NeuralSDE(torch.nn.Module):
    """A step with a learnt force and a learnt strength of noise."""

    def __init__(self) -> None:
        super().__init__()
        self.force = torch.nn.Sequential(
            torch.nn.Linear(1, 16), torch.nn.Tanh(), torch.nn.Linear(16, 1)
        )
        self.log_sigma = torch.nn.Parameter(torch.tensor(-1.0))

    def forward(self, x: Tensor, noise: ReversibleGenerator, n: int) -> Tensor:
        """Take a step."""
        return x + H * self.force(2 * x - 2) + self.log_sigma.exp() * kick(noise, x)


def series(xs: Tensor) -> Tensor:
    """Return the particles' mean and spread at each time."""
    return torch.stack([xs.mean((1, 2)), xs.std((1, 2))])


def by_plain_loop(model: NeuralSDE, start: Tensor, seed: int) -> Tensor:
    """Return what `rollout` does, with the whole graph in memory."""
    root, xs = default_rng(seed).branch(), [start]
    for n in range(STEPS):
        xs.append(model(xs[-1], root.branch_at(n), n))
    return torch.stack([xs[n] for n in OBSERVED])


def plot(data: Tensor, fitted: Tensor, losses: list[float], path: Path) -> None:
    """Draw the two series, and the loss."""
    from matplotlib.figure import Figure

    figure, times = Figure(figsize=(9, 3.2), layout="constrained"), [H * n for n in OBSERVED]
    left, right = figure.subplots(1, 2)
    for name, seen, fit in zip(["mean", "spread"], data, fitted, strict=True):
        (dots,) = left.plot(times, seen, ".", label=f"observed {name}")
        left.plot(times, fit, color=dots.get_color(), label=f"fitted {name}")
    left.set(xlabel="time", ylabel="size")
    left.legend(loc="center right", fontsize="small")
    right.semilogy(losses)
    right.set(xlabel="epoch", ylabel="mean square error")
    figure.savefig(path, dpi=100)


def main() -> int:
    """Train the model, with fresh noise in each epoch."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=500)
    parser.add_argument("--epochs", type=int, default=150)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a picture")
    options = parser.parse_args()
    if options.particles < 100 or options.epochs < 30:
        parser.error("needs at least 100 particles and 30 epochs")
    if options.plot and not (find_spec("matplotlib") and options.plot.parent.is_dir()):
        parser.error("--plot needs Matplotlib, and a folder that exists")

    torch.manual_seed(1)
    model, rng, losses = NeuralSDE(), default_rng(1), []
    start, many = torch.full((options.particles, 1), 0.4), torch.full((5000, 1), 0.4)
    data = series(rollout(true_step, many, rng, STEPS, at=OBSERVED))

    def loss_of(xs: Tensor) -> Tensor:
        return ((series(xs) - data) ** 2).mean()

    ways = (
        rollout(model, start, 2, STEPS, at=OBSERVED, memory="1MB"),
        by_plain_loop(model, start, 2),
    )
    ours, plain = (torch.autograd.grad(loss_of(xs), [*model.parameters()]) for xs in ways)

    optimizer = torch.optim.Adam(model.parameters(), 0.03, betas=(0.8, 0.9))
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, options.epochs)
    for _ in range(options.epochs):
        loss = loss_of(rollout(model, start, rng, STEPS, at=OBSERVED))  # `rng` gives a new seed
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
    with torch.no_grad():
        fitted = rollout(model, many, rng, STEPS, at=OBSERVED)
    print(f"The loss fell from {losses[0]:.2g} to {loss_of(fitted):.2g}.")
    if options.plot:
        plot(data, series(fitted), losses, options.plot)

    claims = {
        "the states are those of a plain loop": torch.equal(*ways),
        "so is the gradient": all(
            torch.allclose(a, b, 1e-3, 1e-5) for a, b in zip(ours, plain, strict=True)
        ),
        "the fit is ten times closer than the first guess": loss_of(fitted) < losses[0] / 10,
    }
    for claim, holds in claims.items():
        print("OK:" if holds else "FAILED:", claim)
    return 0 if all(claims.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
