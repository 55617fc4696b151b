//! What the size of the thermal motion tells.

use std::f64::consts::TAU;

use super::budget::Input;
use super::summary::{Quantity, Summary};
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

/// The sensitivity at which `fit` gives the stiffness `k`.
pub(super) fn sensitivity_for_k(k: Quantity, fit: &Summary) -> Result<Quantity> {
    let metres = sensitivity(fit.mean_square, k.value, fit.temperature, fit.correction)?;
    let mut own = Quantity { value: fit.sensitivity.unwrap_or(1.0) * metres, ..k.to_the(-0.5) };
    own.powers[0] += 0.5;
    Ok(own.with(Input::Temperature, 0.5).with(Input::Correction, 0.5).with(Input::ModeShape, 0.5))
}

/// The stiffness times the squared sensitivity, which is all that the area of `fit` tells. Its
/// unit is worth `per_volt` for each volt.
pub(super) fn product(fit: &Summary, per_volt: f64) -> Quantity {
    Quantity::by_area(
        fit.correction * BOLTZMANN * fit.temperature * per_volt.powi(2) / fit.mean_square,
    )
}

/// The thermal force on the tip at a resonance, in N/√Hz, where `k` is that mode's own stiffness.
/// NaN if `k` is.
#[must_use]
pub fn force_noise(k: f64, f0: f64, q: f64, temperature: f64) -> f64 {
    (4.0 * BOLTZMANN * temperature * k / (TAU * f0 * q)).sqrt()
}
