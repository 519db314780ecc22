"""A seed keeps its values. If one of these fails, mend the code, not the file.

The answers are this project's own, from a build against NumPy 2.4. Other tests show that they
are right; these show that they have not moved.
"""

import freeze
import pytest
from freeze import KNOWN


@pytest.mark.parametrize("name", freeze.CASES)
def test_distributions(kernel, name):
    assert freeze.answer(name) == freeze.expected(name)


@pytest.mark.filterwarnings("ignore:steps such as")
def test_streams_and_that_no_answer_is_dropped(kernel):
    assert freeze.stream_answers() == {k: v for k, v in KNOWN.items() if k not in freeze.CASES}
