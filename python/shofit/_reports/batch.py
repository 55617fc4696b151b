"""Many files in a terminal: a row for each, and a summary."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from .._common.wording import plain, printable, some, wrapped
from .._results.data import FitData
from .._results.evidence import F, answer_of, is_its_own
from . import answer, modes, table

#: The summary names this many files for each next step.
_MOST_NAMED = 3

#: A longer name does not widen its column.
_WIDEST = 48

TITLES = ("file", "label", "k", "sensitivity", "f0", "Q", "verdict")


def quality(result: FitData) -> str:
    return format(result.Q, ".4g" if result.Q < 1e3 else ".0f")


def cells(result: FitData) -> list[str]:
    """Under `TITLES`."""
    own = answer_of(result)
    has_line = result.success and not table.has(result, "corner_only")
    return [
        printable(result.file or ""),
        printable(result.label or ""),
        answer.k(own) or "-",
        answer.sensitivity(own) or "-",
        plain(result.f0, "Hz", 6) if has_line else "-",
        quality(result) if has_line else "-",
        own.verdict if result.success else "bad: failed",
    ]


def _of_a_mode(result: FitData) -> list[str]:
    """With its own stiffness and amplitude sensitivity."""
    number, f0, *rest = [*modes.cells(result), "", "", ""]
    note = "see --details" * bool(result.warnings or not result.success)
    return [f"  mode {number}, its own", "", *rest[1:3], f0, rest[0], note]


class Rows:
    """Each is printed once its file is fitted, so the columns' widths are set beforehand."""

    def __init__(self, files: Sequence[str], labels: Sequence[str | None]) -> None:
        names, labelled = ([printable(own or "") for own in column] for column in (files, labels))
        of_labels = max(map(len, labelled)) and max(map(len, [*labelled, TITLES[1]]))
        self._widths = [
            min(max(17, *map(len, names)), _WIDEST),
            min(of_labels, _WIDEST),
            23,
            21,
            12,
            6,
            1,
        ]

    def _line(self, row: Sequence[str]) -> str:
        shown = (cell.ljust(width) for cell, width in zip(row, self._widths, strict=True) if width)
        return "  ".join(shown).rstrip()

    def titles(self) -> str:
        return self._line(TITLES)

    def of(self, results: Sequence[FitData]) -> str:
        """Those of one file: the lever's, and one for each further mode."""
        first = lowest(results)
        rows = [cells(first), *(_of_a_mode(own) for own in results if own is not first)]
        return "\n".join(map(self._line, rows))


def lowest(results: Sequence[F]) -> F:
    """The one of a file's modes that its answer rests on."""
    return next(filter(is_its_own, results), results[0])


def counts(results: Sequence[FitData]) -> str:
    verdicts = Counter(answer_of(own).verdict for own in results)
    parts = (f"{verdicts[name]} {name}" for name in ("good", "doubtful", "bad") if verdicts[name])
    return f"{len(results)} file{'s' * (len(results) > 1)}: {', '.join(parts)}"


def summary(results: Sequence[FitData]) -> str:
    """Of one result for each file. Those that are not good stand together by their next step."""
    groups = defaultdict(list)
    for result in results:
        if (own := answer_of(result)).verdict != "good":
            groups[own.verdict, own.advice].append(result)
    lines = [f"{counts(results)}."]
    for (verdict, advice), members in sorted(groups.items(), key=lambda group: group[0][0]):
        names = some([own.file or "" for own in members], _MOST_NAMED)
        reasons = {answer_of(own).reason for own in members}
        reason = "The first: " * (len(reasons) > 1) + answer_of(members[0]).reason
        lines += [
            wrapped(names, f"  {verdict}: ", "    "),
            wrapped(f"{reason} {advice}", "    ", "    "),
        ]
    return "\n".join(lines)
