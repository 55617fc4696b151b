"""The next step as a button, from the code of a verdict or of a diagnostic and its values."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..._fitting.result import SHOResult
from ..._results.diagnostics import Diagnostic
from .. import levers
from ..fields import FIELDS, Setting, text_of
from ..session import Moment
from ..state import Entry
from .wording import quantity


class Step(NamedTuple):
    label: str
    #: The texts that it puts into fields. None gives one the folder's again.
    texts: Mapping[str, str | None] | None = None
    #: The files whose k it borrows.
    lenders: list[int] | None = None
    #: The fields that it leads to, if the user must say more. "loan" is that of a borrowed k.
    fields: tuple[str, ...] = ()


#: So many buttons have room beside the advice.
_MOST_STEPS = 2

Values = Mapping[str, Any]
Maker = Callable[[Values], Step | None]


def _put(label: str, **texts: str) -> Maker:
    return lambda values: Step(label, texts)


def _ask(label: str, *fields: str) -> Maker:
    return lambda values: Step(label, fields=fields)


def pick(f0: float) -> dict[str, str]:
    return {"p0": f"f0={f0:.7g}Hz", "band": "", "modes": ""}


def _pick(name: str) -> Maker:
    def step(values: Values) -> Step | None:
        f0 = values.get(name, math.nan)
        return Step(f"Fit the peak at {quantity(f0, 'Hz')}", pick(f0)) if f0 > 0 else None

    return step


def _share(label: str, name: str) -> Maker:
    """Puts the value of this `name` into the field of that name."""

    def step(values: Values) -> Step | None:
        if not (share := values.get(name, math.nan)) > 0:
            return None
        text = f"{100 * share:.0f} %"
        return Step(label.format(text), {name: text, "correction": ""})

    return step


def _unclear_setting(values: Values) -> Step | None:
    name = "units" if values.get("setting") == "gain" else values.get("setting")
    return Step(f"Give “{FIELDS[name].label}”", fields=(name,)) if name in FIELDS else None


def _scale(values: Values) -> Step:
    if values.get("units"):
        return Step("Give the sensitivity", fields=("sensitivity",))
    return Step("Give the sensitivity or the units", fields=("sensitivity", "units"))


def _other_channel(values: Values) -> Step:
    if values.get("taken_for") == "lateral":
        return Step("It is the vertical channel", {"detector": ""})
    return Step("It is the lateral channel", {"detector": "lateral"})


_SIZE = _ask("Give the lever's size", "length", "width")
_CHECK_SIZE = _ask("Check the size and the fluid", "length", "width", "fluid")
_CHECK_SENSITIVITY = _ask("Check the sensitivity", "sensitivity")
_UNITS = _ask("Give the units", "units")
_SET_ASIDE = _put("Take the sensitivity from k", sensitivity="unknown")
_ALL_MODES = _put("Fit all modes", modes="all", p0="", band="")
_OWN_BAND = _put("Let shofit choose the band", band="")

_STEPS: dict[tuple[str, ...], tuple[Maker, ...]] = {
    ("no_scale",): (_SIZE, _scale),
    ("no_density",): (_SIZE, _UNITS),
    ("thermal_k_alone",): (_SIZE,),
    ("no_sensitivity_to_check",): (_ask("Add that sensitivity", "sensitivity"),),
    ("detector_unknown",): (
        _put("An optical lever", detector="optical"),
        _put("An interferometer", detector="displacement"),
    ),
    ("sensitivity_from_air",): (_SET_ASIDE, _CHECK_SENSITIVITY),
    ("sensitivity_off",): (_CHECK_SENSITIVITY, _SET_ASIDE),
    ("contact_free_unsuited",): (_SET_ASIDE, _CHECK_SIZE),
    ("k_disagrees",): (_SIZE, _CHECK_SENSITIVITY),
    ("off_by_a_unit", "implausible_k", "implausible_torsion"): (
        _ask("Check the units", "sensitivity", "units", "length", "width"),
    ),
    ("size_or_fluid_off", "less_damped", "not_of_this_size", "torsion_damping"): (_CHECK_SIZE,),
    ("looks_like_liquid",): (_put("It is in water", fluid="water"),),
    ("unscaled_counts", "spectrum_unit_guessed"): (_UNITS,),
    ("axis_unit_guessed",): (_ask("Give the axis's units", "axis_units"),),
    ("unclear_setting", "unclear_title"): (_unclear_setting,),
    ("other_channel",): (_other_channel,),
    ("no_resonance",): (_pick("tone"),),
    ("peak_not_measured", "peak_removed", "unresolved", "no_torsion"): (_pick("frequency"),),
    ("rival_peak", "stronger_feature", "maybe_second_mode"): (_pick("frequency"),),
    ("not_first_mode", "higher_mode"): (_pick("first"), _ALL_MODES),
    ("band_edge",): (_OWN_BAND,),
    ("pink_noise", "sloping_floor"): (_put("Fit the floor as a curve", model="smooth"),),
    ("behind_roll_off",): (_ask("Give the filter", "response"),),
    ("kappa_twice", "factor_unsuited"): (_put("Leave the correction out", correction=""),),
    ("scale_assumed",): (_ask("Say where the metres are from", "scale"),),
    ("unsteady",): (_ask("Leave times out", "exclude_times"),),
    ("buffer_joins",): (_ask("Give a buffer's length", "segment"),),
    ("low_resolution",): (_ask("Name the window", "window"),),
    ("looks_pointed",): (_share("It is pointed over {}", "pointed"),),
    ("looks_loaded",): (_share("It has an end mass of {}", "end_mass"),),
    ("spot_elsewhere", "modes_disagree"): (_share("The spot is at {}", "spot"),),
    ("factor_range", "factor_guessed"): (_ask("Give the spot's place", "spot"),),
}

MAKERS = {code: makers for codes, makers in _STEPS.items() for code in codes}


def _of_code(code: str, values: Values, settings: Mapping[str, Setting]) -> list[Step]:
    """Without those that would change nothing."""
    steps = filter(None, (make(values) for make in MAKERS.get(code, ())))
    return [
        step
        for step in steps
        if step.texts is None
        or any(text != text_of(settings, name) for name, text in step.texts.items())
    ]


def of_diagnostic(found: Diagnostic, settings: Mapping[str, Setting]) -> list[Step]:
    return _of_code(found.code, found.values, settings)


def _borrowing(moment: Moment, entry: Entry, result: SHOResult) -> list[Step]:
    settings = moment.state.layers(entry).stated
    if entry.lenders or text_of(settings, "k") or not levers.is_in_liquid(result):
        return []
    lenders = levers.likely_lenders(moment, entry, result)
    if lenders is None:
        return [Step("Use a k from air", fields=("loan",))]
    texts = {"fluid": ""} if text_of(settings, "fluid").lower() == "air" else None
    label = f"Use the k from air ({levers.source(moment.state, lenders)})"
    return [Step(label, texts, lenders)] if lenders else []


def of_answer(moment: Moment, entry: Entry, result: SHOResult) -> list[Step]:
    code, settings = result.answer._code, moment.state.layers(entry).stated
    found = (own.values for own in result.diagnostics if own.code == code)
    values: Values = next(found, {"units": result.units})
    # Metres that the file does not trace back to volts take no sensitivity.
    takes_one = result.answer._signal != "metres"
    loan, own = _borrowing(moment, entry, result), _of_code(code, values, settings)
    # A loan that needs no choosing settles the most.
    steps = loan + own if loan and loan[0].lenders else own[:1] + loan + own[1:]
    return [step for step in steps if takes_one or step.fields != ("sensitivity",)][:_MOST_STEPS]
