"""Builds shofit for other computers, and runs it as they would, from Debian on x86-64."""
