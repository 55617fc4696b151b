//! The ways in which a record is read: whole, in bands, or for a first look.

use std::sync::Arc;

use super::kept::Kept;
use super::repair::repair;
use crate::calibration::options::Options;
use crate::calibration::peaks::survey::{Survey, survey};
use crate::calibration::peaks::zones::surroundings;
use crate::error::{Error, Result};
use crate::run::Run;
use crate::samples::{FEWEST_SAMPLES, Source};
use crate::spectrum::{Pass, Purpose, Sampling, Spectrum, coarse};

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
    /// The same record under other options.
    pub fn with<'b>(&'b mut self, options: &'b Options) -> Reader<'b> {
        Reader { source: self.source, fs: self.fs, options, run: self.run }
    }

    pub fn sampling(&self) -> Sampling {
        self.options.sampling(self.fs)
    }

    /// The user's band, or else all frequencies.
    pub fn whole(&mut self) -> Result<Survey> {
        let band = surroundings(self.sampling().checked(self.options.band)?, self.options);
        Ok(self.bands(&[self.sampling().clipped(band)])?.swap_remove(0))
    }

    /// These rising bands of the whole record, in one reading.
    pub fn bands(&mut self, bands: &[Band]) -> Result<Vec<Survey>> {
        let (options, run, sampling) = (self.options, self.run, self.sampling());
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
        let pass = Pass { sampling, limit: u64::MAX, segment, purpose: Purpose::Fit, excluded };
        let spectra = pass.run_all(bands, self.source, run)?;
        spectra.into_iter().map(|spectrum| repair(steady(spectrum), false, options, run)).collect()
    }

    /// All frequencies of the first `limit` samples that are not excluded.
    pub fn preview(&mut self, limit: u64) -> Result<Survey> {
        survey(self.first_part(self.sampling().span(), limit)?, self.options, self.run)
    }

    /// The spectrum of a `band` of those.
    pub fn first_part(&mut self, band: Band, limit: u64) -> Result<Spectrum> {
        let Self { fs, options, run, .. } = *self;
        let segment = options.segment.filter(|&segment| segment <= limit);
        let sampling = self.sampling();
        let pass = Pass { sampling, limit, segment, purpose: Purpose::Fit, excluded: &[] };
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
