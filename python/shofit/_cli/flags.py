"""The flag of each option, from its row."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from .._common import quantities
from .._options import values
from .._options.table import Option, of_part
from .._results.parameters import PARAMETERS

#: In the order of the help and of the page, each with a remark for the help.
PARTS = {
    "the lever": "",
    "the real lever": " (lengths as 20um, or in per cent of the lever's)",
    "standard errors": ", for the budget (in per cent, or with a unit)",
    "the file": " (each overrides what it says)",
    "the detector": "",
    "the fit": "",
}

_KINDS = {"k": "stiffness", "f0": "frequency"}


def _converter(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def converted(text: str) -> Any:
        try:
            return convert(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return converted


def typed(kind: str) -> Callable[[str], Any]:
    return _converter(lambda text: quantities.quantity("it", text, kind))


def _assignment(text: str) -> tuple[str, float]:
    key, _, value = text.partition("=")
    name = next(
        (name for name in PARAMETERS if name.lower() == key.lower().replace("-", "_")), None
    )
    if name is None or not value:
        raise argparse.ArgumentTypeError(
            f"it must be NAME=VALUE, with NAME one of {', '.join(PARAMETERS)}; got {text!r}"
        )
    return name, typed(_KINDS.get(name, "number"))(value)


def _word_or(kind: str, is_word: Callable[[str], bool]) -> Callable[[str], Any]:
    return lambda text: text if is_word(text) else typed(kind)(text)


def _sensitivity(text: str) -> str:
    """It stays text, since its unit says which detector it is of."""
    if not values.is_unknown(text):
        typed(values.kind_of_sensitivity(text))(text)
    return text


#: What does not follow from a row's form.
_OWN: dict[str, dict[str, Any]] = {
    "sensitivity": {"type": _sensitivity, "metavar": "S"},
    "lever": {"metavar": "NAME"},
    "fluid": {"nargs": "+"},
    "k": {"type": None, "metavar": "K|JSON"},
    "reference": {"nargs": 3, "metavar": ("K", "F0", "Q")},
    "correction": {
        "type": _word_or("number", lambda text: text[:1].isalpha()),
        "nargs": "+",
        "metavar": "C",
    },
    "sides": {"type": int, "choices": (1, 2), "metavar": None},
    "decimal": {"metavar": "MARK"},
    "response": {"nargs": "+", "metavar": ("CORNER|FILE", "ORDER")},
    "exclude_times": {"metavar": ("START", "STOP")},
    "bin_size": {"type": _word_or("number", lambda text: text.lower() == "auto")},
    "rng": {"type": int, "metavar": "SEED"},
    "label": {"metavar": "NAME"},
    "sha256": {"action": argparse.BooleanOptionalAction},
    "progress": {"action": argparse.BooleanOptionalAction},
}


def arguments(option: Option) -> dict[str, Any]:
    """Those of `add_argument`."""
    number = typed(option.quantity)
    amount = _converter(lambda text: values.checked(option, text, "it"))
    edges = {"nargs": 2, "type": number, "metavar": ("LO", "HI")}
    several = {"nargs": "+", "action": "extend"}
    by_form: dict[str, dict[str, Any]] = {
        "number": {"type": number},
        "place": {"type": amount, "metavar": "X"},
        "share": {"type": amount, "metavar": "SHARE"},
        "error": {"type": amount, "metavar": "E"},
        "count": {"type": number, "metavar": "N"},
        "switch": {"action": "store_true"},
        "choice": {"type": str.lower, "choices": tuple(option.choices)},
        "band": edges,
        "ranges": edges | {"action": "append"},
        "list": several | {"type": number, "metavar": "F"},
        "parameters": several | {"type": _assignment, "metavar": "NAME=VALUE"},
        "mixed": {},
    }
    return by_form[option.form] | _OWN.get(option.name, {})


def add_flag(add: Callable[..., Any], option: Option, is_kept_as_typed: bool = False) -> None:
    own = arguments(option)
    if is_kept_as_typed and "choices" not in own:
        own.pop("type", None)
    add(option.flag, help=option.help.replace("%", "%%"), **own)


def add_settings(
    parser: argparse.ArgumentParser, is_kept_as_typed: bool = False
) -> Callable[..., Any]:
    """Those that the commands share. Returns the way to add more of the fit's."""
    for part, remark in PARTS.items():
        add = parser.add_argument_group(part + remark).add_argument
        for option in of_part(part):
            add_flag(add, option, is_kept_as_typed)
    return add
