"""A virtual microscope: beam elements in a fluid, a detector, and the files that vendors write.

It has no correction factor and no formula of shofit's. A spectrum follows from the
fluctuation-dissipation theorem, and a sensitivity from pressing the tip on a surface.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.interpolate
import scipy.linalg

from elements import Elements
from physics import AIR, THERMAL_ENERGY, WATER, hydrodynamic_function

MODULUS, DENSITY, AVERAGES = 169e9, 2330.0, 300

FLUIDS = {"air": AIR, "water": WATER, "vacuum": (0.0, 1.0)}

#: There only the material damps.
LOSS_IN_VACUUM = 1 / 5000


def maybe(draw, lo, hi, otherwise=0.0):
    return round(draw.uniform(lo, hi), 3) if draw.random() < 0.5 else otherwise


def save_spectrum(path, f, psd, units, header):
    np.savez(path, frequency=f, psd=psd, units=units, averages=AVERAGES, **header)
    return path


@dataclass(frozen=True)
class Lever:
    """Of silicon, on its holder. Places on it are shares of its length."""

    length: float
    width: float
    thickness: float
    pointed: float = 0.0
    setback: float = 0.0
    end_mass: float = 0.0
    tilt: float = 0.0
    tip_height: float = 0.0
    #: The fluid's load over that of the theory for a long, thin blade.
    drag: float = 1.0

    @classmethod
    def drawn(cls, draw):
        length, tilt, pointed = (
            draw.uniform(120e-6, 300e-6),
            maybe(draw, 8, 15),
            maybe(draw, 0.2, 0.5),
        )
        return cls(
            length,
            length * draw.uniform(0.12, 0.2),
            length * draw.uniform(0.007, 0.013),
            pointed,
            # A tip cannot stand where there is no width.
            round(draw.uniform(0.03, 0.1), 3) if pointed else maybe(draw, 0.02, 0.1),
            0.0 if pointed else maybe(draw, 0.05, 0.5),
            tilt,
            maybe(draw, 0.04, 0.15) if tilt else 0.0,
        )

    @cached_property
    def elements(self):
        return Elements(self.pointed, self.end_mass)

    @cached_property
    def modes(self):
        return self.elements.modes(8)

    @property
    def bending(self):
        return MODULUS * self.width * (self.thickness / self.length) ** 3 / 12

    def load(self, tilt):
        """What takes a shape to the tip's vertical travel."""
        tip, angle = 1 - self.setback, np.radians(tilt)
        travel, slope = (self.elements.at(tip, order)[0] for order in (0, 1))
        return np.cos(angle) * travel - np.sin(angle) * self.tip_height * slope

    def pressed(self, tilt):
        """The tip's vertical travel, and the shape, under a vertical newton."""
        load = self.load(tilt)
        shape = np.linalg.solve(self.elements.K, load) / self.bending
        return load @ shape, shape

    @property
    def k_normal(self):
        return 1 / self.pressed(0)[0]

    @property
    def k_vertical(self):
        return 1 / self.pressed(self.tilt)[0]

    def impedance(self, fluid, f):
        """The force on each mode for a unit motion of each, at each frequency."""
        (shapes, masses), own, (density, viscosity) = self.modes, self.elements, FLUIDS[fluid]
        mass = np.diag(masses) * DENSITY * self.width * self.thickness * self.length
        stiffness = self.bending * np.eye(len(masses)) * (1 - 1j * LOSS_IN_VACUUM * (not density))
        if density:
            # Each strip across the lever has the load of a long blade of its width.
            widths, motion = self.width * own.widths, own.shapes @ shapes
            coarse = np.geomspace(f[0], f[-1], 25)
            loads = hydrodynamic_function(
                np.outer(np.pi * coarse * density / (2 * viscosity), widths**2)
            )
            strips = self.drag * loads * np.pi / 4 * density * widths**2 * own.weights * self.length
            added = np.einsum("fx,xi,xj->fij", strips, motion, motion, optimize=True)
            mass = mass + scipy.interpolate.CubicSpline(np.log(coarse), added)(np.log(f))
        return stiffness - (2 * np.pi * f[:, None, None]) ** 2 * mass

    def psd(self, fluid, f, seen):
        """Of a detector that reads so much of each mode."""
        forces = np.broadcast_to(seen[:, None], (len(f), len(seen), 1))
        response = np.linalg.solve(self.impedance(fluid, f), forces)[..., 0] @ seen
        return 2 * THERMAL_ENERGY / (np.pi * f) * response.imag

    def resonance(self, fluid):
        """The first mode's f0 and Q."""
        f = np.geomspace(1e3, 3e6, 2000)
        first = self.impedance(fluid, f)[:, 0, 0] / self.bending
        f0 = np.interp(0, -first.real, f)
        return f0, -1 / np.interp(f0, f, first.imag)

    def mode(self, fluid, number):
        """Its frequency in the fluid, and its shape there, of unit stiffness."""
        f = self.resonance(fluid)[0] * (1 + 5.3 * (number - 1) ** 1.6)
        for _ in range(4):
            impedance = self.impedance(fluid, np.array([f, 2 * f]))[0].real / self.bending
            masses, weights = scipy.linalg.eigh(np.eye(len(impedance)) - impedance)
            f /= masses[-number] ** 0.5
        return f, self.modes[0] @ weights[:, -number] / self.bending**0.5


