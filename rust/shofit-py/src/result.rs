//! A fit, as `shofit._fitting.result` reads it.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};
use shofit::{CustomFit, Denoise, Diagnostic, Fit, Parameter, TracePoint, Window};

use crate::names::{DENOISERS, MODELS, SEVERITIES, SHAPES};

macro_rules! dict {
    ($py:expr; $($key:literal: $value:expr),* $(,)?) => {{
        let dict = PyDict::new($py);
        $(dict.set_item($key, $value)?;)*
        dict
    }};
}
pub(crate) use dict;

/// The arguments of Python's `Diagnostic.of`.
pub type Finding<'py> = (&'static str, &'static str, String, Bound<'py, PyDict>);

pub fn finding<'py>(py: Python<'py>, found: &Diagnostic) -> PyResult<Finding<'py>> {
    let values = found.values().into_py_dict(py)?;
    Ok((found.code(), SEVERITIES.name(found.severity())?, found.to_string(), values))
}

/// The fields that the two kinds of fit share, with `own` for those that they do not.
macro_rules! fit_to_dict {
    ($py:expr, $fit:expr, $own:expr) => {{
        let (py, fit) = ($py, &$fit);
        let denoise = (fit.denoise != Denoise::Off).then(|| DENOISERS.name(fit.denoise));
        let column = |of: fn(&TracePoint) -> f64| PyArray1::from_iter(py, fit.trace.iter().map(of));
        let tones = fit.tones.iter().map(|t| (t.frequency, t.amplitude, t.pvalue, t.subtracted));
        Ok(dict! { py;
            "own": $own,
            "plain": dict! { py;
                "success": fit.success,
                "nit": fit.iterations,
                "gof_pvalue": fit.gof_pvalue,
                "band": fit.band,
                "masked": PyTuple::new(py, &fit.masked)?,
                "rescaled": PyTuple::new(py, &fit.rescaled)?,
                "excluded_times": PyTuple::new(py, &fit.excluded_times)?,
                "resolution": fit.resolution,
                "n_bins": fit.bins,
                "averages": fit.averages,
                "correlation": fit.correlation,
                "window_stretch": fit.window.as_ref().map_or(1.0, Window::stretch),
                "averaging_factor": fit.averaging_factor,
                "denoise": denoise.transpose()?,
                "threshold": fit.threshold,
            },
            "has_window": fit.window.is_some(),
            "window": fit.window.as_ref().and_then(Window::name),
            "tones": Vec::from_iter(tones),
            "diagnostics": fit.diagnostics.iter().map(|d| finding(py, d)).collect::<PyResult<Vec<_>>>()?,
            "trace": dict! { py;
                "frequency": column(|p| p.frequency),
                "psd": column(|p| p.psd),
                "tallest": column(|p| p.tallest),
                "model": column(|p| p.model),
                "independent": column(|p| p.worth),
            },
        })
    }};
}

pub fn to_dict(py: Python<'_>, fit: Fit) -> PyResult<Bound<'_, PyDict>> {
    let row = |&a: &Parameter| Parameter::ALL.iter().map(|&b| fit.cov(a, b)).collect::<Vec<_>>();
    let own = dict! { py;
        "estimates": Parameter::ALL.iter().map(|&p| (p.name(), fit.value(p))).into_py_dict(py)?,
        "plain": dict! { py;
            "temperature": fit.temperature,
            "sensitivity": fit.sensitivity,
            "correction": fit.correction,
            "_fitted": fit.fitted,
            "model": MODELS.name(fit.floor)?,
            "shape": SHAPES.name(fit.shape)?,
            "mean_square": fit.mean_square,
            "pink_band": fit.pink_band,
            "neighbours": PyTuple::new(py, &fit.neighbours)?,
            "neighbour_h": PyTuple::new(py, &fit.neighbour_h)?,
        },
        "resonances": fit.resonances.iter().map(|r| (r.f0, r.q, r.mean_square, r.mode)).collect::<Vec<_>>(),
        "overview": [|b: &(f64, f64)| b.0, |b: &(f64, f64)| b.1].map(|of| PyArray1::from_iter(py, fit.overview.iter().map(of))),
        "terms": fit.terms(),
        "covariance": Parameter::ALL.iter().map(row).collect::<Vec<_>>(),
    };
    fit_to_dict!(py, fit, own)
}

pub fn custom_to_dict(py: Python<'_>, fit: CustomFit) -> PyResult<Bound<'_, PyDict>> {
    fit_to_dict!(py, fit, dict! { py; "values": &fit.values, "covariance": &fit.covariance })
}
