"""All that the page shows of the file that is open."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from ..._cli.words import Words, command
from ..._common.shells import spellings
from ..._common.wording import printable
from .. import levers
from ..fields import FIELDS
from ..fits import Fit
from ..session import Moment
from ..state import Entry
from . import answer, details, form, points, steps, wording
from .steps import Step

#: A question offers this many channels as buttons.
_MOST_CHANNELS = 6

#: This many other spectra are laid over the open one.
_MOST_OVERLAID = 6


def _question(entry: Entry, fit: Fit) -> dict[str, Any]:
    """That of a file which could not be fitted at all."""
    # An argument may be a part of an option, as "each range of exclude" is.
    asks = [name for own in fit.asks if (name := own.rpartition(" ")[2]) in FIELDS]
    channels = [*fit.channels.items()][:_MOST_CHANNELS] if asks == ["channel"] else []
    offers = [Step(printable(name[:40]), {"channel": str(n)}) for n, name in channels]
    if entry.lenders and not asks:
        offers.append(Step("Borrow no k", lenders=[]))
    if (own := entry.own.keys() - {"label"}) and not (asks or fit.may_pass):
        offers.append(Step("Take this file's settings back", dict.fromkeys(own)))
    advice = "It is tried again every few seconds." if fit.may_pass else ""
    return {
        "reason": wording.sentence(fit.first.message),
        "advice": "Fill in what is marked on the right." if asks and not offers else advice,
        "steps": offers,
        "asks": asks,
    }


def _result(moment: Moment, entry: Entry, fit: Fit) -> dict[str, Any]:
    result, layers = fit.first, moment.state.layers(entry)
    own = answer.verdict(result) | {"steps": steps.of_answer(moment, entry, result)}
    if not result.success:
        own["advice"] = "Click the lever's peak, or drag across it, to try again there."
    return own | {
        "numbers": answer.numbers(result),
        "comparison": answer.comparison(fit),
        "modes": answer.of_modes(fit) if layers.has_modes else None,
        "friction": answer.of_friction(result),
        "remarks": details.remarks(fit, layers.stated),
        "details": details.sections(fit),
    }


def _command(entry: Entry, fit: Fit, made_by: Words) -> list[dict[str, str]]:
    lines = filter(None, (made_by, command([os.fspath(entry.path)], fit.words)))
    return [
        {"shell": shell, "text": text, "shown": "\n".join(map(printable, text.split("\n")))}
        for shell, text in spellings(*lines)
    ]


def of(moment: Moment, number: int, overlaid: Sequence[int], made_by: Words) -> dict[str, Any]:
    """Its status is "gone", "writing" or "waiting", and it then has no result; or it is "refused",
    "failed" or "fitted". `made_by` is the command that writes the file, if it is the demo's."""
    state = moment.state
    if (entry := state.entries.get(number)) is None:
        return {"id": number, "status": "gone"}
    fit, unpicked, layers = moment.fit(number), moment.unpicked_fit(number), state.layers(entry)
    own = {
        "id": number,
        "name": state.names[number],
        "calibrates": "lateral"
        if layers.is_lateral
        else "all-modes"
        if layers.has_modes
        else "one-mode",
        "form": form.of(layers, fit),
        "loan": {"lenders": entry.lenders, "source": levers.source_of(state, entry)},
    }
    if fit is None or unpicked is None:
        return own | {"status": state.awaited(number)}
    others = (n for n in overlaid if n in state.entries and n != number)
    curves = [
        points.overlay(other, fit.first) | {"id": n}
        for n in [*others][:_MOST_OVERLAID]
        if (other := moment.fit(n))
    ]
    own |= {
        "channels": [(str(n), printable(name)) for n, name in fit.channels.items()],
        "points": points.of(fit, unpicked),
        "overlaid": curves,
    }
    if fit.is_refused:
        return own | {"status": "refused"} | _question(entry, fit)
    own |= {
        "status": "fitted" if fit.first.success else "failed",
        "command": _command(entry, fit, made_by),
    }
    return own | _result(moment, entry, fit)
