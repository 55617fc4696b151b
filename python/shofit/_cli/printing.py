"""What `shofit fit` prints: JSON, CSV, a report for one file, or a row for each of many."""

from __future__ import annotations

import io
import json
import sys
from collections.abc import Sequence
from typing import Literal

from .._calibration.batch import Outcome
from .._common.progress import write
from .._common.wording import printable
from .._fitting.answer import Answer
from .._fitting.result import SHOResult
from .._reports import answer, batch, modes, rows, table
from .._results.data import FitData
from .tasks import Task


def complain(level: str, subject: str | None, text: str) -> None:
    write(printable(": ".join(filter(None, ("shofit", level, subject, text)))), sys.stderr)


class Printer:
    def __init__(
        self,
        form: Literal["json", "csv", "text"],
        tasks: Sequence[Task],
        is_a_batch: bool,
        has_details: bool,
    ) -> None:
        self._form, self._is_a_batch, self._is_first = form, is_a_batch, True
        self._rows = None
        if form == "csv":
            # A file or a pipe would get the system's encoding, which on Windows has few letters.
            if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
                sys.stdout.reconfigure(encoding="utf-8")
            write(rows.TITLES, sys.stdout)
        elif form == "text" and is_a_batch and not has_details:
            self._rows = batch.Rows(
                [own.path for own in tasks], [own.job.keywords.label for own in tasks]
            )
            write(self._rows.titles(), sys.stdout)

    def _line(self, own: SHOResult | Answer) -> None:
        write(
            json.dumps(own.to_dict(), allow_nan=False) if self._form == "json" else rows.line(own),
            sys.stdout,
        )

    def _block(self, text: str) -> None:
        write("\n" * (not self._is_first) + text, sys.stdout)
        self._is_first = False

    def file(self, task: Task, outcome: Outcome) -> None:
        results, keywords = outcome.results, task.job.keywords
        if self._form != "text":
            for result in results:
                if not result.success:
                    complain("error", result.file, result.message)
                for warning in result.warnings:
                    complain("warning", result.file, warning)
                if self._is_a_batch or not outcome.unusable:
                    self._line(result)
            return
        if outcome.unusable:
            complain("error", results[0].file, results[0].message)
        if self._rows:
            write(self._rows.of(results), sys.stdout)
            self._is_first = False
        elif keywords.modes and not keywords.is_lateral and not outcome.unusable:
            self._block(
                "\n\n".join([modes.summary(results), *(table.text(own, False) for own in results)])
            )
        elif not outcome.unusable:
            self._block("\n\n".join(map(str, results)))

    def end(self, firsts: Sequence[FitData], pools: Sequence[Answer]) -> None:
        """`firsts` has one result for each file."""
        if self._form == "text" and self._is_a_batch:
            self._block(batch.summary(firsts))
        for own in pools:
            if self._form == "text":
                self._block(answer.text(own))
                continue
            if own.verdict != "good":
                complain("warning", answer.title(own), own.reason)
            self._line(own)
