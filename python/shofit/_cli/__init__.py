"""The `shofit` command."""

from .command import main

__all__ = ["main"]
