"""What stands in each field for one file, and whose setting that is."""

from __future__ import annotations

from typing import Any

from ..fields import FIELDS, Setting, text_of
from ..fits import Fit
from ..layers import Layers
from . import wording

_SET_ASIDE = {
    "unfinished": "Not used yet: it needs another value.",
    "borrowed": "Not used: the borrowed k takes its place.",
    "lateral": "Not used for the lateral channel.",
}


def _is_overruled(name: str, layers: Layers, fit: Fit) -> bool:
    """Whether the file states it, no field replaces it, and it is still not used."""
    if name not in fit.stated or text_of(layers.stated, name) or not fit.first.success:
        return False
    if name == "sensitivity":
        has_k = layers.is_borrowing or "k" in dict(layers.in_force())
        return layers.is_lateral or has_k or fit.first._signals_unit != "V"
    return name == "correction" and fit.first._setup["factor_source"] != "file"


def _note(name: str, aside: dict[str, str], fit: Fit | None) -> str:
    if name == "sensitivity" and aside.get(name) == "lateral":
        return "Not used: the lateral channel's is an angle, such as 0.4 mrad/V."
    if name in aside:
        return _SET_ASIDE[aside[name]]
    if fit is None or name not in fit.incomplete:
        return ""
    needs = [own for own in fit.incomplete[name] if own != name and own in FIELDS]
    joint = " and " if needs == ["length", "width"] else " or "
    lacking = joint.join(map(wording.label, needs)) or "the lever's size"
    return f"Not used yet: it needs {lacking}."


def _assumed(fit: Fit | None) -> dict[str, str]:
    """What the result rests on, if nobody states it."""
    if fit is None or not fit.first.success:
        return {}
    has_saders = any(own.technique == "sader" for own in fit.first.answer.opinions)
    air = {"fluid": "air"} if has_saders else {}
    return {"temperature": wording.temperature(fit.first.temperature)} | air


def of(layers: Layers, fit: Fit | None) -> dict[str, dict[str, Any]]:
    """Without a `fit`, what the file itself states is not known."""
    stated, inherited, aside = layers.stated, layers.inherited, layers.set_aside()
    assumed = _assumed(fit)
    is_contact_free = fit is not None and fit.stated.get("scale") == "contact-free"

    def how(name: str) -> str | None:
        if fit and _is_overruled(name, layers, fit):
            return "but not used"
        return "contact-free" if name == "sensitivity" and is_contact_free else None

    def field(name: str) -> dict[str, Any]:
        setting = stated.get(name, Setting())
        in_file = fit.stated.get(name) if fit else None
        return {
            "text": setting.text,
            "origin": layers.origin(name),
            "inherited": text_of(inherited, name),
            "in_file": None if in_file is None else wording.stated(name, in_file),
            "how": how(name),
            "assumed": assumed.get(name),
            "problem": setting.problem and wording.sentence(setting.problem),
            "note": _note(name, aside, fit),
        }

    return {name: field(name) for name in FIELDS}
