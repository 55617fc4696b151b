"""`shofit track`."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._calibration.plan import make_plan
from .._common.progress import write
from .._files.reading import examine
from .._fitting.track import follow
from .._reports.track import csv
from . import targets
from .fit import job_from


def run(options: dict[str, Any]) -> int:
    path, duration = options.pop("file"), options.pop("duration")
    as_csv, plot = options.pop("csv", False), options.pop("plot", None)
    plots = [] if plot is None else targets.plots(plot, [path], None)
    keywords = job_from(options).keywords
    reading = examine(path, **keywords.reading)
    recording = reading.recording
    if recording.fs is None or recording.x is None:
        raise ValueError(f"{path}: track needs a time series; got a spectrum")
    found = follow(recording.x, recording.fs, duration, make_plan(reading, keywords).settings)
    write(csv(found) if as_csv else str(found), sys.stdout)
    for target in plots:
        found.plot(target)
    return int(np.isnan(found.f0).all())
