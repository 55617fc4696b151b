//! Which peak of the lateral channel is the first torsional mode.
//!
//! The flexural modes leak into that channel, and may be the tallest peaks in it. A reading of the
//! spectrum names a torsional mode, a first flexural one, or both. Their higher modes follow, and
//! every other peak is a stray. Each reading has its likelihood ratio against all being strays.

use super::ladder::{Rung, ladder};
use super::priors::{RARER, SHOWN, of_strays};
use super::torsion_priors::{Prior, of_second_torsional};
use crate::model::{Mode, PEAKLESS};

/// The prior chances that the channel shows the torsional mode alone, that with a leak, and a leak
/// alone, as it does where the spectrum ends too low.
const TORSION_ALONE: f64 = 0.4;
const BOTH: f64 = 0.55;
const LEAK_ALONE: f64 = 0.05;

struct Reading {
    torsional: Option<usize>,
    /// The place and the number of each flexural mode.
    flexural: Vec<(usize, usize)>,
    likelihood: f64,
}

/// Every reading of some peaks, which are known by their places.
pub(super) struct Readings(Vec<Reading>);

/// How much likelier the other peaks are beside the `torsional` one, if they are not `flexural`.
fn support(torsional: usize, flexural: &[(usize, usize)], peaks: &[Mode]) -> f64 {
    let own = &peaks[torsional];
    let is_unexplained = |&n: &usize| n != torsional && flexural.iter().all(|leak| leak.0 != n);
    let others = || (0..peaks.len()).filter(is_unexplained).map(|n| &peaks[n]);
    let as_second = others().map(|other| of_second_torsional(own, other) / of_strays(other));
    let motions = others().filter(|other| other.q > PEAKLESS).map(|other| other.mean_square);
    (1.0 + SHOWN * as_second.sum::<f64>())
        * (motions.fold(own.mean_square, f64::max) / own.mean_square).powf(-RARER)
}

impl Reading {
    /// `first` is the place of the first flexural mode, with the rungs of its ladder. `density` is
    /// that of the one or two modes which are named, times the prior chance that just those show.
    fn new(
        torsional: Option<usize>,
        first: Option<(usize, &[Rung])>,
        density: f64,
        peaks: &[Mode],
        weight: impl Fn(usize, &[usize]) -> f64,
    ) -> Self {
        let (first, rungs) = first.unzip();
        let rungs = rungs.unwrap_or_default();
        let is_flexural = |rung: &&Rung| {
            let as_torsional = |n: usize| of_second_torsional(&peaks[n], &peaks[rung.peak]);
            torsional.is_none_or(|n| n != rung.peak && rung.likelihood > as_torsional(n))
        };
        let higher = || rungs.iter().filter(is_flexural);
        let numbered = higher().map(|rung| (rung.peak, rung.number));
        let flexural: Vec<_> = first.map(|n| (n, 1)).into_iter().chain(numbered).collect();

        let shown: Vec<usize> = flexural.iter().map(|leak| leak.0).chain(torsional).collect();
        let named = torsional.into_iter().chain(first);
        let of_named = named.map(|n| weight(n, &shown) / of_strays(&peaks[n]));
        let of_ladder = higher().map(|rung| rung.support(rungs, &peaks[rung.peak]));
        let of_others = torsional.map_or(1.0, |n| support(n, &flexural, peaks));
        let likelihood = density * of_named.chain(of_ladder).product::<f64>() * of_others;
        Self { torsional, flexural, likelihood: likelihood.max(0.0).min(f64::MAX.sqrt()) }
    }
}

