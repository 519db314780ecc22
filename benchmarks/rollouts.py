"""`rollout`, beside `torch.utils.checkpoint` over sqrt(N) segments."""

import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np
from timing import Rows, race

WAYS = ("ours", "not reentrant", "reentrant")
SIZES = [(16, 4, 900), (256, 16, 900), (4096, 32, 100)]  # the state's two axes, and the steps


def gradient(
    way: str, rows: int, width: int, steps: int, checkpoints: int | None = None
) -> Callable[[], None]:
    """Return what differentiates a neural SDE, in float32 on one thread."""
    torch = import_module("torch")
    torch.set_num_threads(1)
    layers = torch.nn.Linear(width, 2 * width), torch.nn.Tanh(), torch.nn.Linear(2 * width, width)
    net, start = torch.nn.Sequential(*layers), torch.ones(rows, width, requires_grad=True)

    def move(x: Any, normal: Any) -> Any:
        return x + 0.01 * (net(x) - x) + 0.1 * normal

    def step(x: Any, noise: np.random.Generator, n: int) -> Any:
        return move(x, torch.from_numpy(noise.standard_normal(x.shape, np.float32)))

    def segment(x: Any, length: int) -> Any:
        for _ in range(length):
            x = move(x, torch.randn_like(x))
        return x

    def ours() -> None:
        rollout = import_module("rund_bitgen.torch").rollout
        rollout(step, start, 1, steps, params=[net], checkpoints=checkpoints).sum().backward()

    def theirs() -> None:
        checkpoint, x, length = (
            import_module("torch.utils.checkpoint").checkpoint,
            start,
            isqrt(steps),
        )
        for n in range(0, steps, length):
            x = checkpoint(segment, x, min(length, steps - n), use_reentrant=way == "reentrant")
        x.sum().backward()

    return ours if way == "ours" else theirs


def added_megabytes(way: str, *size: int) -> str:
    """Return how much one gradient adds to the peak memory of a new process."""
    return subprocess.check_output(
        [sys.executable, __file__, way, *map(str, size)], text=True
    ).strip()


def rollouts() -> Rows:
    """A gradient: state, our ms, speed, speed beside reentrant, our MB, their MB, reentrant MB."""

    def measure(*size: int) -> list[str]:
        jobs = [("job()", {"job": gradient(way, *size)}) for way in WAYS]
        ours, *peers = race(*jobs, rounds=9)
        speeds = [f"{peer / ours:.2f}x" for peer in peers]
        return [f"{ours * 1000:.0f}", *speeds, *(added_megabytes(way, *size) for way in WAYS)]

    def large() -> list[str]:
        return ["-"] * 3 + [added_megabytes(way, 65_536, 32, 300, 8) for way in WAYS]

    if find_spec("torch"):
        for rows, width, steps in SIZES:
            yield f"{rows:,} x {width}, over {steps} steps", partial(measure, rows, width, steps)
        yield "8 MB, over 300 steps, with 8 checkpoints", large


def peak_bytes() -> int:
    """Return this process's peak of resident memory, as Linux reports it."""
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


if __name__ == "__main__":
    gradient(sys.argv[1], 2, 2, 9)()  # which loads all that PyTorch loads on first use
    before = peak_bytes()
    gradient(sys.argv[1], *map(int, sys.argv[2:]))()
    print(round((peak_bytes() - before) / 10**6))
