"""`--report`: what the command knows of each file, for the page that records it."""

from __future__ import annotations

from collections.abc import Sequence

from .._calibration.batch import Outcome
from .._common.output import replacing
from .._common.progress import progress_bar
from .._reports import record
from .._results.answer import AnswerData
from . import words
from .tasks import Task


def _entry(task: Task, outcome: Outcome) -> record.Entry:
    origins = {row.place: ", ".join(row.flags) for row in task.rows if row.flags}
    return record.Entry(outcome.results, words.command([task.path], task.words), origins)


def save(
    path: str,
    tasks: Sequence[Task],
    outcomes: Sequence[Outcome],
    levers: Sequence[tuple[AnswerData, Sequence[int]]],
    command: words.Words | None,
    progress: bool | None,
) -> None:
    """A batch has its pooled `levers`, and the `command` that repeats all of it."""
    entries = list(map(_entry, tasks, outcomes))
    with progress_bar(progress, len(entries), "file") as update:
        page = record.page(entries, levers, command, update)
    with replacing(path) as file:
        file.write(page.encode())
