"""Tell which CPUs an object file or a static library is for. The build runs this.

A cross build finds the host's NumPy, and would link its `libnpyrandom.a`. A macOS linker only
warns of that, and the wheel then cannot be imported.
"""

import struct
from pathlib import Path

ELF = {3: "x86", 62: "x86_64", 183: "arm64"}
MACH_O = {0x1000007: "x86_64", 0x100000C: "arm64"}
COFF = {0x14C: "x86", 0x8664: "x86_64", 0xAA64: "arm64"}
PLATFORMS = {
    "universal2": {"x86_64", "arm64"},
    "x86_64": {"x86_64"},
    "amd64": {"x86_64"},
    "arm64": {"arm64"},
    "aarch64": {"arm64"},
}


def machines(data: bytes) -> set[str]:
    """Return the CPUs that a file has code for, or none if its format is unknown."""
    if data.startswith(b"!<arch>\n"):
        found, at = set(), 8
        while at + 60 <= len(data):
            name, size = data[at : at + 16].strip(), int(data[at + 48 : at + 58])
            long_name = int(name[3:]) if name.startswith(b"#1/") else 0  # as BSD stores it
            if name not in (b"/", b"//"):
                found |= machines(data[at + 60 + long_name : at + 60 + size])
            at += 60 + size + size % 2
        return found
    if data.startswith(b"\xca\xfe\xba\xbe"):  # a universal file
        count = int.from_bytes(data[4:8], "big")
        codes, names = [struct.unpack_from(">I", data, 8 + 20 * i)[0] for i in range(count)], MACH_O
    elif data.startswith(b"\xcf\xfa\xed\xfe"):
        codes, names = [int.from_bytes(data[4:8], "little")], MACH_O
    elif data.startswith(b"\x7fELF"):
        codes, names = [int.from_bytes(data[18:20], "little")], ELF
    else:
        codes, names = [int.from_bytes(data[:2], "little")], COFF
    return {names[code] for code in codes if code in names}


def require_match(library: Path, compiled: Path, platform: str) -> None:
    """Stop unless the library serves both what the compiler makes and the wheel's platform."""
    have = machines(library.read_bytes())
    tagged = [cpus for ending, cpus in PLATFORMS.items() if platform.endswith(ending)]
    need = machines(compiled.read_bytes()).union(*tagged)
    if have and need - have:
        raise SystemExit(
            f"cannot build for {' and '.join(sorted(need - have))}: the installed NumPy's "
            f"{library.name} is for {' and '.join(sorted(have))}, so the result could not be "
            "imported. Build natively, with a Python and a NumPy for that architecture."
        )
