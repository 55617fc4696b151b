"""The estimates as a function of the bin size."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks, _figure
from ._fit import announce, run
from ._format import prefix
from ._result import Frozen, SHOResult
from ._settings import Settings
from ._spectrum import Spectrum, periodogram
from ._table import UNITS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class BinSweep:
    """Fits of one band at several bin sizes."""

    bin_sizes: tuple[int, ...]
    #: For "lp" and "nls", a result for each bin size.
    results: Mapping[str, tuple[SHOResult, ...]]
    #: The maximum likelihood fit, which uses no bins.
    mle: SHOResult

    def plot(self, path: _figure.Path | None = None) -> Figure:
        """Draws k, f0 and Q against the bin size; `path` is as in `SHOResult.plot`."""
        names = ["f0", "Q"] if self.mle.sensitivity is None else ["k", "f0", "Q"]
        figure = _figure.new(path, 3.2 * len(names), 3.3)
        panels = figure.subplots(1, len(names), squeeze=False)[0]
        for axes, name in zip(panels, names, strict=True):
            scale, unit = prefix(getattr(self.mle, name), UNITS[name])
            value, error = getattr(self.mle, name) / scale, self.mle.stderr[name] / scale
            if self.mle.success:
                axes.axhspan(value - error, value + error, color="0.92", linewidth=0)
                axes.axhline(value, color="0.3", linestyle="--", linewidth=1, label="MLE ± 1 σ")
            for (method, results), colour in zip(
                self.results.items(), (_figure.BLUE, _figure.ORANGE), strict=True
            ):
                values = np.array([getattr(result, name) for result in results]) / scale
                axes.plot(
                    self.bin_sizes,
                    values,
                    "o-",
                    color=colour,
                    markersize=3,
                    linewidth=1,
                    label=method.upper(),
                )
            label = name.replace("0", "₀")
            axes.set(
                xlabel="Bin size", ylabel=_figure.typeset(f"{label} ({unit})") if unit else label
            )
            axes.ticklabel_format(axis="y", useOffset=False)
        figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside upper center",
            ncols=3,
            frameon=False,
        )
        return _figure.finish(figure, path)


def sweep_bin_size(
    x: Any,
    fs: float | None = None,
    *,
    bin_sizes: Iterable[int] = range(50, 251, 10),
    **options: Any,
) -> BinSweep:
    """Fits a record or a `Spectrum` by "lp" and "nls" at each of `bin_sizes`, and by "mle".

    `options` are those of `fit_sho`. All fits share one band and one transform.

    >>> from shofit import simulate
    >>> x = simulate(2_000_000, 1e6, k=0.2, f0=30e3, Q=40, white=1e-26, rng=1)
    >>> sweep = sweep_bin_size(x, 1e6, bin_sizes=[50, 250])
    >>> narrow, wide = sweep.results["lp"]
    >>> abs(wide.Q / narrow.Q - 1) < 0.02
    True
    """
    sizes = tuple(_checks.count("each of bin_sizes", size) for size in _checks.items(bin_sizes))
    for name in ("method", "bin_size", "segment"):
        if name in options:
            raise TypeError(f"sweep_bin_size takes no {name}")
    if isinstance(x, Iterator):
        raise TypeError("x must be readable twice; got an iterator, whose periodogram can be swept")
    mle = run(x, fs, Settings(method="mle", **options))[0]
    if not mle.success:
        return BinSweep(
            sizes,
            Frozen({method: (mle,) * len(sizes) for method in ("lp", "nls")}),
            announce([mle])[0],
        )
    if not isinstance(x, Spectrum):
        rate = _checks.number("fs", fs)
        band = (0.0, min(1.1 * mle.band[1], rate / 2))
        x = periodogram(
            x, rate, band=band, workers=options.get("workers", -1), progress=options.get("progress")
        )
    options |= {"band": mle.band}

    def fit(method: str, size: int | str) -> SHOResult:
        return run(x, None, Settings(method=method, bin_size=size, **options))[0]

    results = {method: tuple(fit(method, size) for size in sizes) for method in ("lp", "nls")}
    return BinSweep(sizes, Frozen(results), announce([fit("mle", "auto")])[0])