impl Readings {
    /// `weight` is the prior weight of the peak at the first place, in a lever that also shows those
    /// at the others.
    pub fn new(peaks: &[Mode], prior: Prior, weight: impl Fn(usize, &[usize]) -> f64) -> Self {
        let mut all = Vec::new();
        for (n, peak) in peaks.iter().enumerate() {
            let (as_flexural, rungs) = (prior.of_flexural(peak), ladder(peak, peaks, &[]));
            let first = Some((n, &rungs[..]));
            let mut add = |torsional, first, density| {
                all.push(Reading::new(torsional, first, density, peaks, &weight));
            };
            add(Some(n), None, TORSION_ALONE * prior.of_torsional(peak));
            add(None, first, LEAK_ALONE * as_flexural);
            for (other, above) in peaks.iter().enumerate().filter(|(_, above)| above.f0 > peak.f0) {
                add(Some(other), first, BOTH * as_flexural * prior.of_pair(peak, above));
            }
        }
        Self(all)
    }

    fn likelihood(&self, counts: impl Fn(&Reading) -> bool) -> f64 {
        self.0.iter().filter(|reading| counts(reading)).map(|reading| reading.likelihood).sum()
    }

    /// That the peak at this place is the torsional mode, against that none is.
    pub fn odds(&self, peak: usize) -> f64 {
        self.likelihood(|reading| reading.torsional == Some(peak))
            / (1.0 + self.likelihood(|reading| reading.torsional.is_none()))
    }

    /// Its likeliest number as a flexural mode, and the posterior probability that it is one, given
    /// that some peak is the lever's.
    pub fn as_leak(&self, peak: usize) -> Option<(usize, f64)> {
        let number = |reading: &Reading| Some(reading.flexural.iter().find(|own| own.0 == peak)?.1);
        let leaks = self.0.iter().filter(|reading| number(reading).is_some());
        let likeliest = leaks.max_by(|a, b| a.likelihood.total_cmp(&b.likelihood))?;
        let chance =
            self.likelihood(|reading| number(reading).is_some()) / self.likelihood(|_| true);
        Some((number(likeliest)?, chance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Shaft;

    const SHAFT: Shaft = Shaft { length: 450e-6, width: 50e-6, density: 1.18, viscosity: 1.86e-5 };

    /// For each peak of these f0, Q and area: "T" if it is the torsional mode, the number of a
    /// flexural one, or else "-".
    fn read(peaks: &[(f64, f64, f64)], shaft: Option<Shaft>) -> String {
        let modes: Vec<Mode> =
            peaks.iter().map(|&(f0, q, mean_square)| Mode { mean_square, f0, q }).collect();
        let all = Readings::new(&modes, Prior { shaft, is_in_liquid: false }, |_, _| 1.0);
        let total: f64 = (0..peaks.len()).map(|n| all.odds(n)).sum();
        let role = |n: usize| match all.as_leak(n) {
            Some((number, chance)) if chance > 0.5 => number.to_string(),
            _ if all.odds(n) > 0.95 * total => "T".into(),
            _ => "-".into(),
        };
        (0..peaks.len()).map(role).collect()
    }

    #[test]
    fn leaks_are_told_from_the_torsional_mode_however_strong_they_are() {
        for (shaft, leak) in [Some(SHAFT), None].into_iter().flat_map(|s| [(s, 0.01), (s, 10.0)]) {
            let [first, second, third] =
                [(13.6e3, 66.0, leak), (85.3e3, 190.0, 0.31 * leak), (239e3, 330.0, 0.1 * leak)];
            let [twist, second_twist] = [(208e3, 300.0, 1.0), (630e3, 560.0, 0.11)];
            assert_eq!(read(&[first, second, twist, third, second_twist], shaft), "12T3-");
            assert_eq!(read(&[first, second], shaft), "12");
            assert_eq!(read(&[twist, second_twist], shaft), "T-");
        }
    }

    #[test]
    fn the_size_tells_what_a_lone_peak_is() {
        assert_eq!(read(&[(13.6e3, 66.0, 1.0)], Some(SHAFT)), "1");
        assert_eq!(read(&[(208e3, 300.0, 1.0)], Some(SHAFT)), "T");
    }
}
