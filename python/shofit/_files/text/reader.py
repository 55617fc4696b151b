"""Tells which kind of table a text file holds."""

from __future__ import annotations

from ..contents import Contents
from ..source import Shared
from .encoding import Text
from .table import read_table
from .wide import is_wide, read_wide


def read_text(shared: Shared, decimal: str | None, workers: int) -> Contents:
    text = Text(shared)
    if "***end_of_header***" in text.head.lower():
        from . import labview

        if labview.has_titles(text.head):
            return labview.read_labview(text, decimal)
    if is_wide(text.head):
        return read_wide(text, decimal)
    return read_table(text, decimal, workers)
