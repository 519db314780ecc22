"""Add new cases to frozen/values.json: ``python tests/helpers/freeze.py``.

Old ones are never changed.
"""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
from cases import BIT_GENERATORS, ONE_SLOT_A_VALUE, OWN, OWN_CALLS, call

from rund_bitgen import BrownianPath, Trajectory, default_rng

FILE = Path(__file__).parents[1] / "frozen" / "values.json"
KNOWN = json.loads(FILE.read_text())
SEED = 20261220
COUNT = 20_000  # enough for a hundred of the ziggurats' slow paths
TIMES, TOLS = np.arange(41) ** 3 / 3200 - 3, (None, 0.07, 2.0**-47)
SMALL_CALLS = [
    call("random"),
    call("standard_normal"),
    call("integers", -3, 1000),
    call("poisson", 3.0),
]

CASES = {f"Rund128 {each}": ("Rund128", each) for each in ONE_SLOT_A_VALUE}
CASES |= {f"{kind} {each}": (kind, each) for kind in BIT_GENERATORS for each in SMALL_CALLS}
CASES |= {f"Rund128 {each}": ("Rund128", each) for each in OWN_CALLS}
CASES |= {f"RundBitGen {OWN[-1]}": ("RundBitGen", OWN[-1])}


def digest(values):
    return sha256(values.astype(values.dtype.newbyteorder("<")).tobytes()).hexdigest()[:32]


def summary(each, values):
    """Return a digest where the bits are promised, and else numbers to compare closely."""
    if each in OWN or values.dtype.kind != "f":
        return digest(values)
    return [*values.ravel()[:2].tolist(), float(np.arctan(abs(values.astype(float))).sum())]


def answer(name):
    kind, each = CASES[name]
    size = {} if each in OWN_CALLS else {"size": COUNT}
    return summary(each, each(default_rng(BIT_GENERATORS[kind](SEED)), **size))


def expected(name):
    known = KNOWN[name]
    if isinstance(known, list):  # the platform's exp and log may differ in the last bits
        return pytest.approx(known, rel=1e-6 if "float32" in name else 1e-11)
    return known


def stream_answers():
    answers = {}
    for kind, make in BIT_GENERATORS.items():
        bits = make(SEED)
        substream = default_rng(make(SEED)).substream().bit_generator
        streams = {"raw": bits, "jumped": bits.jumped(), "substream": substream}
        for label, stream in streams.items():
            answers[f"{kind} {label} child"] = digest(stream.spawn(1)[0].random_raw(COUNT))
            answers[f"{kind} {label}"] = digest(stream.random_raw(COUNT))
        branch, branches = default_rng(make(SEED)).branch(), default_rng(make(SEED)).branch(100)
        answers[f"{kind} branch child"] = digest(branch.spawn(1)[0].standard_normal(COUNT))
        answers[f"{kind} branch"] = digest(branch.standard_normal(COUNT))
        answers[f"{kind} branches"] = digest(branches.standard_normal(COUNT // 100))
        answers[f"{kind} branches of branches"] = digest(branches.branch().random())
        run = Trajectory(lambda _, noise, n: noise.standard_normal(9), np.zeros(9), make(SEED), 300)
        answers[f"{kind} trajectory"] = digest(np.array(list(run)))
    for tol in TOLS:
        plain, full = (BrownianPath(SEED, -3, 17, 100, tol=tol, area=a) for a in (False, True))
        answers[f"path tol={tol}"] = digest(np.r_[plain(TIMES[:-1], TIMES[1:]), plain(TIMES)])
        answers[f"path tol={tol} area"] = digest(np.array(full.with_area(TIMES[:-1], TIMES[1:])))
    return answers


if __name__ == "__main__":
    answers = KNOWN | {name: answer(name) for name in CASES} | stream_answers() | KNOWN
    lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers.items())
    FILE.write_text(f"{{\n{lines}\n}}\n")
