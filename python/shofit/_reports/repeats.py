"""The picture of a lever's repeats: k and f0 from file to file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._common.wording import prefix
from .._results.answer import AnswerData
from .._results.data import FitData
from .._results.evidence import answer_of
from . import answer, figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_repeats(pool: AnswerData, results: Sequence[FitData], path: figures.Path) -> Figure:
    """`results` are those that were pooled, of which at least one has succeeded."""
    figure = figures.new(path, 8.0, 2.5)
    of_k, of_f0 = figure.subplots(1, 2)
    fitted = {n: own for n, own in enumerate(results) if own.success}
    ks = {n: k for n, own in fitted.items() if (k := answer_of(own).k) > 0}
    kinds = (
        ("Pooled", figures.BLUE, "o"),
        ("Outlier", figures.ORANGE, "X"),
        ("Not used", "0.55", "o"),
    )
    for axes, name, unit, values in (
        (of_k, "k", answer.k_unit(pool), ks),
        (of_f0, "f0", "Hz", {n: own.f0 for n, own in fitted.items()}),
    ):
        scale, unit = prefix(max(values.values(), default=1.0), unit)
        if name == "k" and pool.k > 0:
            lo, hi = pool.interval
            axes.axhspan(lo / scale, hi / scale, color="0.92", linewidth=0, label="95 % interval")
            axes.axhline(pool.k / scale, color="0.3", linewidth=1, label="Answer")
        for kind, (label, colour, marker) in enumerate(kinds):
            own = [
                n
                for n in values
                if kind == (0 if n in pool.members else 1 if n in pool.outliers else 2)
            ]
            if own:
                points = [n + 1 for n in own], [values[n] / scale for n in own]
                axes.plot(
                    *points, marker, color=colour, markersize=4 + 3 * (kind == 1), label=label
                )
        axes.set(xlabel="This lever's files, in order", ylabel=figures.axis_label(name, unit))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    handles, labels = max(
        (axes.get_legend_handles_labels() for axes in (of_k, of_f0)), key=lambda own: len(own[0])
    )
    figure.legend(handles, labels, loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figures.finish(figure, path)
