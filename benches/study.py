"""The simulation study of Yates, Labuda and Lysy, extended: tables in Markdown, and box plots."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import trials
from machine import table
from records import NAMES, PAPER
from targets import conclude, require, require_rate
from trials import HEIGHTS, METHODS, QUALITIES, Cell

Study = Mapping[float, Mapping[str, Cell]]
Measure = Callable[[float, Mapping[str, Cell]], Any]


def show(study: Study, title: str, rows: Mapping[str, Measure], digits: int = 2) -> None:
    def cell(values: Any) -> str:
        return ", ".join(
            f"{value:.{0 if value >= 1000 else digits}f}" for value in np.atleast_1d(values)
        )

    lines = (
        [name, *(cell(measure(Q, cells)) for Q, cells in study.items())]
        for name, measure in rows.items()
    )
    print(table([title, *(f"Q = {Q}" for Q in study)], lines))


def mse(label: str, over: str = "clean mle") -> Measure:
    return lambda _, cells: cells[label].mse / cells[over].mse


def of(label: str, measure: Callable[[Cell], Any]) -> Measure:
    return lambda _, cells: measure(cells[label])


def tables(study: Study) -> None:
    def bound(Q: float) -> Any:
        return replace(PAPER, Q=Q).cramer_rao(trials.DURATION)

    show(study, "Relative error, %", {"Cramér-Rao": lambda Q, _: 100 * bound(Q)}, 4)
    clean = {
        "LP": "lp",
        "NLS": "nls",
        "Log before binning": "log first",
        "Default, band given": "default, band given",
        "Default": "default",
    }
    rows = {"MLE over Cramér-Rao": lambda Q, cells: cells["clean mle"].mse / bound(Q) ** 2}
    show(
        study,
        "Clean: MSE over the MLE's",
        rows | {name: mse(f"clean {label}") for name, label in clean.items()},
    )

    rows = {
        f"{how.capitalize()}, {method.upper()}": mse(f"100 {how} {method}")
        for how in ("ignored", "replaced")
        for method in METHODS
    }
    show(study, "Height 100: MSE over the clean MLE's", rows)
    rows = {"10, named": mse("10 named")}
    for how, label in {
        "default": "default",
        "replaced": "replaced lp",
        "ignored": "ignored lp",
    }.items():
        rows |= {f"{height}, {how}": mse(f"{height} {label}") for height in HEIGHTS}
    show(study, "Height: MSE over the clean MLE's", rows)

    rows = {method.upper(): mse(f"pink {method}", "pink mle") for method in ("nls", "lp")}
    show(
        study,
        "1/f: MSE over the MLE's",
        rows
        | {
            "Default": mse("pink default", "pink mle"),
            "Nothing declared": mse("pink undeclared", "pink mle"),
        },
    )
    show(
        study,
        "1/f ignored",
        {"Mean over truth": of("pink ignored", lambda cell: np.nanmean(cell.ratios, axis=0))},
    )

    covered = {f"Clean, {method.upper()}": f"clean {method}" for method in METHODS}
    covered |= {"Clean, default": "clean default", "Tone of 10, named": "10 named"}
    covered |= {f"Tone of {height}": f"{height} default" for height in HEIGHTS[1:]}
    covered |= {
        "1/f": "pink default",
        "1/f, nothing declared": "pink undeclared",
        "Welch": "welch default",
    }
    show(
        study,
        "Coverage of 95 % intervals, %",
        {name: of(label, lambda cell: 100 * cell.coverage) for name, label in covered.items()},
        1,
    )

    def q_shift(_: float, cells: Mapping[str, Cell]) -> float:
        narrow, wide = (cells[f"clean bins of {size}"].ratios[:, 2].mean() for size in (50, 250))
        return 100 * (wide / narrow - 1)

    rows = {
        "Clean records with a tone": of("clean default", lambda cell: 100 * cell.toned),
        "Clean records with a warning": of("clean default", lambda cell: 100 * cell.warned),
        "1/f ignored, with a warning": of("pink ignored", lambda cell: 100 * cell.warned),
        "Failed 1/f fits: NLS, LP, MLE": lambda _, cells: [
            100 * cells[f"pink {m}"].failures / len(cells[f"pink {m}"].rows) for m in METHODS
        ],
        "Change of mean Q from bins of 50 to 250": q_shift,
    }
    show(study, "%", rows)


def check(study: Study) -> None:
    """What the README claims of the default."""
    for Q, cells in study.items():
        noise = 2 / len(cells["clean mle"].rows) ** 0.5
        efficient = ["clean default", *(f"{height} default" for height in HEIGHTS[1:])]
        for label in efficient:
            require(f"Q {Q}, {label}: MSE", mse(label)(Q, cells), at_most=1.02 + noise / 2)
        for label in (*efficient, "pink default", "welch default"):
            require_rate(f"Q {Q}, {label}: coverage", cells[label].rows[:, 6:9], 0.95, 0.95)
        require_rate(f"Q {Q}: false tones", cells["clean default"].rows[:, 9], 0.01, 0.01)
        require_rate(f"Q {Q}: false warnings", cells["clean default"].rows[:, 10], at_most=0.002)


def box_plots(study: Study, labels: Mapping[str, str], over: str, path: Path) -> None:
    """Estimates over the truth, with each MSE over that of `over` on top, as in the paper."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    grid = figure.subplots(len(NAMES), len(study), sharex=True)
    for column, (Q, cells) in zip(grid.T, study.items(), strict=True):
        column[0].set_title(f"Q = {Q}")
        for i, (axes, name) in enumerate(zip(column, NAMES, strict=True)):
            samples = [cells[label].ratios[:, i] for label in labels.values()]
            axes.boxplot(
                [100 * (s[np.isfinite(s)] - 1) for s in samples],
                flierprops={"markersize": 1.5},
                widths=0.55,
            )
            axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
            axes.margins(y=0.18)
            for n, label in enumerate(labels.values(), start=1):
                ratio = cells[label].mse[i] / cells[over].mse[i]
                axes.text(
                    n,
                    0.92,
                    f"{ratio:.{2 if ratio < 100 else 0}f}",
                    transform=axes.get_xaxis_transform(),
                    ha="center",
                    size=8,
                )
            if axes in grid[:, 0]:
                axes.set_ylabel(f"Error of {name} (%)")
    for axes in grid[-1]:
        axes.set_xticks(range(1, len(labels) + 1), list(labels), size=9)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=1000, help="data sets for each Q")
    parser.add_argument("--figures", type=Path, help="a folder for the box plots")
    arguments = parser.parse_args()
    study = {Q: trials.run(Q, range(arguments.sets)) for Q in QUALITIES}
    tables(study)
    check(study)
    if arguments.figures is not None:
        draw(study, arguments.figures)
    conclude()


def draw(study: Study, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, prefix, fourth in (
        ("baseline", "clean", {"Log first": "clean log first"}),
        ("contaminated", "100 ignored", {}),
        ("denoised", "100 replaced", {"Default": "100 default"}),
        ("pink", "pink", {"Default": "pink default"}),
    ):
        labels = {method.upper(): f"{prefix} {method}" for method in METHODS} | fourth
        box_plots(
            study,
            labels,
            "pink mle" if name == "pink" else "clean mle",
            folder / f"{name}.png",
        )


if __name__ == "__main__":
    main()
