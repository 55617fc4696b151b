"""Between the page's fields and the flags of `shofit fit`, whose own parser checks them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._cli.flags import PARTS
from .._cli.words import Words, count, flat, of_text
from .._common import quantities
from .._common.wording import dashed, plain, printable
from .._fitting.result import SHOResult
from .._options.table import Option, of_part
from .._results.lever import handed_on
from .._results.plain import plain as as_plain


class Field(NamedTuple):
    name: str
    label: str
    example: str = ""
    #: The words that its flag takes at a time; 0 for all of them.
    words: int = 1
    choices: tuple[str, ...] = ()


#: What a field suggests besides its row's choices.
_SUGGESTED = {
    "lever": ("AC160TS", "AC240TS", "BL-RC150VB-long", "FMR", "NCHR", "TR400-short", "TR400-long"),
    "fluid": ("air", "water"),
}


def _field(option: Option, label: str, example: str) -> Field:
    return Field(
        option.name, label, example, count(option), _SUGGESTED.get(option.name, (*option.choices,))
    )


#: The form, of which only the first part is unfolded and has no title. No field names a file.
FORM = {
    part.capitalize() * (n > 0): fields
    for n, part in enumerate(PARTS)
    if (fields := [_field(option, *option.field) for option in of_part(part) if option.field])
}
FIELDS = {field.name: field for part in FORM.values() for field in part}

#: The choices that are made on the plot.
PICKS = ("p0", "band", "exclude")


class Flags:
    """Those of the command line, of which the page may change the ones that have a field."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.fields = {
            name: " ".join(flat(value)) for name, value in given.items() if name in FIELDS
        }
        #: The result behind each text that `lend` gave.
        self._lent: dict[str, SHOResult] = {}
        self._fixed: list[str] = []
        for name, value in given.items():
            if name not in FIELDS and name != "progress":
                self._fixed += [dashed(name), *(() if value is True else flat(value))]

    def lend(self, result: SHOResult, name: str) -> str:
        """The text with which the field of k takes this result's lever and its k."""
        text = f"{plain(result.k, 'N/m', 6)} from {printable(name)}".strip()
        self._lent[text] = result
        return text

    def words(self, fields: Mapping[str, str]) -> Words:
        texts = {name: fields[name].strip() for name in FIELDS if fields.get(name, "").strip()}
        if texts.get("k") in self._lent:
            texts["k"] = json.dumps(as_plain(handed_on(self._lent[texts["k"]])))
        elif "k" in texts and texts["k"] != self.fields.get("k"):
            # Only the command line may name a stored result.
            quantities.quantity("--k", texts["k"], "stiffness")
        return (
            *(
                word
                for name, text in texts.items()
                for word in of_text(name, FIELDS[name].words, text)
            ),
            *self._fixed,
        )


def named_in(message: str) -> list[str]:
    """The fields whose flags a message names."""
    names = (name.replace("-", "_") for name in re.findall(r"--([a-z][a-z0-9-]*)", message))
    return [name for name in dict.fromkeys(names) if name in FIELDS]
