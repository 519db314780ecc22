"""RundBitGen is the paper's generator, and Rund128 is NumPy's PCG64DXSM."""

from hashlib import sha256

import numpy as np
import pytest
from numpy.random import PCG64DXSM, Generator, SeedSequence

from rund_bitgen import RUND, CoupledLCG, Rund128, RundBitGen

PERIOD = 2**22


@pytest.fixture(params=["RundBitGen", "CoupledLCG"])
def rund(request):
    if request.param == "RundBitGen":
        return RundBitGen(start=(0, 0))
    return CoupledLCG(recurrence=RUND, start=(0, 0))


def digest(raws):
    return sha256(raws.astype("<u4").tobytes()).hexdigest()


def test_the_papers_inverse():
    assert (RUND.c, RUND.d) == (205, 1497)


def test_the_first_states_of_the_papers_program(rund):
    for x, y in [(1731, 0), (1170, 1382), (1437, 330), (1748, 1860), (231, 1987)]:
        assert rund.random_raw() == x + 2048 * y
        assert rund.state["state"] == {"x": x, "y": y}


def test_the_first_backward_states_of_the_papers_program(rund):
    assert rund.reverse().random_raw(4).tolist() == [0, 3677657, 3009694, 4147295]


def test_the_whole_period_of_the_papers_program(rund):
    forwards = "c25ba33201b78d9b1c6ea8b37aad4c588b1ee38f4663fceb89e0113d53bfb7b5"
    backwards = "1ae67413c24664b5b535ecc16aacd8db0dc94eb4bfc13835e2c4968c64a2054e"
    assert digest(rund.random_raw(PERIOD)) == forwards
    # The paper lists the state after each backward step; a draw returns the one before.
    assert digest(rund.reverse().random_raw(PERIOD + 1)[1:]) == backwards
    assert digest(Generator(rund.seek(-1)).random(PERIOD) * PERIOD) == backwards
    assert digest(Generator(rund.seek(0).reverse()).random(PERIOD) * PERIOD) == forwards


def test_slatecs_check_values(rund):
    draws = Generator(rund).random(1000)[[0, 1, 2, 3, 9, 99, 999]]
    expected = [0.0004127026, 0.6750836372, 0.1614754200, 0.9086198807]
    expected += [0.5527787209, 0.3600893021, 0.2176990509]
    assert draws == pytest.approx(expected, abs=1e-10)


def test_slatecs_eighths(rund):
    eighths = [8 * Generator(rund.seek(k * PERIOD // 8 - 1)).random() for k in range(9)]
    assert eighths == [0, 5, 2, 7, 4, 1, 6, 3, 0]


@pytest.mark.parametrize("seed", [0, 42, 2**200, [1, 2, 3], np.uint8(7), SeedSequence(5)], ids=str)
def test_rund128_is_pcg64dxsm(seed, kernel):
    ours, numpy = Rund128(seed), PCG64DXSM(seed)
    assert (ours.random_raw(1001) == numpy.random_raw(1001)).all()
    for method in ("random", "standard_normal"):
        assert (
            getattr(Generator(ours), method)(999) == getattr(Generator(numpy), method)(999)
        ).all()


@pytest.mark.parametrize("n", [0, 1, -1, 2**64 - 1, 2**64, 2**64 + 1, -(2**64), 2**127, 3**100])
def test_rund128_advances_as_pcg64dxsm(n):
    ours = Rund128(1).advance(n)
    assert ours.position == n
    assert ours.random_raw() == PCG64DXSM(1).advance(n).random_raw()


@pytest.mark.parametrize("jumps", [0, 1, 2, 2**70])
def test_rund128_jumps_and_spawns_as_pcg64dxsm(jumps):
    word = PCG64DXSM(1).jumped(jumps).random_raw()
    assert Rund128(1).jumped(jumps).random_raw() == word
    assert Rund128(1).reverse().jumped(jumps).reverse().random_raw() == word
    assert Rund128(1).spawn(3)[2].random_raw() == PCG64DXSM(1).spawn(3)[2].random_raw()
