//! The posterior probability of each peak that it is the lever's first mode. In the lateral channel
//! that is the first torsional one, which `lateral.rs` looks for.
//!
//! If one peak is, every other is a higher mode of it or a stray. So its odds are how much likelier
//! it is as a first mode than as a stray, times the same for each higher mode that it has.

use super::ladder::{Rung, ladder};
use super::lateral::Readings;
use super::priors::{RARER, RISE_OF_RIPPLES, by_rise, of_levers, of_siblings, of_strays};
use super::torsion_priors::Prior;
use crate::calibration::options::{Channel, Options};
use crate::model::{Mode, PEAKLESS, Shape};
use crate::search::{Kind, PROMINENT, Peak};

/// The choice is sure from this chance up.
pub(crate) const SURE: f64 = 0.95;

/// A room is rarer still than `RARER` makes it, if its strongest stray also looks this many times
/// lighter than the lever.
const LIGHTER: f64 = 10.0;

/// The same as `SHOWN` for a mode that is on no ladder, and the most of those that count.
const SIBLING: f64 = 0.08;
const MOST_SIBLINGS: usize = 2;

/// A lever passes the room's vibration best at its own resonance, so a narrow stray lies on it this
/// many times as often as by chance.
const RIDING: f64 = 4.0;

/// The f0 of a line under this Q is too vague to stand a ladder on.
const VAGUE: f64 = 0.45;

/// The weight of a peak without a resonance's tails.
const TAILLESS: f64 = 1e-3;

/// A peak that looks this many times heavier than a higher one is no part of the same body.
const HEAVIER: f64 = 40.0;

/// By equipartition, a peak's mean square times f0² is kB T over its mass, which a body's modes share.
pub(crate) fn is_another_body(peak: &Mode, first: &Mode) -> bool {
    let lightness = |mode: &Mode| mode.mean_square * mode.f0 * mode.f0;
    peak.f0 < first.f0 && lightness(first) > HEAVIER * lightness(peak)
}

/// How much likelier `all` the peaks are if one of them is this `first` mode than if all are strays.
/// It would have these `higher` modes among them.
fn support(first: &Mode, higher: &[Rung], all: &[Mode]) -> f64 {
    let (mut support, mut rarest, mut siblings) = (1.0, 1.0_f64, Vec::new());
    let mut riding = 1.0;
    for (i, other) in all.iter().enumerate() {
        let motion = other.mean_square / first.mean_square;
        let is_on = first.q > PEAKLESS && first.widths_from(other.f0) < 1.0;
        match higher.iter().find(|rung| rung.peak == i) {
            Some(rung) => support *= rung.support(higher, other),
            // The background may hold any motion.
            None if other.q < PEAKLESS => {}
            None if motion > 1.0 => {
                let lighter = motion * (other.f0 / first.f0).min(1.0).powi(2);
                rarest = rarest.min(motion.powf(-RARER) * (LIGHTER / lighter).min(1.0));
            }
            None if is_on && other.is_much_narrower_than(first) => riding = RIDING,
            None => siblings.push(1.0 + SIBLING * of_siblings(first, other) / of_strays(other)),
        }
    }
    // Lines of the electronics come in rows that look alike, but lie under the lever's motion.
    if all.iter().any(|other| other.f0 > first.f0 && other.mean_square > first.mean_square) {
        siblings.clear();
    }
    siblings.sort_by(|a, b| b.total_cmp(a));
    support * rarest * riding * siblings.iter().take(MOST_SIBLINGS).product::<f64>()
}

/// Each peak with its odds against there being no lever among them, the best first.
#[derive(Clone)]
pub(crate) struct PeakRanking {
    ranked: Vec<(Peak, f64)>,
    /// In the lateral channel, the peaks that are likelier to be flexural modes than not.
    leaks: Vec<Leak>,
}

/// A flexural mode in the lateral channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leak {
    pub peak: Peak,
    pub number: usize,
    pub posterior: f64,
}

