//! Which peaks are the higher flexural modes of a lever, given its first.
//!
//! A peak gets a number if its ratios of frequency, area and Q to the first mode are likelier for
//! that mode than for a stray peak, such as a torsional one.

use std::sync::LazyLock;

use super::priors::{SHOWN, normal, of_strays};
use crate::geometry::{BeamMode, Geometry};
use crate::model::Mode;
use crate::search::MOST_MODES;

/// A mixture of normal laws: the weight, mean and standard deviation of each.
type Mixture<const N: usize = 2> = [(f64, f64, f64); N];

/// No lever's second mode is under this many times its first.
pub(crate) const LEAST_SECOND_MODE: f64 = 4.5;

/// Stray peaks above a lever, for each unit of the three logarithms.
const STRAYS: f64 = 0.03;

/// The chance that a lever does not show a mode below one that it shows.
const MISSING: f64 = 0.1;

fn density<const N: usize>(mixture: Mixture<N>, x: f64) -> f64 {
    mixture.iter().map(|&(weight, mean, spread)| weight * normal(x, mean, spread)).sum()
}

/// The modes of a rectangular beam in vacuum, through an optical lever.
static IDEAL: LazyLock<Vec<BeamMode>> = LazyLock::new(|| Geometry::default().modes(MOST_MODES));

/// The share by which its fluid raises the rungs over this `first` mode.
fn by_fluid(first: &Mode) -> f64 {
    0.25 / (first.q + 0.8)
}

/// The number, frequency and area of each higher mode that an ideal lever with this `first` one has.
pub(crate) fn due_modes(first: &Mode) -> impl Iterator<Item = (usize, f64, f64)> {
    (1..).zip(IDEAL.iter()).skip(1).map(|(number, own)| {
        let f0 = first.f0 * own.ratio.powf(1.0 + by_fluid(first));
        (number, f0, first.mean_square * own.factor / IDEAL[0].factor)
    })
}

/// The law of the stretch: the factor by which all the rungs of a real lever differ from those.
/// A fluid raises it, and so does an end mass; a pointed end lowers it. One mode tells the others'.
fn stretch(first: &Mode, known: Option<f64>) -> Mixture {
    let (mean, spread) = known.map_or((by_fluid(first), 0.09), |known| (known - 1.0, 0.03));
    [(0.6, 1.0 + mean, 0.012 + 0.25 * mean.abs()), (0.4, 1.0 + mean, spread + 0.25 * mean.abs())]
}

/// The density of the last of a beam's `modes` at the three logarithms of `peak`.
fn likelihood(first: &Mode, peak: &Mode, modes: &[BeamMode], stretch: Mixture) -> f64 {
    let (up, own) = ((peak.f0 / first.f0).ln(), modes[modes.len() - 1]);
    let (rung, optical) = (own.ratio.ln(), (own.factor / modes[0].factor).max(1e-4).ln());
    // The detector as it is said to be, an interferometer, and a spot elsewhere or a filter.
    let area = [(0.6, optical, 0.5), (0.15, -2.0 * rung, 0.4), (0.25, optical - 1.5, 1.5)];
    // In a fluid Q goes about as the root of the frequency. In vacuum it may do anything.
    let quality = [(0.85, 0.55 * up, 0.3), (0.15, 0.3 * up, 1.5)];
    density(stretch, up / rung) / rung
        * density(area, (peak.mean_square / first.mean_square).ln())
        * density(quality, (peak.q / first.q).ln())
}

/// One of a lever's higher modes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rung {
    /// Its place among the peaks.
    pub peak: usize,
    pub number: usize,
    /// The density of such modes at its three logarithms.
    pub likelihood: f64,
}

impl Rung {
    /// How much likelier its `peak` is as this one of `all` the rungs than as a stray.
    pub fn support(&self, all: &[Self], peak: &Mode) -> f64 {
        let skipped = (2..self.number).filter(|&n| all.iter().all(|rung| rung.number != n));
        1.0 + SHOWN * MISSING.powi(skipped.count() as i32) * self.likelihood / of_strays(peak)
    }
}

/// The higher modes among `peaks` of the lever that has this `first` one, the surest first.
/// They are expected as in `described`, unless that is empty.
pub(crate) fn ladder(first: &Mode, peaks: &[Mode], described: &[BeamMode]) -> Vec<Rung> {
    let modes = if described.is_empty() { &IDEAL } else { described };
    let rung = |number: usize| modes[number - 1].ratio.ln();
    let mut found: Vec<Rung> = Vec::new();
    let is_above = |&peak: &usize| peaks[peak].f0 > 2.0 * first.f0;
    loop {
        let known = found.first().map(|r| (peaks[r.peak].f0 / first.f0).ln() / rung(r.number));
        let stretch = stretch(first, known);
        let pairs = (0..peaks.len())
            .filter(is_above)
            .flat_map(|peak| (2..=MOST_MODES).map(move |n| (peak, n)));
        let best = pairs
            .filter(|&(peak, number)| found.iter().all(|r| r.peak != peak && r.number != number))
            // Far up, the rungs are too close to tell apart without those below.
            .filter(|&(_, number)| number <= 3 + found.iter().map(|r| r.number).max().unwrap_or(1))
            .map(|(peak, number)| Rung {
                peak,
                number,
                likelihood: likelihood(first, &peaks[peak], &modes[..number], stretch),
            })
            .filter(|rung| rung.likelihood > STRAYS)
            .max_by(|a, b| a.likelihood.total_cmp(&b.likelihood));
        let Some(best) = best else { return found };
        found.push(best);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers of peaks with these ratios of frequency, area and Q to a first mode; 0 for none.
    fn numbers(q: f64, ratios: &[(f64, f64, f64)]) -> Vec<usize> {
        let mode =
            |&(f0, mean_square, times): &(f64, f64, f64)| Mode { mean_square, f0, q: times * q };
        let found =
            ladder(&mode(&(1.0, 1.0, 1.0)), &ratios.iter().map(mode).collect::<Vec<_>>(), &[]);
        let number =
            |peak| found.iter().find(|rung| rung.peak == peak).map_or(0, |rung| rung.number);
        (0..ratios.len()).map(number).collect()
    }

    #[test]
    fn flexural_modes_get_their_numbers_whatever_is_missing_or_between_them() {
        let [second, third, fourth] = [(6.27, 0.31, 2.9), (17.55, 0.11, 5.0), (34.4, 0.05, 7.0)];
        let torsion = (5.4, 0.01, 4.0);
        assert_eq!(numbers(100.0, &[torsion, second, third, fourth]), [0, 2, 3, 4]);
        assert_eq!(numbers(100.0, &[third]), [3]);
        assert_eq!(numbers(100.0, &[torsion, (0.3, 1.0, 0.1), (10.0, 0.02, 5.0)]), [0, 0, 0]);
    }

    #[test]
    fn so_do_those_of_other_levers_and_detectors() {
        let pointed = [(5.55, 0.35, 2.5), (14.6, 0.1, 4.0)];
        let in_water = [(7.5, 0.3, 2.3), (22.5, 0.1, 3.5)];
        let by_interferometer = [(6.27, 0.025, 2.9), (17.55, 0.0032, 5.0)];
        for (q, ratios) in [(400.0, pointed), (2.0, in_water), (100.0, by_interferometer)] {
            assert_eq!(numbers(q, &ratios), [2, 3], "{ratios:?}");
        }
    }
}
