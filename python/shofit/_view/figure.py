"""The page's plots, without data. Its script fills them by their names."""

from __future__ import annotations

from typing import Any

from bokeh import events, models
from bokeh.embed import json_item
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.plotting import figure

from .._reports.figures import BLUE, GREEN, ORANGE, PURPLE

#: Frequencies read best with a prefix.
_HERTZ = """
const [scale, unit] = tick >= 1e6 ? [1e6, "MHz"] : tick >= 1e3 ? [1e3, "kHz"] : [1, "Hz"]
return `${+(tick / scale).toPrecision(7)} ${unit}`
"""

_COLUMNS = {
    "whole": ("frequency", "psd", "outside"),
    "others": ("frequency", "psd", "colour"),
    "bins": ("frequency", "psd", "model", "residual"),
    "tones": ("frequency",),
    "peaks": ("frequency", "psd", "label"),
    "masked": ("left", "right"),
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
        min_border_left=72,
        min_border_right=24,
        **own,
    )
    plot.xaxis.formatter = models.CustomJSTickFormatter(code=_HERTZ)
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.minor_tick_line_color = None
    plot.grid.grid_line_alpha = 0.5
    return plot


def _spectrum(name: str, sources: dict[str, Any], x_axis_type: str) -> Any:
    plot = _plot(name, x_axis_type=x_axis_type, y_axis_type="log")
    plot.add_tools(
        pan := models.PanTool(dimensions="width"), wheel := models.WheelZoomTool(dimensions="width")
    )
    plot.add_tools(
        models.BoxSelectTool(
            dimensions="width", name=f"{name}-select", renderers=[], persistent=False
        )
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
    plot.vstrip("left", "right", source=sources["masked"], color=PURPLE, alpha=0.35)
    plot.vspan(
        "frequency", source=sources["tones"], color=GREEN, line_dash="dotted", line_width=1.5
    )
    for event, call in (
        (events.Tap, "pick(cb_obj.x)"),
        (events.SelectionGeometry, "leaveOut(cb_obj.geometry, cb_obj.final)"),
    ):
        plot.js_on_event(event, models.CustomJS(code=f"window.page.{call}"))
    return plot


def plots() -> Any:
    sources = {name: _source(name) for name in _COLUMNS}
    whole, near = _spectrum("whole-plot", sources, "log"), _spectrum("near-plot", sources, "linear")
    whole.multi_line("frequency", "psd", source=sources["others"], color="colour", alpha=0.8)
    whole.line("frequency", "psd", source=sources["whole"], color=BLUE)
    marks = whole.scatter(
        "frequency",
        "psd",
        source=sources["peaks"],
        marker="inverted_triangle",
        size=12,
        color="#333333",
    )
    whole.add_tools(models.HoverTool(renderers=[marks], tooltips="@label. Click to fit it."))
    near.line("frequency", "outside", source=sources["whole"], color=BLUE, alpha=0.25)
    near.scatter("frequency", "psd", source=sources["bins"], size=3.5, color=BLUE)
    near.xaxis.visible = False
    for plot in (whole, near):
        plot.line("frequency", "model", source=sources["bins"], color=ORANGE, line_width=2)

    rest = _plot(
        "residual-plot",
        x_range=near.x_range,
        y_axis_label="Residual, σ",
    )
    rest.update(sizing_mode="stretch_width", height=105)
    rest.yaxis.ticker.desired_num_ticks = 5
    rest.hstrip(y0=[-2], y1=[2], color="#888888", alpha=0.15, line_alpha=0)
    rest.scatter("frequency", "residual", source=sources["bins"], size=3, color=BLUE)
    return json_item(models.Column(whole, near, rest, sizing_mode="stretch_both"))
