//! Whether a mode's motion is steady in time.

use super::force::Force;
use crate::fit::{deviance, robust_mean};

/// The chance that thermal motion alone shows an upset.
const SIGNIFICANCE: f64 = 1e-5;

/// The fewest blocks that the record is cut into, and their deviance at that significance.
const EIGHTHS: usize = 8;
const UNEVEN: f64 = 17.6;

/// Longer blocks describe an upset better only if they find this many times as much in it.
const BETTER: f64 = 1.2;

/// The median of n blocks has an error of its own, which raises the evidence needed by this over n.
const MEDIAN_ERROR: f64 = 6.0;

/// Where most of the record is silent, its usual power is taken to be this share of the mean.
const SILENCE: f64 = 1e-6;

/// Stretches of the record whose power is not that of the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disturbance {
    /// What they add to the mean square motion, as a fraction of it; negative for a dropout.
    pub share: f64,
    /// The middle of the worst, as a fraction of the record's length.
    pub place: f64,
}

pub(super) fn disturbance(
    &Force { ref powers, ref times, values: each, foreign, .. }: &Force,
) -> Option<Disturbance> {
    let (len, count) = (times.len(), times.len() as f64 * each);
    let mut powers = powers.clone();
    let needed = (2.0 * len as f64 / SIGNIFICANCE).ln();
    let mut largest: Option<Disturbance> = None;
    while powers.len() >= EIGHTHS {
        let values = (count / powers.len() as f64).max(1.0);
        let slow = (powers.len() < 2 * EIGHTHS).then(|| trend(&powers, values)).flatten();
        for (mut share, place) in outliers(&powers, values, needed).into_iter().chain(slow) {
            // A spike or a jump of the signal raises the floor, which the fit allows for.
            share -= foreign.min(share).max(0.0);
            if largest.is_none_or(|disturbance| share.abs() > BETTER * disturbance.share.abs()) {
                largest = Some(Disturbance { share, place: times[(place * len as f64) as usize] });
            }
        }
        powers = powers.as_chunks::<2>().0.iter().map(|[a, b]| a + b).collect();
    }
    largest
}

/// The share of all power that outlying blocks add, and where the worst lies, from 0 to 1. Each
/// block holds `values` independent ones, and an outlier has a log likelihood ratio over `needed`.
fn outliers(powers: &[f64], values: f64, needed: f64) -> Option<(f64, f64)> {
    let (blocks, total) = (powers.len() as f64, powers.iter().sum::<f64>());
    let usual = robust_mean(&mut powers.to_vec(), values).max(SILENCE * total / blocks);
    let needed = needed * (1.0 + MEDIAN_ERROR / blocks) / values;
    let (mut excess, mut worst) = (0.0, None);
    for (i, &power) in powers.iter().enumerate() {
        // That bound on the deviance saves most of the logarithms.
        if (power - usual).powi(2) > needed * power * usual && deviance(power, usual) > needed {
            excess += power - usual;
            if worst.is_none_or(|(_, off)| (power - usual).abs() > off) {
                worst = Some((i, (power - usual).abs()));
            }
        }
    }
    worst.map(|(i, _)| (excess / total, (i as f64 + 0.5) / blocks))
}

/// As [`outliers`], where all blocks together differ: the share is their
/// relative spread, with the sign of the furthest.
fn trend(powers: &[f64], values: f64) -> Option<(f64, f64)> {
    let blocks = powers.len() as f64;
    let mean = powers.iter().sum::<f64>() / blocks;
    let total: f64 = powers.iter().map(|&power| values * deviance(power, mean)).sum();
    let shares = powers.iter().map(|power| power / mean - 1.0).enumerate();
    let (i, share) = shares.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let spread = (2.0 * total / (values * blocks)).sqrt();
    (total > UNEVEN + blocks - EIGHTHS as f64)
        .then_some((spread.copysign(share), (i as f64 + 0.5) / blocks))
}
