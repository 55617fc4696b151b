"""Where each setting of a measurement came from, in words for the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from .._common.wording import flag, plain
from .._files.recording import Reading
from .._physics.factors import VendorFactor
from .._physics.lever import is_handed_on, resonance
from .keywords import Keywords
from .settled import Settled

_SCALES = {
    "force-curve": "a force curve's, so the thermal k is the vertical stiffness",
    "wavelength": "the light's wavelength, so the thermal k is normal to the lever",
    "contact-free": "contact-free, so k is Sader's vertical one and no second opinion",
}


@dataclass(frozen=True)
class Sources:
    reading: Reading
    keywords: Keywords
    settled: Settled
    #: "given", "stored" or "file", for each option that is stated.
    origins: Mapping[str, str]

    def _origin(self, *names: str, otherwise: str = "default") -> str:
        stated = {self.origins.get(name) for name in names}
        return next((own for own in ("given", "stored", "file") if own in stated), otherwise)

    def in_words(self) -> dict[str, str]:
        settled, given = self.settled, self.keywords.given
        words = dict(self.reading.recording.sources)
        words |= {"temperature": self._origin("temperature"), "correction": self._correction()}
        words |= self._torsion() if self.keywords.is_lateral else self._sensitivity()
        if settled.scale and settled.sensitivity is not None:
            words["scale"] = f"{_SCALES[settled.scale]} ({self._origin('scale')})"
        if settled.is_in_liquid and self.keywords.settings.shape == "auto":
            words["shape"] = f"the fluid is a liquid ({self._origin('fluid')})"
        if settled.beam is not None:
            length, width, density, viscosity = settled.beam
            name = f"{settled.lever['lever']}, " if "lever" in settled.lever else ""
            origin = self._origin("length", "width", otherwise="nominal")
            words["lever"] = f"{name}{plain(length, 'm')} by {plain(width, 'm')} ({origin})"
            origin = self._origin("fluid")
            origin = f"air at {plain(given['pressure'], 'Pa')}" if "pressure" in given else origin
            words["fluid"] = f"{density:.4g} kg/m^3, {viscosity:.3g} Pa.s ({origin})"
        if "reference" in given:
            k, f0, Q = resonance(given["reference"])
            words["reference"] = f"{plain(k, 'N/m')}, {plain(f0, 'Hz')}, Q {Q:.4g}"
        if "tilt" in settled.lever:
            words["tilt"] = f"{settled.lever['tilt']:g} degrees ({self._origin('tilt')})"
        return words

    def independent_k(self) -> str | None:
        """One that owes nothing to the sensitivity."""
        given, k = self.keywords.given, self.keywords.given.get("k")
        if is_handed_on(k):
            method = f"stored, as {plain(given['k']['k'], 'N/m')}"
        elif k is not None:
            method = f"given, as {plain(k, 'N/m')}"
        elif "reference" in given or self.settled.beam is not None:
            method = "the reference lever" if "reference" in given else "Sader's method"
        else:
            return None
        if self.settled.is_vertical and self.settled.lever.get("tilt", 1):
            return f"{method}; the vertical stiffness"
        return method

    def _described(self) -> str:
        lever = self.settled.lever
        detector = lever.get("detector", "displacement" if "scale" in lever else "optical")
        names = {"optical": "optical lever", "lateral": "first torsional mode"}
        words = [names.get(detector, detector)]
        if "pointed" not in lever:
            is_outlined = "spot" in lever and lever.get("lever", "rectangle") != "rectangle"
            words.append(f"outline of {lever['lever']}" if is_outlined else "rectangular beam")
        shares = {name: own for name, own in lever.items() if str(own).endswith("%")}
        words += [
            f"{name.replace('_', ' ')} {float(own[:-1]):.3g} %" for name, own in shares.items()
        ]
        return ", ".join(words)

    def _correction(self) -> str:
        source = self.settled.factor_source
        kappa = None if self.keywords.is_lateral else self.reading.included_kappa
        if source == "beam" or self.settled.is_factor_lent:
            words = "the one in the stored k" if self.settled.is_factor_lent else self._described()
            return words + (f"; Asylum's kappa of {kappa:.4g} is taken out" if kappa else "")
        if source == "default":
            return source
        stated = (self.keywords.given if source == "given" else self.reading.header)["correction"]
        words = f"{source}: {VendorFactor.parse(stated)}" if isinstance(stated, str) else source
        if kappa and source == "file" and isinstance(stated, str):
            words = f"file: Asylum's kappa of {kappa:.4g} is in the spectrum already"
        elif kappa:
            words += f"; the spectrum has a kappa of {kappa:.4g} in it"
        if source == "file" or isinstance(stated, str):
            return words + "; a rectangle's for higher modes" * self._may_be_higher()
        return words

    def _may_be_higher(self) -> bool:
        settings = self.keywords.settings
        return bool(settings.modes or settings.band or "f0" in {**settings.p0, **settings.fixed})

    def _torsion(self) -> dict[str, str]:
        """Where the torsional stiffness came from, or what it needs."""
        if not self.reading.is_density:
            words = f"it needs a spectrum per Hz; if this is one, say so with {flag('units')}"
        elif self.settled.angle_sensitivity:
            words = "thermal, with the given sensitivity"
        elif "k" in self.keywords.given:
            words = "stored"
        elif self.settled.beam:
            words = "Sader's method"
        else:
            words = "it needs --length and --width, or a sensitivity in rad/V (--sensitivity)"
        height = self.settled.lever.get("tip_height")
        arm = (
            {"tip height": f"{plain(height, 'm')} ({self._origin('tip_height')})"} if height else {}
        )
        return {"k_torsion": words} | arm

    def _sensitivity(self) -> dict[str, str]:
        """Where it came from, or what k needs."""
        reading, given, unit = self.reading, self.keywords.given, self.reading.signal_unit
        own, stated = given.get("sensitivity"), reading.header.get("sensitivity")
        if not reading.is_density:
            return {"k": f"k needs a spectrum per Hz; if it is one, say so with {flag('units')}"}
        if self.settled.sensitivity is None:
            if "sensitivity" in given or "k" in given:
                return {}
            if unit:
                return {"k": "k needs a sensitivity (--sensitivity), or --length and --width"}
            if reading.recording.spectrum is not None or stated is not None:
                return {"k": "k needs the units (--units), and for volts a sensitivity"}
            return {"k": "k needs a sensitivity (--sensitivity), or --units such as nm"}
        if unit == "m" and (own in (None, 1) or stated is None):
            return {}
        if unit == "m" and stated:
            return {"sensitivity": f"given, over the file's {plain(stated, 'm/V')}"}
        return {"sensitivity": "file" if own is None else "given"}
