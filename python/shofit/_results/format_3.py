"""Brings a result of format version 3 up to version 4.

That version kept no setup. What a later measurement needs of one is worked out when it is asked
for, from the result's options and from the words of its `sources`. It had no `modal_k`, which
needs the other modes' fits, so such a result keeps the `force_noise` that it had.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from .. import _core
from .data import FitData

_NAMES = ("lever", "length", "width", "detector", "end_mass")
_PLACES = ("spot", "spot_size", "setback", "pointed", "tip_height")


def upgrade(data: Mapping[str, Any]) -> dict[str, Any]:
    """Of what `to_dict` gave."""
    return {**data, "setup": {}, "modal": {}}


def _lever(result: FitData) -> dict[str, Any]:
    given = (result.options.get("from_file") or {}).get("given", {})
    lever = {name: given[name] for name in _NAMES if name in given}
    # Its words have each place as a share, also where the lever's length was the file's.
    for name in _PLACES:
        said = re.search(rf"{name.replace('_', ' ')} (\S+) %", result.sources.get("correction", ""))
        if isinstance(given.get(name), str) or (name in given and "length" in given):
            lever[name] = given[name]
        elif said:
            lever[name] = f"{said[1]}%"
    if "tilt" in result.sources:
        lever["tilt"] = float(result.sources["tilt"].split()[0])
    if result._is_lateral:
        lever["detector"] = "lateral"
    return lever | ({"detector": "velocity"} if result._is_of_velocity else {})


def setup_of(result: FitData) -> dict[str, Any]:
    """Also of a result of `fit_sho`, which never has one."""
    words, lever = result.sources.get("correction", ""), _lever(result)
    kappa = re.search(r"kappa of ([\d.]+) (is )?in ", words)
    source = re.match(r"given|file|default|$", words)
    by_value = "default" if result.correction == 1 else "given"
    if "k" in result.sources:
        is_vertical = "tilt" in lever
    else:
        is_from_volts = result.sensitivity != 1 or kappa or words.startswith("optical")
        is_vertical = bool(is_from_volts) and not result._is_of_velocity
    model = _core.Setup(lever).factor(result.mode or 1)
    return {
        "lever": lever,
        "is_vertical": is_vertical,
        "rests_on_factor": "k" not in result.sources,
        "factor_source": "beam" if source is None else source[0] or by_value,
        "factor_over_model": result.correction / (float(kappa[1]) ** 2 if kappa else 1) / model,
    }
