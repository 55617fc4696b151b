"""`shofit track`."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._calibration.plan import make_plan
from .._common.progress import write
from .._fitting.track import follow
from .._reports.track import csv
from . import targets
from .fit import job_from


def run(options: dict[str, Any]) -> int:
    path, duration = options.pop("file"), options.pop("duration")
    as_csv, plot = options.pop("csv", False), options.pop("plot", None)
    plots = [] if plot is None else targets.plots(plot, [path], None, targets.other_inputs(options))
    keywords = job_from(options).keywords
    with keywords.open(path) as file:
        reading = file.reading()
        x, fs = reading.recording.x, reading.recording.fs
        if fs is None or x is None:
            raise ValueError(f"{path}: track needs a time series; got a spectrum")
        found = follow(x, fs, duration, make_plan(reading, keywords).settings)
    write(csv(found) if as_csv else str(found), sys.stdout)
    for target in plots:
        found.plot(target)
    return int(np.isnan(found.f0).all())
