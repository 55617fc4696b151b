//! The one rule: the simplest candidate that is not clearly beaten is taken, and the others widen
//! its errors by their posterior probabilities.

use super::candidates::Candidate;
use super::estimates::LineEstimate;
use crate::calibration::options::Floor;
use crate::calibration::peaks::ranking::SURE;
use crate::model::{Mode, Shape};

/// The tails of a beam's higher modes bend any floor, and move k by up to this share. So a flat
/// floor agrees with another under the same shape within that and this many errors.
const SHIFT_BY_HIGHER_MODES: f64 = 0.01;
const AGREES_IN_ERRORS: f64 = 2.0;

/// A candidate that hardly tells k at all adds no more than this to the variance of its logarithm.
const MOST_ADDED_VARIANCE: f64 = 0.04;

/// A candidate that was not taken.
pub(crate) struct Alternative {
    pub shape: Shape,
    pub floor: Floor,
    pub posterior: f64,
    /// For each line, the ratios of this model's estimates to the chosen one's.
    pub ratios: Vec<Mode>,
    /// For each line, how much larger the variance of the logarithm of its mean square is.
    pub variances: Vec<f64>,
}

/// `table` has the simplest first.
pub(super) fn take(mut table: Vec<Candidate>) -> (Candidate, Vec<Alternative>) {
    let is_beaten = |own: &Candidate| {
        let against =
            table.iter().filter(|other| !std::ptr::eq(own, *other) && !agrees(own, other));
        against.map(|other| other.posterior).sum::<f64>() > SURE
    };
    // Of at most six, the likeliest has too much to be beaten.
    let taken = table.remove(table.iter().position(|own| !is_beaten(own)).unwrap_or(0));
    let alternatives = table.iter().map(|other| alternative(other, &taken)).collect();
    (taken, alternatives)
}

/// Whether `other` only bends the flat floor of `own`, to no effect.
fn agrees(own: &Candidate, other: &Candidate) -> bool {
    let is_close = |(ours, theirs): (&LineEstimate, &LineEstimate)| {
        let Mode { mean_square, q, .. } = theirs.over(ours);
        [mean_square, q].into_iter().zip(ours.variances).all(|(ratio, variance)| {
            ratio.ln().abs() < SHIFT_BY_HIGHER_MODES + AGREES_IN_ERRORS * variance.sqrt()
        })
    };
    own.pilot.floor() == Floor::White
        && own.pilot.model.shape() == other.pilot.model.shape()
        && own.own_lines.iter().zip(&other.shared_lines).all(is_close)
}

fn alternative(other: &Candidate, taken: &Candidate) -> Alternative {
    let pairs = || other.shared_lines.iter().zip(&taken.own_lines);
    let added = |(theirs, ours): (&LineEstimate, &LineEstimate)| {
        let excess = theirs.variances[0] - ours.variances[0];
        if excess > 0.0 { excess.min(MOST_ADDED_VARIANCE) } else { 0.0 }
    };
    Alternative {
        shape: other.pilot.model.shape(),
        floor: other.pilot.floor(),
        posterior: other.posterior,
        ratios: pairs().map(|(theirs, ours)| theirs.over(ours)).collect(),
        variances: pairs().map(added).collect(),
    }
}
