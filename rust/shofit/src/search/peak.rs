//! The local fit of one peak, and whether it is a resonance or a tone.

use std::ops::Range;

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::fit::{Bins, Objective, Ordinates};
use crate::model::{Mode, Model};
use crate::tones::Tones;

/// Widths on each side that a peak is fitted over.
const WIDTHS: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Resonance,
    /// Too wide for a tone, but without a resonance's wings.
    Bump,
    /// The wings of a wandering tone that has been cut out.
    Skirt,
    /// A tone, or a line too narrow to be told from one.
    Tone,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    pub mode: Mode,
    pub floor: f64,
    /// Twice the log likelihood that the peak gains over a spectrum without it.
    pub evidence: f64,
    pub kind: Kind,
    /// Where its fit started.
    pub(super) seed: Mode,
}

/// The ordinates that a mode is fitted to: at least `least` Hz on each side.
pub(super) fn window(
    ordinates: &Ordinates,
    bounds: &Range<usize>,
    mode: &Mode,
    least: f64,
) -> Range<usize> {
    let least = least.max(16.0 * ordinates.scatter.correlation * ordinates.spacing);
    let radius = (WIDTHS * mode.width()).max(least);
    let below = radius.min((0.8 * mode.f0).max(least));
    let range =
        ordinates.between((mode.f0 - below, mode.f0 + radius.min((1.5 * mode.f0).max(least))));
    let inside = |i: usize| i.clamp(bounds.start, bounds.end);
    inside(range.start)..inside(range.end)
}

impl Peak {
    /// Whether it is a resonance that rises well above its floor. Many averages show ripples of
    /// the floor too, and a broad one can hold more motion than the lever.
    pub fn is_prominent(&self) -> bool {
        self.kind == Kind::Resonance && self.mode.psd(self.mode.f0) > 0.5 * self.floor
    }

    /// Whether a tone that holds more power has been cut out of its middle.
    pub(super) fn is_skirt(&self, ordinates: &Ordinates, tones: &Tones) -> bool {
        let (centre, width) =
            (ordinates.index(self.mode.f0), self.mode.width() / ordinates.spacing);
        let top = ordinates.around(centre, width.max(2.0));
        let hollow = 8 * ordinates.count(top.clone()) < 7 * top.len();
        // Wings alone say nothing of the area between them.
        let share = if self.kind == Kind::Tone {
            0.0
        } else {
            ordinates.count(top.clone()) as f64 / top.len() as f64
        };
        let seen = share * self.mode.power;
        let drifts = ordinates.phase.is_some() || 2 * ordinates.count(top.clone()) < top.len();
        hollow && drifts && tones.cut_power(centre, 2.0 * width + 8.0) * ordinates.spacing > seen
    }

    /// Fits a peak from `seed`, in a window that follows its width.
    pub(super) fn fit(
        ordinates: &Ordinates,
        bounds: &Range<usize>,
        (seed, floor): (Mode, f64),
        neighbours: &[Mode],
    ) -> Option<Self> {
        let mut model = Model::single(seed, floor, neighbours.to_vec());
        for attempt in 1.. {
            let before = model.modes[0];
            let range = window(ordinates, bounds, &before, 3.0 * seed.width());
            let bins = Bins::rough(ordinates, range.clone(), &model);
            if bins.bins.len() < 6 {
                break;
            }
            let estimate = Objective::rough(&bins, model, ordinates.spacing);
            model = estimate.model;
            let mode = model.modes[0];
            let strayed = (mode.f0 - seed.f0).abs() > 2.0 * seed.width().max(mode.width());
            if !estimate.report.cost.is_finite() || strayed {
                break;
            }
            let slack = before.width().max(ordinates.spacing) / 2.0;
            let settled = (mode.width() - before.width()).abs() < slack
                && (mode.f0 - before.f0).abs() < slack;
            if settled || attempt == 6 {
                let flat = Model {
                    modes: Vec::new(),
                    floors: vec![ordinates.mean(range)],
                    ..model.clone()
                };
                let without = Objective::rough(&bins, flat, ordinates.spacing).report.cost;
                let evidence = 2.0 * (without - estimate.report.cost);
                let kind = classify(ordinates, &model);
                return Some(Self { mode, floor: model.floors[0], evidence, kind, seed });
            }
        }
        None
    }
}

/// A resonance has Lorentzian wings and an amplitude that wanders; a tone has neither.
pub(super) fn classify(ordinates: &Ordinates, model: &Model) -> Kind {
    let (mode, scatter) = (model.modes[0], ordinates.scatter);
    let (centre, width) = (ordinates.index(mode.f0), mode.width() / ordinates.spacing);
    let resolved = width > 2.5 * scatter.correlation;
    if resolved && mode.q < 30.0 {
        return Kind::Resonance;
    }
    // A line that is worth so few ordinates would not give Q to a third anyway.
    let too_narrow = width < 0.6 || scatter.worth(width) < 3.0;
    if too_narrow || envelope_variance(ordinates, centre, (2.5 * width).max(6.0)) < 0.3 {
        return Kind::Tone;
    }
    let inner = (1.5 * width).max(2.0 * scatter.correlation + 0.5);
    let (mut seen, mut wings, mut rest, mut count) = (0.0, 0.0, 0.0, 0.0);
    for side in [-1.0, 1.0] {
        let bins = Bins::rough(
            ordinates,
            ordinates.around(centre + 2.5 * side * inner, 1.5 * inner),
            model,
        );
        for bin in &bins.bins {
            let own = bins.average(bin, |f| mode.psd(f));
            seen += bin.count * bin.mean;
            wings += bin.count * own;
            rest += bin.count * (bins.expected(bin, model) - own);
            count += bin.count;
        }
    }
    let noise = 1.0 / scatter.shape(count).sqrt();
    let share = (seen - rest) / wings;
    if resolved {
        let missing = share < 0.4 && (1.0 - share) * wings > 2.0 * noise * (wings + rest);
        match (missing, width > 16.0 * scatter.correlation) {
            (false, _) => Kind::Resonance,
            (true, true) => Kind::Bump,
            (true, false) => Kind::Tone,
        }
    } else if share > 0.4 && wings > 4.0 * noise * rest {
        Kind::Resonance
    } else {
        Kind::Tone
    }
}

/// The relative variance of the squared amplitude of what lies within `radius` of `centre`. It is
/// 1 for thermal motion, and is taken to be so where there is no phase or the band is wide.
pub(super) fn envelope_variance(ordinates: &Ordinates, centre: f64, radius: f64) -> f64 {
    let Some(phase) = ordinates.phase.as_ref().filter(|_| radius < 2000.0) else { return 1.0 };
    let mut signal = phase.dft[ordinates.around(centre, radius)].to_vec();
    signal.resize((2 * signal.len()).next_power_of_two(), Complex64::ZERO);
    FftPlanner::new().plan_fft_inverse(signal.len()).process(&mut signal);
    let n = signal.len() as f64;
    let mean = signal.iter().map(Complex64::norm_sqr).sum::<f64>() / n;
    signal.iter().map(|z| (z.norm_sqr() / mean - 1.0).powi(2)).sum::<f64>() / n
}
