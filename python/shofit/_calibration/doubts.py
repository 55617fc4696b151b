"""Signs that a file is not what it was taken for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from .._files.recording import Reading
from .._fitting.fit import run
from .._fitting.result import SHOResult
from .._fitting.settings import Settings
from .._fitting.spectrum import Spectrum
from .._results.diagnostics import Diagnostic, diagnostic
from .keywords import Keywords
from .plan import unsettled

#: Few levers resonate below this many Hz, and an axis in kHz or ms puts nearly all of them there.
_LOWEST_F0 = 1000

#: The other reading of a spectrum is better if its fit passes at this p-value, and beats the
#: first one's by this factor.
_PASSES = 1e-4
_BEATS = 1e3

#: What writers call the two channels of a photodiode.
_LATERAL = r"lateral|friction|torsion|hdeflection"
_VERTICAL = r"vertical|vdeflection"


def doubts_of_the_file(reading: Reading, keywords: Keywords) -> Iterator[Diagnostic]:
    """Those that need no fit."""
    for setting in unsettled(reading, keywords, reading.unclear):
        yield diagnostic("unclear_setting", setting=setting, text=reading.unclear[setting])
    yield from reading.diagnostics
    name = reading.channel.rpartition("/")[2].lower()
    if keywords.is_lateral and re.search(_VERTICAL, name):
        yield diagnostic("other_channel", channel=reading.channel[:60], taken_for="lateral")
    elif "detector" not in keywords.given and re.search(_LATERAL, name):
        yield diagnostic("other_channel", channel=reading.channel[:60], taken_for="vertical")


def doubts_of_the_rate(reading: Reading, results: Sequence[SHOResult]) -> Iterator[Diagnostic]:
    """These may explain a failure too. A lock-in's rate says nothing of its frequencies."""
    f0, fs = reading.recording.vendor.get("f0", 0.0), results[0].fs or math.inf
    is_unfolded = results[0].aliasing and any(result.f0 > fs / 2 for result in results)
    if fs / 2 < f0 < math.inf and reading.center is None and not is_unfolded:
        yield diagnostic("sampled_too_slowly", f0=f0, fs=fs)


def doubts_of_the_reading(
    reading: Reading, keywords: Keywords, result: SHOResult
) -> Iterator[Diagnostic]:
    yield from doubts_of_the_file(reading, keywords)
    if reading.guessed_axis and result.f0 < _LOWEST_F0:
        yield diagnostic("axis_unit_guessed", unit=reading.guessed_axis)

    spectrum = reading.recording.spectrum
    if spectrum is not None and reading.guessed_kind:
        kind, power = ("power", 0.5) if reading.guessed_kind == "amplitude" else ("amplitude", 2)
        reread = Spectrum(spectrum.f, (spectrum.psd / spectrum.psd.max()) ** power)
        (other,) = run(
            reread,
            None,
            Settings(band=result.band, sensitivity=None, shape=result.shape, model=result.model),
        )
        if other.gof_pvalue > max(_PASSES, _BEATS * result.gof_pvalue):
            yield diagnostic("spectrum_unit_guessed", better=kind, quality=other.Q)
