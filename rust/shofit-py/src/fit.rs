//! The fits.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::raise;
use crate::result::to_dict;
use crate::settings::Settings;
use crate::source::with_record;
use crate::spectrum::Spectrum;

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
    fits.into_iter().map(|fit| to_dict(record.py(), fit)).collect()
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
    fits.map_err(raise)?.into_iter().map(|fit| to_dict(py, fit)).collect()
}
