//! Whether a mode's motion is steady in time.
//!
//! A knock or a dropout scales the whole peak and keeps its shape, so no test of the spectrum sees
//! it. The ordinates' phases do: divided by the model and transformed back, they give the force
//! that drove the mode, which is white noise of constant power if it is thermal.

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::fit::{Ordinates, deviance, robust_mean};
use crate::model::Model;

/// The most ordinates that are transformed back. They show a knock of 0.4 % of the motion.
const MOST: usize = 1 << 13;

/// The chance that thermal motion alone shows an upset.
const SIGNIFICANCE: f64 = 1e-5;

/// The fewest blocks that the record is cut into, and their deviance at that significance.
const EIGHTHS: usize = 8;
const UNEVEN: f64 = 17.6;

/// Stretches of the record whose power is not that of the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Upset {
    /// What they add to the mean square motion, as a fraction of it; negative for a dropout.
    pub share: f64,
    /// The middle of the worst, as a fraction of the record's length.
    pub place: f64,
}

/// The largest upset of mode `n`, which stands on floor `zone`. None without phase.
pub(super) fn upset(ordinates: &Ordinates, model: &Model, n: usize, zone: usize) -> Option<Upset> {
    let (dft, mode) = (&ordinates.phase.as_ref()?.dft, model.modes[n]);
    let peak = mode.psd(mode.f0);
    // Only where the mode is far above everything else.
    let widths = 0.1 * (peak / (model.psd(mode.f0, zone) - peak).max(0.0)).sqrt();
    let radius = (widths.clamp(0.5, 8.0) * mode.width()).min(mode.f0 / 2.0) / ordinates.spacing;
    let len = ((1.5 * radius) as usize).clamp(32, MOST).next_power_of_two();
    let range = ordinates.around(ordinates.index(mode.f0), (len - 1) as f64 / 2.0);
    let count = ordinates.count(range.clone());
    if 2 * count < len {
        return None;
    }

    let (mut force, mut foreign) = (vec![Complex64::ZERO; len], 0.0);
    for k in ordinates.live(range.clone()) {
        let f = ordinates.frequency(k as f64);
        let level = model.psd(f, zone);
        // The oscillator's own phase is undone too, so that a kick becomes a single sample.
        let stiffness = Complex64::new(1.0 - (f / mode.f0).powi(2), f / (mode.f0 * mode.q));
        let scale = (ordinates.y[k] / (dft[k].norm_sqr() * level * stiffness.norm_sqr())).sqrt();
        force[k - range.start] = dft[k] * stiffness * if scale.is_finite() { scale } else { 0.0 };
        foreign += (1.0 - mode.psd(f) / level) / count as f64;
    }
    FftPlanner::new().plan_fft_inverse(len).process(&mut force);

    let mut powers: Vec<f64> = force.iter().map(Complex64::norm_sqr).collect();
    let needed = (2.0 * len as f64 / SIGNIFICANCE).ln();
    let mut largest: Option<Upset> = None;
    while powers.len() >= EIGHTHS {
        let worth = (count as f64 / powers.len() as f64).max(1.0);
        let last_resort = largest.is_none() && powers.len() == EIGHTHS;
        let found = outliers(&powers, worth, needed);
        if let Some((mut share, place)) =
            found.or_else(|| last_resort.then(|| trend(&powers, worth))?)
        {
            // A spike or a jump of the signal raises the floor, which the fit allows for.
            share -= foreign.min(share).max(0.0);
            if share.abs() > largest.map_or(0.0, |upset| 1.2 * upset.share.abs()) {
                largest = Some(Upset { share, place });
            }
        }
        powers = powers.as_chunks::<2>().0.iter().map(|[a, b]| a + b).collect();
    }
    largest
}

/// The share of all power that outlying blocks add, and where the worst lies, from 0 to 1. Each
/// block is `worth` exponentials, and an outlier has a log likelihood ratio over `needed`.
fn outliers(powers: &[f64], worth: f64, needed: f64) -> Option<(f64, f64)> {
    let (blocks, total) = (powers.len() as f64, powers.iter().sum::<f64>());
    let usual = robust_mean(&mut powers.to_vec(), worth).max(1e-6 * total / blocks);
    // The median has an error of its own.
    let needed = needed * (1.0 + 6.0 / blocks) / worth;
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
fn trend(powers: &[f64], worth: f64) -> Option<(f64, f64)> {
    let mean = powers.iter().sum::<f64>() / EIGHTHS as f64;
    let total: f64 = powers.iter().map(|&power| worth * deviance(power, mean)).sum();
    let shares = powers.iter().map(|power| power / mean - 1.0).enumerate();
    let (i, share) = shares.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let spread = (2.0 * total / (worth * EIGHTHS as f64)).sqrt();
    (total > UNEVEN).then_some((spread.copysign(share), (i as f64 + 0.5) / EIGHTHS as f64))
}
