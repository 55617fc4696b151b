//! The force that drove a mode, against the time.
//!
//! A knock, a dropout or a drift keeps much of the peak's shape, so no test of the spectrum sees it.
//! The points' phases do: divided by the model and transformed back, they give the force, which is
//! white noise of constant power if it is thermal.

use num_complex::Complex64;

use crate::calibration::estimate::quantities::Quantities;
use crate::fit::Points;
use crate::model::Model;
use crate::run::Run;
use crate::spectrum::forward;

/// The fewest points that are transformed back: four for each eighth of the record.
const FEWEST: usize = 32;

/// How much of the spectrum is transformed back.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The points where the mode is this many times everything else,
    dominance: f64,
    /// out to between so many widths, and no more points than this.
    widths: (f64, f64),
    most: usize,
    has_velocity: bool,
}

impl Reach {
    /// The mode alone. It shows a knock of 0.4 % of the motion.
    pub const NEAR: Self =
        Self { dominance: 25.0, widths: (0.5, 8.0), most: 1 << 13, has_velocity: true };
    /// A jump of the motion stands out only at a resolution far finer than the mode's memory.
    pub const FAR: Self =
        Self { dominance: 1.0, widths: (2.0, 12.0), most: 1 << 14, has_velocity: false };
}

pub(super) struct Force {
    /// Its squared modulus at moments that are evenly spread over the record, without the times that
    /// were left out.
    pub powers: Vec<f64>,
    /// Those moments, as shares of the record.
    pub times: Vec<f64>,
    /// The force times the conjugate of the velocity, which is in phase with it at resonance. Empty if
    /// the reach has no velocity.
    pub work: Vec<Complex64>,
    /// The independent values for each of them.
    pub values: f64,
    /// The share of its power that is the floor's and not the mode's.
    pub foreign: f64,
}

impl Force {
    /// That on a mode of `model`. None without phase.
    pub fn on(points: &Points, model: &Model, of: &Quantities, reach: Reach) -> Option<Self> {
        let (dft, mode) = (&points.phase.as_ref()?.dft, of.seen);
        let peak = mode.height();
        let widths = (peak / (reach.dominance * (model.psd(mode.f0) - peak).max(0.0))).sqrt() / 2.0;
        let radius = (widths.clamp(reach.widths.0, reach.widths.1) * mode.width())
            .min(mode.corner() / 2.0)
            / points.spacing;
        let len = ((1.5 * radius) as usize).clamp(FEWEST, reach.most).next_power_of_two();
        let range = points.around(points.index(mode.corner()), (len - 1) as f64 / 2.0);
        let count = points.count(range.clone());
        if 2 * count < len {
            return None;
        }

        let f: Vec<f64> = points.live(range.clone()).map(|k| points.frequency(k as f64)).collect();
        let levels = model.density(&f);
        let own = if of.is_a_peak { Model::of(&[mode]).density(&f) } else { levels.clone() };
        let foreign = own.iter().zip(&levels).map(|(own, level)| 1.0 - own / level).sum::<f64>();
        let mut forces = vec![Complex64::ZERO; len];
        for ((k, &f), level) in points.live(range.clone()).zip(&f).zip(levels) {
            let force = dft.at(k) * mode.stiffness(f);
            let scale = (points.psd[k] / (level * force.norm_sqr())).sqrt();
            forces[k - range.start] = force * if scale.is_finite() { scale } else { 0.0 };
        }
        let velocity = |(k, force): (usize, &Complex64)| {
            let detuning = 2.0 * (points.frequency(k as f64) - mode.f0) / mode.width();
            force * Complex64::new(1.0, -detuning) * (1.0 + detuning * detuning).recip()
        };
        let velocities = if reach.has_velocity {
            Some(in_time((range.start..).zip(&forces).map(velocity).collect())?)
        } else {
            None
        };
        let forces = in_time(forces)?;

        let step = (len as f64).recip();
        let is_kept = |&i: &usize| {
            let (time, margin) = (i as f64 * step / points.spacing, 2.0 * step / points.spacing);
            let gaps = &points.provenance.gaps.times;
            !gaps.iter().any(|gap| gap.0 - margin < time && time < gap.1 + margin)
        };
        let mut kept: Vec<usize> = (0..len).collect();
        kept.retain(is_kept);
        let work = |own: Vec<Complex64>| kept.iter().map(|&i| own[i].conj() * forces[i]).collect();
        (2 * kept.len() >= FEWEST).then(|| Self {
            powers: kept.iter().map(|&i| forces[i].norm_sqr()).collect(),
            times: kept.iter().map(|&i| i as f64 * step).collect(),
            work: velocities.map(work).unwrap_or_default(),
            values: count as f64 * step,
            foreign: foreign / count as f64,
        })
    }
}

/// The inverse transform, which is the forward one read backward.
fn in_time(points: Vec<Complex64>) -> Option<Vec<Complex64>> {
    let mut samples = forward(points, &Run::new(1, None)).ok()?;
    samples[1..].reverse();
    Some(samples)
}
