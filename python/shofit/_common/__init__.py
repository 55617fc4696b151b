"""Checks of arguments, units, numbers in words, progress bars and safe output."""
