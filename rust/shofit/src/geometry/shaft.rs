//! The first torsional mode of a plain, thin rectangle in a fluid. Its twist grows from the base as
//! a quarter of a sine.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use super::bisect::bisect;
use super::blade::{added_inertia, drag, hydrodynamic};
use crate::model::eigenvalue;

/// Silicon's density in kg/m³, and its Young's and shear moduli along a lever in Pa.
pub(crate) const SILICONS_DENSITY: f64 = 2330.0;
pub(crate) const SILICONS_MODULUS: f64 = 169e9;
const SILICONS_SHEAR_MODULUS: f64 = 51e9;

/// No lever is thinner than this share of its length, or thicker.
pub(crate) const THICKNESSES: (f64, f64) = (1e-5, 1.0);

/// The silicon lever that has one of its modes at some frequency.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SiliconLever {
    /// Over its length.
    pub thickness: f64,
    /// The Q of that mode.
    pub q: f64,
    /// The share of that mode's inertia that is the lever's own, and not the fluid's.
    pub own_share: f64,
}

/// A lever's size, and its fluid's density and viscosity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shaft {
    pub length: f64,
    pub width: f64,
    pub density: f64,
    pub viscosity: f64,
}

impl Shaft {
    pub fn reynolds(&self, f0: f64) -> f64 {
        self.density * TAU * f0 * self.width.powi(2) / (4.0 * self.viscosity)
    }

    /// Sader's static stiffness in N·m/rad, for a torque at the end.
    pub fn stiffness(&self, f0: f64, q: f64) -> f64 {
        let inertia = self.density * self.width.powi(4) * self.length;
        inertia * drag(self.reynolds(f0)) * q * (TAU * f0).powi(2) / TAU
    }

    /// The one whose first torsional mode is at `f0`.
    pub fn twisting_at(&self, f0: f64) -> SiliconLever {
        let (reynolds, of_fluid) = (self.reynolds(f0), 1.5 * PI * self.density * self.width);
        let rigidity = SILICONS_SHEAR_MODULUS / (2.0 * f0 * self.length * self.width).powi(2);
        self.balanced(rigidity, of_fluid * added_inertia(reynolds), of_fluid * drag(reynolds))
    }

    /// The one whose first flexural mode is there.
    pub fn bending_at(&self, f0: f64) -> SiliconLever {
        let load = FRAC_PI_4 * self.density * self.width * hydrodynamic(self.reynolds(f0));
        let rigidity =
            SILICONS_MODULUS / 12.0 * (eigenvalue(1) / self.length).powi(4) / (TAU * f0).powi(2);
        self.balanced(rigidity, load.re, load.im)
    }

    /// At a resonance, `rigidity` times the thickness cubed is the mass that moves for each m² of the
    /// lever: its own, and the fluid's `added` one. `damping` is the fluid's drag in that unit.
    fn balanced(&self, rigidity: f64, added: f64, damping: f64) -> SiliconLever {
        let own = |log: f64| SILICONS_DENSITY * self.length * log.exp();
        let excess = |log: f64| rigidity * (self.length * log.exp()).powi(3) - own(log) - added;
        let log = bisect((THICKNESSES.0.ln(), THICKNESSES.1.ln()), excess);
        let mass = own(log) + added;
        SiliconLever { thickness: log.exp(), q: mass / damping, own_share: own(log) / mass }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_a_vacuum_a_lever_has_the_thickness_of_the_closed_form() {
        let shaft = Shaft { length: 450e-6, width: 50e-6, density: 1e-6, viscosity: 1e-9 };
        let f0 = 2e-6 / (2.0 * 450e-6 * 50e-6) * (51e9_f64 / 2330.0).sqrt();
        let flexural = 0.16154 * 2e-6 / 450e-6_f64.powi(2) * (169e9_f64 / 2330.0).sqrt();
        for lever in [shaft.twisting_at(f0), shaft.bending_at(flexural)] {
            assert!((lever.thickness * 450e-6 / 2e-6 - 1.0).abs() < 3e-3, "{lever:?}");
        }
    }
}
