//! The whole calibration, from samples or a spectrum to k, f0 and Q with their errors.

mod acquire;
mod band;
mod denoise;
mod diagnostics;
mod modes;
mod options;
mod prepared;
mod region;
mod report;
mod result;
mod stages;
mod steadiness;

use self::acquire::Acquisition;
pub use self::options::{Denoise, Floor, Options, Parameter};
use self::prepared::{Prepared, surroundings};
pub use self::result::{Fit, Tone, TracePoint};
use self::stages::Stages;
use crate::error::Result;
use crate::run::{Monitor, Run};
use crate::samples::{Samples, Source};
use crate::spectrum::Spectrum;

/// Calibrates a cantilever from its thermal motion `x`, sampled at `fs` Hz.
///
/// # Errors
/// If the input or an option cannot be used, or memory runs out. A fit that fails is not an
/// error: see [`Fit::success`].
pub fn fit_sho<'a>(x: impl Into<Samples<'a>>, fs: f64, options: &Options) -> Result<Fit> {
    fit_sho_of(&mut x.into(), fs, options, None)
}

/// [`fit_sho`] of a record that is read block by block and never held whole.
///
/// # Errors
/// As [`fit_sho`], and [`Error::Cancelled`](crate::Error::Cancelled).
pub fn fit_sho_of(
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<Fit> {
    options.validate()?;
    let run = &Run::new(options.workers, monitor);
    fit_one(Acquisition { source, fs, options, run }.around_resonance()?, options, run)
}

/// Calibrates a cantilever from a spectrum.
///
/// # Errors
/// As [`fit_sho`].
pub fn fit_psd(spectrum: &Spectrum, options: &Options) -> Result<Fit> {
    let run = &Run::new(options.workers, None);
    fit_one(prepare(spectrum, options, run)?, options, run)
}

/// Finds the eigenmodes of a spectrum and fits them, together where they overlap.
///
/// The results are by rising frequency, followed by a failed one for each mode that was asked
/// for and not found. Values of k, f0 and Q that are held apply to the lowest mode.
///
/// # Errors
/// As [`fit_sho`].
pub fn fit_modes(spectrum: &Spectrum, options: &Options) -> Result<Vec<Fit>> {
    let run = &Run::new(options.workers, None);
    modes::fit(prepare(spectrum, options, run)?, options, run)
}

/// [`fit_modes`] of a record. With no band given, all of its frequencies are transformed.
///
/// # Errors
/// As [`fit_sho_of`].
pub fn fit_modes_of(
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<Vec<Fit>> {
    options.validate()?;
    let run = &Run::new(options.workers, monitor);
    modes::fit(Acquisition { source, fs, options, run }.whole()?, options, run)
}

fn prepare(spectrum: &Spectrum, options: &Options, run: &Run<'_>) -> Result<Prepared> {
    options.validate()?;
    // A foreign spectrum is kept whole, because all of it tells of its scatter.
    let band = options.band.filter(|_| spectrum.record.is_some());
    let part =
        spectrum.part(band.map_or((0.0, f64::INFINITY), |band| surroundings(band, options)))?;
    Prepared::new(part, options, run)
}

fn fit_one(mut data: Prepared, options: &Options, run: &Run<'_>) -> Result<Fit> {
    let Some(peak) = data.pick(options) else { return Ok(data.nothing_found(options)) };
    let mut stages = Stages::new(data, &[peak], 0, options);
    let outcome = stages.run(run)?;
    Ok(stages.report(&outcome).swap_remove(0))
}
