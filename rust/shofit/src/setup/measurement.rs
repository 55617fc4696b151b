//! A resolved setup: what it asks of the fit, and what it makes of the result.

use super::factor::Factors;
use super::immersion::{
    immerse, left_open, left_open_by_gas, lightened, looks_immersed, with_liquids_ladder,
    with_strips,
};
use super::stored::{Basis, Calibrated, FactorSource};
use crate::calibration::{Channel, Corrections, Fit, Options};
use crate::cantilever::{
    Circumstances, Derived, Doubt, Evidence, Input, Lateral, Lever, ModeModel, Scale, Summary,
    Technique, first_mode,
};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Error, Result};
use crate::geometry::Detection;
use crate::model::{IN_A_GAS, Shape};

/// The one description of a measurement that counts, from [`Setup::resolve`](super::Setup::resolve).
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub(super) temperature: f64,
    pub(super) sensitivity: Option<f64>,
    pub(super) has_area: bool,
    pub(super) is_in_liquid: bool,
    pub(super) lever: Lever,
    /// If the data are the lateral channel's. They then have no `sensitivity` in metres.
    pub(super) lateral: Option<Lateral>,
    pub(super) factors: Factors,
    pub(super) circumstances: Circumstances,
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
    /// The radians for each volt of a lateral channel, if they were given.
    pub angle_sensitivity: Option<f64>,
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
        let shaft = self.lever.beam.map(|beam| beam.shaft());
        shaped
            .with_channel(self.lateral.map_or(Channel::Vertical, |_| Channel::Lateral(shaft)))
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
        if let Some(lateral) = self.lateral {
            let derived = |fit: &Fit| fit.success.then(|| self.torsion(lateral, &fit.into()));
            let mut found =
                modes.iter().map(|fit| derived(fit).transpose()).collect::<Result<Vec<_>>>()?;
            conclude(&mut found, self.lateral_evidence(lateral, modes)?);
            return Ok(found);
        }
        if self.is_immersed(modes) {
            immerse(modes, &self.lever, &self.factors)?;
        }
        let (mut lever, model) = (self.lever, self.mode_model(modes));
        lever.errors.stated[Input::ModeShape as usize] =
            model.open_in_fluid.first().and_then(|own| own.factor);
        lever.follow_saders_k(modes)?;
        let of_modes = self.modal_by(&model, modes)?;
        let evidence = self.evidence(modes, &model)?;
        let mut found = lever.apply_to_each(modes, self.has_area, |fit| model.open(fit).factor)?;
        for (derived, own) in
            found.iter_mut().zip(of_modes).filter(|both| both.1 != Derived::default())
        {
            let derived = derived.get_or_insert_default();
            derived.modal = own.modal;
            derived.diagnostics.extend(own.diagnostics);
        }
        let (mut doubts, lowest) = (self.doubts.iter().copied(), modes.first().map(|fit| fit.f0));
        for (fit, derived) in modes.iter().zip(&mut found) {
            if let Some(derived) = derived {
                let own = self.factors.doubt(fit, &self.lever.geometry, Some(fit.f0) > lowest);
                derived.diagnostics.extend(doubts.by_ref().chain(own).map(Diagnostic));
            }
        }
        conclude(&mut found, evidence);
        Ok(found)
    }

    /// The place of the lowest of `modes` if that succeeded, and what its answer rests on.
    fn evidence(&self, modes: &[Fit], model: &ModeModel) -> Result<Option<(usize, Evidence)>> {
        if let Some(lateral) = self.lateral {
            return self.lateral_evidence(lateral, modes);
        }
        let gather = |fit: &Fit| self.lever.evidence(fit, model, &self.circumstances);
        self.evidence_at(modes, first_mode(modes), gather)
    }

    /// The same for the lateral channel, which needs no model of the flexural modes.
    fn lateral_evidence(
        &self,
        lateral: Lateral,
        modes: &[Fit],
    ) -> Result<Option<(usize, Evidence)>> {
        self.evidence_at(modes, 0, |fit| {
            self.lever.torsional_evidence(lateral, fit, &self.circumstances)
        })
    }

    /// What the lever can `gather` of the fit at `place`, with what only the measurement knows.
    fn evidence_at(
        &self,
        modes: &[Fit],
        place: usize,
        gather: impl FnOnce(&Fit) -> Result<Evidence>,
    ) -> Result<Option<(usize, Evidence)>> {
        let Some(fit) = modes.get(place).filter(|fit| fit.success) else { return Ok(None) };
        let mut evidence = gather(fit)?;
        // Not by the line's shape, which varies between repeats. With a size, air is what was taken.
        let is_open = self.lever.is_fluid_assumed && self.lever.beam.is_none();
        evidence.is_in_liquid = self.is_in_liquid || (is_open && fit.q < IN_A_GAS);
        if !self.has_area {
            evidence.equipartition = None;
        }
        // A fit that comes back to have Sader's k added may have been given a sensitivity since.
        if !self.has_area
            || self.sensitivity.or(self.lateral.and_then(|own| own.sensitivity)).is_none()
        {
            evidence.estimates.retain(|own| own.0 != Technique::Thermal);
        }
        Ok(Some((place, evidence)))
    }

    fn torsion(&self, lateral: Lateral, fit: &Summary) -> Result<Derived> {
        let (torsion, diagnostics) = self.lever.torsion(lateral, fit)?;
        Ok(Derived {
            torsion: torsion.filter(|_| self.has_area),
            diagnostics,
            ..Derived::default()
        })
    }

    fn is_immersed(&self, modes: &[Fit]) -> bool {
        self.is_in_liquid || (self.lever.is_fluid_assumed && modes.iter().any(looks_immersed))
    }

    /// Only the [`modal`](Derived::modal) part of what [`apply`](Self::apply) gives and the answer, with
    /// the doubts about those and the `others` about the lowest mode. The fits stay as they are.
    #[doc(hidden)]
    pub fn modal(&self, modes: &[Fit], others: &[Diagnostic]) -> Result<Vec<Option<Derived>>> {
        let model = self.mode_model(modes);
        let mut found: Vec<_> = self.modal_by(&model, modes)?.into_iter().map(Some).collect();
        let mut evidence = self.evidence(modes, &model)?;
        if let Some((_, own)) = &mut evidence {
            own.doubts.extend(Doubt::all_in(others));
        }
        conclude(&mut found, evidence);
        Ok(found)
    }

    fn mode_model(&self, modes: &[Fit]) -> ModeModel {
        let (lever, is_immersed) = (&self.lever, self.is_immersed(modes));
        let (plain, outlined) = (lever.geometry, lever.outlined());
        let shapes =
            if is_immersed { [lightened(plain), with_strips(outlined)] } else { [plain, outlined] };
        let are_listed = self.factors.source == FactorSource::Given;
        let mut model = ModeModel::new(modes, lever, shapes, self.factors.kappa, are_listed);
        model.is_described = self.factors.source == FactorSource::Beam;
        let open = if is_immersed { left_open } else { left_open_by_gas };
        model.open_in_fluid = open(lever, &self.factors, model.count());
        model
    }

    fn modal_by(&self, model: &ModeModel, modes: &[Fit]) -> Result<Vec<Derived>> {
        if !self.has_area || self.lateral.is_some() {
            return Ok(vec![Derived::default(); modes.len()]);
        }
        let modal = self.lever.modal(modes, model)?;
        let doubts = self.lever.doubts_of_modes(modes, &modal, model);
        let derived = |(modal, doubts): (_, Vec<Finding>)| {
            let diagnostics = doubts.into_iter().map(Diagnostic).collect();
            Derived { modal, diagnostics, ..Derived::default() }
        };
        Ok(modal.into_iter().zip(doubts).map(derived).collect())
    }

    /// What a later measurement of this lever needs of a fit, with what [`apply`](Self::apply)
    /// derived from it.
    ///
    /// # Errors
    /// If it has no k.
    pub fn calibrated(&self, derived: &Derived) -> Result<Calibrated> {
        let none = || Error::invalid("the earlier fit", "one that has a k", "none");
        let budget = derived
            .k_budget
            .as_ref()
            .or(derived.torsion.as_ref().map(|own| &own.k))
            .ok_or_else(none)?;
        let answer = derived.answer.as_ref().filter(|own| own.k.value > 0.0).map(Into::into);
        Ok(Calibrated { k: budget.value, shares: budget.rows(), basis: self.basis.clone(), answer })
    }

    /// What follows from a fit that was made without it, whose k is the vertical one or not.
    #[doc(hidden)]
    pub fn derive(&self, fit: Summary, is_vertical: bool) -> Result<Derived> {
        if let Some(lateral) = self.lateral {
            return self.torsion(lateral, &fit);
        }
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
            angle_sensitivity: self.lateral.and_then(|own| own.sensitivity),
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

/// Gives the mode at the place of the `evidence` its answer, with the doubts that were `found` of it.
fn conclude(found: &mut [Option<Derived>], evidence: Option<(usize, Evidence)>) {
    if let Some((place, mut evidence)) = evidence {
        let derived = found[place].get_or_insert_default();
        evidence.doubts.extend(Doubt::all_in(&derived.diagnostics));
        derived.answer = Some(evidence.answer());
    }
}
