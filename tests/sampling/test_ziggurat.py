"""The ziggurats are exact, and the C follows them."""

import math
import runpy

import model
import numpy as np
import pytest
from cases import ROOT

from rund_bitgen import Rund128, default_rng

CURVES = {
    "normal": (
        lambda x: math.exp(-x * x / 2),
        lambda x: math.erfc(x / 2**0.5) * (math.pi / 2) ** 0.5,
    ),
    "exponential": (lambda x: math.exp(-x), lambda x: math.exp(-x)),
}


@pytest.fixture(scope="module")
def ziggurats():
    script = runpy.run_path(str(ROOT / "tools" / "tables.py"))
    fitted = {name: script["fit"](density) for name, density in script["DENSITIES"].items()}
    return {
        name: (z.widths, list(map(float, z.heights)), float(z.edge)) for name, z in fitted.items()
    }


@pytest.mark.parametrize("name", CURVES)
def test_layers_have_one_area_and_cover_the_curve(ziggurats, name):
    (widths, heights, edge), (f, area_past) = ziggurats[name], CURVES[name]
    assert len(widths) == 1024
    assert np.diff(heights) * widths == pytest.approx(edge * f(edge) + area_past(edge), rel=1e-12)
    assert heights[1] == pytest.approx(f(edge), rel=1e-14)
    assert heights[-1] >= 1
    assert all(f(width) <= height for width, height in zip(widths[1:], heights[1:], strict=False))
    inner = np.array(widths) * (np.array(widths).view(np.uint64) & 0xFFFF) / 2**16
    assert all(f(x) >= top for x, top in zip(inner[:-1], heights[1:], strict=False))
    assert inner[-1] == 0


def sample(ziggurats, name, side):
    """Draw one value, step by step."""
    (widths, heights, edge), f = ziggurats[name], CURVES[name][0]
    for word in side:
        layer, sign = word % 1024, -1 if name == "normal" and word >> 10 & 1 else 1
        x = (word >> 11) / 2**53 * widths[layer]
        if layer == 0 and x >= edge:
            while name == "normal":
                excess = sample(ziggurats, "exponential", side) / edge
                if 2 * sample(ziggurats, "exponential", side) > excess**2:
                    return sign * (edge + excess)
            return edge + sample(ziggurats, name, side)
        threshold = int(np.float64(widths[layer]).view(np.uint64)) & 0xFFFF
        if layer == 0 or word >> 48 < threshold:
            return sign * x
        if heights[layer] + (heights[layer + 1] - heights[layer]) * (next(side) >> 11) / 2**53 < f(
            x
        ):
            return sign * x


@pytest.mark.parametrize("name", CURVES)
def test_the_c_follows_the_tables(ziggurats, name):
    tails = [model.rund128_with_word((2**53 - 1 - i << 11) + (i % 2 << 10)) for i in range(100)]
    for bits, n in [(Rund128(1), 30_000), *((bits, 1) for bits in tails)]:
        expected = [sample(ziggurats, name, side) for side in model.side_streams(bits, n)]
        assert getattr(default_rng(bits), f"standard_{name}")(n).tolist() == expected