impl PeakRanking {
    pub fn new(peaks: impl IntoIterator<Item = Peak>, options: &Options) -> Self {
        let peaks: Vec<Peak> = peaks.into_iter().filter(|p| p.kind != Kind::Leakage).collect();
        let detector = options.detector();
        let lines: Vec<Mode> =
            peaks.iter().map(|peak| detector.unfolded(peak.mode, None)).collect();
        let is_expected = |peak: &Peak| {
            peak.is_prominent()
                && options.expected.is_some_and(|(lo, hi)| (lo..hi).contains(&peak.mode.f0))
        };
        let any_expected = peaks.iter().any(is_expected);
        // Rises count against the tallest peak's, so a faint lever loses nothing to a knee of the floor.
        let topped = peaks.iter().filter(|peak| peak.is_prominent() && peak.mode.q > PEAKLESS);
        let tallest = topped.map(|peak| peak.rise).fold(PROMINENT, f64::max);
        // The prior weight of the peak at the place `n`, in a lever that also shows those at `others`.
        let weight = |n: usize, others: &[usize]| {
            // What has no top at all is no better evidence than a peak that may as well be a ripple.
            // A lever is as plain as its plainest mode.
            let peak = &peaks[n];
            let rise =
                if lines[n].q > PEAKLESS { peak.rise } else { peak.rise.min(RISE_OF_RIPPLES) };
            let others = others.iter().filter(|&&other| other != n);
            let rise = others.map(|&other| peaks[other].rise).fold(rise, f64::max);
            let of_kind = match peak.kind {
                _ if any_expected && !is_expected(peak) => f64::EPSILON,
                Kind::Resonance => 1.0,
                _ => TAILLESS,
            };
            of_kind * (by_rise(rise) / by_rise(tallest)).min(1.0)
        };
        let is_in_liquid = options.shape() == Some(Shape::Liquid);
        let as_first_flexural = |n: usize| {
            let first = &lines[n];
            let k = options.equipartition(1.0) / first.mean_square;
            let own = of_levers(first, k, is_in_liquid) / of_strays(first);
            let higher = if first.q > VAGUE {
                ladder(first, &lines, options.corrections.modes())
            } else {
                Vec::new()
            };
            let places: Vec<usize> = higher.iter().map(|rung| rung.peak).collect();
            weight(n, &places) * own * support(first, &higher, &lines)
        };
        let readings = match options.channel {
            Channel::Vertical => None,
            Channel::Lateral(shaft) => {
                Some(Readings::new(&lines, Prior { shaft, is_in_liquid }, weight))
            }
        };
        let with_odds = |n: usize| {
            let odds = readings.as_ref().map_or_else(|| as_first_flexural(n), |all| all.odds(n));
            (peaks[n], odds.max(f64::MIN_POSITIVE).min(f64::MAX.sqrt()))
        };
        let mut ranked: Vec<(Peak, f64)> = (0..peaks.len()).map(with_odds).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let leak = |n: usize| {
            let (number, posterior) = readings.as_ref()?.as_leak(n)?;
            (posterior > 0.5).then_some(Leak { peak: peaks[n], number, posterior })
        };
        Self { ranked, leaks: (0..peaks.len()).filter_map(leak).collect() }
    }

    /// What `peak` is, if it is one of the `leaks`.
    pub fn leak(&self, peak: &Peak) -> Option<Leak> {
        self.leaks.iter().copied().find(|leak| leak.peak == *peak)
    }

    /// Without the peaks that are not `among` these.
    pub fn of(&self, among: &[Peak]) -> Self {
        let ranked = self.ranked.iter().copied().filter(|entry| among.contains(&entry.0)).collect();
        Self { ranked, leaks: self.leaks.clone() }
    }

    /// The likeliest first.
    pub fn peaks(&self) -> impl Iterator<Item = Peak> {
        self.ranked.iter().map(|entry| entry.0)
    }

    pub fn odds(&self, peak: &Peak) -> f64 {
        self.ranked.iter().find(|entry| entry.0 == *peak).map_or(0.0, |entry| entry.1)
    }

    /// That it is the first mode, given that one of them is. A lone resonance is never ruled out.
    pub fn posterior(&self, peak: &Peak) -> f64 {
        self.odds(peak) / self.ranked.iter().map(|entry| entry.1).sum::<f64>()
    }

    /// The likeliest other peak and its posterior, unless `first` is sure.
    pub fn runner_up(&self, first: &Peak) -> Option<(Peak, f64)> {
        let other =
            self.peaks().find(|other| other != first).filter(|_| self.posterior(first) < SURE)?;
        Some((other, self.posterior(&other)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{BOLTZMANN, ROOM};

    /// The frequency of the first mode and of its rival, among peaks of these k, f0 and Q.
    fn judged(peaks: &[(f64, f64, f64)], options: &Options) -> (f64, Option<f64>) {
        let peak = |&(k, f0, q): &(f64, f64, f64)| {
            Peak::known(Mode { mean_square: BOLTZMANN * ROOM / k, f0, q }, 0.0)
        };
        let ranking = PeakRanking::new(peaks.iter().map(peak), options);
        let first = ranking.peaks().next().unwrap();
        (first.mode.f0, ranking.runner_up(&first).map(|rival| rival.0.mode.f0))
    }

    #[test]
    fn a_lever_is_known_by_its_damping_and_by_its_higher_modes() {
        let (metres, volts) = (&Options::default(), &Options::default().with_sensitivity(None));
        let [first, second] = [(2.0, 70e3, 150.0), (6.5, 439e3, 430.0)];
        let [table, below, above] = [(0.2, 300.0, 10.0), (1.0, 20e3, 30.0), (0.5, 150e3, 25.0)];
        assert_eq!(judged(&[table, below, first, above], metres), (70e3, None));
        assert_eq!(judged(&[table, first], volts), (70e3, None));
        assert_eq!(judged(&[below, first], volts), (70e3, Some(20e3)));
        assert_eq!(judged(&[below, first, second], volts), (70e3, None));
        assert_eq!(
            judged(&[below, first], &volts.clone().with_expected_f0((15e3, 25e3))),
            (20e3, None)
        );
        assert_eq!(judged(&[table], metres), (300.0, None));
    }

    #[test]
    fn volts_that_pass_for_metres_rank_as_volts_do() {
        let peaks = [(2e-16, 300.0, 10.0), (2e-15, 70e3, 150.0), (2e-12, 9e3, 12.0)];
        assert_eq!(judged(&peaks, &Options::default()), (70e3, None));
    }
}
