"""Errors that say which options would settle them, so that no code need read their words."""

from __future__ import annotations


class About(str):
    """A message that knows which argument it is about, for an error of any type."""

    name: str

    def __new__(cls, message: str, name: str = "") -> About:
        self = super().__new__(cls, message)
        self.name = name
        return self


def unsettled(message: str, *options: str, incomplete: str | None = None) -> ValueError:
    """`incomplete` is an option that is of no use until another is given, if that is all that is
    wrong. The crate's errors have the same attributes."""
    error = ValueError(message)
    vars(error).update(options=options, incomplete=incomplete)
    return error


def options_of(error: BaseException) -> tuple[str, ...]:
    named = (own.name for own in error.args if isinstance(own, About))
    return tuple(getattr(error, "options", named))


def incomplete_of(error: BaseException) -> str | None:
    return getattr(error, "incomplete", None)


def reworded(error: BaseException, message: str) -> ValueError:
    return unsettled(message, *options_of(error), incomplete=incomplete_of(error))
