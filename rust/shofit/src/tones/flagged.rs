//! The removal of what the test for tones flags. Each function returns whether it changed anything.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::Gamma;

use super::cleaned::Cleaned;
use super::cut::Removed;
use super::fisher::ToneTest;
use super::sinusoid::Sinusoid;

/// A sinusoid under this share of the test's threshold is put back. The margin keeps one that is
/// near the threshold from going in and out for ever.
const TOO_FAINT: f64 = 0.5;

/// A flagged point belongs to a tone whose power, over the squared distance, is half its height.
/// Leakage alone reaches a tenth of that power, but it adds to the noise in amplitude.
const LEAKAGE_BOUND: f64 = 2.0;

/// Holds the sinusoids that were found without a model to the model's weights and threshold.
pub(crate) fn review(data: &mut Cleaned, test: &ToneTest<'_>) -> bool {
    let mut changed = false;
    for zone in test.zones {
        changed |= data.refine(zone, Some(test));
    }
    let faint = |s: &mut Sinusoid| {
        let bar = TOO_FAINT * test.threshold * test.level(s.position.round() as usize);
        !s.named && test.covers(s.position) && s.amplitude.norm_sqr() < bar
    };
    for sinusoid in data.sinusoids.extract_if(.., faint) {
        sinusoid.restore(&mut data.points, &mut data.far);
        changed = true;
    }
    data.settle();
    changed
}

/// Subtracts or cuts out what the test flags.
pub(crate) fn remove_flagged(data: &mut Cleaned, test: &ToneTest<'_>) -> bool {
    let mut changed = false;
    for k in test.flagged(&data.points) {
        let still = data.points.is_live(k) && test.ratio(&data.points, k) > test.threshold;
        if still && !data.is_full() && test.is_narrow(&data.points, k) {
            data.remove(k, test);
            changed = true;
        }
    }
    data.settle();
    changed
}

/// The paper's treatment: each flagged point, and each of `named`, becomes a random draw from the
/// model.
pub(crate) fn replace_flagged(
    data: &mut Cleaned,
    test: &ToneTest<'_>,
    named: &[usize],
    rng: &mut Xoshiro256PlusPlus,
) -> bool {
    let averages = data.points.scatter.averages;
    let Ok(law) = Gamma::new(averages, 1.0 / averages) else { return false };
    let mut changed = false;
    for k in named.iter().copied().chain(test.flagged(&data.points)) {
        let (level, height) = (test.level(k), data.points.psd[k]);
        let leaks_here = |cut: &&mut Removed| {
            let reached = (cut.position - k as f64).powi(2) * height < LEAKAGE_BOUND * cut.power;
            reached && height < cut.height
        };
        let power = (height - level).max(f64::MIN_POSITIVE);
        if let Some(cut) = data.cuts.iter_mut().find(leaks_here) {
            cut.power += power;
        } else if named.contains(&k) || (!data.is_full() && test.is_narrow(&data.points, k)) {
            data.cuts.push(Removed { position: k as f64, power, height, span: Some(k..k + 1) });
        } else {
            continue;
        }
        data.points.set(k, level * rng.sample(law));
        changed = true;
    }
    changed
}
