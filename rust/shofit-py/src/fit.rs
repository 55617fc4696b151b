//! The fits.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use shofit::Fit;

use crate::cantilever::derived;
use crate::error::raise;
use crate::result::to_dict;
use crate::settings::Settings;
use crate::source::with_record;
use crate::spectrum::Spectrum;

/// The results, each with what follows for the lever.
fn results<'py>(
    py: Python<'py>,
    mut fits: Vec<Fit>,
    settings: &Settings,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let applied = settings.measurement.as_ref().map(|own| own.0.apply(&mut fits));
    let mut found = applied.transpose().map_err(raise)?.unwrap_or_default().into_iter();
    let result = |fit: Fit| {
        let own = to_dict(py, fit)?;
        own.set_item("derived", found.next().flatten().map(|d| derived(py, &d)).transpose()?)?;
        Ok(own)
    };
    fits.into_iter().map(result).collect()
}

#[pyfunction]
pub fn fit_record<'py>(
    record: &Bound<'py, PyAny>,
    fs: f64,
    settings: Settings,
    progress: Py<PyAny>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let options = settings.options()?;
    let fits = with_record(record, &progress, |source, monitor| {
        if settings.modes {
            shofit::fit_modes_of(source, fs, &options, monitor)
        } else {
            shofit::fit_sho_of(source, fs, &options, monitor).map(|fit| vec![fit])
        }
    })?;
    results(record.py(), fits, &settings)
}

#[pyfunction]
pub fn fit_spectrum<'py>(
    py: Python<'py>,
    spectrum: &Spectrum,
    settings: Settings,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let options = settings.options()?;
    let fits = py.detach(|| {
        if settings.modes {
            shofit::fit_modes(&spectrum.inner, &options)
        } else {
            shofit::fit_psd(&spectrum.inner, &options).map(|fit| vec![fit])
        }
    });
    results(py, fits.map_err(raise)?, &settings)
}
