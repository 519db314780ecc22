"""A build for another CPU than NumPy's stops, and says why."""

import platform
import runpy
import struct
from pathlib import Path

import numpy as np
import pytest
from cases import ROOT

TOOL = runpy.run_path(str(ROOT / "tools" / "machines.py"))
INTEL, ARM = (struct.pack("<II", 0xFEEDFACF, cpu) for cpu in (0x1000007, 0x100000C))
UNIVERSAL = struct.pack(">II", 0xCAFEBABE, 2) + struct.pack(">I16xI16x", 0x1000007, 0x100000C)


def test_numpys_own_library_is_read():
    (library,) = (Path(np.__file__).parent / "random" / "lib").glob("*npyrandom.*")
    assert TOOL["machines"](library.read_bytes()) == TOOL["PLATFORMS"][platform.machine().lower()]


@pytest.mark.parametrize(
    ("compiled", "tag"),
    [
        (INTEL, "macosx-14.0-arm64"),
        (UNIVERSAL, "macosx-14.0-arm64"),
        (ARM, "macosx-10.9-x86_64"),
        (ARM, "macosx-11.0-universal2"),
    ],
)
def test_a_mismatch_stops_the_build(tmp_path, compiled, tag):
    library, probe = tmp_path / "libnpyrandom.a", tmp_path / "probe.o"
    library.write_bytes(b"!<arch>\n" + b"#1/4".ljust(48) + b"12".ljust(10) + b"`\na.o\0" + ARM)
    probe.write_bytes(ARM)
    TOOL["require_match"](library, probe, "macosx-14.0-arm64")
    probe.write_bytes(compiled)
    with pytest.raises(SystemExit, match=r"cannot build for x86_64: .* is for arm64.*natively"):
        TOOL["require_match"](library, probe, tag)
