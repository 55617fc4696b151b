//! Whether a line is damped as a lever of this size would be in this fluid.
//!
//! A size and an f0 fix the thickness of a silicon lever, and so its stiffness. Sader's k over that
//! stiffness is the measured Q over the one that is due. Other materials and coatings make it 0.5
//! to 3.8, while a wrong fluid or a higher mode takes it further.

use std::f64::consts::{FRAC_PI_4, TAU};

use super::beam::Beam;
use super::fluid::Fluid;
use super::summary::Summary;
use crate::diagnostic::{Diagnostic, Finding};
use crate::geometry::{
    FirstMode, Geometry, SILICONS_DENSITY, SILICONS_MODULUS, THICKNESSES, bisect,
};
use crate::model::{MAYBE_IN_A_VACUUM, ROOM};

/// A first mode has at least this share of the Q that is due, in any material.
const LEAST_Q_OVER_DUE: f64 = 0.2;

/// In a fluid that was stated, a heavy end that was not may explain this many times that Q.
const MOST_Q_OVER_DUE: f64 = 20.0;

/// In air that was only assumed, a line that may be in a vacuum has at most the first of these times
/// that Q, and any other the second. A vacuum gives six times the Q in air or more, and leaves a line
/// sharp. A heavy coating raises the ratio too, but only that of a thin lever with a broad line.
const MOST_Q_OVER_DUE_IF_ASSUMED: (f64, f64) = (3.0, 8.0);

/// In a gas a lever has at least this many times the Q that water would leave it at that f0.
const LEAST_Q_IN_GAS_OVER_WATER: f64 = 2.5;

impl Beam {
    /// The thickness of the silicon lever whose first `mode` is at `f0`, and the Q of that mode.
    fn silicon_lever(&self, geometry: &Geometry, mode: &FirstMode, f0: f64) -> Option<(f64, f64)> {
        let ((modulus, density), (length, width)) =
            ((SILICONS_MODULUS, SILICONS_DENSITY), self.size());
        let legs = self.plan_view.widths_of_material();
        let added = FRAC_PI_4 * self.fluid.density() * width * self.load(mode, f0).re;
        // Both are for each metre of width.
        let bending = |thickness: f64| modulus * (thickness / length).powi(3) / 12.0;
        let inertia = |thickness: f64| {
            (TAU * f0).powi(2) * length * (density * thickness * mode.mass + added)
        };
        let excess = |log: f64| bending(length * log.exp()) - inertia(length * log.exp());
        let thickness = length * bisect((THICKNESSES.0.ln(), THICKNESSES.1.ln()), excess).exp();
        let k = legs * width * bending(thickness) / mode.compliance;
        Some((thickness, k / self.quantity(geometry, f0, 1.0).ok()?.value))
    }

    pub(super) fn doubt_of_damping(
        &self,
        geometry: &Geometry,
        &Summary { f0, q: quality, .. }: &Summary,
        is_fluid_assumed: bool,
    ) -> Option<Diagnostic> {
        let outlined = if geometry.pointed > 0.0 {
            *geometry
        } else {
            geometry.with_outline_of(self.plan_view)
        };
        let mode = &outlined.first_mode()?;
        let (thickness, expected) = self.silicon_lever(geometry, mode, f0)?;
        let in_water = || self.in_fluid(Fluid::water(ROOM).ok()?).silicon_lever(geometry, mode, f0);
        let is_like_water = |(_, due): (f64, f64)| {
            (LEAST_Q_OVER_DUE..LEAST_Q_IN_GAS_OVER_WATER).contains(&(quality / due))
        };
        let most = match (is_fluid_assumed, quality > MAYBE_IN_A_VACUUM) {
            (false, _) => MOST_Q_OVER_DUE,
            (true, true) => MOST_Q_OVER_DUE_IF_ASSUMED.0,
            (true, false) => MOST_Q_OVER_DUE_IF_ASSUMED.1,
        };
        let finding = if is_fluid_assumed && in_water().is_some_and(is_like_water) {
            Finding::LooksLikeLiquid { quality, expected }
        } else if quality > most * expected {
            Finding::LessDamped { quality, expected }
        } else if quality < LEAST_Q_OVER_DUE * expected {
            Finding::NotOfThisSize { frequency: f0, thickness }
        } else {
            return None;
        };
        Some(Diagnostic(finding))
    }
}
