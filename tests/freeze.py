"""Add new cases to frozen/values.json: ``python tests/freeze.py``. Old ones are never changed."""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np
from cases import BIT_GENERATORS, LINKED, OWN, call

from rund_bitgen import BrownianPath, default_rng

FILE = Path(__file__).parent / "frozen" / "values.json"
SEED = 20261220
COUNT = 20_000  # enough for a hundred of the ziggurats' slow paths
SMALL_CALLS = [
    call("random"),
    call("standard_normal"),
    call("integers", -3, 1000),
    call("poisson", 3.0),
]

CASES = {f"Rund128 {each}": ("Rund128", each) for each in OWN + LINKED}
CASES |= {f"{kind} {each}": (kind, each) for kind in BIT_GENERATORS for each in SMALL_CALLS}


def digest(values):
    return sha256(values.astype(values.dtype.newbyteorder("<")).tobytes()).hexdigest()[:32]


def answer(name):
    """Return a digest where the bits are promised, and else numbers to compare closely."""
    kind, each = CASES[name]
    values = each(default_rng(BIT_GENERATORS[kind](SEED)), size=COUNT)
    if each in OWN or values.dtype.kind != "f":
        return digest(values)
    return [*values[:2].tolist(), float(np.arctan(abs(values.astype(float))).sum())]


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
    times = np.arange(41) ** 3 / 3200 - 3
    for tol in (None, 0.07, 2.0**-47):
        plain, full = (BrownianPath(SEED, -3, 17, 100, tol=tol, area=a) for a in (False, True))
        answers[f"path tol={tol}"] = digest(np.r_[plain(times[:-1], times[1:]), plain(times)])
        answers[f"path tol={tol} area"] = digest(np.array(full.with_area(times[:-1], times[1:])))
    return answers


if __name__ == "__main__":
    known = json.loads(FILE.read_text()) if FILE.exists() else {}
    answers = {name: answer(name) for name in CASES} | stream_answers() | known
    lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers.items())
    FILE.write_text(f"{{\n{lines}\n}}\n")
