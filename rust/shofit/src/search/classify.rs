//! Whether a peak is a resonance, which has Lorentzian tails and an amplitude that wanders, or a
//! tone, which has neither.

use num_complex::Complex64;

use crate::fit::{Bins, Points};
use crate::model::{DAMPED, Mode, Model};
use crate::tones::{Cleaned, STEADY, relative_variance};

/// A line under this many points wide looks like a sine, however many averages there are.
const SINE_LIKE_POINTS: f64 = 0.6;

/// A tapered window is part of the fit, which can then tell half of that width from a sine's.
const SINE_LIKE_TAPERED_POINTS: f64 = 0.3;

/// A line that holds fewer independent values than this would not give Q to a third anyway.
const FEWEST_VALUES: f64 = 3.0;

/// The amplitude is taken from this many widths on each side, and at least this many points; and
/// again from this many times as far.
const ENVELOPE_WIDTHS: f64 = 2.5;
const ENVELOPE_POINTS: f64 = 6.0;
const SWEEP: f64 = 4.0;

/// Beyond this many points on each side, nothing is a tone and the transform would cost time.
const WIDEST_ENVELOPE: f64 = 2000.0;

/// The tails are measured from this many widths out, where a tone's main lobe has ended, to
/// `TAILS_END` times as far.
const TAILS_START: f64 = 1.5;
const TAILS_END: f64 = 4.0;

/// A resonance shows at least this share of the tails that its width promises.
const LEAST_TAILS: f64 = 0.4;

/// Standard errors by which a resolved line's tails must fall short to be missing, and by which an
/// unresolved line's must stand over the floor to be seen.
const TAILS_MISSING: f64 = 2.0;
const TAILS_SEEN: f64 = 4.0;

/// No usual window ties more points together than this. Behind a filter that does, a tone is fitted
/// with less than this share of that width.
const FILTER: f64 = 4.5;
const WIDER_THAN_FILTER: f64 = 0.3;

/// A tone is taken to wander over at most this many independent points.
const WIDEST_TONE: f64 = 16.0;

/// A peak is hollow if less than this share of its top is left.
const SOLID: f64 = 7.0 / 8.0;

/// The tone behind a hollow peak lies within two widths and this many points of it.
const NEAR_CUT: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Resonance,
    /// Too wide for a tone, but without a resonance's tails.
    Bump,
    /// What is left around a wandering tone that has been cut out.
    Leakage,
    /// A tone, or a line too narrow to be told from one.
    Tone,
}

/// The kind of the model's first line.
pub(super) fn classify(points: &Points, model: &Model) -> Kind {
    let (mode, scatter) = (model.mode(0), points.scatter);
    let (centre, width) = (points.index(mode.f0), mode.width() / points.spacing);
    let resolved = points.resolves(mode.width());
    let radius = (ENVELOPE_WIDTHS * width).max(ENVELOPE_POINTS);
    let tapered = points.window.as_ref().filter(|_| scatter.is_windowed());
    let narrowest =
        tapered.map_or(SINE_LIKE_POINTS, |window| SINE_LIKE_TAPERED_POINTS * window.stretch());
    let too_narrow = width < narrowest || scatter.independent(width) < FEWEST_VALUES;
    // A fit to a tone that sweeps follows its leakage, and may be far narrower than the sweep.
    let is_steady = |times: f64| envelope_variance(points, centre, times * radius) < STEADY;
    if too_narrow || is_steady(1.0) || is_steady(SWEEP) {
        return Kind::Tone;
    }

    let inner = (TAILS_START * width).max(points.lobe() + 0.5);
    let (middle, half) = (inner * (TAILS_END + 1.0) / 2.0, inner * (TAILS_END - 1.0) / 2.0);
    let alone = Model::single(mode, 0.0);
    let (mut seen, mut tails, mut all, mut count) = (0.0, 0.0, 0.0, 0.0);
    for side in [-1.0, 1.0] {
        let bins = Bins::rough(points, points.around(centre + side * middle, half), model);
        seen += bins.total();
        tails += bins.expected_total(&alone);
        all += bins.expected_total(model);
        count += bins.count();
    }
    let (noise, rest) = (scatter.shape(count).sqrt().recip(), all - tails);
    let share = (seen - rest) / tails;
    if !resolved {
        let has_tails = share > LEAST_TAILS && tails > TAILS_SEEN * noise * rest;
        // Behind an analyser's filter a low peak shows no tails, but it is wider than the filter.
        let is_wider =
            scatter.correlation > FILTER && width > WIDER_THAN_FILTER * scatter.correlation;
        let has_tails =
            has_tails || (is_wider && (1.0 - share) * tails < TAILS_MISSING * noise * all);
        return if has_tails { Kind::Resonance } else { Kind::Tone };
    }
    let missing = mode.q > DAMPED
        && share < LEAST_TAILS
        && (1.0 - share) * tails > TAILS_MISSING * noise * all;
    match (missing, width > WIDEST_TONE * scatter.correlation) {
        (false, _) => Kind::Resonance,
        (true, true) => Kind::Bump,
        (true, false) => Kind::Tone,
    }
}

