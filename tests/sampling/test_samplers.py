"""On the words of a slot's side stream, NumPy's own samplers give our values."""

import ctypes
import itertools
import platform

import model
import numpy as np
import pytest
from cases import LIKE_NUMPYS, call
from compare_shortcuts import branches_with
from numpy.random import BitGenerator, Generator

from rund_bitgen import Rund128, default_rng
from rund_bitgen._core.engines import capsule_pointer

NUMPY = tuple(map(int, np.__version__.split(".")[:2]))
WORD, DOUBLE = (ctypes.CFUNCTYPE(t, ctypes.c_void_p) for t in (ctypes.c_uint64, ctypes.c_double))


class Playback(BitGenerator):
    """Gives NumPy's samplers the words of the iterator `words`."""

    def __init__(self):
        super().__init__(0)
        self.word = WORD(lambda _: next(self.words))
        self.double = DOUBLE(lambda _: (next(self.words) >> 11) / 2**53)
        self.half = WORD(lambda _: next(self.words) >> 32)
        bitgen = (ctypes.c_void_p * 5).from_address(capsule_pointer(self.capsule, b"BitGenerator"))
        bitgen[1:4] = [ctypes.cast(f, ctypes.c_void_p) for f in (self.word, self.half, self.double)]


def numpys(each, streams):
    bits = Playback()
    rng, values = Generator(bits), []
    for bits.words in streams:
        values.append(each(rng))
    return values


def is_btpe(each):
    return each.name == "binomial" and each.args[0] * min(each.args[1], 1 - each.args[1]) > 30


@pytest.mark.skipif(NUMPY < (2, 4), reason="earlier releases have other faults and formulas")
@pytest.mark.parametrize(
    "each", [c for c in LIKE_NUMPYS if "method" not in c.options or len(c.options) == 1], ids=str
)
def test_ordinary_parameters(each):
    found = each(default_rng(1), size=3000)
    expected = numpys(each, model.side_streams(Rund128(1), 3000))
    # A compiler may fuse NumPy's multiplications and additions.
    wrong = np.count_nonzero(
        ~np.isclose(found, expected, rtol=1e-4 if each.options.get("dtype") else 1e-9, atol=0)
    )
    assert wrong <= (3 if is_btpe(each) and NUMPY < (2, 5) else 0)


IS_UNFUSED = platform.machine() in ("x86_64", "AMD64")  # elsewhere NumPy's build may fuse


@pytest.mark.skipif(not IS_UNFUSED, reason="this NumPy may fuse its multiplications and additions")
@pytest.mark.parametrize(
    "each",
    [
        *(call(name) for name in ("lognormal", "rayleigh")),
        *(call("standard_gamma", shape, dtype=np.float32) for shape in (0.3, 1.0, 1.2)),
        *(call("hypergeometric", *p) for p in [(10**8, 3 * 10**8, 9), (400, 10**6, 10**5)]),
    ],
    ids=str,
)
def test_numpys_bits_in_every_layer_wedge_and_tail_of_its_ziggurats(each):
    picker = np.random.default_rng(1)
    first, second = picker.integers(2**64, size=(2, 8000), dtype=np.uint64)
    first[2000:] |= np.uint64(0x1FE << 52 | 0xFF << 56)  # the far end of a layer
    first[6000:] &= ~np.uint64(0x7FF | 0x1FF << 32)  # of layer 0
    bank = branches_with(first, second)
    with bank.exported() as tapes:
        streams = [model.side_stream(model.dxsm(x, y), x) for x, y, *_ in tapes.tolist()]
    assert each(bank).tolist() == numpys(each, streams)


def first_proposal(n, p, u, v):
    """Return BTPE's count, and its height over the mode's, for p <= 1/2 outside the triangle."""
    q, peak = 1 - p, n * p + p
    m, p1 = int(peak), int(2.195 * (n * p * q) ** 0.5 - 4.6 * q) + 0.5
    xl, xr, c = m + 0.5 - p1, m + 0.5 + p1, 0.134 + 20.5 / (15.3 + m)
    left, right = (a * (1 + a / 2) for a in ((peak - xl) / (peak - xl * p), (xr - peak) / (xr * q)))
    p2 = p1 * (1 + 2 * c)
    p3 = p2 + c / left
    u *= p3 + c / right
    if u <= p2:
        x = xl + (u - p1) / c
        return int(x), v * c + 1 - abs(m - x + 0.5) / p1 if u > p1 else 0
    if u <= p3:
        return int(xl + np.log(v) / left), v * (u - p2) * left
    return int(xr - np.log(v) / right), v * (u - p3) * right


def test_btpe_accepts_just_what_lies_under_the_probabilities():
    """NumPy 2.4 accepts some points above them, as did our own first release."""
    stats = pytest.importorskip("scipy.stats")
    law, near = stats.binom(1000, 0.3).pmf(range(1001)), []
    streams = model.side_streams(Rund128(1), 100_000)
    for value, stream in zip(default_rng(1).binomial(1000, 0.3, 100_000), streams, strict=True):
        read = []
        while True:
            read += itertools.islice(stream, 2)
            y, height = first_proposal(1000, 0.3, *((w >> 11) / 2**53 for w in read[-2:]))
            if height <= law[y] / law[300]:
                break
            if height < 1.001 * law[y] / law[300] and len(read) == 2 and abs(y - 300) > 20:
                near.append((y, itertools.chain(read.copy(), model.side_stream(1, 1))))
        assert value == y or height == 0
    counts, words = zip(*near, strict=True)
    accepted = np.equal(numpys(call("binomial", 1000, 0.3), words), counts)
    assert accepted.mean() > 0.3 if NUMPY < (2, 5) else accepted.mean() < 0.3


@pytest.mark.parametrize(
    "each",
    [call("dirichlet", [0.09, 0.08], 50), call("multinomial", 2 * 10**9, [0.2, 1e-9, 0.8], 5)],
    ids=str,
)
def test_a_corrected_whole_call_keeps_the_values_that_were_right(each):
    found, expected = each(default_rng(1)), each(default_rng(1).substream())
    right = expected > 1e-7
    assert right.mean() > 0.6
    assert found[right] == pytest.approx(expected[right], rel=1e-12)
