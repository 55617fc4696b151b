//! Whether a mode's motion is steady in time.
//!
//! A knock or a dropout scales the whole peak and keeps its shape, so no test of the spectrum sees
//! it. The points' phases do: divided by the model and transformed back, they give the force
//! that drove the mode, which is white noise of constant power if it is thermal.

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::fit::{Points, deviance, robust_mean};
use crate::model::Model;

/// The most points that are transformed back. They show a knock of 0.4 % of the motion.
const MOST: usize = 1 << 13;

/// The chance that thermal motion alone shows an upset.
const SIGNIFICANCE: f64 = 1e-5;

/// The fewest blocks that the record is cut into, and their deviance at that significance.
const EIGHTHS: usize = 8;
const UNEVEN: f64 = 17.6;

/// The fewest points that are transformed back: four for each of those blocks.
const FEWEST: usize = 32;

/// Only the points where the mode is this many times everything else are taken, out to between
/// half a width and eight.
const DOMINANCE: f64 = 25.0;
const WIDTHS: (f64, f64) = (0.5, 8.0);

/// Longer blocks describe an upset better only if they find this many times as much in it.
const BETTER: f64 = 1.2;

/// The median of n blocks has an error of its own, which raises the evidence needed by this over n.
const MEDIAN_ERROR: f64 = 6.0;

/// Where most of the record is silent, its usual power is taken to be this share of the mean.
const SILENCE: f64 = 1e-6;

/// Stretches of the record whose power is not that of the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Upset {
    /// What they add to the mean square motion, as a fraction of it; negative for a dropout.
    pub share: f64,
    /// The middle of the worst, as a fraction of the record's length.
    pub place: f64,
}

/// The largest upset of mode `n`. None without phase.
pub(super) fn upset(points: &Points, model: &Model, n: usize) -> Option<Upset> {
    let (dft, mode) = (&points.phase.as_ref()?.dft, model.mode(n));
    let peak = mode.height();
    let widths = (peak / (DOMINANCE * (model.psd(mode.f0) - peak).max(0.0))).sqrt() / 2.0;
    let radius =
        (widths.clamp(WIDTHS.0, WIDTHS.1) * mode.width()).min(mode.f0 / 2.0) / points.spacing;
    let len = ((1.5 * radius) as usize).clamp(FEWEST, MOST).next_power_of_two();
    let range = points.around(points.index(mode.f0), (len - 1) as f64 / 2.0);
    let count = points.count(range.clone());
    if 2 * count < len {
        return None;
    }

    let (mut force, mut foreign) = (vec![Complex64::ZERO; len], 0.0);
    let f: Vec<f64> = points.live(range.clone()).map(|k| points.frequency(k as f64)).collect();
    for ((k, &f), level) in points.live(range.clone()).zip(&f).zip(model.density(&f)) {
        // The oscillator's own phase is undone too, so that a kick becomes a single sample.
        let stiffness = Complex64::new(1.0 - (f / mode.f0).powi(2), f / (mode.f0 * mode.q));
        let scale = (points.psd[k] / (dft[k].norm_sqr() * level * stiffness.norm_sqr())).sqrt();
        force[k - range.start] = dft[k] * stiffness * if scale.is_finite() { scale } else { 0.0 };
        foreign += (1.0 - mode.psd(f) / level) / count as f64;
    }
    FftPlanner::new().plan_fft_inverse(len).process(&mut force);

    let mut powers: Vec<f64> = force.iter().map(Complex64::norm_sqr).collect();
    let needed = (2.0 * len as f64 / SIGNIFICANCE).ln();
    let mut largest: Option<Upset> = None;
    while powers.len() >= EIGHTHS {
        let values = (count as f64 / powers.len() as f64).max(1.0);
        let last_resort = largest.is_none() && powers.len() == EIGHTHS;
        let found = outliers(&powers, values, needed);
        if let Some((mut share, place)) =
            found.or_else(|| last_resort.then(|| trend(&powers, values))?)
        {
            // A spike or a jump of the signal raises the floor, which the fit allows for.
            share -= foreign.min(share).max(0.0);
            if share.abs() > largest.map_or(0.0, |upset| BETTER * upset.share.abs()) {
                largest = Some(Upset { share, place });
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

/// As [`outliers`], where no block stands out but all together differ: the share is their
/// relative spread, with the sign of the furthest.
fn trend(powers: &[f64], values: f64) -> Option<(f64, f64)> {
    let mean = powers.iter().sum::<f64>() / EIGHTHS as f64;
    let total: f64 = powers.iter().map(|&power| values * deviance(power, mean)).sum();
    let shares = powers.iter().map(|power| power / mean - 1.0).enumerate();
    let (i, share) = shares.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let spread = (2.0 * total / (values * EIGHTHS as f64)).sqrt();
    (total > UNEVEN).then_some((spread.copysign(share), (i as f64 + 0.5) / EIGHTHS as f64))
}
