//! What the size of the thermal motion tells.

use std::f64::consts::TAU;

use crate::error::{Result, positive};
use crate::model::BOLTZMANN;

/// The metres for each unit at which a lever of stiffness `k` gives this `mean_square`, as a fit
/// with no sensitivity has it. For a tilted lever, pass the vertical stiffness.
///
/// # Errors
/// If an argument is not above zero.
pub fn sensitivity(mean_square: f64, k: f64, temperature: f64, correction: f64) -> Result<f64> {
    positive("mean_square", mean_square)?;
    positive("k", k)?;
    positive("temperature", temperature)?;
    positive("correction", correction)?;
    Ok((correction * BOLTZMANN * temperature / (k * mean_square)).sqrt())
}

/// The thermal force on the lever at its resonance, in N/√Hz. NaN if `k` is.
#[must_use]
pub fn force_noise(k: f64, f0: f64, q: f64, temperature: f64) -> f64 {
    (4.0 * BOLTZMANN * temperature * k / (TAU * f0 * q)).sqrt()
}
