"""`shofit fit`."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

from .._calibration.batch import Outcome, attempt, describe, unusable
from .._calibration.pool import by_lever
from .._common.progress import progress_bar
from .._fitting.result import SHOResult
from .._reports import batch
from .._results.data import with_diagnostics
from .._results.diagnostics import diagnostic
from . import inputs, sheet, targets, tasks, words
from .job import job_from
from .printing import Printer, complain
from .table import written
from .tasks import Task
from .words import Words


def _plot(results: list[SHOResult], path: str) -> int:
    from .._reports.plot import plot_results

    try:
        plot_results(results, path)
    except OSError as error:
        complain("error", results[0].file, describe(error))
        return 2
    return 0


def _attempt(task: Task) -> Outcome:
    """What makes a file unusable may be in its rows."""
    try:
        inputs.check_matched(task.path)
    except FileNotFoundError as error:
        return unusable(task.path, task.job.keywords.label, error)
    outcome = attempt(task.job, task.path)
    if not (outcome.unusable and task.rows):
        return outcome
    (result,) = outcome.results
    cause = f"{result.message} (with {tasks.places(task.rows)})"
    failed = with_diagnostics(
        dataclasses.replace(result, diagnostics=()), [diagnostic("unusable_file", cause=cause)]
    )
    return Outcome([failed], True)


def _tasks(
    files: list[str],
    options: dict[str, Any],
    given: Mapping[str, Words],
    rows: Sequence[sheet.Row] | None,
) -> list[Task]:
    """`given` are the `options` as they were typed, and `rows` those of a sheet, if any."""
    if rows is None:
        job = job_from(options | {"progress": False} if len(files) > 1 else options)
        return [Task(path, job, words.joined(given)) for path in files]
    found = tasks.of_files(files, given, rows)
    for warning in tasks.unmatched(found, rows):
        complain("warning", None, warning)
    return found


def run(options: dict[str, Any]) -> int:
    names, settings = inputs.expand(options.pop("files")), options.pop("settings", None)
    as_json, is_pooled, has_details = (
        options.pop(name, False) for name in ("json", "pool", "details")
    )
    table, plot, report = (options.pop(name, None) for name in ("csv", "plot", "report"))
    if as_json and table == "-":
        raise ValueError("--json and --csv cannot both print; give --csv a file")
    sheet_rows = None if settings is None else sheet.read(settings)
    others = [*targets.other_inputs(options), *([] if settings is None else [settings])]
    others += [
        own[-1]
        for row in sheet_rows or ()
        for name, own in row.flags.items()
        if name in ("k", "response")
    ]
    # A wildcard may have caught the sheet.
    names = [
        name for name in names if not (settings and targets.is_among(name, [settings]))
    ] or names
    files = inputs.with_folders(names, others)
    plots = targets.check_all(table, plot, report, files, others)
    progress = options.get("progress") if len(files) > 1 else False
    typed = options.pop("typed", {})
    if report is not None:
        options["sha256"] = typed["sha256"] = options.get("sha256", True)
    given = words.of_options(typed)
    work = _tasks(files, options, given, sheet_rows)

    is_a_batch = len(files) > 1 or os.path.isdir(names[0])
    printer = Printer(
        "json" if as_json else "csv" if table == "-" else "text", work, is_a_batch, has_details
    )
    status, outcomes = 0, list[Outcome]()
    with written(None if table == "-" else table, len(files) > 1) as add_rows:
        with progress_bar(progress, len(files), "file") as update:
            for done, task in enumerate(work):
                outcome = _attempt(task)
                outcomes.append(outcome)
                failed = not all(result.success for result in outcome.results)
                status = max(status, 2 if outcome.unusable else int(failed))
                add_rows(outcome.results if is_a_batch or not outcome.unusable else [])
                printer.file(task, outcome)
                if plots and not outcome.unusable:
                    status = max(status, _plot(outcome.results, plots[done]))
                update(done + 1)
        firsts = [batch.lowest(outcome.results) for outcome in outcomes]
        # The report of a batch pools the files that have a label unasked.
        levers = by_lever(firsts, is_pooled) if is_pooled or (report and is_a_batch) else []
        pools = [own for own, _ in levers if is_pooled]
        add_rows(pools)
        status = max(status, int(not all(own.k > 0 for own in pools)))
    printer.end(firsts, pools)
    if report is not None and (is_a_batch or not outcomes[0].unusable):
        from .report import save

        own = [
            *(() if settings is None else words.of_text("settings", 1, settings)),
            *["--pool"] * is_pooled,
        ]
        command = words.command(names, (*words.joined(given), *own)) if is_a_batch else None
        save(report, work, outcomes, levers if is_a_batch else [], command, progress)
    return status