@dataclass(frozen=True)
class Detector:
    kind: str
    spot: float = 1.0
    spot_size: float = 0.0

    @classmethod
    def drawn(cls, draw, kind, lever):
        spot = maybe(draw, 0.7, 0.92, 0.95 if lever.pointed else 1.0)
        return cls(kind, spot, maybe(draw, 0.03, 0.1) if spot < 0.9 else 0.0)


class Recording:
    """One thermal tune. `psd` is in V²/Hz, of a detector that has `gain` volts for each unit."""

    def __init__(self, lever, detector, fluid, draw, top=9.0):
        """It reaches to `top` times the first mode's frequency."""
        self.lever, self.detector, self.fluid = lever, detector, fluid
        self.f0, self.Q = lever.resonance(fluid)
        step = self.f0 / max(16 * self.Q, 400)
        top = 1.05 if fluid == "vacuum" else top
        self.f = np.arange(0.95 * self.f0 if fluid == "vacuum" else step, top * self.f0, step)
        self.gain = draw.uniform(1e7, 4e7)
        self._reading = self.gain * lever.elements.detector(
            detector.kind, detector.spot, detector.spot_size
        )
        self.seen = self._reading @ lever.modes[0]
        psd = lever.psd(fluid, self.f, self.seen)
        floor = 1e-4 * psd.max()
        if detector.kind == "velocity":
            psd, floor = psd * (2 * np.pi * self.f) ** 2, floor * (2 * np.pi * self.f0) ** 2
        self.expected = psd + floor
        self.psd = self.expected * draw.gamma(AVERAGES, 1 / AVERAGES, len(psd))

    def sensitivity(self, scale="force-curve"):
        if scale == "wavelength":
            return 1 / self.gain
        travel, shape = self.lever.pressed(self.lever.tilt)
        return abs(travel / (self._reading @ shape))

    def modal(self, number, scale="force-curve"):
        """A mode's own stiffness, and the tip's travel for each volt when only that mode moves."""
        f, shape = self.lever.mode(self.fluid, number)
        travel = self.lever.load(0 if scale == "wavelength" else self.lever.tilt) @ shape
        volts = self._reading @ shape * (2 * np.pi * f if self.detector.kind == "velocity" else 1)
        return {"modal_k": travel**-2, "amplitude_sensitivity": abs(travel / volts)}

    @property
    def mean_square(self):
        """The first mode's, in V²."""
        return THERMAL_ENERGY / self.lever.bending * self.seen[0] ** 2

    @property
    def kappa(self):
        """The ratio of sensitivities with which equipartition gives the vertical k."""
        return (
            THERMAL_ENERGY / self.lever.k_vertical / self.mean_square
        ) ** 0.5 / self.sensitivity()

    def contact_free(self, factor):
        """The sensitivity of a vendor who takes the lever for a rectangle with this factor."""
        lever, (density, viscosity), omega = self.lever, FLUIDS[self.fluid], 2 * np.pi * self.f0
        drag = hydrodynamic_function(density * omega * lever.width**2 / (4 * viscosity)).imag
        # A rectangle's first mode has a quarter of the load, and 1.0302 times the static stiffness.
        k = np.pi / 16 * density * lever.width**2 * lever.length * drag * self.Q * omega**2 / 1.0302
        return (
            factor * THERMAL_ENERGY * np.cos(np.radians(lever.tilt)) ** 2 / k / self.mean_square
        ) ** 0.5

    def save(self, path, vendor, stale=1.0, kappa=None):
        """As this vendor would. Its sensitivity may be `stale` by a factor, and its κ untrue."""
        invols, kappa, lever = stale * self.sensitivity(), kappa or self.kappa, self.lever
        asylum = {"InvOLS": invols, "KappaFactor": kappa}
        metres, units, header = {
            "volts": lambda: (1.0, "V^2/Hz", {}),
            "volts and their sensitivity": lambda: (1.0, "V^2/Hz", {"sensitivity": invols}),
            "metres by a force curve": lambda: (invols, "m^2/Hz", {"sensitivity": invols}),
            "Asylum's volts": lambda: (1.0, "V^2/Hz", asylum),
            "Asylum's metres": lambda: (invols * kappa, "m^2/Hz", asylum),
            "Bruker": lambda: (
                1.0,
                "V^2/Hz",
                {"deflection_sensitivity": invols, "defl_sens_correction": kappa},
            ),
            "JPK": lambda: (
                1.0,
                "V^2/Hz",
                {
                    "method": "Contact-free",
                    "sensitivity": stale * self.contact_free(0.817),
                    "correction_factor": 0.817,
                    "cantilever_length": lever.length,
                    "cantilever_width": lever.width,
                    "cantilever_angle": lever.tilt,
                    "environment": self.fluid,
                },
            ),
            "metres by the wavelength": lambda: (
                1 / self.gain,
                "(m/s)^2/Hz" if self.detector.kind == "velocity" else "m^2/Hz",
                {},
            ),
        }[vendor]()
        return save_spectrum(path, self.f, metres**2 * self.psd, units, header)
