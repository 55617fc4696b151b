"""Builds the last release, and lists every case that it gets right and this tree does not.

The cases are the real recordings and the studies' seeds. It fails if a real recording is lost.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import recordings
from laboratory import VERDICTS
from machine import table
from verdicts import Verdicts

BENCHES = Path(__file__).parent
KEPT = BENCHES.parent / "target" / "compare"

LAST_RELEASE = "5ae4a13"


def build(revision: str) -> Path:
    """The folder from which that revision's package is imported. It is built once."""
    commit = ["git", "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}"]
    folder = KEPT / subprocess.check_output(commit, cwd=BENCHES, text=True).strip()
    package, source = folder / "package", folder / "source"
    if not package.exists():
        shutil.rmtree(folder, ignore_errors=True)
        source.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", folder.name], cwd=BENCHES.parent)
        subprocess.run(["tar", "x"], input=archive, cwd=source, check=True)
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", str(source)]
        subprocess.run([*install, "--target", str(folder / "unfinished")], check=True)
        (folder / "unfinished").rename(package)
        shutil.rmtree(source)
    return package


def run(seeds: int, package: Path | None = None) -> Verdicts:
    """Those of a `package`, or of the one that is installed."""
    paths = {"OMP_NUM_THREADS": "1"} | ({"PYTHONPATH": str(package)} if package else {})
    command = [sys.executable, str(BENCHES / "verdicts.py"), str(seeds)]
    return dict(json.loads(subprocess.check_output(command, env=os.environ | paths)))


def of_release(revision: str, seeds: int) -> Verdicts:
    """A release's verdicts are kept until the studies or the recordings change."""
    package = build(revision)
    inputs = [path.read_text("utf-8") for path in sorted(BENCHES.glob("*.py"))]
    key = hashlib.sha256(json.dumps([seeds, inputs, recordings.expected()]).encode())
    kept = package.parent / f"{key.hexdigest()[:16]}.json"
    if not kept.exists():
        kept.write_text(json.dumps(run(seeds, package)), "utf-8")
    return dict(json.loads(kept.read_text("utf-8")))


def lost(then: Verdicts, now: Verdicts) -> list[str]:
    """The cases that were right and no longer are, or that are now wrong with no warning."""
    return [
        case
        for case, verdict in now.items()
        if (then[case].startswith("right") and not verdict.startswith("right"))
        or (verdict == "wrong, silent" != then[case])
    ]


def totals(then: Verdicts, now: Verdicts) -> str:
    counts: dict[str, Counter[tuple[str, bool]]] = defaultdict(Counter)
    for case, verdict in now.items():
        counts[case.partition(":")[0]].update([(then[case], False), (verdict, True)])
    rows = (
        [study, *(f"{count[v, False]} → {count[v, True]}" for v in VERDICTS)]
        for study, count in counts.items()
    )
    return table(["The release → now", *map(str.capitalize, VERDICTS)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", default=LAST_RELEASE, help="any revision")
    parser.add_argument("--seeds", type=int, default=400, help="of each study")
    arguments = parser.parse_args()
    then, now = of_release(arguments.release, arguments.seeds), run(arguments.seeds)
    worse = lost(then, now)
    print(table(["Lost", "Was", "Is"], ([case, then[case], now[case]] for case in worse)))
    print(totals(then, now))
    if not recordings.expected():
        print("The real recordings are absent; SHOFIT_DATA names their folder.")
    if any(case.startswith("real recordings") for case in worse):
        sys.exit("A real recording was lost.")


if __name__ == "__main__":
    main()
