"""Numba runs a plain Generator on our bit generators, and refuses a ReversibleGenerator."""

import numpy as np
import pytest
from cases import python, same

from rund_bitgen import default_rng

numba = pytest.importorskip("numba")


@numba.njit
def uniforms(rng, n):
    return np.array([rng.random() for _ in range(n)])


def test_jitted_and_python_draws_are_one_stream_in_both_directions(make):
    rng = np.random.Generator(make(1))
    tape = np.r_[rng.random(3), uniforms(rng, 5), rng.random(2)]
    assert same(tape, np.random.Generator(make(1)).random(10))
    rng.bit_generator.reverse()
    assert same(np.r_[uniforms(rng, 6), rng.random(4)], tape[::-1])
    assert rng.bit_generator.position == 0


def test_a_substream_replays_jitted_code():
    walk = numba.njit(lambda rng: rng.standard_normal(50).cumsum())
    rng = default_rng(1)
    assert same(walk(rng.substream()), walk(rng.reverse().substream()))


def test_a_reversible_generator_is_refused_even_after_compiling_for_a_plain_one():
    rng = default_rng(1)
    uniforms(rng.substream(), 1)
    with pytest.raises(numba.TypingError, match=r"substream\(\)"):
        uniforms(rng, 1)
    for container in [(rng, 1), [rng]]:
        with pytest.raises(numba.TypingError, match=r"substream\(\)"):
            numba.njit(lambda held: held[0].random())(container)
    assert rng.position == 1


@pytest.mark.parametrize("imports", ["numba, rund_bitgen", "rund_bitgen, numba"])
def test_it_is_refused_at_a_programs_first_call(imports):
    result = python(
        "-c", f"import {imports}; numba.njit(lambda g: g.normal())(rund_bitgen.default_rng(1))"
    )
    assert result.returncode == 1
    assert "Pass rng.substream() instead" in result.stderr
