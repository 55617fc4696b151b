"""The table and the picture of the estimates against the time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._common.wording import aligned, prefix, with_error
from .._results.data import Floats
from .._results.parameters import RESONANCE, UNITS
from .._results.series import Series
from . import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Column(NamedTuple):
    values: Floats
    errors: Floats
    unit: str


def _known(series: Series) -> dict[str, _Column]:
    names = [name for name in RESONANCE if name != "k" or np.isfinite(series.k).any()]
    known = {
        name: _Column(getattr(series, name), series.stderr[name], UNITS[name]) for name in names
    }
    if series._sensitivity is not None:
        known["sensitivity"] = _Column(*series._sensitivity, "m/V")
    return known


def text(series: Series) -> str:
    known = _known(series)
    rows = [["time (s)", *known, ""]]
    for i, doubts in enumerate(series.doubts()):
        pairs = ((values[i], errors[i], unit) for values, errors, unit in known.values())
        cells = ["-" if math.isnan(pair[0]) else with_error(*pair) for pair in pairs]
        rows.append([f"{series.time[i]:.6g}", *cells, " ".join(doubt.code for doubt in doubts)])
    return "\n".join(aligned(rows))


def _cells(values: Floats) -> list[str]:
    return [repr(float(number)) if math.isfinite(number) else "" for number in values]


def columns(series: Series) -> dict[str, Any]:
    found: dict[str, Any] = {"time": series.time.copy()}
    for name in RESONANCE:
        found |= {name: getattr(series, name).copy(), f"{name}_stderr": series.stderr[name].copy()}
    found["codes"] = [" ".join(one.code for one in own) for own in series.diagnostics]
    if series._sensitivity is not None:
        found["sensitivity"], found["sensitivity_stderr"] = map(np.copy, series._sensitivity)
    return found


def csv(series: Series) -> str:
    cells = {name: own if name == "codes" else _cells(own) for name, own in columns(series).items()}
    return "\n".join(map(",".join, [cells, *zip(*cells.values(), strict=True)]))


def plot_track(series: Series, path: figures.Path | None) -> Figure:
    known = _known(series)
    figure = figures.new(path, 8.0, 0.6 + 1.9 * len(known))
    panels = figure.subplots(len(known), sharex=True, squeeze=False)[:, 0]
    doubted = np.array([bool(doubts) for doubts in series.doubts()])
    for axes, (name, (values, errors, unit)) in zip(panels, known.items(), strict=True):
        scale, unit = prefix(float(np.nan_to_num(values).max()), unit)
        for which, colour, label in (
            (~doubted, figures.BLUE, None),
            (doubted, figures.ORANGE, "In doubt"),
        ):
            if which.any():
                points = (
                    series.time[which],
                    values[which] / scale,
                    errors[which] / scale,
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
