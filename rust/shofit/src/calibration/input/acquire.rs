//! From the input to the surveys of its spectrum: decides which bands of a record to transform.

use super::mode_look::around_modes;
use super::outside;
use super::preview::around_resonance;
use super::reader::Reader;
use super::repair::repair;
use super::trimmed::Trimmed;
use crate::calibration::options::Options;
use crate::calibration::peaks::select::Aim;
use crate::calibration::peaks::survey::Survey;
use crate::calibration::peaks::zones::surroundings;
use crate::error::{Error, Result};
use crate::run::Run;
use crate::samples::{Samples, Source};
use crate::spectrum::Spectrum;

pub(crate) enum Input<'a> {
    /// Samples, and their rate in Hz.
    Record(&'a mut dyn Source, f64),
    Spectrum(&'a Spectrum),
}

impl Input<'_> {
    /// The rate in Hz at which the lever's motion was sampled, as far as it is known.
    pub fn rate(&self, options: &Options) -> Option<f64> {
        match self {
            Self::Record(_, fs) => options.center.is_none().then_some(*fs),
            Self::Spectrum(spectrum) => spectrum.likely_rate(),
        }
    }
}

/// One survey, or for the modes of a long record one for each band, by rising frequency; and the
/// options for what is left of the record.
pub(crate) fn acquire(
    input: Input<'_>,
    aim: Aim<'_>,
    options: Options,
    run: &Run<'_>,
) -> Result<(Vec<Survey>, Options)> {
    let surveys = match input {
        Input::Record(source, fs) => {
            options.sampling(fs).checked(options.band)?;
            if !options.exclude_times.is_empty() {
                return of_a_trimmed_record(source, fs, aim, options, run);
            }
            of_record(&mut Reader { source, fs, options: &options, run }, aim)?
        }
        Input::Spectrum(spectrum) if options.exclude_times.is_empty() => {
            vec![of_spectrum(spectrum, aim, &options, run)?]
        }
        Input::Spectrum(spectrum) => return of_a_trimmed_spectrum(spectrum, aim, options, run),
    };
    Ok((surveys, options))
}

fn of_record(reader: &mut Reader<'_>, aim: Aim<'_>) -> Result<Vec<Survey>> {
    let found = match (aim, reader.options.band) {
        (Aim::Custom(_), _) => None,
        (_, Some(band)) => Some(vec![outside::of_record(reader, band)?]),
        (Aim::One, None) => around_resonance(reader)?.map(|one| vec![one]),
        (Aim::Modes, None) => around_modes(reader)?,
    };
    found.map_or_else(|| Ok(vec![reader.whole()?]), Ok)
}

fn of_a_trimmed_record(
    source: &mut dyn Source,
    fs: f64,
    aim: Aim<'_>,
    options: Options,
    run: &Run<'_>,
) -> Result<(Vec<Survey>, Options)> {
    let mut source = Trimmed::new(source, fs, &options.exclude_times)?;
    let options = options.for_what_is_left(source.trim(), source.gaps());
    let reader = &mut Reader { source: &mut source, fs, options: &options, run };
    let surveys = of_record(reader, aim)?;
    Ok((surveys, options.for_what_is_left(source.trim(), source.gaps())))
}

/// What the excluded times hold leaks all over a spectrum, so it is made anew from its samples. One
/// of a band has lost them, and can only be mended.
fn of_a_trimmed_spectrum(
    spectrum: &Spectrum,
    aim: Aim<'_>,
    options: Options,
    run: &Run<'_>,
) -> Result<(Vec<Survey>, Options)> {
    if let Some((x, fs)) = spectrum.samples(run)? {
        let options = options.without_center();
        return of_a_trimmed_record(&mut Samples::from(&x), fs, aim, options, run);
    }
    if let Some((pairs, lock_in)) =
        spectrum.quadratures(run)?.zip(spectrum.provenance.lock_in.as_ref())
    {
        let options = options.with_center(lock_in.center);
        return of_a_trimmed_record(&mut Samples::from(&pairs), lock_in.fs, aim, options, run);
    }
    Ok((vec![of_spectrum(spectrum, aim, &options, run)?], options))
}

fn of_spectrum(
    spectrum: &Spectrum,
    aim: Aim<'_>,
    options: &Options,
    run: &Run<'_>,
) -> Result<Survey> {
    if spectrum.phase.is_none() && !options.exclude_times.is_empty() {
        let accepted = "given with a record or its periodogram";
        return Err(Error::invalid("exclude_times", accepted, "a spectrum without phase"));
    }
    // A foreign spectrum is kept whole, because all of it tells of its scatter.
    let band = options.band.filter(|_| spectrum.record.is_some());
    let band = band.map_or((0.0, f64::INFINITY), |band| surroundings(band, options));
    let survey = repair(spectrum.steady().part(band)?, false, options, run)?;
    match options.band.filter(|_| !matches!(aim, Aim::Custom(_))) {
        Some(band) => outside::of_spectrum(survey, spectrum.steady(), band, options, run),
        None => Ok(survey),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Sho, simulate, testing};

    #[test]
    fn a_long_record_is_transformed_only_around_its_resonance() {
        let lever = Sho::new(1.0, 3e5, 3000.0).with_white(1e-27);
        let x = simulate(&lever, 2_200_000, 1e6, &[], testing::seed()).unwrap();
        let input = Input::Record(&mut Samples::from(&x), 1e6);
        let (surveys, _) =
            acquire(input, Aim::One, Options::default(), &Run::new(1, None)).unwrap();
        let points = &surveys[0].data.points;
        let (lo, hi) = points.band(&points.usable);
        assert!(lo > 2.5e5 && lo < 2.95e5 && hi > 3.05e5 && hi < 3.5e5, "{lo} to {hi}");
        assert!((points.spacing * 2.2 - 1.0).abs() < 1e-9);
    }
}
