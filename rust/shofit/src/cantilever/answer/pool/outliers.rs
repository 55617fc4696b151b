//! Files whose k is far from the others'.

use std::collections::BTreeSet;

use super::file::File;
use super::mean::{Repeats, repeats};
use crate::cantilever::answer::estimates::Estimate;
use crate::median::median;

/// Of sound repeats, one in 16,000 lies further than this many errors from their middle.
pub(super) const MOST_ERRORS: f64 = 4.0;

/// The median of the distance of normal values from their middle, in standard deviations.
const MEDIAN_DISTANCE: f64 = 0.6745;

/// A spread that is taken from n values is widened by this over n, since it may be low by chance.
const BY_FEW_VALUES: f64 = 3.0;

/// The middle of a few values has an error of its own, which widens a distance from it about so.
const WITH_THE_MIDDLES_ERROR: f64 = 1.2;

/// Each value has its file's place, its logarithm and its own error.
fn far_out(values: &[(usize, f64, f64)]) -> Vec<usize> {
    if values.len() < 3 {
        return Vec::new();
    }
    let middle = median(&mut values.iter().map(|own| own.1).collect::<Vec<_>>());
    let distance = |own: &(usize, f64, f64)| (own.1 - middle).abs();
    let spread = median(&mut values.iter().map(distance).collect::<Vec<_>>()) / MEDIAN_DISTANCE
        * (1.0 + BY_FEW_VALUES / values.len() as f64);
    let is_far = |own: &&(usize, f64, f64)| distance(own) > MOST_ERRORS * spread.max(own.2);
    values.iter().filter(is_far).map(|own| own.0).collect()
}

/// Those among repeats with the same input, by the fits' errors; and among all, with that input's error too.
fn of(repeats: &Repeats<'_>) -> Vec<usize> {
    let value = |&(place, own): &(usize, &Estimate), has_own_input: bool| {
        let of_input = own.k.error_from(repeats.input) * f64::from(has_own_input);
        (place, own.k.log, WITH_THE_MIDDLES_ERROR * own.k.error_from("fit").hypot(of_input))
    };
    let within = repeats
        .groups
        .iter()
        .map(|group| group.iter().map(|own| value(own, false)).collect::<Vec<_>>());
    let all = repeats.groups.iter().flatten().map(|own| value(own, true)).collect::<Vec<_>>();
    within
        .chain((repeats.groups.len() > 1).then_some(all))
        .flat_map(|values| far_out(&values))
        .collect()
}

/// Their places. None is one if that would leave too few to say what is usual.
pub(super) fn among(files: &[File<'_>]) -> Vec<usize> {
    let counted = repeats(files).into_iter().filter(|own| own.first().counts);
    let found: BTreeSet<usize> = counted.flat_map(|own| of(&own)).collect();
    if 2 * found.len() < files.len() { found.into_iter().collect() } else { Vec::new() }
}
