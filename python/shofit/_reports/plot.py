"""The picture of a fit: spectrum, model, tones, the test's threshold and residuals."""

from __future__ import annotations

import dataclasses
import math
import os
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._common import checks
from .._common.wording import prefix, printable, with_error
from .._results.curve import density
from .._results.data import FitData, Floats, SpectrumFit
from .._results.evidence import answer_of
from .._results.parameters import UNITS
from .._results.points import residuals
from . import answer, figures, modes, overview
from .figures import BLUE, GREEN, ORANGE, PURPLE, typeset
from .table import estimate, signal_unit

if TYPE_CHECKING:
    from .._results.custom import CustomData

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

Span = tuple[float, float]

#: A peak gets a view of its own, this many widths and points to each side, if that is under a
#: third of the band.
_PEAK_WIDTHS = 4
_PEAK_POINTS = 12

#: A band whose ends differ by more than this factor is shown on a logarithmic axis.
_DECADES = 100


class Picture(NamedTuple):
    result: SpectrumFit
    curve: Callable[[Floats], Floats]
    #: The estimates in words, and the signal's unit.
    summary: str
    unit: str
    #: The lowest frequency that was fitted, if that is not the band's.
    start: float | None
    #: The frequency and width of the peak, as the spectrum shows it.
    peak: Span | None
    logarithmic: bool
    #: The answer and its verdict, in words.
    heading: tuple[str, ...] = ()


def _of_lever(result: FitData) -> Picture:
    labels = {"k": "k", "f0": "f₀", "Q": "Q", "h": "h"}
    parts = [
        f"{label} = {estimate(result, name, UNITS[name])}"
        for name, label in labels.items()
        if not math.isnan(getattr(result, name))
    ]
    # The stiffness that is the result, where that is not k.
    if result._is_lateral:
        parts[:0] = [f"{own.label} = {own.text}" for own in modes.torsional(result)[:1]]
    elif (result.mode or 1) > 1 and result.modal_method != "equipartition":
        parts[:1] = [f"{own.label} = {own.text}" for own in modes.flexural(result)[:1]] or parts[:1]
    f0 = abs(math.remainder(result.f0, result.fs)) if result.aliasing and result.fs else result.f0
    return Picture(
        result,
        partial(density, result),
        typeset(",    ".join(parts)),
        signal_unit(result),
        result.pink_band and result.pink_band[0],
        (f0, result.f0 / result.Q) if result.success else None,
        result.pink_band is not None,
    )


def plot_results(results: Sequence[FitData], path: figures.Path | None) -> Figure:
    """One row of panels for each result."""
    pictures = list(map(_of_lever, results))
    if results[0].success:
        pictures[0] = pictures[0]._replace(heading=_heading(results[0]))
    return _plot(pictures, path)


def plot_untitled(results: Sequence[FitData], path: figures.Path) -> Figure:
    """For a page that has the file's name and the answer above it."""
    pictures = [_of_lever(dataclasses.replace(own, file=None)) for own in results]
    return _plot([pictures[0]._replace(summary=""), *pictures[1:]], path)


def plot_small(results: Sequence[FitData], path: figures.Path) -> Figure:
    """Each fit with its residuals, beside the whole spectrum. It is quick, for a page with many."""
    fitted = [own for own in results if own.success]
    height = 2.2 * max(len(fitted), 1)
    figure = figures.new(path, 8.0, height, is_laid_out=False)
    margins = {"left": 0.095, "right": 0.985, "top": 1 - 0.08 / height, "bottom": 0.48 / height}
    grid = figure.add_gridspec(max(len(fitted), 1), 2, wspace=0.28, hspace=0.32, **margins)
    for row, result in enumerate(fitted):
        cells = grid[row, 0].subgridspec(2, 1, height_ratios=[3, 1], hspace=0.08)
        top, bottom = figure.add_subplot(cells[0]), figure.add_subplot(cells[1])
        _into([top, bottom], _of_lever(result), is_zoomed=True)
        top.tick_params(labelbottom=False)
        bottom.set_ylabel("σ")
    whole = figure.add_subplot(grid[0, 1] if fitted else grid[0, :])
    overview.draw_spectrum(whole, results[0], signal_unit(results[0]))
    if legend := whole.get_legend():
        legend.remove()
    for axes in figure.axes:
        axes.minorticks_off()
    return figures.finish(figure, path, dpi=110)


def _heading(result: FitData) -> tuple[str, ...]:
    own = answer_of(result)
    numbers = {
        "k": answer.k(own),
        "sensitivity": answer.sensitivity(own),
    }
    said = ",    ".join(f"{name} = {text}" for name, text in numbers.items() if text)
    verdict = textwrap.wrap(printable(f"Verdict: {own.verdict}. {own.reason}"), 105, max_lines=3)
    return (*[typeset(f"Answer:  {said}")] * bool(said), *verdict)


def plot_result(result: FitData, path: figures.Path | None, ax: Any) -> Figure:
    return plot_results([result], path) if ax is None else _plot_into(_of_lever(result), path, ax)


