"""The most that a file may hold. `docs/files.md` lists these."""

from __future__ import annotations

from typing import NamedTuple


class Limit(NamedTuple):
    most: int
    what: str

    def check(self, count: int) -> None:
        if count > self.most:
            raise ValueError(f"it is past shofit's limit of {self.most:,} {self.what}")


CHANNELS = Limit(10_000, "channels in a file")
ITEMS = Limit(200_000, "arrays, groups and settings in a file")
DEPTH = Limit(32, "levels of nesting")
UNPACKED = Limit(1 << 34, "bytes of unpacked MATLAB variables")
#: For what is held in memory at once.
PIECE = Limit(1 << 30, "bytes in an HDF5 chunk, an Igor wave, a Nanosurf file or a workbook")
#: The library makes an object of each byte.
NOTE = Limit(1 << 22, "bytes in the note and labels of an Igor wave")
SHEET = Limit(1 << 24, "bytes in a sheet of settings")
POINTS = Limit(1 << 27, "points in a spectrum")
LINE = Limit(1 << 20, "characters in a line of a table")
WIDE_LINE = Limit(1 << 28, "characters in a line that holds a whole channel")

#: An array with more rows and more columns than this is an image, and not a few channels.
MOST_COLUMNS = 64

#: A longer text is no setting, and is not read.
LONGEST_SETTING = 1000
