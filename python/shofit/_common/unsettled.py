"""Errors that say which options would settle them, so that no code need read their words."""

from __future__ import annotations


def unsettled(message: str, *options: str, incomplete: str | None = None) -> ValueError:
    """`incomplete` is an option that is of no use until another is given, if that is all that is
    wrong. The crate's errors have the same attributes."""
    error = ValueError(message)
    vars(error).update(options=options, incomplete=incomplete)
    return error


def options_of(error: BaseException) -> tuple[str, ...]:
    return tuple(getattr(error, "options", ()))


def incomplete_of(error: BaseException) -> str | None:
    return getattr(error, "incomplete", None)


def reworded(error: BaseException, message: str) -> ValueError:
    return unsettled(message, *options_of(error), incomplete=incomplete_of(error))
