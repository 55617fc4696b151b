//! Settings in, results out.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use shofit::{Denoise, Fit, Floor, Method, Options, Parameter};

use crate::raise;
use crate::source::with_record;
use crate::spectrum::Spectrum;

const PARAMETERS: [Parameter; 6] = [
    Parameter::K,
    Parameter::F0,
    Parameter::Q,
    Parameter::White,
    Parameter::PinkAmplitude,
    Parameter::PinkExponent,
];

/// The attributes of `shofit._settings.Settings`, which has checked their types and spellings.
#[derive(FromPyObject)]
pub struct Settings {
    temperature: f64,
    sensitivity: Option<f64>,
    corrections: Vec<f64>,
    method: String,
    model: String,
    band: Option<(f64, f64)>,
    bin_size: Option<usize>,
    denoise: Option<String>,
    significance: f64,
    tones: Vec<f64>,
    exclude: Vec<(f64, f64)>,
    start: [Option<f64>; 6],
    fixed: [Option<f64>; 6],
    seed: u64,
    workers: usize,
    segment: Option<u64>,
    modes: bool,
    n_modes: Option<usize>,
    mode_frequencies: Vec<f64>,
    zeta: Option<f64>,
}

fn optional<T>(
    options: Options,
    value: Option<T>,
    with: impl Fn(Options, T) -> Options,
) -> Options {
    value.into_iter().fold(options, with)
}

impl Settings {
    fn options(&self) -> Options {
        let mut options = Options::default()
            .with_temperature(self.temperature)
            .with_sensitivity(self.sensitivity)
            .with_mode_corrections(&self.corrections)
            .with_method(match self.method.as_str() {
                "nls" => Method::LeastSquares,
                "mle" => Method::MaximumLikelihood,
                _ => Method::LogPeriodogram,
            })
            .with_floor(if self.model == "pink" { Floor::Pink } else { Floor::White })
            .with_denoise(match self.denoise.as_deref() {
                None => Denoise::Off,
                Some("replace") => Denoise::Replace,
                Some(_) => Denoise::Subtract,
            })
            .with_significance(self.significance)
            .with_tones(&self.tones)
            .with_exclude(&self.exclude)
            .with_seed(self.seed)
            .with_workers(self.workers)
            .with_mode_frequencies(&self.mode_frequencies);
        options = optional(options, self.band, Options::with_band);
        options = optional(options, self.bin_size, Options::with_bin_size);
        options = optional(options, self.segment, Options::with_segment);
        options = optional(options, self.n_modes, Options::with_mode_count);
        options = optional(options, self.zeta, Options::with_power_law);
        for (i, parameter) in PARAMETERS.into_iter().enumerate() {
            options = optional(options, self.start[i], |o, value| o.with_start(parameter, value));
            options = optional(options, self.fixed[i], |o, value| o.with_fixed(parameter, value));
        }
        options
    }
}

fn to_dict(py: Python<'_>, fit: Fit) -> PyResult<Bound<'_, PyDict>> {
    let tones: Vec<_> =
        fit.tones.iter().map(|t| (t.frequency, t.amplitude, t.pvalue, t.subtracted)).collect();
    let trace = fit.trace.iter().flat_map(|p| [p.frequency, p.psd, p.tallest, p.model, p.worth]);
    let denoise = match fit.denoise {
        Denoise::Subtract => Some("subtract"),
        Denoise::Replace => Some("replace"),
        _ => None,
    };
    let dict = PyDict::new(py);
    macro_rules! set {
        ($($key:literal: $value:expr),* $(,)?) => { $(dict.set_item($key, $value)?;)* };
    }
    set! {
        "k": fit.k,
        "f0": fit.f0,
        "Q": fit.q,
        "white": fit.white,
        "pink_amplitude": fit.pink_amplitude,
        "pink_exponent": fit.pink_exponent,
        "mean_square": fit.mean_square,
        "covariance": fit.covariance,
        "success": fit.success,
        "message": fit.message,
        "warnings": fit.warnings,
        "nit": fit.iterations,
        "tones": tones,
        "gof_pvalue": fit.gof_pvalue,
        "band": fit.band,
        "pink_band": fit.pink_band,
        "resolution": fit.resolution,
        "n_bins": fit.bins,
        "averages": fit.averages,
        "correlation": fit.correlation,
        "denoise": denoise,
        "threshold": fit.threshold,
        "neighbours": fit.neighbours,
        "trace": PyArray1::from_iter(py, trace),
    }
    Ok(dict)
}

#[pyfunction]
pub fn fit_record<'py>(
    record: &Bound<'py, PyAny>,
    fs: f64,
    settings: Settings,
    progress: Py<PyAny>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let options = settings.options();
    let fits = with_record(record, &progress, |source, monitor| {
        if settings.modes {
            shofit::fit_modes_of(source, fs, &options, monitor)
        } else {
            shofit::fit_sho_of(source, fs, &options, monitor).map(|fit| vec![fit])
        }
    })?;
    fits.into_iter().map(|fit| to_dict(record.py(), fit)).collect()
}

#[pyfunction]
pub fn fit_spectrum<'py>(
    py: Python<'py>,
    spectrum: &Spectrum,
    settings: Settings,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let options = settings.options();
    let fits = py.detach(|| {
        if settings.modes {
            shofit::fit_modes(&spectrum.0, &options)
        } else {
            shofit::fit_psd(&spectrum.0, &options).map(|fit| vec![fit])
        }
    });
    fits.map_err(raise)?.into_iter().map(|fit| to_dict(py, fit)).collect()
}
