"""Every kernel gives the bits of the single draw."""

import model
import numpy as np
import pytest
from cases import OWN, python, same

from rund_bitgen import Rund128, _core, default_rng

# Round the lane counts, the point where lanes are first used, and the block.
LENGTHS = [0, 1, 7, 8, 9, 31, 32, 33, 95, 96, 97, 103, 127, 128, 129, 160]
LENGTHS += [2047, 2048, 2049, 2055, 2056, 2079, 2080, 2081, 4096, 4200]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("start", [0, 1])
def test_raw_words(kernel, direction, start):
    def fresh():
        bits = Rund128(1).seek(start)
        return bits.reverse() if direction < 0 else bits

    one_by_one = fresh()
    words = [one_by_one.random_raw() for _ in range(max(LENGTHS) + 1)]
    for n in LENGTHS:
        bits = fresh()
        assert [*bits.random_raw(n).tolist(), bits.random_raw()] == words[: n + 1]


@pytest.mark.parametrize("call", OWN, ids=str)
def test_samplers(kernel, call):
    rng = default_rng(1)
    singles = np.array([call(rng) for _ in range(max(LENGTHS) + 1)], call(rng, size=0).dtype)
    for start in (0, 1):
        for n in LENGTHS:
            assert same(call(rng.seek(start), size=n), singles[start : start + n]), n


@pytest.mark.parametrize("method", ["random", "standard_normal", "standard_exponential"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_any_alignment_of_out_and_nothing_written_past_it(kernel, method, dtype):
    expected = getattr(default_rng(1), method)(3000, dtype)
    for offset in range(1, 10):
        room = np.full(3100, -7, dtype)
        getattr(default_rng(1), method)(dtype=dtype, out=room[offset : offset + 3000])
        assert same(room[offset : offset + 3000], expected)
        assert np.count_nonzero(room == -7) == 100


@pytest.mark.parametrize("n", [1, 3, 1000, 2**20 - 1, 2**20 + 1, 2**32 - 1, 2**32 + 1, 2**63 + 1])
def test_integers_at_the_edge_of_rejection(kernel, n):
    """Random words all but never come here, so plant them."""
    for multiple in {0, 1, n // 2, n - 1}:
        for nudge in (-(2**32), -1, 0, 1, 2**32):
            word = (-(-multiple * 2**64 // n) + nudge) % 2**64
            bits = model.rund128_with_word(word, at=40)
            products = (w * n for w in model.side_streams(bits, 41)[40])
            expected = next(p >> 64 for p in products if p % 2**64 >= 2**64 % n)
            rng = default_rng(bits)
            assert rng.integers(n, size=128, dtype=np.uint64)[40] == expected
            assert rng.seek(40).integers(n, dtype=np.uint64) == expected


@pytest.mark.parametrize("name", _core.KERNELS)
def test_the_environment_forces_a_kernel(name):
    assert (
        f"kernel {name},"
        in python("-m", "rund_bitgen", "--version", RUND_BITGEN_KERNEL=name).stdout
    )


def test_an_unknown_kernel_is_a_clear_error():
    result = python("-c", "import rund_bitgen", RUND_BITGEN_KERNEL="neon")
    assert result.returncode == 1
    assert "RUND_BITGEN_KERNEL='neon' is unknown, or not supported" in result.stderr


@pytest.mark.parametrize("form", ["-m rund_bitgen", "-mrund_bitgen", "-u -m rund_bitgen", "script"])
def test_the_command_says_so_in_one_line(tmp_path, form):
    script = tmp_path / "rund-bitgen"
    script.write_text("from rund_bitgen._cli import main")
    result = python(
        *[script] if form == "script" else form.split(), "check", RUND_BITGEN_KERNEL="neon"
    )
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith("rund-bitgen: RUND_BITGEN_KERNEL='neon' is unknown")
