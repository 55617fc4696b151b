"""The same seeded records, fitted by what is shipped for each platform."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from . import example
from .table import Platform
from .tools import WORK, StepError, Variables, Word, output, run

RECORDS = WORK / "records"

#: For each case, what was printed: lines of `value +/- error`, and codes in brackets.
Printed = dict[str, str]

#: Platforms round differently, most of all in single precision. An estimate may differ by this
#: share of its standard error, and so may that error.
TOLERANCE = 1e-3

#: A record, and the further arguments of `fit.c`.
_CASES = (
    *("short f64", "short f32 method=mle", "short i16 method=nls", "short stream"),
    *("long f64", "long f32", "long i16", "long f64 segment=100000"),
    *("dropout f64", "modes f32 modes=2", "water f64"),
)


def _compile(platform: Platform, folder: Path, source: str, is_static: bool) -> Path:
    """By the example's own line."""
    program = folder / platform.program(f"{source}-{'static' if is_static else 'shared'}")
    _, *line = example.line(platform.system, is_static)
    named = {"tune.c": f"{source}.c", "tune": program.name}
    run(platform.compiler, *(named.get(word, word) for word in line), folder=folder)
    return program


def by_the_library(platform: Platform, folder: Path, variables: Variables) -> Printed:
    """`folder` is the platform's unpacked archive."""

    def printed(program: Path, *words: str) -> str:
        return output(*platform.runner, program, *words, variables=variables, folder=RECORDS)

    tools = {
        "static tune.c": _compile(platform, folder, "tune", True),
        "shared tune.c": _compile(platform, folder, "tune", False),
    }
    shutil.copy(Path(__file__).with_name("fit.c"), folder)
    program = _compile(platform, folder, "fit", False)
    if platform.system == "windows":
        # Visual Studio's import library serves MinGW too.
        run(platform.compiler, "fit.c", "shofit_c.lib", "-o", program, folder=folder)
    found = {name: printed(tool, "counts.raw") for name, tool in tools.items()}
    for case in _CASES:
        record, *words = case.split()
        found[case] = printed(program, f"{record}.raw", "1e6", *words)
    return found


def by_the_wheel(python: Sequence[Word], variables: Variables) -> Printed:
    """`python` are the words that start one which has the wheel."""
    names = sorted({f"{case.split()[0]}.raw" for case in _CASES})
    flags = ("--fs", "1MHz", "--dtype", "float64", "--units", "m", "--json")
    text = output(
        *python, "-m", "shofit", "fit", *names, *flags, variables=variables, folder=RECORDS
    )
    found = {}
    for own in map(json.loads, text.splitlines()):
        lines = [f"{own[name]} +/- {own['stderr'][name]}" for name in ("k", "f0", "Q")]
        found[own["file"]] = "\n".join([*lines, *(f"[{d['code']}]" for d in own["diagnostics"])])
    return found


def _estimates(text: str) -> list[tuple[float, float]]:
    lines = re.findall(r"(?m)^[\w ]*?(\S+) \+/- (\S+)$", text)
    return [(float(value), float(error)) for value, error in lines]


def difference(found: Printed, due: Printed) -> float:
    """The largest, in standard errors. It is an error if it is too large, or the codes differ."""
    if found.keys() != due.keys():
        raise StepError(f"{[*found]} were fitted, in place of {[*due]}")
    largest = 0.0
    for case, text in found.items():
        own, others = _estimates(text), _estimates(due[case])
        shifts = [
            abs(a - b) / reference[1]
            for estimate, reference in zip(own, others, strict=False)
            for a, b in zip(estimate, reference, strict=True)
        ]
        codes = [re.findall(r"\[\w+]", each) for each in (text, due[case])]
        is_alike = own and len(own) == len(others) and codes[0] == codes[1]
        if not (is_alike and all(shift < TOLERANCE for shift in shifts)):
            raise StepError(f"{case} gives\n{text}\nand on x86-64 Linux\n{due[case]}")
        largest = max(largest, *shifts)
    return largest
