"""Makes facts of the entries around a channel: the nearest that can be believed."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._common import quantities
from . import keys
from .contents import joined
from .scope import Placed

VENDOR = ("k", "f0", "Q")

#: What the dynamic sensitivity over the static one may be.
VENDORS_RATIOS = (0.5, 2.0)

# The values that are believed, and those that are under a vague name and without a unit.
# Without a unit, a sensitivity of 55 is not in m/V, and may be in anything.
_POSSIBLE = {
    "temperature": (0.0, 2000.0),
    "sensitivity": (0.0, 1e-2),
    "dynamic_sensitivity": (0.0, 1e-2),
    "correction": (0.0, 100.0),
    "kappa": VENDORS_RATIOS,
    "chi": VENDORS_RATIOS,
    "tilt": (-90.0, 90.0),
    # An input's megohm is not the load that dBm refer to.
    "impedance": (0.0, 1e5),
    "thermal_count": (-1.0, math.inf),
    **dict.fromkeys(("x0", "factor", "offset"), (-math.inf, math.inf)),
}
_LIKELY = {"temperature": (270.0, 335.0), "sensitivity": (0.0, 1e-5), "correction": (1e-3, 2.0)}

#: Two numbers are the same setting if they differ by less than this share.
_ROUNDING = 2e-3

_BINS = r"(?i)(?<![a-z])(bins?|lines?|points?)\b"

#: What stands for a value that is not set.
_NOT_SET = r"(?i)\W*(n/?a|nan|none|null|unknown|unset|not set|undefined|auto|0[^1-9]*)?\W*"

#: A number other than the 1 of a switch.
_AN_AMOUNT = r"(?!\s*1(\.0*)?\s*$)\s*[-+.~]?\d"


@dataclass
class Facts:
    numbers: dict[str, float] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)
    #: For each fact that is there but unclear, its text.
    unclear: dict[str, str] = field(default_factory=dict)
    #: For each fact of which two different values could apply, both of them.
    conflicts: dict[str, str] = field(default_factory=dict)
    #: The entry behind each number and word.
    origins: dict[str, Placed] = field(default_factory=dict)

    #: Every text of each word, where several are as near.
    texts: dict[str, list[str]] = field(default_factory=dict)

    def is_own(self, fact: str) -> bool:
        return self.origins[fact].distance[0] == 0


def _number(placed: Placed, decimal: str) -> float | None:
    fact, text = placed.identity.fact, placed.entry.text
    kind, unit = keys.kind(fact), placed.entry.unit or placed.identity.unit
    bare = re.search(r"[\d.,]\s*$", text) and quantities.parse(text, "number", decimal) is not None
    has_unit = bool(unit) and (kind != "number" or unit.strip() in ("%", "percent"))
    value = quantities.parse(f"{text} {unit}" if bare and has_unit else text, kind, decimal)
    if fact == "tilt" and value is None:
        # JPK writes the holder's angle plus the user's.
        parts = [quantities.parse(part, kind, decimal) for part in text.split("+")]
        value = None if None in parts else sum(filter(None, parts))
    # A unit beside the value must not contradict one that it has already.
    own = placed.identity.unit if bare else re.sub(r"^[^a-zA-Zµ°]*(?:[eE][-+]?\d+)?", "", text)
    if placed.entry.unit and own and kind != "number":
        scales = {quantities.parse(f"1 {each}", kind) for each in (own, placed.entry.unit)}
        value = value if len(scales - {None}) < 2 else None
    is_guess = placed.identity.is_vague and bare and not unit
    lo, hi = _LIKELY[fact] if is_guess else _POSSIBLE.get(fact, (0.0, math.inf))
    return value if value is not None and lo < value < hi else None


def _in_bins(placed: Placed) -> Placed:
    """A bandwidth that is counted in frequency points is another fact."""
    entry, identity = placed.entry, placed.identity
    units = f"{entry.text} {entry.unit} {identity.unit}"
    if identity.fact != "bandwidth" or not re.search(_BINS, units):
        return placed
    bare = entry._replace(text=re.sub(_BINS, "", entry.text).strip(), unit="")
    return Placed(placed.distance, identity._replace(fact="bins", unit=""), bare)


def _value(placed: Placed, decimal: str) -> float | str | None:
    fact, text = placed.identity.fact, placed.entry.text
    if placed.identity.is_qualified:
        return None
    if keys.kind(fact):
        return _number(placed, decimal)
    return None if fact == "units" and not quantities.data_unit(text) else text


def _differ(fact: str, a: float | str, b: float | str) -> bool:
    if isinstance(a, str) or isinstance(b, str):
        return fact == "units" and quantities.data_unit(str(a)) != quantities.data_unit(str(b))
    return not math.isclose(a, b, rel_tol=_ROUNDING)


def _shown(placed: Placed) -> str:
    scope, key, text, unit = placed.entry
    return f"{joined(scope, key.strip())[:60]!r} ({f'{text[:30]} {unit}'.strip()})"


def _settle(fact: str, candidates: list[Placed], decimal: str, found: Facts) -> None:
    values = [(placed, _value(placed, decimal)) for placed in candidates]
    # Zero stands for "not set". What is not understood still hides whatever lies further off,
    # unless its name is so vague that it may be something else.
    values = [
        (placed, value)
        for placed, value in values
        if value is not None
        or fact == "units"
        or not (
            re.fullmatch(_NOT_SET, placed.entry.text)
            or (placed.identity.is_qualified and not re.match(_AN_AMOUNT, placed.entry.text))
            or (placed.identity.is_vague and not re.search("[1-9]", placed.entry.text))
        )
    ]
    telling = [v for v in values if v[1] is not None or not v[0].identity.is_vague] or values
    if not telling:
        return
    nearest = min(placed.distance for placed, _ in telling)
    clear = [(p, value) for p, value in telling if p.distance == nearest and value is not None]
    if not clear:
        text = next(p.entry.text for p, _ in telling if p.distance == nearest)[:40]
        (found.words if fact == "units" else found.unclear)[fact] = text
        return
    rank = min(placed.identity.rank for placed, _ in clear)
    *others, (placed, value) = (v for v in clear if v[0].identity.rank == rank)
    rival = next((p for p, other in others if _differ(fact, value, other)), None)
    if rival is not None:
        found.conflicts[fact] = f"{_shown(rival)} and {_shown(placed)}"
        return
    found.origins[fact] = placed
    if isinstance(value, str):
        found.words[fact], found.texts[fact] = value, [str(text) for _, text in clear]
    else:
        found.numbers[fact] = value


def facts(entries: Iterable[Placed], decimal: str) -> Facts:
    by_fact = defaultdict(list)
    for placed in map(_in_bins, entries):
        by_fact[placed.identity.fact].append(placed)
    found = Facts()
    for fact, candidates in by_fact.items():
        _settle(fact, candidates, decimal, found)
    return found
