"""`shofit fit`."""

from __future__ import annotations

import contextlib
import sys
from typing import Any

from .._calibration.batch import Outcome, attempt, describe
from .._common.output import replacing
from .._common.progress import progress_bar, write
from .._common.wording import printable
from .._fitting.result import SHOResult
from .._reports import rows
from .._reports.modes import summary
from . import targets
from .inputs import expand
from .job import job_from


def _complain(level: str, result: SHOResult, text: str) -> None:
    write(printable(f"shofit: {level}: {result.file}: {text}"), sys.stderr)


def _print_lines(outcome: Outcome, as_json: bool, several: bool) -> None:
    import json

    for result in outcome.results:
        if not result.success:
            _complain("error", result, result.message)
        for warning in result.warnings:
            _complain("warning", result, warning)
        if several or not outcome.unusable:
            line = json.dumps(result.to_dict(), allow_nan=False) if as_json else rows.line(result)
            write(line, sys.stdout)


def _print_tables(outcome: Outcome, is_first: bool, of_modes: bool) -> None:
    if outcome.unusable:
        _complain("error", outcome.results[0], outcome.results[0].message)
    else:
        tables = [summary(outcome.results)] if of_modes else []
        tables += map(str, outcome.results)
        write("\n" * (not is_first) + "\n\n".join(tables), sys.stdout)


def _plot(results: list[SHOResult], path: str) -> int:
    from .._reports.plot import plot_results

    try:
        plot_results(results, path)
    except OSError as error:
        _complain("error", results[0], describe(error))
        return 2
    return 0


def run(options: dict[str, Any]) -> int:
    files = expand(options.pop("files"))
    as_json, table, plot = (
        options.pop("json", False),
        options.pop("csv", None),
        options.pop("plot", None),
    )
    if as_json and table == "-":
        raise ValueError("--json and --csv cannot both print; give --csv a file")
    if table not in (None, "-"):
        targets.check_table(table, [*files, *targets.other_inputs(options)])
    plots = [] if plot is None else targets.plots(plot, files, table, targets.other_inputs(options))
    several = len(files) > 1
    progress = options.get("progress") if several else False
    job = job_from(options | {"progress": False} if several else options)

    status, lines, is_whole = 0, [rows.TITLES], False
    if table == "-":
        write(rows.TITLES, sys.stdout)
    try:
        with progress_bar(progress, len(files), "file") as update:
            for done, path in enumerate(files):
                outcome = attempt(job, path)
                failed = not all(result.success for result in outcome.results)
                status = max(status, 2 if outcome.unusable else int(failed))
                lines += map(rows.line, outcome.results)
                if as_json or table == "-":
                    _print_lines(outcome, as_json, several)
                else:
                    of_modes = job.keywords.modes and not job.keywords.is_lateral
                    _print_tables(outcome, done == 0, of_modes)
                if plots and not outcome.unusable:
                    status = max(status, _plot(outcome.results, plots[done]))
                is_whole = done + 1 == len(files)
                update(done + 1)
    finally:
        # Whatever stops a batch, its finished rows are kept, and so is the table of an earlier run.
        if table not in (None, "-") and len(lines) > 1 and (several or status < 2):
            target = table if is_whole else targets.beside(table)
            with replacing(target) as file:
                file.write("".join(f"{line}\r\n" for line in lines).encode())
            if target != table:
                kept = f"shofit: {table} is as it was; the finished rows are in {target}"
                # The terminal may be gone.
                with contextlib.suppress(OSError):
                    write(printable(kept), sys.stderr)
    return status
