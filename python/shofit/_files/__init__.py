"""Instruments' files: a format's reader gives channels, and one of them becomes a recording."""

from .recording import OPTIONS, Recording, read

__all__ = ["OPTIONS", "Recording", "read"]
