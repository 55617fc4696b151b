//! What follows from a fit and from what else is known of the lever, with the errors carried along.

use super::beam::Beam;
use super::factors::tilt_factor;
use super::plan_view::Reference;
use super::summary::{Quantity, Summary};
use super::thermal::sensitivity;
use crate::calibration::{Fit, Parameter};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Result, non_negative, positive};

/// What is known of a lever besides its thermal motion. By default, nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lever {
    beam: Option<Beam>,
    reference: Option<Reference>,
    k: Option<(f64, f64)>,
    tilt: Option<f64>,
    sensitivity_error: f64,
    temperature_error: f64,
}

/// What follows from the fit of a first mode, each as its value and standard error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Derived {
    /// The fit's k with all its errors, or if it has no sensitivity the k that owes nothing to one:
    /// the known one, the reference lever's or Sader's, with the tilt.
    pub k: Option<(f64, f64)>,
    /// With a tilt: that independent k, or else the fit's, over cos²θ.
    pub k_vertical: Option<(f64, f64)>,
    /// Sader's static stiffness.
    pub k_sader: Option<(f64, f64)>,
    /// The stiffness scaled from the reference lever.
    pub k_reference: Option<(f64, f64)>,
    /// The metres for each unit of the samples at which the fit gives that independent k.
    pub sensitivity: Option<(f64, f64)>,
    /// Reasons to doubt them, or why they are withheld.
    pub diagnostics: Vec<Diagnostic>,
}

impl Lever {
    /// Its size and its fluid, which give Sader's k.
    #[must_use]
    pub fn with_beam(self, beam: Beam) -> Self {
        Self { beam: Some(beam), ..self }
    }

    /// A calibrated lever of its kind.
    #[must_use]
    pub fn with_reference(self, reference: Reference) -> Self {
        Self { reference: Some(reference), ..self }
    }

    /// Its stiffness in N/m, known with this standard error.
    #[must_use]
    pub fn with_k(self, k: f64, error: f64) -> Self {
        Self { k: Some((k, error)), ..self }
    }

    /// Its tilt in degrees. The sensitivity is then for vertical travel.
    #[must_use]
    pub fn with_tilt(self, angle: f64) -> Self {
        Self { tilt: Some(angle), ..self }
    }

    /// The standard errors of the fit's sensitivity and temperature, each in its own unit.
    #[must_use]
    pub fn with_errors(self, sensitivity_error: f64, temperature_error: f64) -> Self {
        Self { sensitivity_error, temperature_error, ..self }
    }

    /// Checks its values.
    ///
    /// # Errors
    /// Names the first one that is out of range.
    pub fn validate(&self) -> Result<()> {
        self.k.map_or(Ok(()), |(k, error)| positive("k", k).and(non_negative("k_error", error)))?;
        non_negative("sensitivity_error", self.sensitivity_error)?;
        non_negative("temperature_error", self.temperature_error)?;
        self.tilted().map(drop)
    }

    fn tilted(&self) -> Result<f64> {
        tilt_factor(self.tilt.unwrap_or(0.0))
    }

    /// Sader's k and the scaled one, as far as they are known, which is only for a first mode.
    fn by_damping(&self, fit: &Summary) -> Result<[Option<Quantity>; 2]> {
        let of = |value, exponent| Quantity { value, powers: [0.0, exponent, 1.0], other: 0.0 };
        let sader = |beam: Beam| Ok(of(beam.stiffness(fit.f0, fit.q)?, beam.exponent(fit.f0)?));
        let scaled =
            |other: Reference| Ok(of(other.stiffness(fit.f0, fit.q)?, Reference::EXPONENT));
        if fit.above.is_some() {
            return Ok([None, None]);
        }
        Ok([self.beam.map(sader).transpose()?, self.reference.map(scaled).transpose()?])
    }

    /// A stiffness that owes nothing to the sensitivity. That is for vertical travel, so this is the
    /// vertical one.
    fn independent(&self, fit: &Summary) -> Result<Option<Quantity>> {
        let ([sader, scaled], tilt) = (self.by_damping(fit)?, self.tilted()?);
        let known = self.k.map(|(value, error)| Quantity {
            value,
            powers: [0.0; 3],
            other: (error / value).powi(2),
        });
        Ok(known.or(scaled).or(sader).map(|k| k.times(tilt)))
    }

