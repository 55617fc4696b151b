//! What follows from the first torsional mode, for measurements of friction.

use std::ops::Range;

use super::beam::Beam;
use super::budget::{Budget, Input};
use super::fluid::Fluid;
use super::lever::Lever;
use super::summary::{Quantity, Summary};
use super::thermal::{product, sensitivity_for_k};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Result, positive};
use crate::model::ROOM;

/// No lever is softer than this many N·m/rad. None is longer and wider than this many metres, which
/// by Sader's method bounds its stiffness. A leak that is taken for torsion mostly passes that bound.
const SOFTEST: f64 = 1e-13;
const LARGEST: (f64, f64) = (700e-6, 120e-6);

/// Over this Q a torsional mode is in a gas.
const MOST_Q_IN_LIQUID: f64 = 40.0;

/// Other materials and coatings keep Q within these times that of a silicon lever, while a wrong
/// fluid or a first flexural mode takes it further.
const Q_OVER_DUE: Range<f64> = 0.3..4.0;

/// Two sound stiffnesses differ by under this many of their errors, stated or usual.
const MOST_ERRORS: f64 = 3.0;

/// The calibration of the lateral channel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Torsion {
    /// The static torque for each radian at the tip, in N·m/rad: the thermal one if the angle's
    /// sensitivity is known, or else a stored one or Sader's.
    pub k: Budget,
    /// The tip's twist in radians for each volt, or other unit of the data, that goes with it.
    pub angle_sensitivity: Budget,
    /// Sader's, if `k` is another.
    pub k_sader: Option<Budget>,
    /// With the tip's height: the stiffness in N/m that twisting gives the tip's apex, sideways.
    pub k_lateral: Option<Budget>,
    /// With the tip's height: the sideways force on the apex in newtons, for each volt.
    pub force_sensitivity: Option<Budget>,
}

/// What is known of a lateral channel besides its [`Lever`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lateral {
    /// In radians for each volt.
    pub sensitivity: Option<f64>,
    /// In metres.
    pub tip_height: Option<f64>,
}

impl Lateral {
    pub(super) fn arm(self) -> Option<Quantity> {
        self.tip_height.map(|own| Quantity::new(own, [0.0; 3]).with(Input::TipHeight, 1.0))
    }
}

impl Beam {
    /// The static torsional stiffness in N·m/rad of a plain rectangle of this size, from the `f0` and
    /// `q` of its first torsional mode (Green et al., 2004).
    ///
    /// # Errors
    /// If either is not above zero.
    pub fn torsional_stiffness(&self, f0: f64, q: f64) -> Result<f64> {
        positive("f0", f0)?;
        positive("Q", q)?;
        Ok(self.shaft().stiffness(f0, q))
    }

    /// That stiffness for a torque at the `tip`, with all that it depends on.
    fn torsional_quantity(&self, tip: f64, fit: &Summary) -> Result<Quantity> {
        let k = |f0: f64| self.torsional_stiffness(f0, fit.q);
        Ok(Self::by_drag(k(fit.f0)? / tip, Self::exponent_of(k, fit.f0)?, 4.0))
    }
}

impl Lever {
    pub(super) fn in_volts(&self, fit: &Summary) -> Summary {
        Summary {
            mean_square: fit.mean_square / self.units_per_volt.unwrap_or(1.0).powi(2),
            ..*fit
        }
    }

    pub(super) fn torsional_sader(&self, fit: &Summary) -> Result<Option<Quantity>> {
        let beam = self.beam.filter(|_| !fit.is_q_a_bound);
        beam.map(|own| own.torsional_quantity(1.0 - self.geometry.setback, fit)).transpose()
    }

