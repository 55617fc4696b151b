"""Tells which kind of table a text file holds."""

from __future__ import annotations

from ..contents import Contents
from ..source import Shared
from .encoding import Text
from .labview import is_labview, read_labview
from .table import read_table
from .wide import is_wide, read_wide


def read_text(shared: Shared, decimal: str | None, workers: int) -> Contents:
    text = Text(shared)
    if is_labview(text.head):
        return read_labview(text, decimal)
    if is_wide(text.head):
        return read_wide(text, decimal)
    return read_table(text, decimal, workers)
