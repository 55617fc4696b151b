"""`shofit track`."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._calibration.job import finished
from .._calibration.plan import make_plan
from .._common.progress import write
from .._common.wording import printable
from .._fitting.track import follow
from .._reports.track import csv
from . import inputs, targets
from .job import job_from


def run(options: dict[str, Any]) -> int:
    (path, *others), duration = inputs.expand([options.pop("file")]), options.pop("duration")
    inputs.check_matched(path)
    if others:
        raise ValueError(f"track takes one file, and the pattern matches {len(others) + 1}")
    as_csv, plot = options.pop("csv", False), options.pop("plot", None)
    plots = [] if plot is None else targets.plots(plot, [path], None, targets.other_inputs(options))
    keywords = job_from(options).keywords
    with keywords.open(path) as file:
        reading = file.reading()
        x, fs = reading.recording.x, reading.recording.fs
        if fs is None or x is None:
            raise ValueError(f"{path}: track needs a time series; got a spectrum")
        with file.named_errors():
            plan = make_plan(reading, keywords)
        found = follow(
            x, fs, duration, plan.settings, lambda fit: finished([fit], reading, keywords, plan)[0]
        )
    # The table has each piece's codes, and the first sentence of each says what it means.
    firsts = {doubt.code: doubt for piece in reversed(found.doubts()) for doubt in piece}
    for doubt in firsts.values():
        write(printable(f"shofit: warning: {path}: {doubt.message}"), sys.stderr)
    write(csv(found) if as_csv else str(found), sys.stdout)
    for target in plots:
        found.plot(target)
    return int(np.isnan(found.f0).all())
