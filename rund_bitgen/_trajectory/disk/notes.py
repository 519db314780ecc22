"""The notes: a run's marks, and what `until` and `observe` have found, in a file that only grows.

All of it can be computed again, so a damaged record, and those after it, are just left out.
"""

import pickle
import struct
import sys
import zlib
from array import array
from collections.abc import Iterable
from typing import Any

from ..._version import __version__
from ..findings import Findings
from ..marks import PAGE_BITS, Marks
from ..rows import Form
from . import files
from .folder import Folder

_HEAD = struct.Struct("<QI")  # a record's bytes, and their CRC-32
_CONTAINERS = {"one": None, "tuple": tuple, "dict": dict}
# A fingerprint is no saved format, so the marks of another release are not read.
EDITION = f"{__version__} on {sys.implementation.cache_tag}, {sys.byteorder}"

Record = tuple[Any, ...]  # its kind, whose it is, and the rest


def _framed(records: Iterable[Record]) -> bytes:
    pickles = [pickle.dumps(record, 5) for record in records]
    return b"".join(_HEAD.pack(len(data), zlib.crc32(data)) + data for data in pickles)


class Notes:
    """Reads the file, and then adds to it."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.path("notes")
        self._records: list[Record] = []
        data, place = memoryview(self._path.read_bytes() if self._path.exists() else b""), 0
        while place + _HEAD.size <= len(data):
            length, check = _HEAD.unpack_from(data, place)
            body = data[place + _HEAD.size :][:length]
            if not length or len(body) < length or zlib.crc32(body) != check:
                break
            self._records.append(pickle.loads(body))
            place += _HEAD.size + length
        self._is_stale = place < len(data)  # so that it must be written afresh
        self._owners: dict[str, str | None] = {}
        self._saved_page, self._saved_search, self._saved_rows = 0, (-1, False), 0

    def _own(self, kind: str, owner: str | None) -> list[Record]:
        return [record[2:] for record in self._records if record[:2] == (kind, owner)]

    def read_marks(self) -> Marks:
        """Return the marks."""
        marks = Marks()
        for page, data in self._own("marks", EDITION):
            marks.pages[page] = array("I", data)
        return marks

    def read_findings(self, findings: Findings, until: str | None, observe: str | None) -> None:
        """Hand over what the functions with these digests have found."""
        self._owners = {"until": until, "rows": observe}
        if searches := self._own("until", until):
            searched, has_ended = self._saved_search = max(searches)
            findings.resume(searched, has_ended=has_ended)
        if rows := findings.rows:
            for start, container, keys, block in self._own("rows", observe):
                if start <= rows.next < start + len(block[0]):
                    form = Form(_CONTAINERS[container], keys, tuple(x.shape[1:] for x in block))
                    new = [column[rows.next - start :] for column in block]
                    rows.add_block(form, len(new[0]), new)
            self._saved_rows = rows.next

    def forget(self, *kinds: str) -> None:
        """Leave the records of these kinds out, when the file is next written."""
        kept = [record for record in self._records if record[0] not in kinds]
        self._is_stale |= len(kept) < len(self._records)
        self._records = kept

    def change_owners(self, until: str | None, observe: str | None) -> None:
        """Save what is found from now on under these digests. None saves nothing."""
        self._owners = {"until": until, "rows": observe}

    def settle(self, marks: Marks, frontier: int) -> None:
        """Make the file agree with the marks and the records that the opening has kept."""
        pages = {page: data.tobytes() for page, data in marks.pages.items() if any(data)}
        saved = [record for record in self._records if record[0] == "marks"]
        if {record[1:3]: record[3] for record in saved} != {
            (EDITION, p): d for p, d in pages.items()
        }:
            self._is_stale = True
        if self._is_stale and self._folder.may_write:
            others = [record for record in self._records if record[0] != "marks"]
            contents = _framed([*(("marks", EDITION, *item) for item in pages.items()), *others])
            files.replace(self._path, [contents], self._folder.path("part"), sync=True)
        self._records, self._saved_page = [], frontier >> PAGE_BITS

    def save(self, marks: Marks, frontier: int, findings: Findings, *, sync: bool = False) -> None:
        """Add what is new."""
        pages = range(self._saved_page, (frontier >> PAGE_BITS) + 1)
        records: list[Record] = [
            ("marks", EDITION, page, marks.pages[page].tobytes())
            for page in pages
            if page in marks.pages
        ]
        search = findings.searched, findings.has_ended
        if self._owners["until"] and search > self._saved_search:
            records.append(("until", self._owners["until"], *search))
        rows = findings.rows
        if self._owners["rows"] and rows and rows.form and rows.next > self._saved_rows:
            container = next(
                name for name, cls in _CONTAINERS.items() if cls is rows.form.container
            )
            block = rows.between(self._saved_rows, rows.next)
            records.append(
                ("rows", self._owners["rows"], self._saved_rows, container, rows.form.keys, block)
            )
        with self._path.open("ab", buffering=0) as file:
            end, data = file.tell(), memoryview(_framed(records))
            try:
                while data:
                    data = data[file.write(data) :]
            except BaseException:  # as on a full disk. Half a record would hide all later ones.
                file.truncate(end)
                raise
        if sync:
            files.sync_path(self._path)
        self._saved_page, self._saved_search = pages[-1], search
        self._saved_rows = rows.next if rows else 0
