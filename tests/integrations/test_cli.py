"""The rund-bitgen command."""

import os
import shutil
import subprocess
import sys
from itertools import islice
from statistics import NormalDist

import model
import numpy as np
import pytest
from cases import python

from rund_bitgen import BrownianPath, Rund128, RundBitGen, __version__, _cli, _core, default_rng
from rund_bitgen._cli import streams

STREAM = [sys.executable, "-m", "rund_bitgen", "stream"]


def test_check():
    result = python("-m", "rund_bitgen", "check")
    assert result.returncode == 0
    assert "c = 205, d = 1497" in result.stdout
    assert "OK: 4,194,304 steps" in result.stdout


def test_check_fails_on_a_mismatch(monkeypatch, capsys):
    class Spoiled(RundBitGen):
        def random_raw(self, size):
            raws = super().random_raw(size)
            raws[9] += self.direction > 0
            return raws

    monkeypatch.setattr(_cli, "RundBitGen", Spoiled)
    assert _cli.main(["check"]) == 1
    assert "FAILED: 1 steps differ, the first at step 10" in capsys.readouterr().out


def test_version(capsys):
    with pytest.raises(SystemExit):
        _cli.main(["--version"])
    build = f"kernel {_core.KERNEL}, built against NumPy {_core.BUILD_NUMPY}"
    assert capsys.readouterr().out == f"rund-bitgen {__version__} ({build})\n"


@pytest.fixture
def stream(capfdbinary):
    def run(options):
        assert _cli.main(["stream", "--seed", "5", *options.split()]) == 0
        out, err = capfdbinary.readouterr()
        assert not err
        return out

    return run


def words(data):
    return np.frombuffer(data, "<u8")


def test_plain_words(stream):
    assert (words(stream("--bytes 1M")) == np.random.PCG64DXSM(5).random_raw(2**17)).all()
    backwards = np.random.PCG64DXSM(5).advance(-(2**17)).random_raw(2**17)[::-1]
    assert (words(stream("--bytes 1M --reverse")) == backwards).all()


def test_rund_gives_whole_words(stream):
    expected = np.random.Generator(RundBitGen(5)).integers(2**64, size=128, dtype=np.uint64)
    assert (words(stream("--generator rund --bytes 1K")) == expected).all()


@pytest.mark.parametrize("reverse", [False, True])
def test_side_words(stream, reverse):
    sides = model.side_streams(Rund128(5).seek(-12_000 * reverse), 12_000)
    expected = [w for side in sides[:: -1 if reverse else 1] for w in islice(side, 3)]
    assert (
        words(stream("--side-words 3 --bytes 288000" + " --reverse" * reverse)).tolist() == expected
    )


@pytest.mark.parametrize("count", [1, 3, 100])
def test_interleaving(stream, monkeypatch, count):
    monkeypatch.setattr(streams, "READ_AHEAD", 1000)
    rng = default_rng(5)
    sources = {
        "--streams": Rund128(5).spawn(count),
        "--reverse --streams": [child.reverse() for child in Rund128(5).spawn(count)],
        "--substreams": [rng.substream().bit_generator for _ in range(count)],
    }
    for flag, members in sources.items():
        found = words(stream(f"{flag} {count} --bytes {count * 8 * 2500}")).reshape(2500, count)
        assert np.array_equal(found.T, [bits.random_raw(2500) for bits in members])


@pytest.mark.parametrize("count", [1, 100, streams.CHUNK + 5])
def test_branches(stream, count):
    rounds = 2 + 70_000 // count
    found = words(stream(f"--branches {count} --bytes {count * 8 * rounds}")).reshape(rounds, count)
    for i in {0, count // 2, count - 1}:
        assert (
            found[:, i] == default_rng(5).seek(i).branch().bit_generator.random_raw(rounds)
        ).all()


def test_a_chain(stream):
    rng, expected = default_rng(5), []
    for _ in range(12_000):
        rng = rng.branch()
        expected += rng.bit_generator.random_raw(3).tolist()
    assert words(stream("--chain 3 --bytes 288000")).tolist() == expected


def test_brownian_increments(stream):
    found = np.frombuffer(stream("--brownian 3 --bytes 6K"), "<u4").reshape(2, 3, 256)
    steps = BrownianPath(5, 0, 3 << 46, 3, tol=1)(np.arange(512), np.arange(1, 513))
    expected = np.vectorize(NormalDist().cdf)(steps) * 2**32
    assert abs(found.transpose(0, 2, 1).reshape(512, 3) + 0.5 - expected).max() < 0.501


@pytest.mark.parametrize(
    ("text", "size"), [("0", 0), ("13", 13), ("2k", 2048), ("1.5MiB", 3 << 19)]
)
def test_sizes(stream, text, size):
    assert len(stream(f"--bytes {text}")) == size


@pytest.mark.parametrize(
    "options",
    [
        *["--bytes lots", "--bytes=-1", "--bytes 1.5", "--seed=-1", "--generator mt"],
        *["--streams 0", "--side-words 999999999", "--streams 2 --substreams 2"],
        *["--branches 16777217", "--chain 0", "--brownian 2 --chain 2"],
    ],
)
def test_bad_options(options, capsys):
    with pytest.raises(SystemExit, match="2"):
        _cli.main(["stream", *options.split()])
    assert "error: argument --" in capsys.readouterr().err


def test_a_closed_pipe_ends_it_quietly():
    with subprocess.Popen(STREAM, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(100)) == 100
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_a_full_disk_is_reported():
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        result = subprocess.run(STREAM, stdout=full, stderr=subprocess.PIPE, timeout=60)
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    assert b"cannot write" in result.stderr


@pytest.fixture
def terminal():
    ends = pytest.importorskip("pty").openpty()
    yield ends
    for end in ends:
        os.close(end)


def test_it_refuses_a_terminal(terminal):
    result = subprocess.run(STREAM, stdout=terminal[1], stderr=subprocess.PIPE, timeout=60)
    assert result.returncode == 2
    assert b"terminal" in result.stderr


def test_progress_on_a_terminal(terminal):
    command = [*STREAM, "--bytes", "1M"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal[1], check=True, timeout=60)
    os.set_blocking(terminal[0], False)
    assert b"1,048,576 of 1,048,576 bytes (100%)" in os.read(terminal[0], 4096)


@pytest.mark.skipif(
    not (shutil.which("dieharder") or os.environ.get("RUND_REQUIRE_TOOLS")),
    reason="needs dieharder",
)
@pytest.mark.parametrize(("generator", "verdict"), [("rund128", "PASSED"), ("rund", "FAILED")])
def test_dieharder_tells_the_generators_apart(generator, verdict):
    command = [*STREAM, "--generator", generator, "--seed", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as source:
        report = subprocess.check_output(
            ["dieharder", "-g", "200", "-d", "205"], stdin=source.stdout, text=True
        )
    (line,) = [line for line in report.splitlines() if "dab_bytedistrib" in line]
    assert verdict in line
