"""A seed keeps its values. If one of these fails, mend the code, not the file.

The answers are this project's own, from a build against NumPy 2.4. Other tests show that they
are right; these show that they have not moved.
"""

import json

import freeze
import pytest

KNOWN = json.loads(freeze.FILE.read_text())


@pytest.mark.parametrize("name", freeze.CASES)
def test_distributions(kernel, name):
    expected = KNOWN[name]
    if isinstance(expected, list):  # the platform's exp and log may differ in the last bits
        expected = pytest.approx(expected, rel=1e-6 if "float32" in name else 1e-11)
    assert freeze.answer(name) == expected


def test_streams_and_that_no_answer_is_dropped(kernel):
    assert freeze.stream_answers() == {k: v for k, v in KNOWN.items() if k not in freeze.CASES}
