"""Opens a text file in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from typing import Any

from ... import _core
from ..._common.unsettled import unsettled
from ..._common.wording import flag
from .. import limits
from ..source import Shared

#: Characters read at a time; the first such block must reach the numbers.
_BLOCK = 1 << 20

#: The bytes that it takes to convert a line, for each of its characters.
_COPIES = 6

# UTF-32's marks start as UTF-16's do, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _detect(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.7 * len(high):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Windows's code pages agree on the digits and on the signs that units have.
        return "cp1252"
    return "utf-8"


class Text:
    def __init__(self, shared: Shared) -> None:
        head = shared.bytes_at(0, 1 << 16)
        self.shared, self._stored = shared, _detect(head)
        start = head.decode(self._stored, "replace")
        if len(re.findall(r"[\0-\x08\x0b\x0e-\x19\x1b-\x1f]", start)) > len(start) / 100:
            raise unsettled(
                f"it is neither text nor a known format; if it is raw binary, give {flag('dtype')}",
                "dtype",
                "offset",
            )
        #: Its start, with line feeds.
        self.head = start.replace("\r\n", "\n").replace("\r", "\n")
        self._is_plain = self._stored in ("utf-8", "cp1252") and not re.search(r"\r[^\n]", start)
        self._encoding = self._stored if self._is_plain else "utf-8"

    def blocks(self, longest: limits.Limit = limits.LINE) -> Iterator[bytes]:
        """Whole lines, in ASCII as far as their numbers go. A line ends with LF or CR LF."""
        self.shared.file.seek(0)
        file: Any = self.shared.file
        if not self._is_plain:
            file = io.TextIOWrapper(file, self._stored, "replace")
        try:
            while block := file.read(_BLOCK):
                feed = b"\n" if self._is_plain else "\n"
                parts, length = [block], len(block) - block.rfind(feed) - 1
                while not parts[-1].endswith(feed) and (more := file.readline(_BLOCK)):
                    parts.append(more)
                    length += len(more) - more.endswith(feed)
                    longest.check(length)
                    _core.ensure_memory(_COPIES * length)
                whole = block[:0].join(parts)
                yield whole if self._is_plain else whole.encode(errors="replace")
        finally:
            if not self._is_plain and not file.closed:
                file.detach()

    def decoded(self, block: bytes) -> str:
        return block.decode(self._encoding, "replace").replace("\r\n", "\n")
