//! A fit, as `shofit._fitting.result.from_core` reads it.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};
use shofit::{Denoise, Diagnostic, Fit, TracePoint};

use crate::names::{DENOISERS, PARAMETERS, SEVERITIES};

macro_rules! dict {
    ($py:expr; $($key:literal: $value:expr),* $(,)?) => {{
        let dict = PyDict::new($py);
        $(dict.set_item($key, $value)?;)*
        dict
    }};
}

pub fn to_dict(py: Python<'_>, fit: Fit) -> PyResult<Bound<'_, PyDict>> {
    let denoise = (fit.denoise != Denoise::Off).then(|| DENOISERS.name(fit.denoise)).transpose()?;
    let column = |of: fn(&TracePoint) -> f64| PyArray1::from_iter(py, fit.trace.iter().map(of));
    let diagnostic = |d: &Diagnostic| {
        Ok((d.code(), SEVERITIES.name(d.severity())?, d.to_string(), d.values().into_py_dict(py)?))
    };
    let tones = fit.tones.iter().map(|t| (t.frequency, t.amplitude, t.pvalue, t.subtracted));
    let row = |&(_, a)| {
        PARAMETERS
            .1
            .iter()
            .map(|&(_, b)| fit.covariance[a as usize][b as usize])
            .collect::<Vec<f64>>()
    };
    Ok(dict! { py;
        "plain": dict! { py;
            "k": fit.k,
            "f0": fit.f0,
            "Q": fit.q,
            "white": fit.white,
            "pink_amplitude": fit.pink_amplitude,
            "pink_exponent": fit.pink_exponent,
            "mean_square": fit.mean_square,
            "success": fit.success,
            "nit": fit.iterations,
            "gof_pvalue": fit.gof_pvalue,
            "band": fit.band,
            "pink_band": fit.pink_band,
            "masked": PyTuple::new(py, &fit.masked)?,
            "rescaled": PyTuple::new(py, &fit.rescaled)?,
            "resolution": fit.resolution,
            "n_bins": fit.bins,
            "averages": fit.averages,
            "correlation": fit.correlation,
            "denoise": denoise,
            "threshold": fit.threshold,
            "neighbours": PyTuple::new(py, &fit.neighbours)?,
        },
        "parameters": Vec::from_iter(PARAMETERS.1.iter().map(|entry| entry.0)),
        "covariance": Vec::from_iter(PARAMETERS.1.iter().map(row)),
        "tones": Vec::from_iter(tones),
        "diagnostics": fit.diagnostics.iter().map(diagnostic).collect::<PyResult<Vec<_>>>()?,
        "trace": dict! { py;
            "frequency": column(|p| p.frequency),
            "psd": column(|p| p.psd),
            "tallest": column(|p| p.tallest),
            "model": column(|p| p.model),
            "independent": column(|p| p.worth),
        },
    })
}
