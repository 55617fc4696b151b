//! The public calls.

// The released calls take their model by value.
#![expect(clippy::needless_pass_by_value)]

use std::sync::Arc;

use super::input::acquire::Input;
use super::options::Options;
use super::peaks::select::Aim;
use super::pipeline::calibrate;
use super::report::custom::CustomFit;
use super::report::result::Fit;
use crate::error::Result;
use crate::model::{CustomModel, Model, Scope};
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

/// Fits `model` to the spectrum of the samples `x`, taken at `fs` Hz.
///
/// Of the options, those of a lever are ignored: its temperature, sensitivity, correction, shape,
/// floor, modes, and starting and held values. Without a band, all frequencies are fitted.
///
/// # Errors
/// As [`fit_sho`], and if the model is not positive at its starting values.
pub fn fit_custom<'a>(
    model: Arc<dyn CustomModel>,
    x: impl Into<Samples<'a>>,
    fs: f64,
    options: &Options,
) -> Result<CustomFit> {
    fit_custom_of(model, &mut x.into(), fs, options, None)
}

/// [`fit_custom`] of a record that is read block by block.
///
/// # Errors
/// As [`fit_custom`], and [`Error::Cancelled`](crate::Error::Cancelled).
pub fn fit_custom_of(
    model: Arc<dyn CustomModel>,
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<CustomFit> {
    custom(&model, Input::Record(source, fs), options, monitor)
}

/// [`fit_custom`] of a spectrum.
///
/// # Errors
/// As [`fit_custom`].
pub fn fit_custom_psd(
    model: Arc<dyn CustomModel>,
    spectrum: &Spectrum,
    options: &Options,
) -> Result<CustomFit> {
    custom(&model, Input::Spectrum(spectrum), options, None)
}

fn custom(
    model: &Arc<dyn CustomModel>,
    input: Input<'_>,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<CustomFit> {
    // A mistake in its parameters is found before the record is read.
    let count = Model::custom(model.clone(), Scope::default())?.parameters().count();
    let mut fits = calibrate(input, Aim::Custom(model), &options.without_lever(), monitor)?;
    Ok(CustomFit::new(fits.swap_remove(0), count))
}
