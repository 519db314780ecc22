"""A generator warns, once, when it begins to repeat. Elsewhere the tests make that an error."""

import numpy as np
import pytest

from rund_bitgen import CoupledLCG, PeriodWarning, Recurrence, RundBitGen, default_rng


def tiny():
    return default_rng(CoupledLCG(1, recurrence=Recurrence(1, 1, 10)))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.random(),
        lambda rng: rng.gamma(2.0),
        lambda rng: rng.normal(size=3),
        lambda rng: rng.normal([0, 1]),
        lambda rng: rng.choice(5),
        lambda rng: rng.substream(),
    ],
)
def test_it_comes_once_at_the_first_draw_past_the_period(draw, direction):
    rng = tiny() if direction > 0 else tiny().reverse()
    rng.random(100)
    with pytest.raises(PeriodWarning):
        draw(rng)
    assert rng.position == 100 * direction
    with pytest.warns(PeriodWarning, match="period of 100") as caught:
        draw(rng)
    assert [warning.filename for warning in caught] == [__file__]
    draw(rng)


def test_going_to_and_fro_is_no_repeat_but_both_sides_of_the_start_add_up():
    rng = tiny()
    for _ in range(5):
        rng.random(60)
        rng.reverse()
    with pytest.warns(PeriodWarning):
        rng.random(101)


def test_a_jump_counts_once_it_is_drawn_from():
    rng = default_rng(1).advance(2**128 - 1)
    rng.random()
    with pytest.warns(PeriodWarning):
        rng.random()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_runds_whole_period_is_finite(dtype):
    rng = default_rng(RundBitGen(start=(0, 0)))
    assert np.count_nonzero(rng.random(2**22) == 0) == 1
    assert np.isfinite(rng.seek(0).standard_normal(2**22, dtype)).all()
    for method in ("zig", "inv"):
        assert np.isfinite(rng.seek(0).standard_exponential(2**22, dtype, method)).all()
