"""What the page may ask for."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import bokeh

from .._calibration.batch import Outcome, describe
from .._cli.words import command, job
from .._common.output import InMemory
from .._common.wording import printable
from .._reports import rows
from .._reports.plot import plot_results
from . import display, figure, files, flags

_OWN_FILES = {
    "": "text/html",
    "page.css": "text/css",
    "page.js": "text/javascript",
    "plots.js": "text/javascript",
}


class Answer(NamedTuple):
    kind: str
    body: bytes


def _json(value: Any) -> Answer:
    return Answer("application/json", json.dumps(value, allow_nan=False).encode())


class Answers:
    def __init__(self, found: files.Files, given: flags.Flags, making: str) -> None:
        """`making` is the command that writes the demo's file, if that is what is shown."""
        self._files, self._flags, self._making = found, given, making

    def get(self, name: str) -> Answer | None:
        if name in _OWN_FILES:
            return Answer(
                _OWN_FILES[name],
                (resources.files(__package__) / "static" / (name or "page.html")).read_bytes(),
            )
        if name == "bokeh.js":
            script = Path(bokeh.__file__).parent / "server" / "static" / "js" / "bokeh.min.js"
            return Answer("text/javascript", script.read_bytes())
        if name == "start":
            form = {
                title: [field._asdict() for field in part] for title, part in flags.FORM.items()
            }
            return _json(
                {
                    "form": form,
                    "fields": self._flags.fields,
                    "picks": flags.PICKS,
                    "plots": figure.plots(),
                }
            )
        if name == "files":
            listed = [display.row(entry, self._flags) for entry in self._files.entries.values()]
            return _json(
                {"rows": listed, "is_a_table": bool(self._files.folders) or len(listed) > 1}
            )
        return None

    def post(self, name: str, request: Any) -> Answer | None:
        ways: dict[str, Callable[[files.Entry, Mapping[str, str]], Answer]] = {
            "fit": self._fit,
            "overview": self._overview,
            "all": self._all,
            "json": self._as_json,
            "csv": self._as_csv,
            "png": self._as_png,
        }
        if (
            name not in ways
            or not isinstance(request, dict)
            or not isinstance(request.get("id"), int)
        ):
            return None
        entry, fields = self._files.entries.get(request["id"]), request.get("fields", {})
        if not isinstance(fields, dict) or not all(
            isinstance(text, str) for text in fields.values()
        ):
            return None
        try:
            return ways[name](entry, fields) if entry else _json(_refusal("the file is gone"))
        except (ValueError, TypeError, OSError) as error:
            return _json(_refusal(describe(error)))

    def _results(self, entry: files.Entry, fields: Mapping[str, str]) -> Outcome:
        outcome = files.fit(entry, self._flags.words(fields))
        if outcome.unusable:
            raise ValueError(outcome.results[0].message)
        return outcome

    def _fit(self, entry: files.Entry, fields: Mapping[str, str]) -> Answer:
        words, outcome = self._flags.words(fields), self._results(entry, fields)
        entry.words, entry.outcome = words, outcome
        unpicked = {name: text for name, text in fields.items() if name not in flags.PICKS}
        around = files.fit(entry, self._flags.words(unpicked))
        line = self._making + command([os.fspath(entry.path)], words)
        return _json(display.shown(outcome.results[0], around.results[0], printable(line)))

    def _overview(self, entry: files.Entry, fields: Mapping[str, str]) -> Answer:
        outcome = entry.outcome or files.fit(entry, entry.words)
        return _json(display.overview(outcome.results[0]))

    def _all(self, entry: files.Entry, fields: Mapping[str, str]) -> Answer:
        words = self._flags.words(fields)
        job(words)
        self._files.refit(words)
        return _json({})

    def _as_json(self, entry: files.Entry, fields: Mapping[str, str]) -> Answer:
        lines = (
            json.dumps(result.to_dict()) + "\n" for result in self._results(entry, fields).results
        )
        return Answer("application/octet-stream", "".join(lines).encode())

    def _as_csv(self, entry: files.Entry, fields: Mapping[str, str]) -> Answer:
        """The whole table."""
        shown = self._results(entry, fields)
        outcomes = (shown if own is entry else own.outcome for own in self._files.entries.values())
        lines = [rows.line(result) for own in outcomes if own for result in own.results]
        return Answer("text/csv", "".join(f"{line}\r\n" for line in [rows.TITLES, *lines]).encode())

    def _as_png(self, entry: files.Entry, fields: Mapping[str, str]) -> Answer:
        picture = InMemory("fit.png")
        plot_results(self._results(entry, fields).results, picture)
        return Answer("image/png", picture.data)


def _refusal(message: str) -> dict[str, Any]:
    """With the fields that would settle it, and the channels that it lists."""
    text = printable(re.sub(r" \(\w+= in Python\)", "", message))
    return {
        "error": text,
        "asks": flags.named_in(text),
        "channels": re.findall(r"(\d+): '([^']*)'", text),
    }
