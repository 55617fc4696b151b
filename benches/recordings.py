"""Fits the real recordings, and says of each whether it came out as its source leads one to expect.

They are no part of the project. `SHOFIT_DATA` names their folder, whose `expected.json` has, for
each file, the `flags` of `shofit fit` and any of these:

- `k`, `f0`, `Q`: a value and its relative tolerance.
- `calm`: true if there must be no warning.
- `peaks`: frequencies, one of which must be fitted or named by the failure. Where there is none,
  the fit must fail or warn.
"""

from __future__ import annotations

import contextlib
import io
import json
import os
import sys
from pathlib import Path
from typing import Any

from machine import table
from shofit._cli import main as command

FOLDER = Path(os.environ.get("SHOFIT_DATA", Path(__file__).parents[2] / "shared" / "data"))

#: A peak is named if a frequency lies within this share of it.
NAMED = 0.03


def expected() -> dict[str, dict[str, Any]]:
    """Empty where the folder is absent."""
    path = FOLDER / "expected.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def fit(name: str) -> dict[str, Any]:
    """What `shofit fit --json` prints."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        command(["fit", "--json", str(FOLDER / name), *expected()[name]["flags"].split()])
    return dict(json.loads(printed.getvalue().splitlines()[0]))


def frequencies(result: dict[str, Any]) -> list[float]:
    """That of the fit, or those that its failure names."""
    if result["success"]:
        return [result["f0"]]
    (values,) = (d["values"] for d in result["diagnostics"] if d["severity"] == "failure")
    return [values[key] for key in ("frequency", "tone") if values.get(key)]


def is_right(name: str, result: dict[str, Any]) -> bool:
    due = expected()[name]
    for key in due.keys() & {"k", "f0", "Q"}:
        value, tolerance = due[key]
        if abs((result[key] or 0.0) - value) >= tolerance * value:
            return False
    if due.get("calm") and result["warnings"]:
        return False
    if due.get("peaks"):
        return any(abs(f - at) < NAMED * at for f in frequencies(result) for at in due["peaks"])
    return "peaks" not in due or not result["success"] or bool(result["warnings"])


def summary(result: dict[str, Any]) -> str:
    codes = ", ".join(d["code"] for d in result["diagnostics"] if d["severity"] != "note")
    if not result["success"]:
        return " at ".join([codes, *(f"{f:.5g} Hz" for f in frequencies(result))])
    values = (f"{key} {result[key]:.5g}" for key in ("k", "f0", "Q") if result[key])
    return ", ".join(values) + f" ({codes})" * bool(codes)


def main() -> None:
    results = {name: fit(name) for name in expected()}
    if not results:
        print("The real recordings are absent; SHOFIT_DATA names their folder.")
        return
    right = {name: is_right(name, result) for name, result in results.items()}
    rows = ([name, summary(results[name]), "yes" if right[name] else "no"] for name in results)
    print(table(["Recording", "Result", "As expected"], rows))
    sys.exit(not all(right.values()))


if __name__ == "__main__":
    main()