def _plot_into(picture: Picture, path: figures.Path | None, ax: Any) -> Figure:
    """Into the user's axes, of which a second one gets the residuals."""
    from matplotlib.axes import Axes

    panels, result = checks.items(ax), picture.result
    if not 1 <= len(panels) <= 2 or not all(isinstance(own, Axes) for own in panels):
        raise TypeError(checks.complaint("ax", "Matplotlib's axes, or a pair of them", ax))
    if path is not None:
        figures.file_format(path)
    if result.success:
        _into(panels, picture)
    elif isinstance(result, FitData):
        overview.draw_spectrum(panels[0], result, picture.unit)
    figure: Figure = panels[0].figure.figure
    return figures.finish(figure, path)


def _into(panels: Sequence[Axes], picture: Picture, is_zoomed: bool = False) -> None:
    """Unless zoomed on the peak it is in Hz, so that the user's curves can share the axes."""
    views = _views(picture)
    view = views[-is_zoomed]
    scale, unit = prefix(view[1], "Hz") if is_zoomed else (1.0, "Hz")
    _spectrum(panels[0], picture, view, scale)
    panels[0].set_ylabel(f"PSD ({picture.unit}²/Hz)")
    if picture.logarithmic and view is views[0]:
        panels[0].set_xscale("log")
    if is_zoomed:
        panels[0].set_xlim(view[0] / scale, view[1] / scale)
    for axes in panels[1:]:
        _residuals(axes, picture.result, scale)
        axes.set(ylabel="Residual (σ)", xscale=panels[0].get_xscale(), xlim=panels[0].get_xlim())
    panels[-1].set_xlabel(f"Frequency ({unit})")


def plot_custom(
    result: CustomData, curve: Callable[[Floats], Floats], path: figures.Path | None, ax: Any
) -> Figure:
    parts = (
        f"{printable(name)} = {typeset(with_error(v, result.stderr[name]))}"
        for name, v in result.values.items()
    )
    summary = "\n".join(map(",    ".join, _in_threes(list(parts))))
    peak, trace = None, result._trace
    if result.success and trace is not None:
        top = trace.frequency[trace.model > trace.model.max() / 2]
        if trace.frequency[0] < top[0] and top[-1] < trace.frequency[-1]:
            peak = (float(top[0] + top[-1]) / 2, float(top[-1] - top[0]))
    wide = result.band[1] > _DECADES * max(result.band[0], result.resolution)
    picture = Picture(result, curve, summary, "unit", None, peak, wide)
    return _plot([picture], path) if ax is None else _plot_into(picture, path, ax)


def _in_threes(parts: list[str]) -> list[list[str]]:
    return [parts[i : i + 3] for i in range(0, len(parts), 3)]


def _plot(pictures: Sequence[Picture], path: figures.Path | None) -> Figure:
    result, unit = pictures[0].result, pictures[0].unit
    whole = result if isinstance(result, FitData) and result._overview is not None else None
    # The overview shows all that a failed fit has.
    heights = [
        5.0 + 0.18 * len(picture.heading) if picture.result.success or whole is None else 0.7
        for picture in pictures
    ]
    below = [2.2 if result.success else 3.6] * bool(whole) + [0.8] * bool(result.excluded_times)
    figure = figures.new(path, 8.0, sum(heights + below))
    parts = figure.subfigures(len(heights + below), squeeze=False, height_ratios=heights + below)
    for part, picture in zip(parts.flat, pictures, strict=False):
        title = _title(picture)
        if picture.result.success or whole is None:
            part.suptitle(title, fontsize=10.5, parse_math=False, usetex=False)
            _draw(part, picture)
        else:
            part.text(0.5, 0.5, title, ha="center", va="center", parse_math=False, usetex=False)
    if whole is not None:
        overview.draw_spectrum(parts.flat[len(pictures)].subplots(), whole, unit)
    if result.excluded_times:
        overview.draw_times(parts.flat[-1].subplots(), result)
    return figures.finish(figure, path)


def _title(picture: Picture) -> str:
    result = picture.result
    lines = [printable(os.path.basename(result.file))[-90:]] if result.file else []
    if not result.success:
        return "\n".join(
            lines + textwrap.wrap(printable(f"Verdict: bad. Failed: {result.message}"), 95)
        )
    return "\n".join([*lines, *picture.heading, "Fit:  " * bool(picture.heading) + picture.summary])


def _views(picture: Picture) -> list[Span]:
    """All that was fitted, and beside it the peak if that would be a needle."""
    result = picture.result
    lo, hi = result.band
    if result._trace is not None and len(result._trace.frequency):
        # A band that the user gave may reach past the spectrum.
        margin = (hi - lo) / 50 if math.isfinite(hi) else 0
        f = result._trace.frequency
        lo, hi = max(lo, f[0] / 2, f[0] - margin), min(hi, f[-1] + margin)
    whole = (picture.start or lo, hi)
    if picture.peak is None:
        return [whole]
    f0, width = picture.peak
    half = max(_PEAK_WIDTHS * width, _PEAK_POINTS * result.resolution)
    peak = (max(f0 - half, lo), min(f0 + half, hi))
    return [whole, peak] if whole[1] - whole[0] > 3 * 2 * half else [whole]


