"""The numbers of one mode, for tapping or for friction; and one table of several modes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._common.wording import aligned, plain, printable, with_error
from .._results.budget import Budget
from .._results.data import FitData
from .._results.evidence import answer_of
from . import answer


class Number(NamedTuple):
    label: str
    budget: Budget
    unit: str
    note: str

    @property
    def text(self) -> str:
        value, error = self.budget.value, self.budget.stderr
        # A first mode's amplitude sensitivity may owe nothing to the fit.
        is_exact = not error > 1e-9 * value
        return plain(value, self.unit) if is_exact else with_error(value, error, self.unit)


def method(result: FitData) -> str:
    """Where the mode's own stiffness comes from."""
    words = {
        "geometry": "from the static k and the beam's geometry",
        "zeta": f"from the lowest mode and the frequencies, with zeta = {result.zeta}",
        "equipartition": "from the mode's area, taken for the tip's own travel",
    }.get(result.modal_method or "", "")
    if factor := result._modal.get("assumed_correction"):
        words += f"; with an ideal lever's correction of {factor:.4g}, which k lacks"
    return words


def flexural(result: FitData) -> list[Number]:
    if not result.modal_method:
        return []
    unit, note = f"m/{result._signals_unit}", "the tip's travel at this resonance"
    if unit == "m/unit" and result.sensitivity == 1 and not result._is_of_velocity:
        unit, note = "", f"{note}, over the data's"
    of = result.budget.of
    return [
        Number("modal k", of("modal_k"), "N/m", f"this mode's own, {method(result)}"),
        Number("amplitude sensitivity", of("amplitude_sensitivity"), unit, note),
    ]


def torsional(result: FitData) -> list[Number]:
    if not result._is_lateral:
        return []
    per, of = result._signals_unit, result.budget.of
    numbers = [
        Number("k, torsion", of("k_torsion"), "N.m/rad", result.sources.get("k_torsion", "")),
        Number("k, torsion, Sader", of("k_torsion_sader"), "N.m/rad", "from f0, Q and the size"),
        Number("angle sensitivity", of("angle_sensitivity"), f"rad/{per}", "the tip's twist"),
        Number("k, lateral", of("k_lateral"), "N/m", "at the tip's apex, by twisting alone"),
        Number("lateral force", of("lateral_force_sensitivity"), f"N/{per}", "on the tip's apex"),
    ]
    return [number for number in numbers if number.budget]


def cells(result: FitData) -> list[str]:
    if not result.success:
        return ["-", "failed"]
    own = [number.text for number in flexural(result)] or ["-", "-"]
    has_k = not math.isnan(result.k)
    return [
        str(result.mode or "-"),
        plain(result.f0, "Hz", 6),
        f"{result.Q:.4g}",
        *own,
        with_error(result.k, result.budget.stderr, "N/m") if has_k else "-",
        f"{plain(result.force_noise, 'N', 3)}/sqrt(Hz)" if result.force_noise > 0 else "-",
        "see its warning" * bool(result.warnings),
    ]


def summary(results: Sequence[FitData]) -> str:
    """The answer, a row for each mode, and where their own stiffnesses come from."""
    # Without a factor, or with the tip's own travel, k is not the lever's static stiffness.
    is_static = all(
        own.modal_method != "equipartition" and not own._modal.get("assumed_correction")
        for own in results
    )
    k = "static k" if is_static else "k, as fitted"
    rows = [["mode", "f0", "Q", "modal k", "amplitude sensitivity", k, "force noise", ""]]
    rows += [own + [""] * (len(rows[0]) - len(own)) for own in map(cells, results)]
    lines = aligned(rows)
    by_method: dict[str, list[str]] = {}
    for own in (own for own in results if own.modal_method):
        by_method.setdefault(method(own), []).append(str(own.mode or plain(own.f0, "Hz")))
    lines += [""] * bool(by_method)
    lines += [f"modal k of {', '.join(modes)}: {words}" for words, modes in by_method.items()]
    lowest = next((own for own in results if own.success), results[0])
    opening = [
        printable(lowest.file or "SHO fit"),
        *answer.lines(answer_of(lowest)),
    ]
    return "\n".join([*opening, "", "Modes", *(f"  {line}".rstrip() for line in lines)])
