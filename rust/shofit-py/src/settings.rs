//! Python's settings as the crate's options.

use std::collections::HashMap;

use pyo3::prelude::*;
use shofit::{Denoise, Options};

use crate::cantilever::{Geometry, Lever};
use crate::instrument::{Stages, response};
use crate::names::{DENOISERS, METHODS, MODELS, SHAPES, parameter};

/// The attributes of `shofit._fitting.settings.Settings`, which has checked their types.
#[derive(FromPyObject)]
#[expect(clippy::struct_excessive_bools, reason = "each is a keyword of its own")]
pub struct Settings {
    temperature: f64,
    sensitivity: Option<f64>,
    corrections: Vec<f64>,
    geometry: Option<Geometry>,
    is_for_first_mode: bool,
    method: String,
    model: String,
    band: Option<(f64, f64)>,
    bin_size: Option<usize>,
    denoise: Option<String>,
    significance: f64,
    tones: Vec<f64>,
    exclude: Vec<(f64, f64)>,
    exclude_times: Vec<(f64, f64)>,
    expected_f0: Option<(f64, f64)>,
    start: HashMap<String, f64>,
    fixed: HashMap<String, f64>,
    seed: u64,
    workers: usize,
    segment: Option<u64>,
    pub modes: bool,
    n_modes: Option<usize>,
    mode_frequencies: Vec<f64>,
    zeta: Option<f64>,
    shape: Option<String>,
    stages: Stages,
    aliasing: bool,
    pub lever: Option<Lever>,
    pub contact_free: bool,
}

fn optional<T>(
    options: Options,
    value: Option<T>,
    with: impl Fn(Options, T) -> Options,
) -> Options {
    value.into_iter().fold(options, with)
}

impl Settings {
    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::default()
            .with_temperature(self.temperature)
            .with_sensitivity(self.sensitivity)
            .with_mode_corrections(&self.corrections)
            .with_method(METHODS.value(&self.method)?)
            .with_floor(MODELS.value(&self.model)?)
            .with_denoise(
                self.denoise.as_ref().map_or(Ok(Denoise::Off), |name| DENOISERS.value(name))?,
            )
            .with_significance(self.significance)
            .with_tones(&self.tones)
            .with_exclude(&self.exclude)
            .with_exclude_times(&self.exclude_times)
            .with_aliasing(self.aliasing)
            .with_seed(self.seed)
            .with_workers(self.workers)
            .with_mode_frequencies(&self.mode_frequencies);
        options = match (&self.geometry, &self.corrections[..]) {
            (Some(geometry), _) => options.with_geometry(geometry.0),
            (None, &[factor]) if self.is_for_first_mode => {
                options.with_first_mode_correction(factor)
            }
            _ => options,
        };
        options = optional(options, self.band, Options::with_band);
        options = optional(options, self.bin_size, Options::with_bin_size);
        options = optional(options, self.segment, Options::with_segment);
        options = optional(options, self.n_modes, Options::with_mode_count);
        options = optional(options, self.zeta, Options::with_power_law);
        options = optional(options, self.expected_f0, Options::with_expected_f0);
        let shape = self.shape.as_ref().map(|name| SHAPES.value(name)).transpose()?;
        options = optional(options, shape, Options::with_shape);
        options = optional(options, response(&self.stages)?, Options::with_response);
        for (name, &value) in &self.start {
            options = options.with_start(parameter(name)?, value);
        }
        for (name, &value) in &self.fixed {
            options = options.with_fixed(parameter(name)?, value);
        }
        Ok(options)
    }
}
