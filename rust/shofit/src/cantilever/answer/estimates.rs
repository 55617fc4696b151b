//! Each k of a measurement with its whole error: what its budget lists, and what that leaves out.

use super::evidence::{Direction, Evidence, FactorOrigin, Technique};
use super::linear::Linear;
use crate::cantilever::budget::{Budget, source};

/// The error of Sader's theory for a lever whose size is known. Real levers have missed another
/// method's k by 10 to 14 % at their nominal size, of which the size explains about half.
const OF_SADERS_THEORY: f64 = 0.05;

/// That of scaling by a reference lever: levers of one kind differ in size, and in the power of f0.
const OF_SCALING: f64 = 0.03;

/// Holders tilt a lever by up to 13°, which puts the vertical k up to 5 % over the normal one, and
/// a tall tip doubles that.
const OF_AN_UNKNOWN_TILT: f64 = 0.03;

/// Metres may be the tip's own travel or an optical lever's, whose factors differ by 17 %. This puts
/// the one that was not taken at two errors.
const OF_AN_UNKNOWN_DETECTOR: f64 = 0.086;

/// A spot at 0.8 of the length and not at the end changes the second mode's factor by this share,
/// and a higher one's by more.
const OF_A_HIGHER_MODES_FACTOR: f64 = 0.2;

/// The errors of a known k that a later measurement of the same lever has too. The others are the
/// earlier measurement's own.
const OF_THE_LEVER: [&str; 6] =
    ["length", "width", "point", "correction", source::THEORY, source::THEORY_IN_LIQUID];

/// One k.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Estimate {
    pub technique: Technique,
    pub is_in_liquid: bool,
    pub k: Linear,
    /// Whether it may have a weight, or only checks the others.
    pub counts: bool,
}

impl Evidence {
    /// A `budget` of the file with this `number` in a pool. Its fit's error has this `correlation`
    /// with that of the area, and each other error the `name` that it has in the answer.
    fn linear(
        budget: &Budget,
        (number, correlation): (usize, f64),
        name: impl Fn(&'static str) -> &'static str,
    ) -> Linear {
        budget.shares.iter().fold(Linear::exact(budget.value.ln()), |sum, share| {
            match name(share.source) {
                "fit" => sum.with(("fit", 2 * number), share.relative * correlation, false).with(
                    ("fit", 2 * number + 1),
                    share.relative * (1.0 - correlation * correlation).sqrt(),
                    false,
                ),
                other => sum.with((other, 0), share.relative, share.is_assumed),
            }
        })
    }

    /// A `budget` that goes as the correction factor over the peak's area.
    fn by_area(&self, budget: &Budget, number: usize) -> Linear {
        let is_open =
            matches!(self.factor.origin, FactorOrigin::OpticalMetres | FactorOrigin::TipsTravel);
        let mut own = Self::linear(budget, (number, 1.0), |name| name)
            .with((source::DETECTOR, 0), OF_AN_UNKNOWN_DETECTOR * f64::from(is_open), true)
            .with(
                (source::SPOT, 0),
                OF_A_HIGHER_MODES_FACTOR * f64::from(!self.line.is_first_mode),
                true,
            );
        own.log += (self.factor.taken / self.factor.used).ln();
        own.factor_power = 1.0;
        own
    }

    /// k times the squared sensitivity.
    pub(super) fn product(&self, number: usize) -> Option<Linear> {
        let own = self.by_area(self.equipartition.as_ref()?, number);
        is_usable(&own).then_some(own)
    }

    pub(super) fn arm(&self) -> Option<Linear> {
        self.arm.as_ref().map(|arm| Self::linear(arm, (0, 0.0), |name| name))
    }

    fn estimate(&self, technique: Technique, budget: &Budget, number: usize) -> Linear {
        let by_damping = (number, self.line.correlation);
        let is_level = self.direction == Direction::Vertical && self.by_tilt.is_none();
        match technique {
            Technique::Thermal => self.by_area(budget, number),
            Technique::Sader => {
                let theory =
                    if self.is_in_liquid { source::THEORY_IN_LIQUID } else { source::THEORY };
                Self::linear(budget, by_damping, |name| name)
                    .with((theory, 0), OF_SADERS_THEORY, true)
                    .with((source::TILT, 0), OF_AN_UNKNOWN_TILT * f64::from(is_level), true)
            }
            Technique::Reference => {
                let name = |name| if name == "fit" { name } else { source::REFERENCE };
                Self::linear(budget, by_damping, name).with((source::SCALING, 0), OF_SCALING, true)
            }
            Technique::Known => {
                let name = |name| if OF_THE_LEVER.contains(&name) { name } else { "k" };
                let mut own = Self::linear(budget, (number, 0.0), name);
                own.factor_power = self.known_factor_power;
                own
            }
        }
    }

    /// Those of the file with this `number` in a pool.
    pub(super) fn estimates(&self, number: usize) -> Vec<Estimate> {
        let has = |technique| self.estimates.iter().any(|own| own.0 == technique);
        let estimate = |&(technique, ref budget): &(Technique, Budget)| {
            let is_only_a_check = match technique {
                Technique::Thermal => self.is_contact_free,
                // No real lever has borne Sader's k out in a liquid, so it does not move one from air.
                Technique::Sader => self.is_in_liquid && has(Technique::Known),
                Technique::Known | Technique::Reference => false,
            };
            Estimate {
                technique,
                is_in_liquid: self.is_in_liquid && technique != Technique::Known,
                k: self.estimate(technique, budget, number),
                counts: !is_only_a_check,
            }
        };
        self.estimates.iter().map(estimate).filter(|own| is_usable(&own.k)).collect()
    }
}

fn is_usable(quantity: &Linear) -> bool {
    quantity.log.is_finite() && quantity.error().is_finite()
}
