"""The table and the picture of the estimates against the time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._common.wording import prefix, with_error
from .._results.parameters import RESONANCE, UNITS
from .._results.series import Series
from . import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _known(series: Series) -> list[str]:
    return [name for name in RESONANCE if name != "k" or np.isfinite(series.k).any()]


def text(series: Series) -> str:
    names = _known(series)
    rows = [["time (s)", *names, ""]]
    for i, doubts in enumerate(series.doubts()):
        pairs = ((getattr(series, name)[i], series.stderr[name][i], UNITS[name]) for name in names)
        cells = ["-" if math.isnan(pair[0]) else with_error(*pair) for pair in pairs]
        rows.append([f"{series.time[i]:.6g}", *cells, " ".join(doubt.code for doubt in doubts)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def csv(series: Series) -> str:
    columns = {"time": series.time}
    for name in RESONANCE:
        columns |= {name: getattr(series, name), f"{name}_stderr": series.stderr[name]}
    lines = [",".join([*columns, "codes"])]
    for *numbers, found in zip(*columns.values(), series.diagnostics, strict=True):
        cells = [repr(float(number)) if math.isfinite(number) else "" for number in numbers]
        lines.append(",".join([*cells, " ".join(one.code for one in found)]))
    return "\n".join(lines)


def plot_track(series: Series, path: figures.Path | None) -> Figure:
    names = _known(series)
    figure = figures.new(path, 8.0, 0.6 + 1.9 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    doubted = np.array([bool(doubts) for doubts in series.doubts()])
    for axes, name in zip(panels, names, strict=True):
        values = getattr(series, name)
        scale, unit = prefix(float(np.nan_to_num(values).max()), UNITS[name])
        for which, colour, label in (
            (~doubted, figures.BLUE, None),
            (doubted, figures.ORANGE, "In doubt"),
        ):
            if which.any():
                points = (
                    series.time[which],
                    values[which] / scale,
                    series.stderr[name][which] / scale,
                )
                axes.errorbar(
                    *points, fmt="o", color=colour, markersize=3, linewidth=0.8, label=label
                )
        axes.set_ylabel(figures.axis_label(name, unit))
        axes.ticklabel_format(axis="y", useOffset=False)
    panels[-1].set_xlabel("Time (s)")
    if doubted.any():
        panels[0].legend(frameon=False)
    figure.align_ylabels()
    return figures.finish(figure, path)
