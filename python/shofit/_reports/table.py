"""A result as a short table, for a terminal or a notebook."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .._common.wording import plain, printable, some, with_error, wrapped
from .._results.budget import Budget
from .._results.data import FitData, SpectrumFit, Tone
from .._results.diagnostics import sentences
from .._results.evidence import answer_of
from .._results.parameters import UNITS
from . import answer, modes

if TYPE_CHECKING:
    from .._results.custom import CustomData

Row = tuple[str, str, str]

_MOST_TONES = 8
_MOST_LISTED = 6

_METHODS = {"lp": "log-periodogram", "nls": "least squares", "mle": "maximum likelihood"}


def signal_unit(result: FitData) -> str:
    """The unit of the tones, and of the square root of the power."""
    if result.sensitivity is not None:
        return "m"
    return "V" if (result.units or "").startswith("V") else "unit"


def per_unit(result: FitData) -> str:
    per = result._signals_unit
    return f"m/s/{per}" if result._is_of_velocity else f"m/{per}"


def _floor(result: FitData) -> str:
    """In fm/√Hz. Under a tall peak, only an upper bound may be known."""
    power = result.noise_floor**2
    margin = 2 * math.sqrt(result._covariance.variance(result._floor_parts))
    if power < margin:
        return f"under {1e15 * math.sqrt(power + margin):.3g}"
    return f"{1e15 * result.noise_floor:.4g}"


def has(result: SpectrumFit, code: str) -> bool:
    return any(diagnostic.code == code for diagnostic in result.diagnostics)


def estimate(result: FitData, name: str, unit: str) -> str:
    """A parameter with its error, or as much as the data tell of it."""
    value = getattr(result, name)
    if name in ("f0", "Q") and has(result, "corner_only") and name not in result.fixed:
        return "undetermined"
    if name == "Q" and has(result, "area_only"):
        return f"over {value:.0f}"
    return with_error(value, result.stderr[name], unit)


def _rows(numbers: list[modes.Number]) -> list[Row]:
    return [(number.label, number.text, number.note) for number in numbers]


def _torsion(result: FitData) -> list[Row]:
    why = result.sources.get("k_torsion", "it needs a sensitivity in rad/V, or the lever's size")
    if has(result, "torsion_of_a_v") or has(result, "area_only"):
        why = "see the warning"
    return _rows(modes.torsional(result)) or [("k, torsion", f"unknown: {why}", "")]


def estimates(result: FitData) -> list[Row]:
    rows = _torsion(result) if result._is_lateral else []
    for name in result.parameters[result._is_lateral :]:
        value, unit = getattr(result, name), UNITS[name].replace("m^2", f"{signal_unit(result)}^2")
        if name == "white_after" and result._is_of_velocity:
            unit = unit.replace("m^2", "(m/s)^2")
        notes = ["fixed"] if name in result.fixed else []
        if math.isnan(value):
            text = "unknown: " + result.sources.get("k", "k needs a sensitivity")
        else:
            text = estimate(result, name, unit)
            notes += [result.sources[name]] if name in result.sources else []
        if name in result.vendor and not result._is_lateral:
            notes.append(f"vendor: {plain(result.vendor[name], unit, 6)}")
        rows.append((name, text, "; ".join(notes)))
    labels = {
        "k": ("k, all errors", "N/m", "with each one that is stated"),
        "k_sader": ("k, Sader", "N/m", "from f0, Q, the lever's size and the fluid"),
        "k_reference": ("k, scaled", "N/m", "from f0, Q and the reference lever"),
        "k_vertical": ("k, vertical", "N/m", "for a vertical force on the tilted lever"),
        "sensitivity": (
            "contact-free",
            per_unit(result),
            "the sensitivity at which the fit gives that k",
        ),
    }
    for name, (label, unit, note) in labels.items():
        if name in result.derived:
            rows.append((label, with_error(*result.derived[name], unit), note))
    # Where the mode's own stiffness is k itself, its rows would only repeat that.
    if result.modal_method != "equipartition":
        rows += _rows(modes.flexural(result))
    if result.sensitivity is not None:
        bound = "under " * has(result, "area_only")
        is_too_low = (result.mode or 1) > 1 and result.correction < 1 and not result._modal
        note = "from the static k, and too low for this mode; fit it again" * is_too_low
        rows.append(("noise floor", f"{_floor(result)} fm/sqrt(Hz)", "of the detector"))
        force = f"{bound}{plain(result.force_noise, 'N', 3)}/sqrt(Hz)"
        rows += [("force noise", force, note or "thermal")] * (result.force_noise > 0)
    return rows


def budgets(result: FitData) -> list[Row]:
    """Each source of uncertainty in k, in a second k and in the sensitivity."""
    own = result.budget
    second = "the scaled k" if "k_reference" in result.derived else "Sader's k"
    shown = [("k", own, "N/m")]
    if "k" not in result.sources:
        shown.append((second, own.independent, "N/m"))
    if "sensitivity" in result.derived:
        shown.append(("sensitivity", own.sensitivity, per_unit(result)))
    return _sources_of_error(shown)


def budgets_of_the_mode(result: FitData) -> list[Row]:
    """The same for a torsional mode, a higher one, or one of several."""
    is_asked = (result.mode or 1) > 1 or "n_modes" in result.options
    numbers = modes.flexural(result) if is_asked and result.modal_method != "equipartition" else []
    return _sources_of_error(
        [(own.label, own.budget, own.unit) for own in numbers + modes.torsional(result)]
    )


def _sources_of_error(shown: list[tuple[str, Budget, str]]) -> list[Row]:
    rows = list[Row]()
    for name, budget, unit in (entry for entry in shown if entry[1]):
        stated, usual = (
            ", ".join(
                f"{'known k' if source == 'k' else source} {100 * share:.1f} %"
                for source, share in shares.items()
            )
            for shares in (budget, budget.not_included)
        )
        lo, hi = (plain(edge, unit, 3) for edge in budget.interval)
        rows.append((f"error of {name}", f"{100 * budget.total:.1f} %, from {stated}", ""))
        rows += [("  95 % interval", f"{lo} to {hi}", "")] * (budget.total > 0)
        rows += [("  not included", f"usually {usual}", "")] * bool(usual)
    return rows


def _fit(result: SpectrumFit) -> list[Row]:
    band = ("band", " to ".join(plain(edge, "Hz", 6) for edge in result.band), "")
    if has(result, "area_only"):
        return [band, ("fit", "none; the area of the line", "")]
    bins = "frequency points" if result.method == "mle" or has(result, "unbinned") else "bins"
    method = f"{_METHODS[result.method]}, {result.n_bins} {bins}"
    return [band, ("fit", method, f"goodness of fit: p = {result.gof_pvalue:.2g}")]


def _instrument(result: SpectrumFit) -> dict[str, Any]:
    """The text of each row; one that is false is left out."""
    averages = (result.fs is None or result.averages != 1) and f"{result.averages:.3g}"
    if round(result.correlation, 1) > 1:
        averages = (
            f"{result.averages:.3g}, correlated over {result.correlation:.1f} frequency points"
        )
    window = result.window if isinstance(result.window, str) else result.window and "a taper"
    if window and result.window_stretch != 1:
        window = f"like {window}, {result.window_stretch:.2g} times as wide"
    return {
        "fs": result.fs and plain(result.fs, "Hz", 7) + ", with aliasing" * result.aliasing,
        "response": result.response and repr(result.response),
        "window": window,
        "averaging": result.averaging != "power"
        and f"{result.averaging}, which gives {result.averaging_factor:.3f} of the power",
        "averages": averages,
    }


def settings(result: FitData) -> list[Row]:
    sources = result.sources
    shown = {
        "shape": result.shape != "sho" and result.shape,
        "floor": result.model != "white" and result.model,
        **_instrument(result),
        "units": "units" in sources and (result.units or "unknown"),
        "temperature": f"{result.temperature:g} K",
        "sensitivity": "sensitivity" in sources
        and result.sensitivity
        and plain(
            result.sensitivity * (result._setup.get("units_per_volt") or 1), per_unit(result), 6
        ),
        "correction": f"{result.correction:.4g}",
    }
    rows = [(name, text, sources.get(name, "")) for name, text in shown.items() if text]
    others = (name for name in sources if name not in (*shown, *result.parameters, "k_torsion"))
    return _fit(result) + rows + [(name, sources[name], "") for name in others]


def notes(result: FitData) -> list[str]:
    """The peaks that were not fitted, the strongest first, and all else that is no doubt."""
    kind = "flexural mode" if result._is_lateral else "mode"
    peaks = [
        f"{plain(peak.f0, 'Hz', 4)} (Q {peak.Q:.3g}{f', {kind} {peak.mode}' if peak.mode else ''})"
        for peak in sorted(result._other_peaks, key=lambda peak: -peak.mean_square)
    ]
    listed = (
        [f"{'other peaks' if result.success else 'peaks'}: {some(peaks, _MOST_LISTED)}"]
        if peaks
        else []
    )
    unit = signal_unit(result)
    return listed + _notes(result, "m/s" if unit == "m" and result._is_of_velocity else unit)


def tallest_tones(result: SpectrumFit, most: int) -> list[Tone]:
    return sorted(result.tones, key=lambda tone: -tone.amplitude)[:most]


def _notes(result: SpectrumFit, unit: str) -> list[str]:
    if not result.success:
        return []
    tallest = sorted(tallest_tones(result, _MOST_TONES))
    remarks = [
        f"tone: {plain(tone.frequency, 'Hz', 8)}, amplitude {plain(tone.amplitude, unit, 3)}, "
        f"p {'< 1e-300' if tone.pvalue < 1e-300 else f'= {tone.pvalue:.1g}'}, "
        + ("subtracted" if tone.subtracted else "replaced")
        for tone in tallest
    ]
    if len(result.tones) > _MOST_TONES:
        remarks.append(f"and {len(result.tones) - _MOST_TONES} weaker tones")
    if result.excluded_times:
        times = [f"{start:.6g} to {stop:.6g} s" for start, stop in result.excluded_times]
        remarks.append(f"left out: {some(times, _MOST_LISTED)}")
    remarks += [f"note: {note}" for note in sentences(result.diagnostics, "note")]
    return remarks


def _doubts(result: SpectrumFit) -> list[str]:
    failure = [] if result.success else [f"failed: {result.message}"]
    return failure + [f"warning: {warning}" for warning in result.warnings]


def _sections(result: FitData) -> list[list[Row]]:
    if not result.success:
        return []
    return [estimates(result), budgets(result) + budgets_of_the_mode(result), settings(result)]


def text(result: FitData, has_answer: bool = True) -> str:
    """The answer, and then the details."""
    title, details = (
        printable(result.file or "SHO fit"),
        _layout(_sections(result), notes(result) + _doubts(result)),
    )
    opening = [*answer.lines(answer_of(result)), "", "Details"]
    return "\n".join([title, *opening * has_answer, details])


def custom_text(result: CustomData) -> str:
    values = [
        (name, with_error(value, result.stderr[name]), "fixed" * (name in result.fixed))
        for name, value in result.values.items()
    ]
    made = _fit(result) + [(name, text, "") for name, text in _instrument(result).items() if text]
    return "Custom fit\n" + _layout(
        [values, made] * result.success, _notes(result, "unit") + _doubts(result)
    )


def _layout(sections: list[list[Row]], said: list[str]) -> str:
    rows = [row for section in sections for row in section]
    left = max((len(name) for name, _, _ in rows), default=0)
    middle = min(max((len(value) for _, value, note in rows if note), default=0), 36)
    blocks = [
        [
            printable(f"  {name:<{left}}  {value:<{middle}}  {note}").rstrip()
            for name, value, note in section
        ]
        for section in sections
    ]
    blocks.append([wrapped(remark, "  ", "    ") for remark in said])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def html(result: FitData) -> str:
    from html import escape

    def cell(text: str, span: int = 1) -> str:
        # MathJax would typeset whatever stands between dollar signs.
        return (
            f'<td colspan="{span}" style="text-align:left" class="tex2jax_ignore '
            f'mathjax_ignore">{escape(printable(text))}</td>'
        )

    opening = answer.rows(answer_of(result))
    rows = [cell(label) + cell(text, 2) for label, text in opening] + [cell("Details", 3)]
    rows += ["".join(map(cell, row)) for section in _sections(result) for row in section]
    wide = [cell(remark, 3) for remark in notes(result) + _doubts(result)]
    title = cell(result.file or "SHO fit", 3)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in [title, *rows, *wide]) + "</table>"
