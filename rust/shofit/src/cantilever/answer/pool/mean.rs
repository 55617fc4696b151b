//! The mean of one technique's estimates over the files, by a model of random effects.
//!
//! Each fit's error is its own, and averages down. So does scatter beyond that, which is estimated.
//! The errors of the size, the factor and the theory are shared. Files with the same sensitivity share
//! its error. Files with different ones share as much of it as their scatter does not show to be
//! their own, since one scanner made all the force curves.

use std::collections::BTreeMap;

use super::file::File;
use crate::cantilever::answer::estimates::Estimate;
use crate::cantilever::answer::evidence::Technique;
use crate::cantilever::answer::linear::{Linear, NEGLIGIBLE};
use crate::cantilever::budget::source;
use crate::geometry::bisect;

/// One technique's estimates in one kind of fluid.
pub(super) struct Repeats<'a> {
    /// The name of the error of the input that may be stated anew for each file.
    pub input: &'static str,
    /// Those with the same such input, each with its file's place.
    pub groups: Vec<Vec<(usize, &'a Estimate)>>,
}

impl Repeats<'_> {
    pub fn first(&self) -> &Estimate {
        self.groups[0][0].1
    }
}

pub(super) fn repeats<'a>(files: &'a [File<'_>]) -> Vec<Repeats<'a>> {
    let mut sets: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for file in files {
        for own in &file.estimates {
            let set = sets.entry((own.technique, own.is_in_liquid, own.counts)).or_default();
            set.push((file.input(own), (file.place, own)));
        }
    }
    let repeats = |((technique, ..), mut all): ((Technique, bool, bool), Vec<(i64, _)>)| {
        all.sort_by_key(|own| own.0);
        let groups = all.chunk_by(|a, b| a.0.abs_diff(b.0) <= 1);
        Repeats {
            input: if technique == Technique::Known { "k" } else { "sensitivity" },
            groups: groups.map(|group| group.iter().map(|own| own.1).collect()).collect(),
        }
    };
    sets.into_iter().map(repeats).collect()
}

/// The variance of what is not shared between files.
fn own_variance(value: &Linear) -> f64 {
    value.error_from("fit").powi(2) + value.error_from(source::SCATTER).powi(2) + NEGLIGIBLE
}

/// The standard deviation that must be added to each value for the chi-square about each group's mean
/// to be as expected (Paule and Mandel), and the degrees of freedom that it rests on.
fn excess(groups: &[Vec<Linear>]) -> (f64, f64) {
    let freedom = groups.iter().map(|group| group.len() - 1).sum::<usize>() as f64;
    let groups: Vec<Vec<_>> = groups
        .iter()
        .map(|group| group.iter().map(|own| (own.log, own_variance(own))).collect())
        .collect();
    let chi_square = |added: f64| -> f64 {
        let of_group = |group: &Vec<(f64, f64)>| {
            let weighted =
                || group.iter().map(|&(log, variance)| (log, (variance + added * added).recip()));
            let mean = weighted().map(|(log, w)| log * w).sum::<f64>()
                / weighted().map(|own| own.1).sum::<f64>();
            weighted().map(|(log, weight)| weight * (log - mean).powi(2)).sum::<f64>()
        };
        groups.iter().map(of_group).sum()
    };
    if freedom == 0.0 || chi_square(0.0) <= freedom {
        return (0.0, freedom.max(1.0));
    }
    let logs = (NEGLIGIBLE.sqrt().ln(), -NEGLIGIBLE.sqrt().ln());
    (bisect(logs, |log| freedom - chi_square(log.exp())).exp(), freedom)
}

/// Hands out the numbers that make errors independent.
#[derive(Default)]
struct Numbers(usize);

impl Numbers {
    fn next(&mut self) -> usize {
        self.0 += 1;
        self.0
    }

    /// `value` with a `scatter` of its own. One that rests on few degrees of `freedom` may be low
    /// by chance, and is widened about as Student's law is wider than the normal one.
    fn scattered(&mut self, value: Linear, scatter: f64, freedom: f64) -> Linear {
        value.with((source::SCATTER, self.next()), scatter * (1.0 + 2.0 / freedom).sqrt(), false)
    }
}

/// By the inverses of their own variances and of one that all have `besides`.
fn weighted_mean(values: &[Linear], besides: f64) -> Linear {
    let weights: Vec<f64> =
        values.iter().map(|own| (own_variance(own) + besides * besides).recip()).collect();
    let total: f64 = weights.iter().sum();
    Linear::sum(weights.iter().map(|weight| weight / total).zip(values))
}

/// With the scatter that no error explains.
fn mean_of(repeats: &Repeats<'_>, numbers: &mut Numbers) -> (Linear, f64) {
    let groups: Vec<Vec<Linear>> = repeats
        .groups
        .iter()
        .map(|group| group.iter().map(|own| own.1.k.clone()).collect())
        .collect();
    let (within, freedom) = excess(&groups);
    let mean = |group: Vec<Linear>| {
        weighted_mean(
            &group
                .into_iter()
                .map(|own| numbers.scattered(own, within, freedom))
                .collect::<Vec<_>>(),
            0.0,
        )
    };
    let means = [groups.into_iter().map(mean).collect::<Vec<_>>()];

    let (between, freedom) = excess(&means);
    let ([means], shared, mut unexplained) = (means, numbers.next(), 0.0_f64);
    let split = |mut mean: Linear| {
        let (error, is_assumed) = mean.take(repeats.input);
        let own = between.min(error);
        let rest = (between * between - own * own).sqrt();
        unexplained = unexplained.max(rest);
        let mean = mean
            .with((repeats.input, shared), (error * error - own * own).sqrt(), is_assumed)
            .with((repeats.input, numbers.next()), own, is_assumed);
        numbers.scattered(mean, rest, freedom)
    };
    let means = means.into_iter().map(split).collect::<Vec<_>>();
    (weighted_mean(&means, between), within.hypot(unexplained))
}

/// One estimate for each technique and kind of fluid, and the largest scatter among those that count.
pub(super) fn estimates(files: &[File<'_>]) -> (Vec<Estimate>, f64) {
    let (mut numbers, mut largest) = (Numbers::default(), 0.0_f64);
    let estimate = |own: &Repeats<'_>| {
        let (k, scatter) = mean_of(own, &mut numbers);
        largest = largest.max(scatter * f64::from(own.first().counts));
        Estimate { k, ..*own.first() }
    };
    (repeats(files).iter().map(estimate).collect(), largest)
}

/// k times the squared sensitivity, if the files can have one, and how it scatters beyond the fits'
/// errors. That is the sensitivity changing, so it stays in full in the error for any one file.
pub(super) fn product(files: &[File<'_>]) -> Option<(Linear, f64)> {
    let kind = |file: &File<'_>| (file.evidence.signal, file.evidence.is_in_liquid);
    let first = files.first()?;
    let values = [files
        .iter()
        .map(|file| file.product.clone().filter(|_| kind(file) == kind(first)))
        .collect::<Option<Vec<_>>>()?];
    let (scatter, _) = excess(&values);
    Some((weighted_mean(&values[0], scatter).with((source::SCATTER, 0), scatter, false), scatter))
}
