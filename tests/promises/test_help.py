"""What `help` prints is short, and true of `Branches` too."""

import inspect
import pydoc

import numpy as np
import pytest

import rund_bitgen
from rund_bitgen import Branches, default_rng
from rund_bitgen._sampling.table import TABLE

PUBLIC = [getattr(rund_bitgen, name) for name in rund_bitgen.__all__ if name != "RUND"]
PUBLIC += [rund_bitgen.dask.draw, rund_bitgen.torchsde.TorchBrownian]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_no_type_alias_is_spelt_out(public):
    text = pydoc.render_doc(public, renderer=pydoc.plaintext)
    assert "_typing" not in text
    assert max(map(len, text.splitlines())) < 600


@pytest.mark.parametrize("name", TABLE)
def test_a_method_names_each_argument_and_its_shape_on_branches(name):
    method = getattr(Branches, name)
    _self, *arguments = inspect.signature(method).parameters
    assert [a for a in arguments if f"`{a}" not in method.__doc__] == []
    assert "(len(b), *size)" in method.__doc__


def test_choice_on_branches_takes_the_rows_that_its_help_offers():
    assert "2-D" in Branches.choice.__doc__
    assert default_rng(1).branch(3).choice(3, p=np.eye(3)).tolist() == [0, 1, 2]