/// Whether a tone that holds more power than a peak of this `kind` was cut out of its middle.
pub(super) fn is_leakage(data: &Cleaned, mode: &Mode, kind: Kind) -> bool {
    let points = &data.points;
    let (centre, width) = (points.index(mode.f0), mode.width() / points.spacing);
    let top = points.around(centre, width.max(2.0));
    let left = points.count(top.clone()) as f64 / top.len() as f64;
    // Without phase a steady tone is cut out too, so most of the top must have gone.
    let hollow = left < if points.phase.is_some() { SOLID } else { 0.5 };
    // Tails alone say nothing of the area between them.
    let seen = if kind == Kind::Tone { 0.0 } else { left * mode.mean_square };
    hollow && data.cut_power(centre, 2.0 * width + NEAR_CUT) * points.spacing > seen
}

/// The relative variance of the squared amplitude of what lies within `radius` of `centre`. It is
/// 1 for thermal motion, and is taken to be so where there is no phase or the band is wide.
pub(super) fn envelope_variance(points: &Points, centre: f64, radius: f64) -> f64 {
    let Some(phase) = points.phase.as_ref().filter(|_| radius < WIDEST_ENVELOPE) else {
        return 1.0;
    };
    relative_variance(phase.dft.to_vec(points.around(centre, radius)))
}

/// Whether a peak is the rest of a wandering tone from which a sine was subtracted. That rest is
/// as unsteady as thermal motion, but it adds nothing to the variance of the sine's amplitude.
/// Thermal motion with a share s of the power adds 2s - s².
pub(super) fn is_sidebands(data: &Cleaned, mode: &Mode) -> bool {
    let points = &data.points;
    let radius = (ENVELOPE_WIDTHS * mode.width() / points.spacing).max(ENVELOPE_POINTS);
    let range = points.around(points.index(mode.f0), radius);
    let whole = (radius < WIDEST_ENVELOPE).then(|| data.with_tones(&range)).flatten();
    whole.zip(points.phase.as_ref()).is_some_and(|(whole, phase)| {
        let power = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
        let share = (power(&phase.dft.to_vec(range)) / power(&whole)).min(1.0);
        relative_variance(whole) < STEADY * share * (2.0 - share)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn a_peak_is_judged_by_its_tails() {
        let kind = |width: f64, shape: fn(f64) -> f64| {
            let psd = (0..8000).map(|i| 1.0 + 100.0 * shape(f64::from(i - 4000) / width)).collect();
            let model = Model::single(Mode::from_peak(4000.0, width, 100.0), 1.0);
            classify(&testing::points(psd, 100.0), &model)
        };
        let lorentzian = |x: f64| 1.0 / (1.0 + 4.0 * x * x);
        let gaussian = |x: f64| (-4.0 * x * x).exp2();
        assert_eq!([kind(1.5, lorentzian), kind(40.0, lorentzian)], [Kind::Resonance; 2]);
        assert_eq!([kind(1.5, gaussian), kind(8.0, gaussian)], [Kind::Tone; 2]);
        assert_eq!(kind(40.0, gaussian), Kind::Bump);
    }
}
