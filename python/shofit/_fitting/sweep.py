"""The estimates as a function of the bin size."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._common import checks
from .._common.frozen import Frozen
from .fit import announce, run
from .result import SHOResult
from .settings import Settings
from .spectrum import Spectrum, periodogram

if TYPE_CHECKING:
    import os

    from matplotlib.figure import Figure


@dataclass(frozen=True)
class BinSweep:
    """Fits of one band at several bin sizes."""

    bin_sizes: tuple[int, ...]
    #: For "lp" and "nls", a result for each bin size.
    results: Mapping[str, tuple[SHOResult, ...]]
    #: The maximum likelihood fit, which uses no bins.
    mle: SHOResult

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draws k, f0 and Q against the bin size; `path` is as in `SHOResult.plot`."""
        from .._reports.sweep import plot_sweep

        return plot_sweep(self.bin_sizes, self.results, self.mle, path)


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
    sizes = tuple(checks.count("each of bin_sizes", size) for size in checks.items(bin_sizes))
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
        rate = checks.number("fs", fs)
        band = (0.0, min(1.1 * mle.band[1], rate / 2))
        x = periodogram(
            x, rate, band=band, workers=options.get("workers", -1), progress=options.get("progress")
        )
    options |= {"band": mle.band, "shape": mle.shape, "model": mle.model}

    def fit(method: str, size: int | str) -> SHOResult:
        return run(x, None, Settings(method=method, bin_size=size, **options))[0]

    results = {method: tuple(fit(method, size) for size in sizes) for method in ("lp", "nls")}
    return BinSweep(sizes, Frozen(results), announce([fit("mle", "auto")])[0])
