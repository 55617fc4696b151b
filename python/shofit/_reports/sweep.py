"""The picture of the estimates against the bin size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._common.wording import prefix
from .._results.data import FitData
from .._results.parameters import UNITS
from . import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_sweep(
    bin_sizes: Sequence[int],
    by_method: Mapping[str, Sequence[FitData]],
    mle: FitData,
    path: figures.Path | None,
) -> Figure:
    names = ["f0", "Q"] if mle.sensitivity is None else ["k", "f0", "Q"]
    figure = figures.new(path, 3.2 * len(names), 3.3)
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        scale, unit = prefix(getattr(mle, name), UNITS[name])
        value, error = getattr(mle, name) / scale, mle.stderr[name] / scale
        if mle.success:
            axes.axhspan(value - error, value + error, color="0.92", linewidth=0)
            axes.axhline(value, color="0.3", linestyle="--", linewidth=1, label="MLE ± 1 σ")
        for (method, results), colour in zip(
            by_method.items(), (figures.BLUE, figures.ORANGE), strict=True
        ):
            values = np.array([getattr(result, name) for result in results]) / scale
            axes.plot(
                bin_sizes,
                values,
                "o-",
                color=colour,
                markersize=3,
                linewidth=1,
                label=method.upper(),
            )
        axes.set(xlabel="Bin size", ylabel=figures.axis_label(name, unit))
        axes.ticklabel_format(axis="y", useOffset=False)
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        frameon=False,
    )
    return figures.finish(figure, path)
