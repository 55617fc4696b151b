//! The force that drove a mode, against the time.
//!
//! A knock, a dropout or a drift keeps much of the peak's shape, so no test of the spectrum sees it.
//! The points' phases do: divided by the model and transformed back, they give the force, which is
//! white noise of constant power if it is thermal.

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::calibration::estimate::quantities::Quantities;
use crate::fit::Points;
use crate::mend::phase_of_force;
use crate::model::Model;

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
}

impl Reach {
    /// The mode alone. It shows a knock of 0.4 % of the motion.
    pub const NEAR: Self = Self { dominance: 25.0, widths: (0.5, 8.0), most: 1 << 13 };
    /// A jump of the motion stands out only at a resolution far finer than the mode's memory.
    pub const FAR: Self = Self { dominance: 1.0, widths: (2.0, 12.0), most: 1 << 14 };
}

pub(super) struct Force {
    /// Evenly spread over the record, without the times that were left out.
    pub moments: Vec<Moment>,
    /// The independent values for each of them.
    pub values: f64,
    /// The share of its power that is the floor's and not the mode's.
    pub foreign: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Moment {
    /// As a share of the record.
    pub time: f64,
    pub force: Complex64,
    /// In phase with the force at resonance.
    pub velocity: Complex64,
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

        let (mut both, mut foreign) = (vec![Complex64::ZERO; 2 * len], 0.0);
        let f: Vec<f64> = points.live(range.clone()).map(|k| points.frequency(k as f64)).collect();
        let levels = model.density(&f);
        let own = if of.is_a_peak { Model::of(&[mode]).density(&f) } else { levels.clone() };
        for (((k, &f), level), own) in points.live(range.clone()).zip(&f).zip(levels).zip(own) {
            let scale = (points.psd[k] / (dft[k].norm_sqr() * level)).sqrt();
            let force =
                dft[k] * phase_of_force(&mode, f) * if scale.is_finite() { scale } else { 0.0 };
            both[k - range.start] = force;
            both[len + k - range.start] =
                force / Complex64::new(1.0, 2.0 * (f - mode.f0) / mode.width());
            foreign += (1.0 - own / level) / count as f64;
        }
        FftPlanner::new().plan_fft_inverse(len).process(&mut both);

        let step = (len as f64).recip();
        let is_kept = |moment: &Moment| {
            let (time, margin) = (moment.time / points.spacing, 2.0 * step / points.spacing);
            !points
                .provenance
                .gaps
                .times
                .iter()
                .any(|gap| gap.0 - margin < time && time < gap.1 + margin)
        };
        let moment =
            |i: usize| Moment { time: i as f64 * step, force: both[i], velocity: both[len + i] };
        let moments: Vec<Moment> = (0..len).map(moment).filter(is_kept).collect();
        (2 * moments.len() >= FEWEST).then_some(Self {
            moments,
            values: count as f64 * step,
            foreign,
        })
    }
}
