//! One measurement in a pool.

use crate::cantilever::answer::doubts::{Doubt, Effect};
use crate::cantilever::answer::estimates::Estimate;
use crate::cantilever::answer::evidence::{Direction, Evidence, Technique};
use crate::cantilever::answer::linear::Linear;

/// Two inputs are the same within this share.
const ROUNDING: f64 = 1e-9;

/// A measurement that has a k.
#[derive(Clone)]
pub(super) struct File<'a> {
    pub place: usize,
    pub evidence: &'a Evidence,
    /// For the force that the first file's k is for.
    pub estimates: Vec<Estimate>,
    pub product: Option<Linear>,
}

impl<'a> File<'a> {
    pub fn new(place: usize, evidence: &'a Evidence, direction: Direction) -> Self {
        let turn = match (evidence.direction, direction) {
            (Direction::Normal, Direction::Vertical) => 1.0,
            (Direction::Vertical, Direction::Normal) => -1.0,
            _ => 0.0,
        };
        let mut estimates = evidence.estimates(place);
        for own in &mut estimates {
            own.k.log += turn * evidence.by_tilt.map_or(0.0, f64::ln);
        }
        Self { place, evidence, estimates, product: evidence.product(place) }
    }

    pub fn is_void(&self) -> bool {
        self.evidence
            .doubts
            .iter()
            .filter_map(Doubt::meaning)
            .any(|own| own.effect == Effect::Voids)
    }

    /// The logarithm of the input of `own` that may be stated anew for each file, in steps of rounding.
    pub fn input(&self, own: &Estimate) -> i64 {
        let log = match (own.technique, &self.product) {
            (Technique::Thermal, Some(product)) => product.log - own.k.log,
            (Technique::Known, _) => own.k.log,
            _ => 0.0,
        };
        (log / ROUNDING).round() as i64
    }

    pub fn shares_sensitivity(&self, other: &Self) -> bool {
        let stated = |file: &Self| {
            file.estimates
                .iter()
                .find(|own| own.technique == Technique::Thermal)
                .map(|own| file.input(own))
        };
        stated(self).zip(stated(other)).is_some_and(|(a, b)| a.abs_diff(b) <= 1)
    }
}
