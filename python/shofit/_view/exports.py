"""What the page saves or copies. Each has the current result of every file in it, or waits."""

from __future__ import annotations

import dataclasses
import functools
import json
import os
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._cli.words import command
from .._common.frozen import Frozen
from .._common.output import InMemory
from .._files.reading import sha256_of
from .._fitting.result import SHOResult
from .._reports import rows
from . import levers
from .fits import Fit
from .session import Moment, Session
from .shown import text
from .state import Entry

#: Matplotlib is not safe in several threads.
_DRAWING = threading.Lock()


class Export(NamedTuple):
    name: str
    data: bytes


Fitted = Sequence[tuple[Entry, Fit]]


def _json(moment: Moment, files: Fitted) -> bytes:
    lines = (json.dumps(own.to_dict(), allow_nan=False) for _, fit in files for own in fit.results)
    return "".join(f"{line}\n" for line in lines).encode()


def _csv(moment: Moment, files: Fitted) -> bytes:
    """A lever that has a label has a row after the files."""
    pools = [own.answer for own in levers.levers(moment) if own.label and own.answer]
    results = [own for _, fit in files for own in fit.results]
    return rows.file([*results, *pools])


def _text(moment: Moment, files: Fitted) -> bytes:
    ((entry, fit),) = files
    return text.of(moment.state, entry, fit).encode()


def _png(moment: Moment, files: Fitted) -> bytes:
    from .._reports.plot import plot_results

    picture = InMemory("fit.png")
    with _DRAWING:
        plot_results(files[0][1].results, picture)
    return picture.data


def _hashed(entry: Entry, fit: Fit) -> list[SHOResult]:
    """A large file is hashed only for a report."""
    if fit.is_refused or fit.first.provenance.get("sha256"):
        return fit.results
    sha256 = {"sha256": sha256_of(entry.path)}
    return [
        dataclasses.replace(own, provenance=Frozen({**own.provenance, **sha256}))
        for own in fit.results
    ]


def _report(moment: Moment, files: Fitted, is_a_batch: bool = False) -> bytes:
    from .._reports import record

    entries = [
        record.Entry(
            _hashed(entry, fit),
            command([os.fspath(entry.path)], fit.words),
            {},
            levers.source_of(moment.state, entry),
        )
        for entry, fit in files
    ]
    places = {entry.number: place for place, (entry, _) in enumerate(files)}
    pools = [
        (own.answer, [places[number] for number in own.numbers])
        for own in (levers.levers(moment) if is_a_batch else ())
        if own.answer and (own.label or (own.answer.k > 0 and len(own.numbers) > 1))
    ]
    with _DRAWING:
        return record.page(entries, pools, () if is_a_batch else None, lambda done: None).encode()


class Kind(NamedTuple):
    make: Callable[[Moment, Fitted], bytes]
    #: The end of its file's name. One of all files has nothing before that.
    name: str
    is_of_all: bool = False


KINDS = {
    "text": Kind(_text, "-result.txt"),
    "json": Kind(_json, "-fit.json"),
    "png": Kind(_png, "-fit.png"),
    "report": Kind(_report, "-report.html"),
    "csv": Kind(_csv, "results.csv", is_of_all=True),
    "reports": Kind(functools.partial(_report, is_a_batch=True), "report.html", is_of_all=True),
}


def export(session: Session, kind: Kind, number: int) -> Export | None:
    """None if a result must be waited for. `number` is that of the file that is open."""
    moment = session.look()
    state = moment.state
    entries = [*state.entries.values()] if kind.is_of_all else [state.entry(number)]
    files = [(entry, fit) for entry in entries if (fit := moment.fit(entry.number))]
    if len(files) < len(entries):
        return None
    if kind.is_of_all and (state.listing.troubles or not files):
        raise ValueError(" ".join(state.listing.troubles) or "there is no file yet")
    if files[0][1].is_refused and not kind.is_of_all:
        raise ValueError(f"there is no result to save: {files[0][1].first.message}")
    data = kind.make(moment, files)
    # A report takes long enough for a file or a setting to change meanwhile.
    orders = session.look().state.orders
    if any(orders.get(own.number) != state.orders[own.number] for own in entries):
        return None
    stem = "" if kind.is_of_all else os.path.splitext(os.path.basename(entries[0].path))[0]
    return Export(stem + kind.name, data)
