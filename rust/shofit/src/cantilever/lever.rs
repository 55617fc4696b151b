//! What follows from a fit and from what else is known of the lever, with the errors carried along.

use super::beam::Beam;
use super::budget::{Budget, ByInput, Input};
use super::plan_view::{PlanView, Reference};
use super::summary::{Quantity, Summary};
use super::thermal::sensitivity;
use crate::calibration::{Fit, Parameter};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Error, Result, non_negative, positive};
use crate::geometry::Geometry;
use crate::model::optical_lever_factor;

/// What is known of a lever besides its thermal motion. By default, nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lever {
    beam: Option<Beam>,
    reference: Option<Reference>,
    k: Option<(f64, f64)>,
    tilt: Option<f64>,
    sensitivity_error: f64,
    temperature_error: f64,
    relative_errors: ByInput<Option<f64>>,
    geometry: Geometry,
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
    /// The sources of the error of `k`.
    pub k_budget: Option<Budget>,
    /// Those of `k_sader`, or of `k_reference` if there is one.
    pub independent_budget: Option<Budget>,
    /// Those of `sensitivity`.
    pub sensitivity_budget: Option<Budget>,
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

    /// The relative standard error of one input.
    #[must_use]
    pub fn with_relative_error(mut self, input: Input, error: f64) -> Self {
        self.relative_errors[input as usize] = Some(error);
        self
    }

    /// Its tip's set-back, which enters a rectangle's k by Sader's method, and its tip's height,
    /// which enters the vertical k.
    #[must_use]
    pub fn with_geometry(self, geometry: Geometry) -> Self {
        Self { geometry, ..self }
    }

    /// Checks its values.
    ///
    /// # Errors
    /// Names the first one that is out of range.
    pub fn validate(&self) -> Result<()> {
        self.k.map_or(Ok(()), |(k, error)| positive("k", k).and(non_negative("k_error", error)))?;
        non_negative("sensitivity_error", self.sensitivity_error)?;
        non_negative("temperature_error", self.temperature_error)?;
        let mut errors = self.relative_errors.iter().flatten();
        if let Some(error) = errors.find(|error| !(0.0..=1.0).contains(*error)) {
            let got = format!("{} %", 100.0 * error);
            return Err(Error::invalid("each error", "from 0 to 100 % of its quantity", got));
        }
        self.tilted().map(drop)
    }

    /// What takes k to the vertical stiffness.
    fn tilted(&self) -> Result<f64> {
        let angle = self.tilt.unwrap_or(0.0);
        let geometry = self.geometry.with_tilt(angle);
        geometry.validate().map(|()| geometry.vertical_over_normal())
    }

    /// The relative errors that are stated.
    fn errors(&self, fit: &Summary) -> ByInput<Option<f64>> {
        let mut errors = self.relative_errors;
        for (input, error) in [
            (Input::Sensitivity, self.sensitivity_error / fit.sensitivity.unwrap_or(f64::NAN)),
            (Input::Temperature, self.temperature_error / fit.temperature),
            (Input::Stiffness, self.k.map_or(0.0, |(k, error)| error / k)),
        ] {
            errors[input as usize] = errors[input as usize].or(Some(error).filter(|&e| e > 0.0));
        }
        errors
    }

    /// Sader's k and the scaled one, as far as they are known, which is only for a first mode.
    fn by_damping(&self, fit: &Summary) -> Result<[Option<Quantity>; 2]> {
        let sader = |beam: Beam| {
            // A plan view's function gives the stiffness at its tip already.
            let setback =
                if beam.plan_view == PlanView::Rectangle { self.geometry.setback } else { 0.0 };
            Ok(beam.quantity(fit.f0, fit.q)?.times((1.0 - setback).powi(-3)))
        };
        let scaled = |other: Reference| {
            let k = Quantity::new(other.stiffness(fit.f0, fit.q)?, [0.0, Reference::EXPONENT, 1.0]);
            Ok(k.with(Input::Stiffness, 1.0))
        };
        if fit.above.is_some() {
            return Ok([None, None]);
        }
        Ok([self.beam.map(sader).transpose()?, self.reference.map(scaled).transpose()?])
    }

    /// A stiffness that owes nothing to the sensitivity. That is for vertical travel, so this is the
    /// vertical one.
    fn independent(&self, fit: &Summary) -> Result<Option<Quantity>> {
        let ([sader, scaled], tilt) = (self.by_damping(fit)?, self.tilted()?);
        let known = self.k.map(|(k, _)| Quantity::new(k, [0.0; 3]).with(Input::Stiffness, 1.0));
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
        let thermal = fit.sensitivity.map(|_| {
            let k = Quantity::new(fit.k, [1.0, 0.0, 0.0]).with(Input::Sensitivity, -2.0);
            k.with(Input::Temperature, 1.0).with(Input::Correction, 1.0)
        });
        let (independent, [sader, scaled]) = (self.independent(fit)?, self.by_damping(fit)?);
        let metres = independent.map(|k| sensitivity_for_k(k, fit)).transpose()?;
        let vertical = self.tilt.and(independent.or(thermal.map(|k| k.times(tilt))));
        let budgets = [thermal.or(independent), vertical, sader, scaled, metres]
            .map(|found| Some(found?.budget(fit, self.errors(fit))));
        let [k, k_vertical, k_sader, k_reference, sensitivity] =
            budgets.each_ref().map(|budget| budget.as_ref().map(Budget::estimate));
        let [k_budget, _, of_sader, of_scaled, sensitivity_budget] = budgets;
        Ok(Derived {
            k,
            k_vertical,
            k_sader,
            k_reference,
            sensitivity,
            k_budget,
            independent_budget: of_scaled.or(of_sader),
            sensitivity_budget,
            diagnostics: self.doubts(fit),
        })
    }

    fn doubts(&self, fit: &Summary) -> Vec<Diagnostic> {
        match (fit.above, self.beam) {
            (Some((mode, first)), _) if self.beam.is_some() || self.reference.is_some() => {
                vec![Diagnostic(Finding::NotFirstMode { mode: mode as f64, first })]
            }
            (None, Some(beam)) => {
                let is_a_rectangles = optical_lever_factor(1) == Ok(fit.correction);
                let range = is_a_rectangles.then(|| beam.plan_view.likely_factors()).flatten();
                let mut doubts = beam.doubts(fit.f0, fit.q, fit.shape);
                doubts.extend(beam.doubt_of_size(fit.f0, fit.q));
                doubts.extend(range.map(|(lo, hi)| Diagnostic(Finding::FactorRange { lo, hi })));
                doubts
            }
            _ => Vec::new(),
        }
    }

    /// The place of the first mode among `modes`, and what follows from it if it succeeded. With
    /// `is_contact_free`, fits that have no sensitivity get the one that an independent k gives, and
    /// their k the errors that come with that.
    ///
    /// # Errors
    /// If a value is out of range.
    pub fn apply(
        &self,
        modes: &mut [Fit],
        is_contact_free: bool,
    ) -> Result<(usize, Option<Derived>)> {
        let first = modes.iter().position(|fit| fit.mode() == Some(1)).unwrap_or(0);
        let derived =
            modes.get(first).filter(|fit| fit.success).map(|fit| self.derive(fit)).transpose()?;
        if is_contact_free && derived.is_some() {
            self.set_sensitivity(modes, first)?;
        }
        Ok((first, derived))
    }

    fn set_sensitivity(&self, modes: &mut [Fit], first: usize) -> Result<()> {
        let base = modes.get(first).filter(|fit| fit.sensitivity.is_none()).map(Summary::from);
        let Some(base) = base else { return Ok(()) };
        let Some(k) = self.independent(&base)? else { return Ok(()) };
        let metres = sensitivity_for_k(k, &base)?;
        // Of all but the fits, only a known k's own error is in k's.
        let of_known = self.k.map_or(0.0, |(k, error)| (error / k).powi(2));
        for (n, fit) in modes.iter_mut().enumerate().filter(|(_, fit)| fit.success) {
            let (own, is_first) = (Summary::from(&*fit), n == first);
            let k = if is_first { k } else { Quantity::new(k.value, [1.0, 0.0, 0.0]) };
            let of_first = if is_first { 0.0 } else { 4.0 * metres.variance(&base) };
            let (slopes, variance) = (k.slopes(&own), k.variance(&own) + of_first + of_known);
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
fn sensitivity_for_k(k: Quantity, fit: &Summary) -> Result<Quantity> {
    let metres = sensitivity(fit.mean_square, k.value, fit.temperature, fit.correction)?;
    let [of_k, of_f0, of_q] = k.powers;
    let own = Quantity {
        value: fit.sensitivity.unwrap_or(1.0) * metres,
        powers: [(1.0 - of_k) / 2.0, -of_f0 / 2.0, -of_q / 2.0],
        inputs: k.inputs.map(|power| -power / 2.0),
    };
    Ok(own.with(Input::Temperature, 0.5).with(Input::Correction, 0.5))
}