def _draw(figure: SubFigure, picture: Picture) -> None:
    result = picture.result
    if math.isnan(result.band[0]):
        return
    views = _views(picture)
    ratios = {"height_ratios": [3.2, 1][: 1 + result.success], "width_ratios": [3, 2][: len(views)]}
    grid = figure.subplots(
        1 + result.success,
        len(views),
        sharex="col",
        sharey="row",
        squeeze=False,
        gridspec_kw=ratios,
    )
    for column, view in zip(grid.T, views, strict=True):
        scale, unit = prefix(view[1], "Hz")
        _spectrum(column[0], picture, view, scale)
        if result.success:
            _residuals(column[1], result, scale)
        column[-1].set_xlabel(f"Frequency ({unit})")
        if picture.logarithmic and view is views[0]:
            column[-1].set_xscale("log")
        else:
            column[-1].ticklabel_format(axis="x", useOffset=False)
            column[-1].locator_params(axis="x", nbins=8 if len(views) == 1 else 4)
        column[-1].set_xlim(view[0] / scale, view[1] / scale)
    grid[0, 0].set_ylabel(f"PSD ({picture.unit}²/Hz)")
    if result.success:
        grid[1, 0].set_ylabel("Residual (σ)")
        handles, labels = grid[0, 0].get_legend_handles_labels()
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=5 if len(labels) <= 5 else 4,
            frameon=False,
            fontsize=9,
            markerscale=1.5,
            columnspacing=1.2,
            handletextpad=0.4,
        )
    figure.align_ylabels()


def _spectrum(axes: Axes, picture: Picture, view: Span, scale: float) -> None:
    result = picture.result
    axes.set_yscale("log")
    if result._trace is not None:
        f, mean, tallest = result._trace.frequency, result._trace.psd, result._trace.tallest
        axes.plot(f / scale, mean, ".", color=BLUE, markersize=3, label="Binned spectrum")
        if np.any(tallest > 1.001 * mean):
            axes.plot(
                f / scale,
                tallest,
                ".",
                color="0.72",
                markersize=2,
                zorder=1,
                label="Tallest in bin",
            )
    _shade(axes, result, view, scale)
    if not result.success:
        return
    f0, width = picture.peak or (0.0, 0.0)
    near = f0 + width / 2 * np.sinh(np.linspace(-6, 6, 401))
    f = np.concatenate(
        [np.linspace(*view, 800), np.geomspace(max(view[0], view[1] * 1e-9), view[1], 200), near]
    )
    f = np.sort(f[(f >= view[0]) & (f <= view[1]) & (f > 0)])
    axes.plot(f / scale, picture.curve(f), color=ORANGE, linewidth=1.3, label="Fit")
    if result.denoise is not None:
        label = f"Tone threshold ({100 * result.significance:g} %)"
        axes.plot(
            f / scale,
            result.threshold * picture.curve(f),
            "--",
            color="0.35",
            linewidth=0.8,
            label=label,
        )
    if result.tones:
        at = np.array([tone.frequency for tone in result.tones])
        heights = picture.curve(at) + np.array([tone.amplitude for tone in result.tones]) ** 2 / (
            2 * result.resolution
        )
        axes.vlines(at / scale, picture.curve(at), heights, color=GREEN, linewidth=0.8)
        axes.plot(at / scale, heights, "v", color=GREEN, markersize=4, label="Removed tones")


def _shade(axes: Axes, result: SpectrumFit, view: Span, scale: float) -> None:
    """Marks the ranges that the fit left out or rescaled, if they are wide enough to see."""
    visible = (view[1] - view[0]) / 1000
    for ranges, colour, label in (
        (result.rescaled, GREEN, "Leakage taken off"),
        (result.masked, PURPLE, "Left out"),
    ):
        bars = [(lo / scale, (hi - lo) / scale) for lo, hi in ranges if hi - lo > visible]
        if bars:
            axes.broken_barh(
                bars,
                (0, 1),
                transform=axes.get_xaxis_transform(),
                color=colour,
                alpha=0.18,
                linewidth=0,
                label=label,
            )


def _residuals(axes: Axes, result: SpectrumFit, scale: float) -> None:
    axes.axhspan(-2, 2, color="0.92", linewidth=0)
    axes.axhline(0, color=ORANGE, linewidth=0.8)
    reach = 4.0
    if result._trace is not None and len(result._trace.frequency):
        scores = residuals(result._trace)
        axes.plot(result._trace.frequency / scale, scores, ".", color=BLUE, markersize=2.5)
        reach = max(reach, 1.1 * float(np.abs(scores).max()))
    axes.set_ylim(-reach, reach)
