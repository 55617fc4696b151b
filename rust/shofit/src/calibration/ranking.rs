//! Which of the peaks is the lever's first mode.
//!
//! By equipartition, a peak's mean square times f0² is kB T over its effective mass. A beam's modes
//! share one mass, and a table or a wall has a far larger one, however much it moves.

use std::f64::consts::TAU;
use std::ops::Range;

use super::options::Options;
use crate::model::{BOLTZMANN, Mode};
use crate::search::{Kind, Peak, Peaks};

/// The frequency of a beam's second mode over that of the first.
pub(super) const SECOND_MODE: Range<f64> = 5.0..10.5;

/// An optical lever makes a mode at r times the first one's frequency look about 2 r times lighter.
/// This is over twice that.
const LIGHTER_FOR_EACH_RATIO: f64 = 5.0;

/// A peak that is no mode of another must look this many times lighter to be preferred to it.
const LIGHTER: f64 = 40.0;

/// The masses of cantilevers in kg, and the weight of evidence that only one of two peaks has such.
const MASSES: Range<f64> = 1e-16..1e-8;
const WEIGHT_OF_MASS: f64 = 10.0;

/// The choice between two peaks is in doubt while the evidence for the higher one is in this range.
const DOUBTFUL: Range<f64> = 0.1..1.5;

pub(super) struct PeakRanking<'a> {
    options: &'a Options,
    /// By falling mean square.
    peaks: Vec<Peak>,
}

impl<'a> PeakRanking<'a> {
    pub fn new(peaks: impl IntoIterator<Item = Peak>, options: &'a Options) -> Self {
        let mut peaks: Vec<Peak> =
            peaks.into_iter().filter(|peak| peak.kind != Kind::Leakage).collect();
        peaks.sort_by(|a, b| b.mode.mean_square.total_cmp(&a.mode.mean_square));
        Self { options, peaks }
    }

    fn has_second_mode(&self, first: &Mode) -> bool {
        self.peaks.iter().any(|peak| SECOND_MODE.contains(&(peak.mode.f0 / first.f0)))
    }

    fn has_a_levers_mass(&self, mode: &Mode) -> bool {
        let energy = BOLTZMANN * self.options.temperature;
        let mass = energy
            / (self.options.sensitivity.unwrap_or(1.0).powi(2)
                * mode.mean_square
                * (TAU * mode.f0).powi(2));
        self.options.sensitivity.is_some() && MASSES.contains(&mass)
    }

    /// Over 1 if `higher` is the lever and `lower` is something heavier.
    pub fn evidence(&self, lower: &Mode, higher: &Mode) -> f64 {
        let ratio = higher.f0 / lower.f0;
        if ratio <= 1.0 {
            return 0.0;
        }
        let as_a_mode =
            if self.has_second_mode(lower) { LIGHTER_FOR_EACH_RATIO * ratio } else { 0.0 };
        let [low, high] = [lower, higher].map(|mode| i32::from(self.has_a_levers_mass(mode)));
        // A lever's own higher modes may look too light, but then they are no evidence anyway.
        higher.mean_square / lower.mean_square * ratio * ratio / as_a_mode.max(LIGHTER)
            * WEIGHT_OF_MASS.powi(high - low)
    }

    /// The resonance with the most motion, of those that no lighter one shows to be heavy.
    pub fn first_mode(&self) -> Option<Peak> {
        let clear = || self.peaks.iter().filter(|peak| peak.is_prominent());
        let expected = |peak: &&Peak| {
            self.options.expected.is_some_and(|(lo, hi)| (lo..hi).contains(&peak.mode.f0))
        };
        let mut candidates: Vec<&Peak> = clear().filter(expected).collect();
        if candidates.is_empty() {
            candidates.extend(clear());
        }
        let lighter = |best: &&Peak| {
            candidates.iter().copied().find(|other| self.evidence(&best.mode, &other.mode) > 1.0)
        };
        let best = std::iter::successors(candidates.first().copied(), lighter).last()?;
        // A second mode looks lighter still, and may have outweighed what its first one did not.
        let is_its_first = |other: &&Peak| {
            other.mode.mean_square > best.mode.mean_square
                && SECOND_MODE.contains(&(best.mode.f0 / other.mode.f0))
                && !self.is_foreign(&other.mode, &best.mode)
        };
        Some(*candidates.iter().copied().find(is_its_first).unwrap_or(best))
    }

    /// Whether `peak` lies below the lever's `first` mode and is none of its own.
    pub fn is_foreign(&self, peak: &Mode, first: &Mode) -> bool {
        self.evidence(peak, first) > 1.0
    }

    /// Another peak that could be the lever as well as the `first` mode that was chosen.
    pub fn rival(&self, first: &Mode) -> Option<Mode> {
        let is_rival = |other: &Mode| {
            if other.f0 < first.f0 {
                other.mean_square > first.mean_square && self.evidence(other, first) < DOUBTFUL.end
            } else {
                let is_its_own =
                    self.has_second_mode(first) && other.f0 > SECOND_MODE.start * first.f0;
                !is_its_own && self.evidence(first, other) > DOUBTFUL.start
            }
        };
        let is_expected =
            |mode: &Mode| self.options.expected.is_none_or(|(lo, hi)| (lo..hi).contains(&mode.f0));
        let others = self.peaks.iter().filter(|peak| peak.is_prominent()).map(|peak| peak.mode);
        others.filter(|other| is_expected(other) || !is_expected(first)).find(is_rival)
    }
}

/// The resonance that the user pointed at, or else the lever's first mode.
pub(super) fn target_peak(peaks: &Peaks, options: &Options) -> Option<Peak> {
    match options.hint() {
        Some(f0) => peaks.nearest(f0),
        None => PeakRanking::new(peaks.all.clone(), options).first_mode().or(peaks.strongest()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frequency of the first mode and of its rival, among peaks of these frequencies and areas.
    fn judged(peaks: &[(f64, f64)], options: &Options) -> (f64, Option<f64>) {
        let peak =
            |&(f0, mean_square): &(f64, f64)| Peak::known(Mode { mean_square, f0, q: 50.0 }, 0.0);
        let ranking = PeakRanking::new(peaks.iter().map(peak), options);
        let first = ranking.first_mode().unwrap().mode;
        (first.f0, ranking.rival(&first).map(|rival| rival.f0))
    }

    #[test]
    fn a_table_is_too_heavy_and_higher_modes_are_not_light_enough() {
        let unknown = &Options::default().with_sensitivity(None);
        let beam = [(70e3, 1.0), (439e3, 0.31), (1228e3, 0.11), (2407e3, 0.054)];
        assert_eq!(judged(&beam, unknown), (70e3, None));
        let room = [(300.0, 3.0), (2.0e3, 10.0)];
        assert_eq!(judged(&[&beam[..], &room].concat(), unknown), (70e3, None));
        assert_eq!(judged(&[beam[0], (20e3, 2.0)], unknown), (20e3, Some(70e3)));
        let told = &unknown.clone().with_expected_f0((60e3, 80e3));
        assert_eq!(judged(&[beam[0], (20e3, 2.0)], told), (70e3, None));
    }
}
