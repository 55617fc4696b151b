"""`--report`: what the command knows of each file, for the page that records it."""

from __future__ import annotations

from collections.abc import Sequence

from .._calibration.batch import Outcome
from .._calibration.pool import by_lever
from .._common.output import replacing
from .._common.progress import progress_bar
from .._reports import batch, record
from . import words
from .tasks import Task


def _entry(task: Task, outcome: Outcome) -> record.Entry:
    origins = {row.place: ", ".join(row.flags) for row in task.rows if row.flags}
    return record.Entry(outcome.results, words.command([task.path], task.words), origins)


def save(
    path: str,
    tasks: Sequence[Task],
    outcomes: Sequence[Outcome],
    is_pooled: bool,
    command: str | None,
    progress: bool | None,
) -> None:
    """A batch has the `command` that repeats all of it. Files with one label are pooled unasked."""
    entries = list(map(_entry, tasks, outcomes))
    firsts = [batch.lowest(own.results) for own in outcomes]
    levers = by_lever(firsts, is_pooled) if command else []
    with progress_bar(progress, len(entries), "file") as update:
        page = record.page(entries, levers, command, update)
    with replacing(path) as file:
        file.write(page.encode())
