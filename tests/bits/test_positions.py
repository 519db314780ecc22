"""Under any program, the C core stands where the pure-Python model does."""

import copy
import json
import pickle
from math import gcd, prod

import model
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rund_bitgen import RUND, CoupledLCG, Recurrence, Rund128, RundBitGen

# Each modulus with the product of its primes. 94906265 is the last whose square fits a double.
MODULI = {2: 2, 3: 3, 6: 6, 12: 6, 81: 3, 100: 10, 2048: 2, 3**20: 3, 10**9: 10, 2**27: 2}
MODULI |= {2**32: 2, 2**32 - 1: 2**32 - 1, 94906265: 94906265, 94906266: 94906266}


@st.composite
def recurrences(draw):
    m = draw(st.sampled_from(sorted(MODULI)))
    words = st.integers(0, m - 1) | st.integers(max(m - 9, 0), m - 1)
    stride = MODULI[m] * (2 if m % 4 == 0 else 1)
    a = (1 + draw(words) // stride * stride) % m
    b = next(b % m for b in range(draw(words), 2 * m) if gcd(b, m) == 1)
    if m <= 2048 and draw(st.booleans()):
        table = np.random.default_rng(draw(words)).integers(m, size=m).tolist()
        options = (Recurrence(a, b, m, f=[first, *table[1:]]) for first in range(m))
    else:
        k = draw(words)
        options = (Recurrence(a, b, m, k=(k + extra) % m) for extra in range(2))
    return next(option for option in options if option.full_period)


def lcg_jump(raw, multiplier, increment, modulus, n):
    """In closed form, unlike the C."""
    if multiplier == 1:
        return (raw + increment * (n % modulus)) % modulus
    power = pow(multiplier, n % modulus, modulus * (multiplier - 1))
    return (power * raw + increment * (power - 1) // (multiplier - 1)) % modulus


class SmallModel:
    def __init__(self, recurrence, x, y):
        self.recurrence, self.state = recurrence, (x, y)

    def jump(self, n):
        r, m = self.recurrence, self.recurrence.m
        if r.f is None:
            raw = lcg_jump(self.state[0] + m * self.state[1], r.a + r.k * m, r.b, m * m, n)
            self.state = raw % m, raw // m
            return
        laps, steps = divmod(n % m**2, m)
        ends = []  # of one lap, from y = 0 and from y = 1
        for y in (0, 1):
            state = self.state[0], y
            for _ in range(m):
                state = r.step(*state)
            ends.append(state[1])
        y = lcg_jump(self.state[1], (ends[1] - ends[0]) % m, ends[0], m, laps)
        self.state = self.state[0], y
        for _ in range(steps):
            self.state = r.step(*self.state)

    def draw(self, direction):
        before, m = self.state, self.recurrence.m
        self.state = (self.recurrence.step if direction > 0 else self.recurrence.unstep)(*before)
        x, y = self.state if direction > 0 else before
        return x + m * y, model.small_word(x + m * y, m), model.small_double(x + m * y, m)


class WideModel:
    def __init__(self, increment, x, y):
        self.increment, self.state = increment, (x, y)

    def jump(self, n):
        raw = lcg_jump(self.state[0] + (self.state[1] << 64), model.A, self.increment, 2**128, n)
        self.state = raw % 2**64, raw >> 64

    def draw(self, direction):
        before = self.state
        self.jump(direction)
        word = model.dxsm(*(before if direction > 0 else self.state))
        return word, word, (word >> 11) / 2**53


distances = st.integers(-20, 20) | st.integers(-(2**23), 2**23) | st.integers(-(2**130), 2**130)
programs = st.lists(
    st.tuples(st.sampled_from(["raw", "uint64", "uint32", "double", "reverse"]), st.none())
    | st.tuples(st.sampled_from(["pickle", "copy", "json"]), st.none())
    | st.tuples(st.just("raws"), st.integers(0, 140))
    | st.tuples(st.sampled_from(["advance", "seek"]), distances),
    min_size=5,
    max_size=25,
)


def follow(program, bits, tape):
    position, direction = 0, 1
    for action, n in program:
        if action == "reverse":
            assert bits.reverse() is bits
            direction = -direction
        elif action in ("advance", "seek"):
            assert getattr(bits, action)(n) is bits
            slots = n * direction if action == "advance" else n - position
            tape.jump(slots)
            position += slots
        elif action == "pickle":
            bits = pickle.loads(pickle.dumps(bits))
        elif action == "copy":
            bits = copy.copy(bits)
        elif action == "json":
            saved, bits = json.dumps(bits.state), bits.spawn(1)[0]
            bits.state = json.loads(saved)
        elif action == "raws":
            assert bits.random_raw(n).tolist() == [tape.draw(direction)[0] for _ in range(n)]
            position += n * direction
        else:
            raw, word, double = tape.draw(direction)
            expected = {"raw": raw, "uint64": word, "uint32": word >> 32, "double": double}[action]
            if action == "raw":
                assert bits.random_raw() == expected
            else:
                assert getattr(bits.ctypes, f"next_{action}")(bits.ctypes.state) == expected
            position += direction
        assert (bits.position, bits.direction) == (position, direction)
        assert tuple(bits.state["state"].values()) == tape.state


@settings(max_examples=200)
@given(recurrences(), st.integers(0, 2**32), programs)
def test_coupled_lcg(recurrence, seed, program):
    bits = CoupledLCG(seed, recurrence=recurrence)
    follow(program, bits, SmallModel(recurrence, **bits.state["state"]))


@given(st.integers(0, 2**32), programs)
def test_rund(seed, program):
    bits = RundBitGen(seed)
    follow(program, bits, SmallModel(RUND, **bits.state["state"]))


@given(st.integers(0, 2**32), programs)
def test_rund128(seed, program):
    bits = Rund128(seed)
    follow(program, bits, WideModel(**bits.state["parameters"], **bits.state["state"]))


@pytest.mark.parametrize("m", [2, 94906265, 94906267, 2**32 - 1, 2**32])
def test_the_largest_double_is_below_one(m):
    bits = CoupledLCG(recurrence=Recurrence(1, 1, m), start=(m - 1, m - 1)).reverse()
    assert 1 - 1 / m < np.random.Generator(bits).random() < 1


def test_numpys_generator_mirrors_and_follows_a_reversal(make):
    rng = np.random.Generator(make(1))
    draws = [
        lambda: rng.random(101),
        lambda: rng.random(7, np.float32),
        lambda: rng.uniform(2, 3, 5),
        lambda: rng.bit_generator.random_raw((30, 5)).ravel(),
    ]
    forwards = [draw() for draw in draws]
    assert rng.bit_generator.position == 101 + 7 + 5 + prod((30, 5))
    rng.bit_generator.reverse()
    for draw, values in zip(draws[::-1], forwards[::-1], strict=True):
        assert (draw() == values[::-1]).all()
    assert rng.bit_generator.position == 0
