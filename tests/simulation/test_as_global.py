"""Inside `as_global()`, code that draws from the global generators replays after `reverse()`."""

import random
import threading

import numpy as np
import pytest

from rund_bitgen import RundBitGen, default_rng

pytestmark = pytest.mark.filterwarnings("error")


def old_code():
    return np.random.normal(), np.random.randint(10**9), random.gauss(), random.random()


def draw_in_block(rng, draw=old_code):
    with rng.as_global():
        return draw()


def words_of(seed):
    return default_rng(seed).branch().integers(2**32, size=(5, 8)).astype("<u4")


@pytest.mark.parametrize("rng", [default_rng(1), default_rng(RundBitGen(1))])
def test_it_takes_one_slot_and_replays(rng):
    days = [draw_in_block(rng) for _ in range(9)]
    assert (rng.position, len({*days})) == (9, 9)
    rng.reverse()
    assert [draw_in_block(rng) for _ in range(9)] == days[::-1]


def test_the_seeds_are_as_documented_and_frozen():
    words = words_of(1)
    expected = (
        np.random.RandomState(words[0]).random_sample(),
        random.Random(int.from_bytes(words[1], "little")).random(),
    )
    assert draw_in_block(default_rng(1), lambda: (np.random.random(), random.random())) == expected
    assert expected == (0.7064332310653915, 0.2733765234948503)


@pytest.mark.parametrize("error", [None, KeyError])
def test_all_is_put_back_with_the_spare_normals(error):
    def later(block):
        np.random.seed(1), random.seed(1)
        old_code()
        block()
        return old_code()

    def block():
        try:
            with default_rng(1).as_global():
                old_code()
                if error:
                    raise error
        except KeyError:
            pass

    assert later(block) == later(lambda: None)


def test_another_bit_generator_behind_np_random():
    usual, expected = np.random.get_bit_generator(), draw_in_block(default_rng(1))
    np.random.set_bit_generator(other := np.random.PCG64(1))
    try:
        assert draw_in_block(default_rng(1)) == expected
        assert (np.random.get_bit_generator(), other.state) == (other, np.random.PCG64(1).state)
    finally:
        np.random.set_bit_generator(usual)


def test_blocks_nest():
    def with_a_block_inside():
        first = old_code()
        assert draw_in_block(default_rng(2)) != first
        return first, old_code()

    assert draw_in_block(default_rng(1), with_a_block_inside) == draw_in_block(
        default_rng(1), lambda: (old_code(), old_code())
    )


def test_the_blocks_of_other_threads_wait():
    found = []
    other = threading.Thread(target=lambda: found.append(draw_in_block(default_rng(2))))
    with default_rng(1).as_global():
        other.start()
        other.join(0.1)
        assert not found
        found.append(old_code())
    other.join()
    assert found == [draw_in_block(default_rng(seed)) for seed in (1, 2)]


def test_pytorch():
    torch = pytest.importorskip("torch")
    before, seed = torch.get_rng_state(), int.from_bytes(words_of(1)[2, :2], "little")
    expected = torch.rand(3, generator=torch.Generator().manual_seed(seed))
    assert torch.equal(draw_in_block(default_rng(1), lambda: torch.rand(3)), expected)
    assert torch.equal(torch.get_rng_state(), before)
    assert seed == 15086063394778379403


def test_numba():
    njit = pytest.importorskip("numba").njit
    draw = njit(
        lambda: (np.random.random(), random.random(), np.random.normal(), random.gauss(0, 1))
    )
    seed = njit(lambda: (np.random.seed(1), random.seed(1)))
    expected = tuple(np.random.RandomState(words).random_sample() for words in words_of(1)[3:])
    seed(), draw()
    later = draw()
    seed(), draw()
    assert draw_in_block(default_rng(1), draw)[:2] == expected
    assert draw() == later


def test_checking_takes_it_for_one_draw():
    with default_rng(1).checking(complete=True) as rng:
        assert draw_in_block(rng) == draw_in_block(rng.reverse())
