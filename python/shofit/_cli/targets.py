"""The files that the command writes, checked before any work is done."""

from __future__ import annotations

import itertools
import os
from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from typing import Any

from .._common.output import check_writable
from .._reports import figures, rows

#: How every release's table of results starts, and what stands near the start of a report.
_TABLE = rows.TITLES.encode()[:24]
_REPORT = b'<meta name="generator" content="shofit '


def _same(a: str, b: str) -> bool:
    return (
        os.path.samefile(a, b)
        if os.path.exists(a) and os.path.exists(b)
        else os.path.realpath(a) == os.path.realpath(b)
    )


def is_among(path: str, others: Sequence[str]) -> bool:
    return any(_same(path, other) for other in others)


def _start(path: str, count: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(count)


def _titles(path: str) -> bytes:
    """As much of its first line as `_TABLE` has."""
    return _start(path, len(BOM_UTF8 + _TABLE)).removeprefix(BOM_UTF8)[: len(_TABLE)]


def is_a_table_of_results(path: str) -> bool | None:
    """None if it cannot be opened. It is then left for a reader to complain of."""
    try:
        return _titles(path) == _TABLE
    except OSError:
        return None


def other_inputs(options: Mapping[str, Any]) -> list[str]:
    """The files that flags name."""
    return [*options.get("response", ())[:1], *([options["k"]] if "k" in options else [])]


def check(path: str, inputs: Sequence[str] = ()) -> None:
    if os.path.exists(path) and is_among(path, inputs):
        raise ValueError(f"{path} is an input, and will not be overwritten")
    if os.path.isdir(path) or not path:
        raise ValueError(f"{path!r} is a folder, and an output needs the name of a file")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"{path} cannot be written: its folder does not exist")
    check_writable(path)


def check_table(path: str, inputs: Sequence[str]) -> None:
    """In `--csv a.csv b.csv` the first name may have been meant as an input."""
    check(path, inputs)
    if os.path.isfile(path) and not _TABLE.startswith(_titles(path)):
        raise ValueError(
            f"{path} exists and is not a table of results, so --csv will not overwrite it"
        )


def check_report(path: str, inputs: Sequence[str]) -> None:
    if not path.lower().endswith((".html", ".htm")):
        raise ValueError(f"--report must name a file that ends in .html; got {path!r}")
    check(path, inputs)
    if os.path.isfile(path) and (start := _start(path, 200)) and _REPORT not in start:
        raise ValueError(f"{path} exists and is not a report, so --report will not overwrite it")


def interrupted(path: str) -> str:
    """A free name beside `path`, for a table that is not complete."""
    stem, suffix = os.path.splitext(path)
    names = (f"{stem}-interrupted{f'-{n}' * (n > 1)}{suffix}" for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def plots(
    path: str, inputs: Sequence[str], table: str | None, others: Sequence[str] = ()
) -> list[str]:
    """A name for the plot of each input."""
    figures.file_format(path)
    names = [path]
    if len(inputs) > 1:
        stem, suffix = os.path.splitext(path)
        tags = [os.path.splitext(os.path.basename(name))[0] for name in inputs]
        if len({tag.casefold() for tag in tags}) < len(tags):
            tags = [f"{n}-{tag}" for n, tag in enumerate(tags, start=1)]
        names = [f"{stem}-{tag}{suffix}" for tag in tags]
    for name in names:
        check(name, [*inputs, *others])
        if table is not None and _same(name, table):
            raise ValueError(f"--plot and --csv both name {name}")
    return names


def check_all(
    table: str | None,
    plot: str | None,
    report: str | None,
    inputs: Sequence[str],
    others: Sequence[str],
) -> list[str]:
    """Those of `shofit fit`. Returns the names of the plots."""
    table = None if table == "-" else table
    if table is not None:
        check_table(table, [*inputs, *others])
    if report is not None:
        check_report(report, [*inputs, *others])
        if table is not None and _same(report, table):
            raise ValueError(f"--report and --csv both name {report}")
    return [] if plot is None else plots(plot, inputs, table, others)
