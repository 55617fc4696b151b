"""The page's plots, without data. Its script fills them by their names."""

from __future__ import annotations

from typing import Any

from bokeh import events, models
from bokeh.core.properties import value
from bokeh.embed import json_item
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.plotting import figure

from .._reports.figures import BLUE, GREEN, ORANGE, PURPLE

_INK, _FONT = "#333333", "Arial, 'Liberation Sans', sans-serif"

#: Frequencies read best with a prefix.
_HERTZ = """
const [scale, unit] = tick >= 1e6 ? [1e6, "MHz"] : tick >= 1e3 ? [1e3, "kHz"] : [1, "Hz"]
return `${+(tick / scale).toPrecision(7)} ${unit}`
"""

#: A density as 3×10⁻²⁴.
_POWER = """
const [mantissa, power] = tick.toExponential(2).split("e").map(Number)
const raised = [...`${power}`].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("")
return `${mantissa === 1 ? "" : `${mantissa}×`}10${raised}`
"""

_COLUMNS = {
    "whole": ("frequency", "psd", "outside"),
    "others": ("frequency", "psd", "colour"),
    "curves": ("frequency", "psd"),
    "bins": ("frequency", "psd", "model", "residuals"),
    "tones": ("frequency",),
    "peaks": ("frequency", "psd", "label"),
    "labels": ("frequency", "psd", "label", "shift"),
    "left-out": ("left", "right"),
}


def _source(name: str) -> Any:
    return models.ColumnDataSource({column: [] for column in _COLUMNS[name]}, name=name)


def _plot(name: str, **options: Any) -> Any:
    own: Any = {
        "x_range": models.Range1d(start=1, end=10),
        "y_range": models.Range1d(start=1, end=10),
        **options,
    }
    plot: Any = figure(
        name=name,
        sizing_mode="stretch_both",
        tools="",
        toolbar_location=None,
        min_border_left=80,
        min_border_right=24,
        **own,
    )
    plot.xaxis.formatter = models.CustomJSTickFormatter(code=_HERTZ)
    plot.axis.axis_label_text_font = plot.axis.major_label_text_font = _FONT
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.minor_tick_line_color = None
    plot.grid.grid_line_alpha = 0.5
    return plot


def _own_ticks(axis: Any, grid: Any) -> None:
    """Over a short range Bokeh spaces a logarithmic axis's ticks evenly in the value, so that their
    labels overprint. The page's script chooses them."""
    axis.ticker = grid.ticker = models.FixedTicker(ticks=[])


def _spectrum(name: str, sources: dict[str, Any], x_axis_type: str) -> Any:
    plot = _plot(name, x_axis_type=x_axis_type, y_axis_type="log")
    _own_ticks(plot.yaxis, plot.ygrid)
    plot.yaxis.formatter = models.CustomJSTickFormatter(code=_POWER)
    plot.add_tools(
        pan := models.PanTool(dimensions="width", name=f"{name}-pan"),
        wheel := models.WheelZoomTool(dimensions="width"),
        models.BoxSelectTool(
            dimensions="width", name=f"{name}-select", renderers=[], persistent=False
        ),
    )
    plot.toolbar.active_drag, plot.toolbar.active_scroll = pan, wheel
    edges: Any = {
        "editable": True,
        "resizable": "x",
        "movable": "none",
        "line_width": 2,
        "line_alpha": 0.9,
    }
    plot.add_layout(
        BoxAnnotation(
            name=f"{name}-band",
            left=1,
            right=1,
            fill_color=ORANGE,
            fill_alpha=0.05,
            line_color=ORANGE,
            hover_fill_alpha=0.05,
            hover_fill_color=ORANGE,
            hover_line_color=ORANGE,
            **edges,
        )
    )
    plot.vstrip("left", "right", source=sources["left-out"], color=PURPLE, alpha=0.35)
    plot.vspan(
        "frequency", source=sources["tones"], color=GREEN, line_dash="dotted", line_width=1.5
    )
    for event, call in (
        (events.Tap, f"tapped('{name}', cb_obj.x)"),
        (events.SelectionGeometry, "selected(cb_obj.geometry, cb_obj.final)"),
    ):
        plot.js_on_event(event, models.CustomJS(code=f"window.plotEvents.{call}"))
    return plot


def _whole(sources: dict[str, Any]) -> Any:
    plot = _spectrum("whole-plot", sources, "log")
    _own_ticks(plot.xaxis, plot.xgrid)
    plot.multi_line("frequency", "psd", source=sources["others"], color="colour", alpha=0.8)
    plot.line("frequency", "psd", source=sources["whole"], color=BLUE)
    plot.multi_line("frequency", "psd", source=sources["curves"], color=ORANGE, line_width=2)
    marks = plot.scatter(
        "frequency", "psd", source=sources["peaks"], marker="inverted_triangle", size=9, color=_INK
    )
    plot.add_tools(models.HoverTool(renderers=[marks], tooltips="@label"))
    plot.text(
        "frequency",
        "psd",
        text="label",
        source=sources["labels"],
        x_offset="shift",
        y_offset=-6,
        text_align="center",
        text_baseline="bottom",
        text_font=value(_FONT),
        text_font_size="11px",
        text_color=_INK,
        background_fill_color="white",
        background_fill_alpha=0.85,
        level="overlay",
    )
    return plot


def plots() -> Any:
    sources = {name: _source(name) for name in _COLUMNS}
    near = _spectrum("near-plot", sources, "linear")
    near.line("frequency", "outside", source=sources["whole"], color=BLUE, alpha=0.25)
    near.scatter("frequency", "psd", source=sources["bins"], size=3.5, color=BLUE)
    near.line("frequency", "model", source=sources["bins"], color=ORANGE, line_width=2)
    near.xaxis.visible = False

    rest = _plot("residual-plot", x_range=near.x_range, y_axis_label="Residual")
    rest.update(sizing_mode="stretch_width", height=84)
    _own_ticks(rest.yaxis, rest.ygrid)
    rest.yaxis.formatter = models.CustomJSTickFormatter(code="return tick ? `${tick} σ` : '0'")
    rest.hstrip(y0=[-2], y1=[2], color="#888888", alpha=0.15, line_alpha=0)
    rest.scatter("frequency", "residuals", source=sources["bins"], size=3, color=BLUE)
    return json_item(models.Column(_whole(sources), near, rest, sizing_mode="stretch_both"))
