"""`shofit info`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

from .._calibration.batch import describe
from .._calibration.doubts import doubts_of_the_file
from .._calibration.keywords import Keywords
from .._calibration.plan import make_plan
from .._common.progress import write
from .._common.wording import aligned, plain, printable
from .._files.choice import Roles, unit_of
from .._files.recording import Reading
from .._results.parameters import UNITS
from .inputs import check_matched, expand
from .job import job_from

Row = tuple[str, ...]


def _aligned(rows: list[Row]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    return "\n".join(f"  {line}" for line in aligned(cells, widest=40))


def _channels(roles: Roles) -> Iterator[Row]:
    yield "", "channel", "values", "unit", ""
    for channel, number in roles.numbers.items():
        remark = channel.defect or channel.unscaled or ""
        if not remark and channel in roles.axes:
            remark = f"{roles.axes[channel] or 'an'} axis"
        elif not remark and channel.scale:
            remark = f"steps of {channel.scale.step:g} {channel.scale.unit}"
        yield str(number), channel.name, f"{len(channel.values):,}", unit_of(channel), remark


def _settings(reading: Reading, keywords: Keywords) -> Iterator[Row]:
    recording, plan = reading.recording, make_plan(reading, keywords)
    settings, sources = plan.settings, plan.sources
    if recording.spectrum is not None:
        f = recording.spectrum.f
        yield "spectrum", f"{plain(f[0], 'Hz')} to {plain(f[-1], 'Hz')}", f"{len(f):,} points"
    elif recording.fs and hasattr(recording.x, "shape"):
        yield "time series", plain(len(recording.x) / recording.fs, "s"), ""
    has_sensitivity = settings.sensitivity and "sensitivity" in sources
    shown = {
        "fs": recording.fs and plain(recording.fs, "Hz", 7),
        "units": recording.units or "unknown",
        "temperature": f"{settings.temperature:g} K",
        "sensitivity": has_sensitivity and f"{settings.sensitivity:.6g} m for each unit",
        "correction": f"{plan.settled.corrections[0]:.4g}",
    }
    yield from ((name, text, sources.get(name, "")) for name, text in shown.items() if text)
    yield from ((name, text, "") for name, text in sources.items() if not shown.get(name))
    for name, value in recording.vendor.items():
        yield f"vendor's {name}", plain(value, UNITS[name], 6), "only shown"


def _show(path: str, keywords: Keywords) -> None:
    check_matched(path)
    with keywords.open(path) as file:
        kind = file.contents.format if file.contents else "raw binary"
        write(printable(f"{path}: {kind}"), sys.stdout)
        if file.roles and file.roles.numbers:
            write(_aligned(list(_channels(file.roles))) + "\n", sys.stdout)
        try:
            reading = file.reading()
            write(_aligned(list(_settings(reading, keywords))), sys.stdout)
        except ValueError as error:
            why = str(error).removeprefix(f"{path}: ")
            write(printable(f"  not ready to be fitted: {why}"), sys.stdout)
            return
        for found in doubts_of_the_file(reading, keywords):
            write(printable(f"  {found.severity}: {found.message}"), sys.stdout)


def run(options: dict[str, Any]) -> int:
    files, status = expand(options.pop("files")), 0
    keywords = job_from(options).keywords
    for n, path in enumerate(files):
        if n:
            write("", sys.stdout)
        try:
            _show(path, keywords)
        except BrokenPipeError:
            raise
        except (ValueError, OSError, ImportError, MemoryError) as error:
            write(printable(f"shofit: error: {describe(error)}"), sys.stderr)
            status = 2
    return status
