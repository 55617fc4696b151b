"""Instruments' files: a format's reader gives channels, and one of them becomes a recording."""
