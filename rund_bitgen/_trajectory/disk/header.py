"""The header: a small file of JSON that says which run a directory holds, and made by what."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..._arguments import require_version
from . import files

VERSION, HEADER = 2, "rund-bitgen.json"


def digest(value: Any) -> str:
    """Return 16 hexadecimal digits that stand for anything that JSON can hold."""
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def read_header(directory: Path) -> dict[str, Any]:
    """Return the fields of a directory's header, or none if it is missing or damaged."""
    try:
        header = json.loads((directory / HEADER).read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return {}
    if not isinstance(header, dict) or header.pop("check", None) != digest(header):
        return {}
    require_version(header["version"], VERSION, f"the directory {directory}")
    return header


def write_header(directory: Path, header: dict[str, Any], temporary: Path) -> None:
    """Replace the header, so that not even a power cut leaves none."""
    text = json.dumps(header | {"check": digest(header)}, indent=1)
    files.replace(directory / HEADER, [text.encode()], temporary, sync=True)
