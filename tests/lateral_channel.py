"""The virtual microscope's lateral channel: a shaft of elements in a fluid, and a photodiode that
is turned a little, so that the flexural modes leak in. It has no formula of shofit's."""

import numpy as np
import scipy.linalg

from microscope import AVERAGES, DENSITY, FLUIDS, save_spectrum
from physics import THERMAL_ENERGY, torsional_function

SHEAR_MODULUS, COUNT = 51e9, 200

#: The nodes, as shares of the length, without the clamped one.
NODES = np.arange(1, COUNT + 1) / COUNT


def at(x):
    """What takes the nodes' twists to the twist at `x`."""
    return np.maximum(0, 1 - COUNT * np.abs(NODES - x))


def shaft():
    """The stiffness matrix of a shaft of unit length and rigidity; and its lowest modes, each of
    unit stiffness, with their inertias."""
    differences = np.eye(COUNT) - np.eye(COUNT, k=-1)
    stiffness, shares = COUNT * differences.T @ differences, np.append(np.ones(COUNT - 1), 0.5)
    inertias, shapes = scipy.linalg.eigh(np.diag(shares / COUNT), stiffness)
    return stiffness, shapes[:, :-13:-1], inertias[:-13:-1]


STIFFNESS, SHAPES, INERTIAS = shaft()


class LateralRecording:
    """Of a rectangular lever. `psd` is in V²/Hz, up to `top` times the torsional frequency. A slope
    gives `crosstalk` times the volts that the same angle of twist does."""

    def __init__(self, lever, detector, fluid, draw, crosstalk=0.0, top=1.6, floor=1e-3):
        self.lever, self.fluid, self.gain = lever, fluid, draw.uniform(1e3, 1e4)
        self.rigidity = SHEAR_MODULUS * lever.width * lever.thickness**3 / 3 / lever.length
        f = np.geomspace(1e4, 3e7, 4000)
        first = self.impedance(f)[:, 0]
        self.f0 = np.interp(0, -first.real, f)
        self.Q = -self.rigidity / np.interp(self.f0, f, first.imag)

        # Each lit point turns its share of the light.
        weights = np.exp(-2 * ((NODES - detector.spot) / (detector.spot_size or 1)) ** 2)
        self._reading = self.gain * (
            weights / weights.sum() if detector.spot_size else at(detector.spot)
        )
        flexural_f0, flexural_Q = lever.resonance(fluid)
        step = min(flexural_f0 / max(3 * flexural_Q, 40), self.f0 / max(16 * self.Q, 400))
        self.f = np.arange(step, top * self.f0, step)
        psd = self.of_twist(self.f) + floor * self.of_twist(np.array([self.f0]))
        if crosstalk:
            slope = lever.elements.detector("optical", detector.spot, detector.spot_size)
            seen = crosstalk * self.gain / lever.length * slope @ lever.modes[0]
            psd += lever.psd(fluid, self.f, seen)
        self.psd = psd * draw.gamma(AVERAGES, 1 / AVERAGES, len(psd))

    def impedance(self, f):
        """The torque on each mode for a unit motion of it, at each frequency."""
        lever, (density, viscosity), omega = self.lever, FLUIDS[self.fluid], 2 * np.pi * f
        load = torsional_function(density * omega * lever.width**2 / (4 * viscosity))
        inertia = (
            DENSITY * lever.thickness * lever.width**3 / 12
            + np.pi / 8 * density * lever.width**4 * load
        )
        return self.rigidity - np.outer(omega**2 * inertia * lever.length, INERTIAS)

    def of_twist(self, f):
        response = (1 / self.impedance(f)) @ (self._reading @ SHAPES) ** 2
        return 2 * THERMAL_ENERGY / (np.pi * f) * response.imag

    def truth(self, tip_height):
        """From pushing the tip's apex sideways with a newton."""
        tip = at(1 - self.lever.setback)
        twists = np.linalg.solve(STIFFNESS, tip_height * tip) / self.rigidity
        angle, volts = tip @ twists, self._reading @ twists
        return {
            "k_torsion": tip_height / angle,
            "k_torsion_sader": tip_height / angle,
            "angle_sensitivity": angle / volts,
            "k_lateral": 1 / (tip_height * angle),
            "lateral_force_sensitivity": 1 / volts,
        }

    def save(self, path, metres=1.0, **header):
        """In volts, or in the `metres` for each that a vendor took from the vertical channel."""
        units = "V^2/Hz" if metres == 1 else "m^2/Hz"
        return save_spectrum(path, self.f, metres**2 * self.psd, units, header)
