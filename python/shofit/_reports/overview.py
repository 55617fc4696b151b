"""The whole spectrum and the whole record at a glance, with what was fitted marked."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._results.data import FitData, SpectrumFit
from .figures import BLUE, ORANGE, PURPLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_spectrum(axes: Axes, result: FitData, unit: str) -> None:
    if result._overview is None:
        return
    f, psd = result._overview
    axes.loglog(f, psd, color=BLUE, linewidth=0.7)
    if result.success:
        band = max(result.band[0], f[0]), min(result.band[1], f[-1])
        axes.axvspan(*band, color=ORANGE, alpha=0.25, label="Fitted band")
    at = np.array([peak.f0 for peak in result._other_peaks])
    if len(at):
        tops = 2 * np.interp(at, f, psd)
        axes.plot(at, tops, "v", color="0.3", markersize=4, label="Other peaks")
    axes.set(xlabel="Frequency (Hz)", ylabel=f"PSD ({unit}²/Hz)")
    axes.margins(x=0.01)
    if result.success or len(at):
        axes.legend(fontsize=8, frameon=False, loc="lower left", ncols=2)


def draw_times(axes: Axes, result: SpectrumFit) -> None:
    """A bar for the record. A short stretch is drawn as a line, so that it shows."""
    end = max(stop for _, stop in result.excluded_times)
    if result.duration is not None and math.isfinite(result.duration):
        end = max(end, result.duration)
    bars = [(start, stop - start) for start, stop in result.excluded_times]
    axes.broken_barh(bars, (0, 1), color=PURPLE, linewidth=1.2)
    axes.set(xlim=(0, end), ylim=(0, 1), yticks=[], xlabel="Time (s)")
    axes.set_ylabel("Left out", rotation=0, ha="right", va="center")
