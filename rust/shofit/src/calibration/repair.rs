//! The survey of a record without its knocks, dropouts and excluded times.

use super::options::Options;
use super::ranking::target_peak;
use super::survey::{Survey, survey};
use crate::error::{Error, Result};
use crate::mend::{MendInputs, mend};
use crate::model::Mode;
use crate::run::Run;
use crate::search::{Kind, Peak};
use crate::spectrum::Spectrum;

/// Mending needs the spectrum's true shape and its tones, and each round knows them better.
const ROUNDS: usize = 3;
const ROUNDS_WITH_TONES: usize = 4;

/// A narrow peak under this share of the lever's frequency is the room's, and stays in the filter.
const BELOW: f64 = 0.1;

/// `None` if there is nothing to leave out.
pub(super) fn repair(raw: &Spectrum, options: &Options, run: &Run<'_>) -> Result<Option<Survey>> {
    let (excluded, duration) = (&options.exclude_times[..], raw.spacing.recip());
    let mut seen = survey(raw.part((0.0, f64::INFINITY))?, options, run)?;
    let mut last = None;
    for round in 0..ROUNDS_WITH_TONES {
        if round >= ROUNDS && seen.data.tones().is_empty() {
            break;
        }
        let lever = target_peak(&seen.peaks, options);
        // What a disturbed tone leaves looks like a sharp peak, whose filter would ring for long.
        let is_a_tones = |peak: &Peak| {
            let is_on =
                |lever: Peak| peak.is_much_narrower_than(&lever) && peak.mode.q > lever.mode.q;
            peak.kind == Kind::Leakage
                || lever.is_some_and(|lever| is_on(lever) && peak.mode.f0 > BELOW * lever.mode.f0)
        };
        let peaks: Vec<Mode> =
            seen.peaks.all.iter().filter(|peak| !is_a_tones(peak)).map(|peak| peak.mode).collect();
        let lever = lever.map(|peak| peak.mode);
        let spectrum = last.as_ref().unwrap_or(raw);
        let known = MendInputs { spectrum, data: &seen.data, peaks: &peaks, lever, excluded };
        let Some(mended) = mend(raw, &known)? else {
            if excluded.iter().any(|range| range.0 < duration && range.1 > 0.0) {
                let accepted = "such that a part of the record is left, with over 128 frequency points in the band";
                return Err(Error::invalid(
                    "exclude_times",
                    accepted,
                    format!("{excluded:?} of {duration} s"),
                ));
            }
            return Ok((round > 0).then_some(seen));
        };
        seen = survey(mended.part((0.0, f64::INFINITY))?, options, run)?;
        last = Some(mended);
    }
    Ok(Some(seen))
}
