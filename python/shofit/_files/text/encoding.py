"""Opens a text file in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import io

from ..._common.wording import flag
from ..binary import Shared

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


def open_text(shared: Shared) -> io.TextIOWrapper:
    """Every kind of line end reads as a line feed."""
    head = shared.bytes_at(0, 1 << 16)
    encoding = _detect(head)
    text = head.decode(encoding, "replace")
    if sum(c < " " and c not in "\t\n\r\f\x1a" for c in text) > len(text) / 100:
        raise ValueError(
            f"it is neither text nor a known format; if it is raw binary, give {flag('dtype')}"
        )
    shared.file.seek(0)
    return io.TextIOWrapper(shared.file, encoding, "replace")
