//! Sader's k and the sensitivity, in one call.

use super::beam::Beam;
use super::lever::Lever;
use super::summary::Summary;
use crate::calibration::Fit;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};

/// A calibration that touched no surface. The errors are those of the fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContactFree {
    /// Sader's static stiffness in N/m, without the tilt.
    pub k: f64,
    /// Its standard error.
    pub k_stderr: f64,
    /// Metres of vertical travel for each unit of the fit's `mean_square`.
    pub sensitivity: f64,
    /// Its standard error.
    pub sensitivity_stderr: f64,
    /// Reasons to doubt Sader's method here.
    pub diagnostics: Vec<Diagnostic>,
}

impl Beam {
    /// Sader's k, and the sensitivity at which the fit gives it.
    ///
    /// `correction` is the factor for how the lever is seen, such as
    /// [`optical_lever_factor`](super::optical_lever_factor), and `tilt` is in degrees.
    ///
    /// # Errors
    /// If the fit failed or is of a higher mode, or an argument is out of range.
    pub fn calibrate(
        &self,
        fit: &Fit,
        temperature: f64,
        correction: f64,
        tilt: f64,
    ) -> Result<ContactFree> {
        if !fit.success {
            return Err(Error::invalid("fit", "one that succeeded", fit.message.clone()));
        }
        let summary = Summary { temperature, correction, sensitivity: None, ..fit.into() };
        let found = Lever::default().with_beam(*self).with_tilt(tilt).derive(summary)?;
        let Some(((k, k_stderr), (sensitivity, sensitivity_stderr))) =
            found.k_sader.zip(found.sensitivity)
        else {
            let got = if summary.is_q_a_bound {
                "only its area".into()
            } else {
                format!("mode {}", fit.mode().unwrap_or(0))
            };
            return Err(Error::invalid("fit", "of a lever's first mode", got));
        };
        Ok(ContactFree {
            k,
            k_stderr,
            sensitivity,
            sensitivity_stderr,
            diagnostics: found.diagnostics,
        })
    }
}
