"""Recurrence is the paper's mathematics, as a value."""

import itertools
import pickle
from math import gcd

import numpy as np
import pytest
from cases import MMIX, ODD, TABLE

from rund_bitgen import RUND, CoupledLCG, Recurrence


def period(recurrence):
    state = recurrence.step(0, 0)
    for steps in itertools.count(1):
        if state == (0, 0):
            return steps
        state = recurrence.step(*state)


def invertible(m):
    return [(a, b) for a in range(1, m) for b in range(m) if gcd(a, m) == 1]


@pytest.mark.parametrize("m", [2, 3, 4, 5, 6, 8, 9, 10, 12, 16, 18])
def test_full_period_agrees_with_brute_force(m):
    tables = np.random.default_rng(0).integers(-m, 3 * m, (6, m)).tolist()
    functions = [{"k": k} for k in range(m)] + [{"f": table} for table in tables]
    verdicts = set()
    for (a, b), function in itertools.product(invertible(m), functions):
        recurrence = Recurrence(a, b, m, **function)
        assert recurrence.full_period == (period(recurrence) == m * m), recurrence
        verdicts.add(recurrence.full_period)
    assert verdicts == {True, False}


@pytest.mark.parametrize("recurrence", [RUND, MMIX, ODD, TABLE, Recurrence(3, 2, 10, k=7)], ids=str)
def test_unstep_inverts_step(recurrence):
    for x, y in np.random.default_rng(0).integers(recurrence.m, size=(200, 2), dtype=np.uint32):
        assert recurrence.unstep(*recurrence.step(x, y)) == (x, y)


def test_the_papers_f_as_a_function_is_rund():
    tabulated = Recurrence(1029, 1731, 2048, f=lambda x: 1536 * x + (1029 * x + 1731) // 2048)
    assert tabulated.full_period
    assert all(tabulated.step(x, 77) == RUND.step(x, 77) for x in range(2048))


def test_it_is_an_immutable_value():
    assert pickle.loads(pickle.dumps(TABLE)) == TABLE  # though made from a lambda
    assert len({TABLE, Recurrence(37, 11, 1024, f=np.array(TABLE.f)), RUND}) == 2
    assert repr(RUND) == "Recurrence(a=1029, b=1731, m=2048, k=1536)"
    for name in "abcdmkf":
        with pytest.raises(AttributeError):
            setattr(RUND, name, 1)
    with pytest.raises(TypeError, match="immutable"):
        RUND.__init__(1, 1, 2)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((1024, 1731, 2048), ValueError, "a=1024 has no inverse modulo m=2048.*factor 1024"),
        ((1, 1, 2**32 + 1), ValueError, "m=4294967297 is out of range"),
        ((1, 0, 1), ValueError, "m=1 is out of range"),
        ((1, 1, 2**32, 0, lambda x: 1 / 0), ValueError, "too large to tabulate"),
        ((5.0, 1, 8), TypeError, "a must be an integer"),
        ((9, 1, 8), ValueError, "a=9 is out of range"),
        ((5, -1, 8), ValueError, "b=-1 is out of range"),
        ((5, 1, 8, 8), ValueError, "k=8 is out of range"),
        ((5, 1, 8, 1, abs), ValueError, "only one"),
        ((5, 1, 8, 0, [1, 2]), ValueError, "but has 2"),
        ((5, 1, 8, 0, itertools.count()), ValueError, "but has more"),
        ((5, 1, 8, 0, lambda x: x / 2), TypeError, "value of f must be an integer"),
        ((5, 1, 8, 0, 3), TypeError, "callable or a sequence"),
    ],
)
def test_bad_parameters(arguments, error, message):
    with pytest.raises(error, match=message):
        Recurrence(*arguments)


@pytest.mark.parametrize(
    ("recurrence", "condition"),
    [
        (Recurrence(5, 2, 8), "b=2 must share no factor"),
        (Recurrence(2, 1, 9), "every prime factor"),
        (Recurrence(3, 1, 8), "a - 1 = 2 must be divisible by 4"),
        (Recurrence(1, 1, 6, k=1), "a \\+ k m - 1 = 6 must be divisible by 4"),
        (Recurrence(5, 1, 8, f=[0] * 8), "one lap"),
    ],
)
def test_a_short_period_is_refused_with_its_condition(recurrence, condition):
    with pytest.raises(ValueError, match=condition):
        CoupledLCG(1, recurrence=recurrence)
