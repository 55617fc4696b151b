//! The first torsional mode of a plain, thin rectangle in a fluid. Its twist grows from the base as
//! a quarter of a sine.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::blade::{added_inertia, drag};
use super::{Geometry, bisect};

/// Silicon's density in kg/m³, and its Young's and shear moduli along a lever in Pa.
pub(crate) const SILICONS_DENSITY: f64 = 2330.0;
pub(crate) const SILICONS_MODULUS: f64 = 169e9;
const SILICONS_SHEAR_MODULUS: f64 = 51e9;

/// No lever is thinner than this share of its length, or thicker.
pub(crate) const THICKNESSES: (f64, f64) = (1e-5, 1.0);

/// A rectangle's first flexural mode is at this times `t / L² √(E/ρ)` Hz.
const FIRST_FLEXURE: f64 = 0.16154;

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

    /// The thickness of the silicon lever that has this mode at `f0`, and the Q that is due to it.
    pub fn silicon_lever(&self, f0: f64) -> (f64, f64) {
        let Self { length, width, density, .. } = *self;
        let of_fluid = PI / 8.0 * density * width.powi(4) * added_inertia(self.reynolds(f0));
        let stiffness =
            |thickness: f64| SILICONS_SHEAR_MODULUS * width * thickness.powi(3) / 3.0 / length;
        let excess = |log: f64| {
            let thickness = length * log.exp();
            let inertia = SILICONS_DENSITY * thickness * width.powi(3) / 12.0 + of_fluid;
            stiffness(thickness) - length * inertia * (4.0 * f0).powi(2)
        };
        let thickness = length * bisect((THICKNESSES.0.ln(), THICKNESSES.1.ln()), excess).exp();
        (thickness, stiffness(thickness) / self.stiffness(f0, 1.0))
    }

    /// This mode's frequency over the first flexural one's, for silicon in a vacuum.
    pub fn over_first_flexure(&self) -> f64 {
        let of_moduli = (SILICONS_SHEAR_MODULUS / SILICONS_MODULUS).sqrt();
        self.length / self.width * of_moduli / (2.0 * FIRST_FLEXURE)
    }
}

impl Geometry {
    /// The correction that gives the static torsional stiffness at the tip from this mode. The
    /// sensitivity must be the tip's twist for each volt, under a torque there.
    pub(crate) fn twist_factor(&self) -> f64 {
        let tip = 1.0 - self.setback;
        // The light is turned by the twist under it, so a wide spot reads the mean of that.
        let averaging = self.with_detection(super::Detection::Displacement);
        let reads = |twist: &dyn Fn(f64) -> f64| averaging.reads(|x| [twist(x), 0.0]);
        let (of_mode, of_torque) = (reads(&|x| (FRAC_PI_2 * x).sin()), reads(&|x| x.min(tip)));
        8.0 / (PI * PI) * tip * (of_mode / of_torque).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drag_is_that_of_the_flow_around_a_blade() {
        for (reynolds, solved) in [(0.1, 10.244), (1.0, 1.1635), (10.0, 0.17973), (100.0, 0.04146)]
        {
            assert!((drag(reynolds) / solved - 1.0).abs() < 1.5e-3, "at {reynolds}");
        }
    }

    #[test]
    fn in_a_vacuum_a_lever_has_the_thickness_of_the_closed_form() {
        let shaft = Shaft { length: 450e-6, width: 50e-6, density: 1e-6, viscosity: 1e-9 };
        let f0 = 2e-6 / (2.0 * 450e-6 * 50e-6) * (51e9_f64 / 2330.0).sqrt();
        assert!((shaft.silicon_lever(f0).0 / 2e-6 - 1.0).abs() < 3e-3);
    }
}