    /// `fit` is in the data's own unit, and has the correction of a twist. The diagnostics are
    /// the reasons to doubt what follows, or why it is withheld.
    pub(crate) fn torsion(
        &self,
        lateral: Lateral,
        fit: &Summary,
    ) -> Result<(Option<Torsion>, Vec<Diagnostic>)> {
        if self.plan_view.is_a_v() {
            return Ok((None, vec![Diagnostic(Finding::TorsionOfAV {})]));
        }
        let fit = &self.in_volts(fit);
        let (beam, sader) = (self.beam.filter(|_| !fit.is_q_a_bound), self.torsional_sader(fit)?);
        let stored =
            self.known.map(|own| Quantity::new(own.k, [0.0; 3]).with(Input::Stiffness, 1.0));
        let (k, angle) = match (lateral.sensitivity, stored.or(sader)) {
            (Some(radians), _) => (
                thermal(radians, fit),
                Quantity::new(radians, [0.0; 3]).with(Input::Sensitivity, 1.0),
            ),
            (None, Some(k)) => (k, sensitivity_for_k(k, fit)?),
            (None, None) => return Ok((None, Vec::new())),
        };

        let errors = self.errors(fit);
        let budget = |own: Quantity| own.budget(fit, &errors);
        let arm = lateral.arm();
        let sader_besides = sader.filter(|_| lateral.sensitivity.is_some() || stored.is_some());
        let torsion = Torsion {
            k: budget(k),
            angle_sensitivity: budget(angle),
            k_sader: sader_besides.map(budget),
            k_lateral: arm.map(|arm| budget(k * arm.to_the(-2.0))),
            force_sensitivity: arm.map(|arm| budget(k * angle * arm.to_the(-1.0))),
        };

        let others = [sader_besides, stored.filter(|_| lateral.sensitivity.is_some())];
        let ratios = others.into_iter().flatten().map(|other| budget(k * other.to_the(-1.0)));
        let mut diagnostics = beam.map_or_else(Vec::new, |own| own.doubts_of_a_rectangle(fit));
        let doubts = ratios
            .filter_map(|ratio| disagreement(&ratio, k.value))
            .chain(self.doubts_of_torsion(beam, fit, k.value));
        diagnostics.extend(doubts.map(Diagnostic));
        Ok((Some(torsion), diagnostics))
    }

    fn doubts_of_torsion(
        &self,
        beam: Option<Beam>,
        fit: &Summary,
        k: f64,
    ) -> impl Iterator<Item = Finding> {
        let (quality, end_mass) = (fit.q, self.geometry.end_mass);
        let pointed = self.outlined().pointed;
        let is_too_stiff = self.beam.is_none() && stiffest(fit).is_ok_and(|most| k > most);
        let is_implausible = k < SOFTEST || is_too_stiff;
        let expected = beam.map(|own| own.shaft().twisting_at(fit.f0).q);
        [
            (pointed > 0.0 || end_mass > 0.0)
                .then_some(Finding::TorsionNotPlain { pointed, end_mass }),
            expected
                .filter(|due| !Q_OVER_DUE.contains(&(quality / due)))
                .map(|expected| Finding::TorsionsDamping { quality, expected }),
            is_implausible.then_some(Finding::ImplausibleTorsion { k }),
        ]
        .into_iter()
        .flatten()
    }
}

/// That of the largest lever with this f0 and Q.
fn stiffest(fit: &Summary) -> Result<f64> {
    let fluid = if fit.q > MOST_Q_IN_LIQUID { Fluid::air(ROOM) } else { Fluid::water(ROOM) };
    Beam::new(LARGEST.0, LARGEST.1, fluid?)?.torsional_stiffness(fit.f0, fit.q)
}

/// The stiffness by equipartition, with these `radians` for each unit of the fit.
pub(super) fn thermal(radians: f64, fit: &Summary) -> Quantity {
    Quantity::thermal(product(fit, radians.recip()).value)
}

/// `ratio` is the stiffness `k` over one that owes nothing to it.
fn disagreement(ratio: &Budget, k: f64) -> Option<Finding> {
    let error = ratio.shares.iter().fold(0.0, |sum, share| share.relative.hypot(sum));
    (ratio.value.ln().abs() > MOST_ERRORS * error)
        .then_some(Finding::TorsionDisagrees { other: k / ratio.value, ratio: ratio.value })
}
