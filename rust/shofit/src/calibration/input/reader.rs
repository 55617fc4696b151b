//! The ways in which a record is read: whole, in bands, or for a first look.

use std::sync::Arc;

use super::kept::Kept;
use super::repair::repair;
use crate::calibration::options::Options;
use crate::calibration::peaks::survey::{Survey, survey};
use crate::calibration::peaks::zones::surroundings;
use crate::error::{Error, Result, sampled_band};
use crate::run::Run;
use crate::samples::{FEWEST_SAMPLES, Source};
use crate::spectrum::{Pass, Purpose, Spectrum, coarse};

pub(crate) type Band = (f64, f64);

pub(crate) struct Reader<'a> {
    pub source: &'a mut dyn Source,
    pub fs: f64,
    pub options: &'a Options,
    pub run: &'a Run<'a>,
}

/// Without the segments that were disturbed.
fn steady(mut spectrum: Spectrum) -> Spectrum {
    spectrum.provenance.steady.take().map_or(spectrum, Arc::unwrap_or_clone)
}

impl Reader<'_> {
    /// The user's band, or else all frequencies.
    pub fn whole(&mut self) -> Result<Survey> {
        let (lo, hi) = surroundings(sampled_band(self.fs, self.options.band)?, self.options);
        Ok(self.bands(&[(lo.max(0.0), hi.min(self.fs / 2.0))])?.swap_remove(0))
    }

    /// These rising bands of the whole record, in one reading.
    pub fn bands(&mut self, bands: &[Band]) -> Result<Vec<Survey>> {
        let Self { fs, options, run, .. } = *self;
        if let Some(n) = self.source.length().filter(|&n| n < FEWEST_SAMPLES) {
            let got =
                if n == 0 { "an empty record".into() } else { format!("{n}, which is too short") };
            return Err(Error::invalid(
                "x",
                format!("at least {FEWEST_SAMPLES} samples long"),
                got,
            ));
        }
        let (segment, excluded) = (options.segment, &options.exclude_times[..]);
        let pass = Pass { fs, limit: u64::MAX, segment, purpose: Purpose::Fit, excluded };
        let spectra = pass.run_all(bands, self.source, run)?;
        spectra.into_iter().map(|spectrum| repair(steady(spectrum), false, options, run)).collect()
    }

    /// All frequencies of the first `limit` samples that are not excluded.
    pub fn preview(&mut self, limit: u64) -> Result<Survey> {
        survey(self.first_part((0.0, self.fs / 2.0), limit)?, self.options, self.run)
    }

    /// The spectrum of a `band` of those.
    pub fn first_part(&mut self, band: Band, limit: u64) -> Result<Spectrum> {
        let Self { fs, options, run, .. } = *self;
        let segment = options.segment.filter(|&segment| segment <= limit);
        let pass = Pass { fs, limit, segment, purpose: Purpose::Fit, excluded: &[] };
        let mut kept = Kept::new(self.source, fs, &options.exclude_times);
        pass.run(band, &mut kept, run).map(steady)
    }

    /// All frequencies of all the samples that are not excluded, at a low resolution.
    pub fn coarse(&mut self) -> Result<Survey> {
        let Self { fs, options, run, .. } = *self;
        let mut kept = Kept::new(self.source, fs, &options.exclude_times);
        survey(coarse(&mut kept, fs, run)?, options, run)
    }
}
