"""Making and saving figures. Matplotlib is imported only when one is asked for."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Literal

from .._common import checks
from .._common.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Path = str | os.PathLike[str]

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"


def file_format(path: Path) -> str:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".png", ".svg", ".pdf"):
        raise ValueError(
            checks.complaint(
                "a plot's name", "one that ends in .png, .svg or .pdf", os.fspath(path)
            )
        )
    return suffix[1:]


def new(path: Path | None, width: float, height: float, is_laid_out: bool = True) -> Figure:
    """A figure for `path`, or with None one that pyplot shows."""
    layout: Literal["constrained"] | None = "constrained" if is_laid_out else None
    if path is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height), layout=layout)
    from matplotlib.figure import Figure

    file_format(path)
    return Figure(figsize=(width, height), layout=layout)


def finish(figure: Figure, path: Path | None, dpi: int = 160) -> Figure:
    if path is not None:
        with replacing(path) as file, warnings.catch_warnings():
            # A file's name may be in a script that the font lacks.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            figure.savefig(file, format=file_format(path), dpi=dpi)
    return figure


def typeset(text: str) -> str:
    """The package's own ASCII numbers and units, for a medium that has better signs."""
    micro = ((f" u{unit}", f" µ{unit}") for unit in ("m", "N", "V", "rad"))
    for old, new in (
        ("+/-", "±"),
        ("^2", "²"),
        ("N.m/", "N·m/"),
        ("Pa.s", "Pa·s"),
        ("^3", "³"),
        *micro,
    ):
        text = text.replace(old, new)
    return text


def axis_label(name: str, unit: str) -> str:
    """That of the estimate with this `name`."""
    label = name.replace("0", "₀")
    return typeset(f"{label} ({unit})") if unit else label
