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
    /// The frequencies that a fit of the user's band looks at, or else all.
    pub fn own_band(&self) -> Result<Band> {
        let (lo, hi) = surroundings(sampled_band(self.fs, self.options.band)?, self.options);
        Ok((lo.max(0.0), hi.min(self.fs / 2.0)))
    }

    /// The survey of those.
    pub fn whole(&mut self) -> Result<Survey> {
        Ok(self.bands(&[self.own_band()?])?.swap_remove(0))
    }

    /// The surveys of these rising bands of the whole record, in one reading.
    pub fn bands(&mut self, bands: &[Band]) -> Result<Vec<Survey>> {
        let surveys = self.spectra(bands)?.into_iter();
        surveys.map(|spectrum| repair(spectrum, false, self.options, self.run)).collect()
    }

    pub fn spectra(&mut self, bands: &[Band]) -> Result<Vec<Spectrum>> {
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
        Ok(pass.run_all(bands, self.source, run)?.into_iter().map(steady).collect())
    }

    /// A `band` of the first `limit` samples that are not excluded.
    pub fn preview(&mut self, band: Band, limit: u64) -> Result<Survey> {
        let Self { fs, options, run, .. } = *self;
        let segment = options.segment.filter(|&segment| segment <= limit);
        let pass = Pass { fs, limit, segment, purpose: Purpose::Fit, excluded: &[] };
        let mut kept = Kept::new(self.source, fs, &options.exclude_times);
        survey(steady(pass.run(band, &mut kept, run)?), options, run)
    }

    /// All frequencies of all the samples that are not excluded, at a low resolution.
    pub fn coarse(&mut self) -> Result<Survey> {
        let Self { fs, options, run, .. } = *self;
        let mut kept = Kept::new(self.source, fs, &options.exclude_times);
        survey(coarse(&mut kept, fs, run)?, options, run)
    }
}
