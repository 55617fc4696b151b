//! The survey of a record without its knocks, dropouts and excluded times.

use super::lever::favourite;
use super::options::Options;
use super::survey::{Survey, survey};
use crate::error::{Error, Result};
use crate::mend::{Knowledge, mend};
use crate::model::Mode;
use crate::run::Run;
use crate::spectrum::Spectrum;

/// Mending needs the spectrum's true shape and its tones, and each round knows them better.
const ROUNDS: usize = 3;

/// `None` if there is nothing to leave out.
pub(super) fn repair(raw: &Spectrum, options: &Options, run: &Run<'_>) -> Result<Option<Survey>> {
    let (excluded, duration) = (&options.exclude_times[..], raw.spacing.recip());
    let mut seen = survey(raw.part((0.0, f64::INFINITY))?, options, run)?;
    for round in 0..ROUNDS {
        let peaks: Vec<Mode> = seen.peaks.all.iter().map(|peak| peak.mode).collect();
        let lever = favourite(&seen.peaks, options).map(|peak| peak.mode);
        let Some(mended) =
            mend(raw, &Knowledge { data: &seen.data, peaks: &peaks, lever, excluded })?
        else {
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
        seen = survey(mended, options, run)?;
    }
    Ok(Some(seen))
}
