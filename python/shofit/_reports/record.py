"""One page for a lab book, with all that it needs inside it. `record.html` lays it out."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

import jinja2

from .. import _core
from .._common.output import InMemory
from .._common.shells import spellings
from .._common.wording import plain, printable
from .._results.answer import AnswerData
from .._results.data import FitData
from .._results.diagnostics import sentences
from .._results.evidence import answer_of
from . import answer, batch, figures, methods, plot, table
from .repeats import plot_repeats


class Entry(NamedTuple):
    """One file."""

    results: Sequence[FitData]
    #: The words of the one that fits this file alone in the same way.
    command: Sequence[str]
    #: For each row of a sheet that gave it settings, their names.
    rows: Mapping[str, str]
    #: The file or the lever that its known k comes from, if the command does not say.
    lender: str = ""


def _picture(draw: Callable[[InMemory], object]) -> str:
    picture = InMemory("picture.png")
    draw(picture)
    return f"data:image/png;base64,{base64.b64encode(picture.data).decode()}"


def _budget(own: AnswerData) -> list[dict[str, Any]]:
    """Each source's share in k, the sensitivity and the force for each volt."""
    shares = {
        name: {source: (share, is_stated) for source, share, is_stated in rows}
        for name, (_, rows) in own._budgets.items()
    }
    columns = [
        "k",
        *["sensitivity"] * bool(answer.sensitivity(own)),
        *["force_sensitivity"] * bool(answer.force(own)),
    ]
    rows = []
    for source in dict.fromkeys(source for name in columns for source in shares[name]):
        found = [shares[name].get(source, (0.0, True)) for name in columns]
        is_measured = source in ("fit", "scatter", "disagreement")
        origin = (
            "assumed"
            if not all(stated for _, stated in found)
            else "measured"
            if is_measured
            else "stated"
        )
        cells = [f"{100 * share:.1f} %" if share else "" for share, _ in found]
        rows.append({"name": answer.source_name(source), "cells": cells, "origin": origin})
    totals = [f"{100 * own._whole(name).total:.1f} %" for name in columns]
    return [*rows, {"name": "all together", "cells": totals, "origin": ""}] if own.k > 0 else []


def _answer(own: AnswerData, results: Sequence[FitData]) -> dict[str, Any]:
    """`results` are those that it rests on."""
    numbers = {
        "Stiffness k": (
            answer.k(own) or "none",
            f"95 %: {answer.interval(own)}" if own.k > 0 else "",
        ),
        "Sensitivity": (answer.sensitivity(own), ""),
        "Force": (answer.force(own), ""),
    }
    opinions = [
        (
            answer.opinion_name(one),
            answer.opinion(own, one),
            f"{100 * one.weight:.0f} %" if one.weight else "not used",
        )
        for one in own.opinions
    ]
    return {
        "data": own,
        "numbers": [(name, *texts) for name, texts in numbers.items() if texts[0]],
        "old_forces": answer.old_forces(own),
        "opinions": opinions,
        "budget": _budget(own),
        "methods": methods.paragraph(own, results),
    }


def _identity(result: FitData) -> list[tuple[str, str]]:
    stated = result.provenance
    vendor = [
        plain(value, unit, 6)
        for value, unit in ((result.vendor.get("k"), "N/m"), (result.vendor_sensitivity, "m/V"))
        if value
    ]
    rows = {
        "File": result.file,
        "SHA-256": stated.get("sha256") or "none: the file could not be read whole",
        "Label": result.label,
        "Lever in the file": stated.get("lever") or "not stated",
        "Date in the file": stated.get("date") or "not stated",
        "Vendor's calibration": figures.typeset(", ".join(vendor)),
        "Fitted with": f"shofit {stated.get('version')}",
    }
    return [(name, text) for name, text in rows.items() if text]


def _fit(result: FitData) -> dict[str, Any]:
    return {
        "title": f"Mode {result.mode}" if result.mode else "A further peak",
        "estimates": table.estimates(result) if result.success else [],
        "settings": table.settings(result) if result.success else [],
        "warnings": [*sentences(result.diagnostics, "failure"), *result.warnings],
        "notes": table.notes(result),
    }


def _file(entry: Entry, is_one_of_many: bool) -> dict[str, Any]:
    first = batch.lowest(entry.results)
    draw = plot.plot_small if is_one_of_many else plot.plot_untitled
    has_spectrum = first.success or first._overview is not None
    return {
        "name": first.file,
        "cells": batch.cells(first),
        "answer": _answer(answer_of(first), [first]),
        "picture": _picture(lambda path: draw(entry.results, path)) if has_spectrum else None,
        "fits": [_fit(own) for own in entry.results],
        "identity": _identity(first),
        "command": spellings(entry.command),
        "rows": entry.rows,
        "lender": entry.lender,
    }


def _lever(pool: AnswerData, places: Sequence[int], entries: Sequence[Entry]) -> dict[str, Any]:
    results = [batch.lowest(entries[place].results) for place in places]
    members = [results[n] for n in pool.members]
    has_fits = any(own.success for own in results)
    return {
        "name": (pool.label or "without a label") + ", in torsion" * results[0]._is_lateral,
        "cells": [
            answer.k(pool) or "-",
            answer.sensitivity(pool) or "-",
            f"{len(members)} of {len(results)}",
        ],
        "answer": _answer(pool, members),
        "picture": _picture(lambda path: plot_repeats(pool, results, path)) if has_fits else None,
        "roles": {
            number: "pooled"
            if n in pool.members
            else "outlier"
            if n in pool.outliers
            else "not used"
            for n, number in enumerate(places)
        },
    }


def page(
    entries: Sequence[Entry],
    pools: Sequence[tuple[AnswerData, Sequence[int]]],
    command: Sequence[str] | None,
    update: Callable[[int], None],
) -> str:
    """Each pool comes with the places of its entries. A batch has the `command` that repeats all of
    it, which is empty if no one command does, and `update` counts the files that are done."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Escaping leaves control characters in, and those could reorder or hide a name.
        finalize=lambda own: printable(own) if type(own) is str else own,
    )
    environment.filters["typeset"] = figures.typeset
    files = []
    for entry in entries:
        files.append(_file(entry, command is not None))
        update(len(files))
    levers = [_lever(own, places, entries) for own, places in pools]
    template = (resources.files(__package__) / "record.html").read_text("utf-8")
    return environment.from_string(template).render(
        version=_core.VERSION,
        files=files,
        levers=levers,
        roles={number: role for lever in levers for number, role in lever["roles"].items()},
        counts=batch.counts([batch.lowest(entry.results) for entry in entries]),
        command=spellings(command) if command else command,
    )
