//! Factors on the stiffness that equipartition gives.

use std::f64::consts::PI;

use crate::error::{Error, Result, positive};

/// The root of cos α cosh α = -1 that belongs to a flexural mode.
fn eigenvalue(mode: usize) -> Result<f64> {
    if mode == 0 {
        return Err(Error::invalid("mode", "counted from 1", "0"));
    }
    let newton = |alpha: f64, _| {
        let sech = alpha.cosh().recip();
        alpha + (alpha.cos() + sech) / (alpha.sin() + sech * alpha.tanh())
    };
    Ok((0..8).fold((mode as f64 - 0.5) * PI, newton))
}

/// The correction that gives a rectangular beam's static stiffness from a mode's true tip
/// displacement.
///
/// # Errors
/// If `mode`, which is counted from 1, is 0.
pub fn mode_factor(mode: usize) -> Result<f64> {
    Ok(12.0 / eigenvalue(mode)?.powi(4))
}

/// As [`mode_factor`], for an optical lever at the tip whose sensitivity was measured statically
/// on a hard surface.
///
/// # Errors
/// As [`mode_factor`].
pub fn optical_lever_factor(mode: usize) -> Result<f64> {
    let alpha = eigenvalue(mode)?;
    let slope = alpha.sin() / (1.0 + alpha.sin() / alpha.sinh());
    Ok(16.0 / 3.0 * (slope / alpha).powi(2))
}

/// The correction for a vendor's ratio of the dynamic sensitivity to the static one: Asylum's
/// `KappaFactor` κ, or Bruker's deflection sensitivity correction χ.
///
/// # Errors
/// If the ratio is not above zero.
pub fn vendor_correction(ratio: f64) -> Result<f64> {
    positive("the vendor's factor", ratio)?;
    Ok(ratio.powi(-2))
}

/// 1/cos²θ, which takes k to the vertical stiffness of a lever tilted by `angle` degrees.
///
/// # Errors
/// If the angle is not below 90.
pub fn tilt_factor(angle: f64) -> Result<f64> {
    if angle.abs() < 90.0 {
        return Ok(angle.to_radians().cos().powi(-2));
    }
    Err(Error::invalid("tilt", "an angle in degrees, below 90", format!("{angle:?}")))
}
