//! A look outside the user's band, which changes what is fitted and not what a peak is.
//!
//! The peak in the band may be a higher mode of a lever that lies below it. That would have more
//! motion, so all frequencies are searched only if there is enough of it down there.

use super::band_plan::AROUND;
use super::preview::tones_as_peaks;
use super::reader::{Band, Reader};
use crate::calibration::options::Options;
use crate::calibration::peaks::ladder::LEAST_SECOND_MODE;
use crate::calibration::peaks::overview::Overview;
use crate::calibration::peaks::survey::{FIRST_LOOK, Survey, survey};
use crate::error::{Error, Result};
use crate::run::Run;
use crate::search::Peak;
use crate::spectrum::Spectrum;

/// A first mode shows at least this share of the motion of a higher one.
const LEAST_SHARE_OF_MOTION: f64 = 0.25;

/// Where the first mode of a peak in the band could lie, outside it.
fn below((lo, hi): Band) -> Band {
    (0.0, lo.min(hi / LEAST_SECOND_MODE))
}

/// Too few points to search hold no peak, and what is wrong with the input the fit itself names.
fn if_usable<T>(look: Result<T>) -> Result<Option<T>> {
    match look {
        Err(Error::Invalid { .. }) => Ok(None),
        look => look.map(Some),
    }
}

/// Whether `spectrum` has the motion for a first mode of the peak that is fitted in the `band`.
fn may_hold_its_first_mode(
    spectrum: &Spectrum,
    own: &Survey,
    band: Band,
    options: &Options,
) -> bool {
    let points = spectrum.frequencies().zip(spectrum.psd()).skip_while(|point| point.0 == 0.0);
    let power: f64 = points.take_while(|point| point.0 < below(band).1).map(|point| point.1).sum();
    // A response may weaken a first mode by any factor.
    let share = if options.response.is_some() { 0.0 } else { LEAST_SHARE_OF_MOTION };
    own.target_peak(options)
        .is_some_and(|peak| power * spectrum.spacing() > share * peak.mode.mean_square)
}

/// A user who gives the band has seen to the filter.
fn surroundings(all: &Survey) -> Overview {
    Overview { roll_off: None, ..all.surroundings() }
}

/// The survey of a `band` of `spectrum`, with what lies outside it.
pub(super) fn of_spectrum(
    own: Survey,
    spectrum: &Spectrum,
    band: Band,
    options: &Options,
    run: &Run<'_>,
) -> Result<Survey> {
    if !may_hold_its_first_mode(spectrum, &own, band, options) {
        return Ok(own);
    }
    let all = survey(spectrum.part((0.0, f64::INFINITY))?, &options.without_band(), run);
    Ok(if_usable(all)?.iter().fold(own, |own, all| own.within(&surroundings(all), options)))
}

/// The survey of a `band` of a record, with what its first part shows outside it.
pub(super) fn of_record(reader: &mut Reader<'_>, band: Band) -> Result<Survey> {
    let Reader { fs, options, .. } = *reader;
    let (open, length) = (&options.without_band(), reader.source.length());
    let look = |reader: &mut Reader<'_>| if_usable(reader.with(open).preview(FIRST_LOOK));
    // A stream repeats its first part only before it is read to its end.
    let Some(length) = length else {
        let (all, own) = (look(reader)?, reader.whole()?);
        return Ok(all.iter().fold(own, |own, all| own.within(&surroundings(all), options)));
    };
    let (own, low) = (reader.whole()?, if_usable(reader.first_part(below(band), FIRST_LOOK))?);
    if !low.is_some_and(|low| may_hold_its_first_mode(&low, &own, band, options)) {
        return Ok(own);
    }
    let Some(all) = look(reader)? else { return Ok(own) };

    // Only all of a long record can tell its strongest tone from a narrow first mode.
    let mut around = surroundings(&all);
    let tones = tones_as_peaks(&all).map(|tone| tone.mode).filter(|tone| tone.f0 < below(band).1);
    let strongest = tones.max_by(|a, b| a.mean_square.total_cmp(&b.mean_square));
    if let Some(tone) = strongest.filter(|_| length > FIRST_LOOK) {
        let near = reader.sampling().clipped((tone.f0 - AROUND * fs, tone.f0 + AROUND * fs));
        let surveys = if_usable(reader.with(open).bands(&[near]))?.into_iter().flatten();
        let is_the_tone = |peak: &Peak| tone.widths_from(peak.mode.f0) < 1.0;
        if let Some(line) = surveys.flat_map(|near| near.peaks.all).find(is_the_tone) {
            around.beyond.retain(|old| !is_the_tone(old));
            around.beyond.push(line);
        }
    }
    Ok(own.within(&around, options))
}
