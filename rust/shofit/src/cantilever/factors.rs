//! Factors on the stiffness that equipartition gives.

use crate::error::{Error, Result, positive};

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
