//! A look outside the user's band, which changes what is fitted and not what a peak is.
//!
//! A peak in the band may be a higher mode of a lever that lies below it. Mostly nothing does, so
//! that is asked first, and only then are all frequencies searched.

use super::band_plan::{AROUND, joined};
use super::preview::tones_as_peaks;
use super::reader::{Band, Reader};
use super::repair::repair;
use crate::calibration::options::Options;
use crate::calibration::peaks::ladder::LEAST_SECOND_MODE;
use crate::calibration::peaks::overview::Overview;
use crate::calibration::peaks::survey::{FIRST_LOOK, Survey, survey};
use crate::error::{Error, Result};
use crate::run::Run;
use crate::spectrum::Spectrum;

/// The survey of all frequencies, by `look`, if a first mode could lie below the band.
fn all_frequencies(
    (lo, hi): Band,
    mut look: impl FnMut(Band) -> Result<Survey>,
) -> Result<Option<Survey>> {
    // Too few points to search hold no peak, and what is wrong with the input the fit will name.
    let mut look = |band| match look(band) {
        Err(Error::Invalid { .. }) => Ok(None),
        survey => survey.map(Some),
    };
    let highest = hi / LEAST_SECOND_MODE;
    let shows_a_peak = |below: &Survey| {
        let mut all = below.peaks.all.iter().copied().chain(tones_as_peaks(below));
        all.any(|peak| peak.mode.corner() < highest)
    };
    let is_worth_it = lo > 0.0 && look((0.0, lo))?.as_ref().is_some_and(shows_a_peak);
    if is_worth_it { look((0.0, f64::INFINITY)) } else { Ok(None) }
}

/// A user who gives the band has seen to the filter, and wants no neighbour in the model.
fn surroundings(all: &Survey) -> Overview {
    Overview { roll_off: None, ..all.surroundings() }
}

/// What `spectrum` shows outside the `band`.
pub(super) fn of_spectrum(
    spectrum: &Spectrum,
    band: Band,
    options: &Options,
    run: &Run<'_>,
) -> Result<Option<Overview>> {
    if spectrum.frequencies().next().is_none_or(|first| first >= band.0) {
        return Ok(None);
    }
    let open = &options.without_band();
    let all = all_frequencies(band, |band| survey(spectrum.part(band)?, open, run))?;
    Ok(all.as_ref().map(surroundings))
}

/// The survey of the `band` of a record, with what its first part shows outside it.
pub(super) fn with_band(reader: &mut Reader<'_>, band: Band) -> Result<Survey> {
    let Reader { fs, options, run, .. } = *reader;
    let (own, open) = (reader.own_band()?, &options.without_band());
    let mut unbounded = Reader { source: reader.source, fs, options: open, run };
    let look = |(lo, hi): Band| unbounded.preview((lo, hi.min(fs / 2.0)), FIRST_LOOK);
    let Some(all) = all_frequencies(band, look)? else { return reader.whole() };

    // Only all of a long record can tell its strongest tone from a narrow first mode.
    let is_long =
        reader.source.length().is_none_or(|n| n > FIRST_LOOK) && options.segment.is_none();
    let tones = tones_as_peaks(&all).map(|tone| tone.mode);
    let strongest = tones
        .filter(|tone| is_long && tone.f0 < band.0.min(band.1 / LEAST_SECOND_MODE))
        .max_by(|a, b| a.mean_square.total_cmp(&b.mean_square));
    let line = strongest.map(|tone| (tone.f0 - AROUND * fs, tone.f0 + AROUND * fs));
    let bands = joined(line.into_iter().chain([own]).collect(), fs / 2.0, options);
    let mut spectra = reader.spectra(&bands)?;

    let mut around = surroundings(&all);
    if let Some((lo, hi)) = line {
        let near = survey(spectra[0].part((lo, hi))?, open, run)?;
        around
            .beyond
            .retain(|old| near.peaks.all.iter().all(|new| new.mode.widths_from(old.mode.f0) > 1.0));
        around.beyond.extend(near.peaks.all);
    }
    let fitted = spectra.swap_remove(bands.len() - 1).part(own)?;
    Ok(repair(fitted, false, options, run)?.within(&around, options))
}
