//! From the input to the surveys of its spectrum: decides which bands of a record to transform.

use super::mode_look::around_modes;
use super::preview::around_resonance;
use super::reader::Reader;
use super::repair::repair;
use crate::calibration::options::Options;
use crate::calibration::peaks::select::Aim;
use crate::calibration::peaks::survey::Survey;
use crate::calibration::peaks::zones::surroundings;
use crate::error::{Error, Result, sampled_band};
use crate::run::Run;
use crate::samples::Source;
use crate::spectrum::Spectrum;

pub(crate) enum Input<'a> {
    /// Samples, and their rate in Hz.
    Record(&'a mut dyn Source, f64),
    Spectrum(&'a Spectrum),
}

impl Input<'_> {
    /// The sampling rate in Hz, as far as it is known.
    pub fn rate(&self) -> Option<f64> {
        match self {
            Self::Record(_, fs) => Some(*fs),
            Self::Spectrum(spectrum) => spectrum.likely_rate(),
        }
    }
}

/// One survey, or for the modes of a long record one for each band, by rising frequency.
pub(crate) fn acquire(
    input: Input<'_>,
    aim: Aim<'_>,
    options: &Options,
    run: &Run<'_>,
) -> Result<Vec<Survey>> {
    let reader = &mut match input {
        Input::Record(source, fs) => Reader { source, fs, options, run },
        Input::Spectrum(spectrum) => return Ok(vec![of_spectrum(spectrum, options, run)?]),
    };
    sampled_band(reader.fs, options.band)?;
    let found = match aim {
        Aim::One if options.band.is_none() => around_resonance(reader)?.map(|one| vec![one]),
        Aim::Modes if options.band.is_none() => around_modes(reader)?,
        _ => None,
    };
    found.map_or_else(|| Ok(vec![reader.whole()?]), Ok)
}

fn of_spectrum(spectrum: &Spectrum, options: &Options, run: &Run<'_>) -> Result<Survey> {
    if spectrum.phase.is_none() && !options.exclude_times.is_empty() {
        let accepted = "given with a record or its periodogram";
        return Err(Error::invalid("exclude_times", accepted, "a spectrum without phase"));
    }
    // A foreign spectrum is kept whole, because all of it tells of its scatter.
    let band = options.band.filter(|_| spectrum.record.is_some());
    let band = band.map_or((0.0, f64::INFINITY), |band| surroundings(band, options));
    repair(spectrum.steady().part(band)?, false, options, run)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Samples;
    use crate::{Sho, simulate, testing};

    #[test]
    fn a_long_record_is_transformed_only_around_its_resonance() {
        let lever = Sho::new(1.0, 3e5, 3000.0).with_white(1e-27);
        let x = simulate(&lever, 2_200_000, 1e6, &[], testing::seed()).unwrap();
        let input = Input::Record(&mut Samples::from(&x), 1e6);
        let surveys = acquire(input, Aim::One, &Options::default(), &Run::new(1, None)).unwrap();
        let points = &surveys[0].data.points;
        let (lo, hi) = points.band(&points.usable);
        assert!(lo > 2.5e5 && lo < 2.95e5 && hi > 3.05e5 && hi < 3.5e5, "{lo} to {hi}");
        assert!((points.spacing * 2.2 - 1.0).abs() < 1e-9);
    }
}
