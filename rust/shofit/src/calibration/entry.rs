//! The public calls.

use super::acquire::Input;
use super::options::Options;
use super::pipeline::calibrate;
use super::result::Fit;
use super::select_peaks::Aim;
use crate::error::Result;
use crate::run::Monitor;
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
    Ok(calibrate(Input::Record(source, fs), Aim::One, options, monitor)?.swap_remove(0))
}

/// Calibrates a cantilever from a spectrum.
///
/// # Errors
/// As [`fit_sho`].
pub fn fit_psd(spectrum: &Spectrum, options: &Options) -> Result<Fit> {
    Ok(calibrate(Input::Spectrum(spectrum), Aim::One, options, None)?.swap_remove(0))
}

/// Finds the eigenmodes of a spectrum and fits them, together where they overlap.
///
/// The results are by rising frequency, followed by a failed one for each mode that was asked
/// for and not found. Values of k, f0 and Q that are held apply to the lowest mode.
///
/// # Errors
/// As [`fit_sho`].
pub fn fit_modes(spectrum: &Spectrum, options: &Options) -> Result<Vec<Fit>> {
    calibrate(Input::Spectrum(spectrum), Aim::Modes, options, None)
}

/// [`fit_modes`] of a record. Of a long one, only the bands around its peaks and tones are held.
///
/// # Errors
/// As [`fit_sho_of`].
pub fn fit_modes_of(
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<Vec<Fit>> {
    calibrate(Input::Record(source, fs), Aim::Modes, options, monitor)
}