    /// What follows from a [`&Fit`](Fit) that succeeded.
    ///
    /// # Errors
    /// If it did not, or a value is out of range.
    pub fn derive(&self, fit: impl Into<Summary>) -> Result<Derived> {
        self.validate()?;
        let (fit, tilt) = (&fit.into(), self.tilted()?);
        positive("the fit's f0", fit.f0)?;
        let of_temperature = (self.temperature_error / fit.temperature).powi(2);
        let thermal = fit.sensitivity.map(|metres| Quantity {
            value: fit.k,
            powers: [1.0, 0.0, 0.0],
            other: (2.0 * self.sensitivity_error / metres).powi(2) + of_temperature,
        });
        let (independent, [sader, scaled]) = (self.independent(fit)?, self.by_damping(fit)?);
        let metres = independent.map(|k| giving(k, fit, of_temperature)).transpose()?;
        let vertical = self.tilt.and(independent.or(thermal.map(|k| k.times(tilt))));
        let [k, k_vertical, k_sader, k_reference, sensitivity] =
            [thermal.or(independent), vertical, sader, scaled, metres]
                .map(|found| Some(found?.estimate(fit)));
        let diagnostics = match (fit.above, self.beam) {
            (Some((mode, first)), _) if self.beam.is_some() || self.reference.is_some() => {
                vec![Diagnostic(Finding::NotFirstMode { mode: mode as f64, first })]
            }
            (None, Some(beam)) => beam.doubts(fit.f0, fit.q, fit.shape),
            _ => Vec::new(),
        };
        Ok(Derived { k, k_vertical, k_sader, k_reference, sensitivity, diagnostics })
    }

    /// Puts fits that have no sensitivity into metres, by the contact-free one of `modes[first]`.
    /// Their k then have the errors that come with that. Without an independent k, nothing changes.
    ///
    /// # Errors
    /// As [`derive`](Self::derive).
    pub fn set_sensitivity(&self, modes: &mut [Fit], first: usize) -> Result<()> {
        self.validate()?;
        let base = modes.get(first).filter(|fit| fit.sensitivity.is_none()).map(Summary::from);
        let Some(base) = base else { return Ok(()) };
        let Some(k) = self.independent(&base)? else { return Ok(()) };
        // The temperature cancels from every mode's k.
        let metres = giving(k, &base, 0.0)?;
        let higher = Quantity { powers: [1.0, 0.0, 0.0], other: 4.0 * metres.variance(&base), ..k };
        for (n, fit) in modes.iter_mut().enumerate().filter(|(_, fit)| fit.success) {
            let k = if n == first { k } else { higher };
            let (slopes, variance) = (k.slopes(&(&*fit).into()), k.variance(&(&*fit).into()));
            fit.rescale(metres.value);
            fit.restate(|_, covariance| {
                let old = *covariance;
                for &other in Parameter::ALL {
                    let terms = Parameter::RESONANCE.iter().zip(slopes);
                    covariance[Parameter::K][other] =
                        terms.map(|(&p, slope)| slope * old[p][other]).sum();
                    covariance[other][Parameter::K] = covariance[Parameter::K][other];
                }
                covariance[Parameter::K][Parameter::K] = variance;
            });
        }
        Ok(())
    }
}

/// The sensitivity at which `fit` gives the stiffness `k`.
fn giving(k: Quantity, fit: &Summary, of_temperature: f64) -> Result<Quantity> {
    let metres = sensitivity(fit.mean_square, k.value, fit.temperature, fit.correction)?;
    let [of_k, of_f0, of_q] = k.powers;
    Ok(Quantity {
        value: fit.sensitivity.unwrap_or(1.0) * metres,
        powers: [(1.0 - of_k) / 2.0, -of_f0 / 2.0, -of_q / 2.0],
        other: (k.other + of_temperature) / 4.0,
    })
}
