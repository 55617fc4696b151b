//! A resolved setup: what it asks of the fit, and what it makes of the result.

use super::factor::Factors;
use super::immersion::{immerse, looks_immersed, with_liquids_ladder};
use super::stored::{Basis, Calibrated};
use crate::calibration::{Corrections, Fit, Options};
use crate::cantilever::{Derived, Input, Lever, Scale, Summary};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Error, Result};
use crate::geometry::Detection;
use crate::model::Shape;

/// The one description of a measurement that counts, from [`Setup::resolve`](super::Setup::resolve).
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub(super) temperature: f64,
    pub(super) sensitivity: Option<f64>,
    pub(super) has_area: bool,
    pub(super) is_in_liquid: bool,
    pub(super) lever: Lever,
    pub(super) factors: Factors,
    pub(super) basis: Basis,
    /// Those that need no fit.
    pub(super) doubts: Vec<Finding>,
}

/// What was settled, for a report.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Settled {
    pub temperature: f64,
    pub sensitivity: Option<f64>,
    /// The first mode's, or the list that was given.
    pub corrections: Vec<f64>,
    pub is_factor_lent: bool,
    pub is_in_liquid: bool,
    pub is_of_velocity: bool,
    /// A value of the option `scale`, if it is known.
    pub scale: Option<&'static str>,
    /// The lever's length and width, and the fluid's density and viscosity, for Sader's method.
    pub beam: Option<[f64; 4]>,
    pub units_per_volt: Option<f64>,
    pub vertical_over_normal: f64,
    pub basis: Basis,
}

impl Measurement {
    /// `options` with its temperature, its sensitivity and each mode's correction, and in a liquid
    /// with that shape unless they have one. A vibrometer also needs
    /// [`Response::velocity`](crate::Response::velocity).
    #[must_use]
    pub fn options(&self, options: Options) -> Options {
        let corrections = self.factors.corrections.clone();
        let is_open = self.is_in_liquid && options.shape().is_none();
        let shaped = if is_open { options.with_shape(Shape::Liquid) } else { options };
        shaped
            .with_temperature(self.temperature)
            .with_sensitivity(self.sensitivity)
            .with_corrections(if self.is_in_liquid {
                with_liquids_ladder(corrections)
            } else {
                corrections
            })
    }

    /// What follows for each of `modes`, which were fitted with those options. Fits that have no
    /// sensitivity get the one that a known k, a reference lever or Sader's method gives.
    ///
    /// # Errors
    /// If a fit's values are out of range.
    pub fn apply(&self, modes: &mut [Fit]) -> Result<Vec<Option<Derived>>> {
        let mut lever = self.lever;
        if self.is_in_liquid || (lever.is_fluid_assumed && modes.iter().any(looks_immersed)) {
            lever.errors.stated[Input::ModeShape as usize] = immerse(modes, &lever, &self.factors)?;
        }
        let mut found = lever.apply_to_each(modes, self.has_area)?;
        let (mut doubts, lowest) = (self.doubts.iter().copied(), modes.first().map(|fit| fit.f0));
        for (fit, derived) in modes.iter().zip(&mut found) {
            if let Some(derived) = derived {
                let own = self.factors.doubt(fit, &self.lever.geometry, Some(fit.f0) > lowest);
                derived.diagnostics.extend(doubts.by_ref().chain(own).map(Diagnostic));
            }
        }
        Ok(found)
    }

    /// What a later measurement of this lever needs of a fit, with what [`apply`](Self::apply)
    /// derived from it.
    ///
    /// # Errors
    /// If it has no k.
    pub fn calibrated(&self, derived: &Derived) -> Result<Calibrated> {
        let none = || Error::invalid("the earlier fit", "one that has a k", "none");
        let budget = derived.k_budget.as_ref().ok_or_else(none)?;
        let shares = budget.shares.iter().map(|s| (s.source.into(), s.relative, s.is_included));
        Ok(Calibrated { k: budget.value, shares: shares.collect(), basis: self.basis.clone() })
    }

    /// What follows from a fit that was made without it, whose k is the vertical one or not.
    #[doc(hidden)]
    pub fn derive(&self, fit: Summary, is_vertical: bool) -> Result<Derived> {
        let scale = match self.lever.scale {
            Scale::Wavelength => Scale::Wavelength,
            _ if is_vertical => Scale::ForceCurve,
            _ => Scale::Unstated,
        };
        Lever { scale, ..self.lever }.derive(fit)
    }

    #[doc(hidden)]
    #[must_use]
    pub fn settled(&self) -> Settled {
        let Self { temperature, sensitivity, is_in_liquid, lever, .. } = *self;
        Settled {
            temperature,
            sensitivity,
            corrections: match &self.factors.corrections {
                Corrections::Listed(factors) => factors.clone(),
                _ => vec![self.factors.first()],
            },
            is_factor_lent: self.factors.is_lent,
            is_in_liquid,
            is_of_velocity: lever.geometry.detection == Detection::Velocity,
            scale: match lever.scale {
                Scale::Unstated => None,
                Scale::ForceCurve => Some("force-curve"),
                Scale::Wavelength => Some("wavelength"),
                Scale::ContactFree { .. } => Some("contact-free"),
            },
            beam: lever.beam.map(|beam| {
                [beam.size().0, beam.size().1, beam.fluid.density(), beam.fluid.viscosity()]
            }),
            units_per_volt: lever.units_per_volt,
            vertical_over_normal: lever.mounted().vertical_over_normal(),
            basis: self.basis.clone(),
        }
    }
}
