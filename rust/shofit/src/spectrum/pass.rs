//! One reading of a record, into the spectra of one or more bands.

use super::density::Spectrum;
use super::plan::{ECONOMICAL, EXACT, FRUGAL};
use super::real::Precision;
use super::sampling::Sampling;
use super::streaming::StreamingPeriodogram;
use crate::error::{Error, Result};
use crate::run::{Monitor, Run};
use crate::samples::{Samples, Source};

/// Samples between two reports of progress.
const SLAB: usize = 1 << 25;

/// Bands share a filter and a transform if the gap between them is under this share of the sampling
/// rate: transforming that costs less than filtering the record again.
const NEAR: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Every point is right to rounding.
    Periodogram,
    /// Every point is right to far within its noise.
    Fit,
}

/// How a [`Source`] is turned into a spectrum.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub sampling: Sampling,
    /// Only this many first samples are read.
    pub limit: u64,
    pub segment: Option<u64>,
    pub purpose: Purpose,
    /// The segments that touch these times, in seconds, are skipped.
    pub excluded: &'a [(f64, f64)],
}

impl Pass<'_> {
    pub fn run(self, band: (f64, f64), source: &mut dyn Source, run: &Run<'_>) -> Result<Spectrum> {
        Ok(self.run_all(&[band], source, run)?.swap_remove(0))
    }

    /// For rising `bands`. Single precision is tried first, where the record can be read again if
    /// that was too coarse.
    pub fn run_all(
        self,
        bands: &[(f64, f64)],
        source: &mut dyn Source,
        run: &Run<'_>,
    ) -> Result<Vec<Spectrum>> {
        if self.purpose == Purpose::Fit && self.segment.is_none() && source.length().is_some() {
            match self.read(bands, Precision::Single, source, run) {
                Err(Error::Invalid { .. }) => {}
                spectra => return spectra,
            }
        }
        self.read(bands, Precision::Double, source, run)
    }

    fn read(
        self,
        bands: &[(f64, f64)],
        precision: Precision,
        source: &mut dyn Source,
        run: &Run<'_>,
    ) -> Result<Vec<Spectrum>> {
        let length = source.length().map(|n| n.min(self.limit));
        let oversampling = match (self.purpose, precision) {
            (Purpose::Periodogram, _) => EXACT,
            (Purpose::Fit, Precision::Double) => ECONOMICAL,
            (Purpose::Fit, Precision::Single) => FRUGAL,
        };
        let clusters: Vec<_> = bands
            .chunk_by(|a, b| self.segment.is_none() && b.0 - a.1 < NEAR * self.sampling.fs)
            .collect();
        let span = |bands: &&[(f64, f64)]| (bands[0].0, bands[bands.len() - 1].1);
        let stream = |band| match self.segment {
            Some(segment) => StreamingPeriodogram::averaging(self.sampling, band, segment)
                .map(|stream| stream.without(self.excluded)),
            None => {
                StreamingPeriodogram::planned(self.sampling, band, length, oversampling, precision)
            }
        };
        let mut streams = clusters.iter().map(span).map(stream).collect::<Result<Vec<_>>>()?;
        let mut read = 0;
        source.read(self.limit, &mut |block| {
            for from in (0..block.len()).step_by(SLAB) {
                let slab = block.slice(from..block.len().min(from + SLAB));
                streams.iter_mut().try_for_each(|stream| stream.take(slab, run))?;
                read += slab.len() as u64;
                run.report(read)?;
            }
            Ok(())
        })?;
        let mut spectra = Vec::new();
        for (mut stream, bands) in streams.into_iter().zip(clusters) {
            spectra.extend(stream.finish(bands, false, run)?);
        }
        Ok(spectra)
    }
}

/// The one-sided periodogram of `x`, sampled at `fs` Hz, over `band` or all frequencies.
///
/// The points are those of the full-length DFT, with the mean removed and no window.
///
/// # Errors
/// If `x` is too short or not finite, `fs` is not positive, the band is reversed or past the
/// Nyquist frequency, or memory runs out.
pub fn periodogram<'a>(
    x: impl Into<Samples<'a>>,
    fs: f64,
    band: Option<(f64, f64)>,
) -> Result<Spectrum> {
    periodogram_of(&mut x.into(), fs, band, 0, None)
}

/// [`periodogram`] of a [`Source`], on up to `workers` threads (0: one for each core).
///
/// # Errors
/// As [`periodogram`], and [`Error::Cancelled`].
pub fn periodogram_of(
    source: &mut dyn Source,
    fs: f64,
    band: Option<(f64, f64)>,
    workers: usize,
    monitor: Option<Monitor<'_>>,
) -> Result<Spectrum> {
    of_source(source, Sampling::real(fs), band, &Run::new(workers, monitor))
}

pub(super) fn of_source(
    source: &mut dyn Source,
    sampling: Sampling,
    band: Option<(f64, f64)>,
    run: &Run<'_>,
) -> Result<Spectrum> {
    let purpose = Purpose::Periodogram;
    let pass = Pass { sampling, limit: u64::MAX, segment: None, purpose, excluded: &[] };
    pass.run(sampling.checked(band)?, source, run)
}
