"""No option, however extreme, makes a fit hang or crash."""

import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import edges
import shofit

ROOT = Path(__file__).parents[1]


def test_every_option_has_its_edges():
    functions = shofit.fit_sho, shofit.fit_modes
    arguments = (p for f in functions for p in inspect.signature(f).parameters.values())
    keywords = {p.name for p in arguments if p.kind is p.KEYWORD_ONLY}
    assert keywords - {"progress", "from_file"} == edges.EDGES.keys()


def test_every_call_ends_with_a_result_or_a_clear_error():
    paths = os.environ | {"PYTHONPATH": str(ROOT / "benches")}
    done = subprocess.run(
        [sys.executable, edges.__file__], env=paths, capture_output=True, text=True
    )
    last = done.stdout.splitlines()[-1:]
    assert done.returncode == 0, f"{last}\n{done.stderr[-2000:]}"
    endings = json.loads(*last)
    assert min(endings[ending] for ending in ("refused", "failed", "fitted")) > 50
