"""Commands as they are typed, so that a shell hands every word on as it is."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

#: Command Prompt takes no longer line.
_LONGEST_IN_CMD = 8191

#: A word that no shell of Windows would touch.
_PLAIN = re.compile(r"--[a-zA-Z][a-zA-Z0-9-]*|[a-zA-Z0-9_./\\][a-zA-Z0-9_./\\:=-]*")

#: What PowerShell acts on within double quotes, or hands on in one way in the version that comes
#: with Windows, and in another since 7.3.
_TRIPS_POWERSHELL = re.compile(r'[$`"“”„]|\\\Z|\A\Z')

#: A per cent sign that may open the name of a variable, and that name's first letter.
_VARIABLE = re.compile(r"%(\w)(?=[^%]*%)")

#: What cannot be typed or pasted on Windows, where no file's name has it.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Spelling(NamedTuple):
    #: Empty if every usual shell of this system takes it.
    shell: str
    text: str


def _bytes(letter: str) -> bytes:
    """A byte of a file's name that is no UTF-8 comes as one of the last surrogates."""
    is_a_byte = "\udc80" <= letter <= "\udcff"
    return letter.encode(errors="surrogateescape" if is_a_byte else "surrogatepass")


def _for_posix(word: str) -> str:
    if word.isprintable():
        is_shorter = "'" in word and not re.search(r'[$`"\\!]', word)
        return f'"{word}"' if is_shorter else shlex.quote(word)
    # Bytes survive a browser and a clipboard, which may turn a no-break space into a space.
    letters = (
        own
        if own.isprintable() and own not in "\\'"
        else "".join(f"\\{byte:03o}" for byte in _bytes(own))
        for own in word
    )
    return f"$'{''.join(letters)}'"


def _for_windows(word: str) -> str:
    """By the rules with which a program there splits its line. A quote is doubled, so that the
    shell too knows what is within quotes."""
    if _PLAIN.fullmatch(word):
        return word
    inside = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    # No variable's name has a quote in it.
    return '"' + _VARIABLE.sub(r'%"\1"', inside) + '"'


def _for_powershell_7(word: str) -> str:
    return word if _PLAIN.fullmatch(word) else "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"


def _suits_every_shell(word: str) -> bool:
    """Of its spelling by `_for_windows`."""
    is_special = _TRIPS_POWERSHELL.search(word) or _VARIABLE.search(word)
    return bool(_PLAIN.fullmatch(word) or not is_special)


def _on_windows(lines: Sequence[Sequence[str]]) -> list[Spelling]:
    lines = [[_CONTROL.sub(lambda own: repr(own[0])[1:-1], word) for word in own] for own in lines]
    plain = [" ".join(map(_for_windows, line)) for line in lines]
    fits_cmd = max(map(len, plain)) <= _LONGEST_IN_CMD
    if all(_suits_every_shell(word) for line in lines for word in line):
        return [Spelling("" if fits_cmd else "PowerShell", "\n".join(plain))]
    return [
        *[Spelling("Command Prompt", "\n".join(plain))] * fits_cmd,
        # After this mark it passes a line on as it stands, which version 7 no longer does.
        Spelling("Windows PowerShell", "\n".join(own.replace(" ", " --% ", 1) for own in plain)),
        Spelling("PowerShell 7", "\n".join(" ".join(map(_for_powershell_7, own)) for own in lines)),
    ]


def spellings(*lines: Sequence[str], is_windows: bool = os.name == "nt") -> list[Spelling]:
    """Of commands that are run in turn: one, unless the shells of this system disagree."""
    if is_windows:
        return _on_windows(lines)
    return [Spelling("", "\n".join(" ".join(map(_for_posix, line)) for line in lines))]
