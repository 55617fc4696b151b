//! The survey of a spectrum, without the knocks, dropouts and excluded times of its record.

use crate::calibration::options::Options;
use crate::calibration::peaks::survey::{Survey, survey};
use crate::error::{Error, Result};
use crate::mend::{MendInputs, mend};
use crate::model::Mode;
use crate::rules::rule;
use crate::run::Run;
use crate::search::{Kind, Peak};
use crate::spectrum::Spectrum;

/// Mending needs the spectrum's true shape and its tones, and each round knows them better.
const ROUNDS: usize = 3;

/// They end once no peak changes by this share.
const SAME: f64 = 0.1;

/// A narrow peak under this share of the lever's frequency is the room's, and stays in the filter.
const BELOW: f64 = 0.1;

/// Mending costs several surveys, so it is done only if the user excludes times, or a fit has shown
/// that the record `is_disturbed`.
pub(crate) fn repair(
    raw: Spectrum,
    is_disturbed: bool,
    options: &Options,
    run: &Run<'_>,
) -> Result<Survey> {
    // A stream may have ended before the last of the excluded times.
    let duration = raw.spacing.recip();
    let mut excluded = options.exclude_times.clone();
    excluded
        .retain(|&(start, stop)| start < duration * (1.0 - f64::from(f32::EPSILON)) && stop > 0.0);
    let excluded = &excluded[..];
    if raw.phase.is_none() || (excluded.is_empty() && !is_disturbed) {
        return survey(raw, options, run);
    }
    let mut seen = survey(raw.part((0.0, f64::INFINITY))?, options, run)?;
    let (whole, mut last) = (seen.surroundings(), None);
    for _ in 0..ROUNDS {
        let lever = seen.target_peak(options);
        // What a disturbed tone leaves looks like a sharp peak, whose filter would ring for long.
        let is_a_tones = |peak: &Peak| {
            let is_on =
                |lever: Peak| peak.is_much_narrower_than(&lever) && peak.mode.q > lever.mode.q;
            peak.kind == Kind::Leakage
                || (lever.is_some_and(|lever| is_on(lever) && peak.mode.f0 > BELOW * lever.mode.f0)
                    && rule("rest_of_a_tone"))
        };
        let peaks: Vec<Mode> =
            seen.peaks.all.iter().filter(|peak| !is_a_tones(peak)).map(|peak| peak.mode).collect();
        let lever = lever.map(|peak| peak.mode);
        let spectrum = last.as_ref().unwrap_or(&raw);
        let known = MendInputs { spectrum, data: &seen.data, peaks: &peaks, lever, excluded };
        let Some(mended) = mend(&raw, &known, run)? else {
            if !excluded.is_empty() {
                let accepted = "such that a part of the record is left, with over 128 frequency points in the band";
                return Err(Error::invalid(
                    "exclude_times",
                    accepted,
                    format!("{excluded:?} of {duration} s"),
                ));
            }
            break;
        };
        let new = survey(mended.part((0.0, f64::INFINITY))?, options, run)?;
        let is_settled = is_alike(&seen, &new) || new.data.is_spent();
        (seen, last) = (new, Some(mended));
        if is_settled {
            break;
        }
    }
    Ok(if last.is_some() { seen.within(&whole, options) } else { seen })
}

/// Whether another round would have the same peaks and tones to go by.
fn is_alike(old: &Survey, new: &Survey) -> bool {
    let near = |a: f64, b: f64| (a / b).ln().abs() < SAME;
    let is_same = |(a, b): (&Peak, &Peak)| {
        a.mode.widths_from(b.mode.f0) < SAME
            && near(a.mode.q, b.mode.q)
            && near(a.mode.mean_square, b.mode.mean_square)
    };
    let tones = [old, new].map(|survey| survey.data.tones());
    old.peaks.all.len() == new.peaks.all.len()
        && old.peaks.all.iter().zip(&new.peaks.all).all(is_same)
        && near(tones[0].len() as f64 + 1.0, tones[1].len() as f64 + 1.0)
        && tones[0].iter().all(|tone| tone.span.is_none())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::spectrum::periodogram;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_dropout_is_looked_for_only_on_suspicion_and_excluded_times_always_go() {
        let mut x = testing::record(&Model::single(LEVER, FLOOR));
        x[4096..8192].fill(0.0);
        let left_out = |is_disturbed, excluded: &[(f64, f64)]| {
            let raw = periodogram(&x, 16384.0, None).unwrap();
            let options = Options::default().with_exclude_times(excluded);
            let found = repair(raw, is_disturbed, &options, &Run::new(1, None));
            found.map(|survey| format!("{:.2}", survey.data.points.provenance.gaps.share))
        };
        assert_eq!(left_out(false, &[]).unwrap(), "0.00");
        assert_eq!(left_out(true, &[]).unwrap(), "0.25");
        assert_eq!(left_out(false, &[(0.7, 0.8)]).unwrap(), "0.35");
        assert!(left_out(false, &[(0.0, 1.0)]).is_err());
    }
}
