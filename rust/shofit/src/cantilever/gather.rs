//! Gathers the evidence for an answer from a fit and from what is known of its lever.

use super::answer::{
    Answer, Direction, Doubt, Evidence, Factor, FactorOrigin, Line, Signal, Technique,
};
use super::beam::Beam;
use super::budget::{Budget, Input};
use super::derive::{Derived, Stiffness};
use super::lever::{Lever, Scale};
use super::mode_model::ModeModel;
use super::plan_view::Reference;
use super::summary::{Quantity, Summary};
use super::thermal::product;
use super::torsion::{self, Lateral};
use crate::calibration::Fit;
use crate::error::{Error, Result};
use crate::geometry::{Detection, Geometry};

/// The middle of the places on a pointed lever where people put the spot, as a share of its length.
const USUAL_SPOT: f64 = 0.875;

/// A known k as it stood in the answer that it comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KnownAnswer {
    /// In the direction of the lever's known k.
    pub k: Budget,
    /// The power with which it goes with this measurement's correction factor.
    pub factor_power: f64,
    pub is_doubted: bool,
}

/// What chose the correction factor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Chooser {
    #[default]
    Nothing,
    /// What the user said of how the lever is seen.
    Description,
    /// A factor that the user or the file gave.
    Statement,
}

/// What a setup knows besides its [`Lever`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Circumstances {
    pub chooser: Chooser,
    /// Whether the data came in metres, from volts that are not known.
    pub is_in_metres: bool,
    /// Whether their file has an AFM's own fit.
    pub is_of_an_afm: bool,
    pub known: Option<KnownAnswer>,
}

impl Evidence {
    /// That of a `fit` alone. Sader's k goes as this `exponent` of its f0.
    pub(crate) fn of_fit(fit: &Fit, exponent: f64) -> Self {
        let duration = fit.averages / (fit.correlation * fit.resolution);
        let mut line = Line::new(&fit.into(), exponent, duration);
        line.is_first_mode &=
            fit.mode().is_some() || fit.resonances.iter().all(|peak| peak.mode != Some(1));
        Self { doubts: Doubt::all_in(&fit.diagnostics), ..Self::new(line) }
    }
}

impl Answer {
    /// That of the lever whose `modes` were fitted, with what
    /// [`Measurement::apply`](crate::setup::Measurement::apply) `derived` from them. It rests on the
    /// lowest mode, and if no fit succeeded it says why.
    ///
    /// # Errors
    /// If there are no modes.
    pub fn of(modes: &[Fit], derived: &[Option<Derived>]) -> Result<Self> {
        let found = derived.iter().flatten().find_map(|own| own.answer.clone());
        found
            .or_else(|| Some(Evidence::of_fit(modes.first()?, Reference::EXPONENT).answer()))
            .ok_or_else(|| Error::invalid("modes", "at least one fit", "none"))
    }
}

impl Lever {
    /// The factor that the answer takes: the fit's, unless nobody has chosen that.
    fn likely_factor(&self, fit: &Fit, model: &ModeModel, known: &Circumstances) -> Factor {
        let (used, number) = (fit.correction, fit.mode().unwrap_or(1));
        let factor =
            |taken: Option<f64>, origin| Factor { used, taken: taken.unwrap_or(used), origin };
        let of_outline = self.likely_factors().filter(|_| number == 1);
        if known.chooser == Chooser::Statement {
            // One that is given for all modes is the first mode's.
            let is_the_firsts = number > 1 && !model.has_no_correction(fit);
            return factor(
                model.better_correction(fit).filter(|_| is_the_firsts),
                FactorOrigin::Stated,
            );
        }
        let is_open = model.is_k_modal && fit.sensitivity.is_some();
        if is_open && !known.is_of_an_afm && self.beam.is_none() {
            let travel = Geometry::default().with_detection(Detection::Displacement).factor(number);
            return factor(travel.ok(), FactorOrigin::TipsTravel);
        }
        if let Some((lo, hi)) = of_outline {
            // The range is that of the bare outline, without a set-back, a tall tip or a mass.
            let shaped = self.outlined().with_spot(USUAL_SPOT);
            let bare = Geometry::default().with_pointed(shaped.pointed).with_spot(USUAL_SPOT);
            let by_shape = shaped.factor(1).and_then(|own| Ok(own / bare.factor(1)?));
            return factor(by_shape.ok().map(|own| own * (lo * hi).sqrt()), FactorOrigin::Outline);
        }
        let ideal =
            model.mode(number).filter(|_| model.has_no_correction(fit)).map(|own| own.factor);
        let origin = match (known.chooser == Chooser::Description, is_open) {
            (true, _) if ideal.is_none() => FactorOrigin::Stated,
            (true, _) => FactorOrigin::Detector,
            (false, true) => FactorOrigin::OpticalMetres,
            (false, false) => FactorOrigin::IdealLever,
        };
        factor(ideal, origin)
    }

    /// Of a flexural mode's `fit`, before it is given a contact-free sensitivity.
    pub(crate) fn evidence(
        &self,
        fit: &Fit,
        model: &ModeModel,
        known: &Circumstances,
    ) -> Result<Evidence> {
        let own = &Summary::from(fit);
        let mut errors = self.errors(own);
        errors.stated[Input::ModeShape as usize] = model.open(fit).factor;
        let is_vertical = self.is_vertical(own.sensitivity.is_some());
        let budget = |k: Stiffness| self.in_direction(k, is_vertical).budget(own, &errors);

        let is_contact_free = matches!(self.scale, Scale::ContactFree { .. });
        let thermal =
            own.sensitivity.map(|_| Stiffness { quantity: Quantity::thermal(own.k), is_vertical });
        let [mut sader, scaled] = self.by_damping(own)?;
        if is_contact_free && self.beam.is_none() {
            // The vendor's sensitivity holds Sader's k, for a size that the file does not state.
            let quantity = Beam::by_drag(own.k, Reference::EXPONENT, 2.0);
            sader = Some(Stiffness { quantity, is_vertical });
        }
        let given = self.known.map(|k| {
            let quantity = Quantity::new(k.k, [0.0; 3]).with(Input::Stiffness, 1.0);
            let bare = budget(Stiffness { quantity, is_vertical: k.is_vertical });
            known.known.as_ref().map_or(bare.clone(), |lent| Budget {
                value: lent.k.value * bare.value / k.k,
                ..lent.k.clone()
            })
        });
        let estimates = [
            (Technique::Known, given),
            (Technique::Reference, scaled.map(budget)),
            (Technique::Sader, sader.map(budget)),
            (Technique::Thermal, thermal.map(budget)),
        ];
        let per_volt = own.sensitivity.unwrap_or(1.0) * self.units_per_volt.unwrap_or(1.0);
        Ok(Evidence {
            estimates: estimates.into_iter().filter_map(|(name, k)| Some((name, k?))).collect(),
            equipartition: Some(product(own, per_volt).budget(own, &errors)),
            direction: if is_vertical { Direction::Vertical } else { Direction::Normal },
            by_tilt: self.tilt.map(|_| self.mounted().vertical_over_normal()),
            factor: self.likely_factor(fit, model, known),
            known_factor_power: known.known.as_ref().map_or(0.0, |lent| lent.factor_power),
            signal: match self.geometry.detection {
                Detection::Velocity => Signal::Speed,
                _ if known.is_in_metres => Signal::Metres,
                _ => Signal::Volts,
            },
            is_contact_free,
            is_known_k_doubted: known.known.as_ref().is_some_and(|lent| lent.is_doubted),
            ..Evidence::of_fit(
                fit,
                sader.or(scaled).map_or(Reference::EXPONENT, |k| k.quantity.powers[1]),
            )
        })
    }

    /// What an answer for the lateral channel rests on.
    pub(crate) fn torsional_evidence(
        &self,
        lateral: Lateral,
        fit: &Fit,
        known: &Circumstances,
    ) -> Result<Evidence> {
        let own = &self.in_volts(&fit.into());
        let (errors, sader) = (self.errors(own), self.torsional_sader(own)?);
        let budget = |quantity: Quantity| quantity.budget(own, &errors);
        let estimates = [
            (Technique::Known, known.known.as_ref().map(|lent| lent.k.clone())),
            (Technique::Sader, sader.map(budget)),
            (
                Technique::Thermal,
                lateral.sensitivity.map(|radians| budget(torsion::thermal(radians, own))),
            ),
        ];
        let estimates = estimates.into_iter().filter_map(|(name, k)| Some((name, k?)));
        let mut evidence = Evidence {
            estimates: estimates.filter(|_| !self.plan_view.is_a_v()).collect(),
            equipartition: Some(budget(product(own, 1.0))),
            arm: lateral.arm().map(budget),
            direction: Direction::Torsional,
            is_known_k_doubted: known.known.as_ref().is_some_and(|lent| lent.is_doubted),
            ..Evidence::of_fit(fit, sader.map_or(0.0, |k| k.powers[1]))
        };
        // The flexural modes that leak into this channel do not make it a higher one.
        evidence.line.is_first_mode = true;
        Ok(evidence)
    }
}
