//! The fits.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use shofit::Fit;
use shofit::cantilever::{Derived, Modal};

use crate::answer::evidence;
use crate::cantilever::derived;
use crate::error::raise;
use crate::names::MODAL_METHODS;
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
    let found = match settings.measurement()? {
        Some(own) => own.apply(&mut fits),
        None => settings.bare_measurement().and_then(|own| own.modal(&fits, &[])),
    };
    let result = |(fit, found): (Fit, Option<Derived>)| {
        let (found, modal) = (found.unwrap_or_default(), PyDict::new(py));
        modal
            .set_item("force_noise", Some(found.force_noise(&fit)).filter(|own| own.is_finite()))?;
        let own = to_dict(py, fit)?;
        own.set_item(
            "evidence",
            found.answer.as_ref().map(|own| evidence(py, &own.evidence)).transpose()?,
        )?;
        own.set_item("derived", derived(py, &found)?)?;
        if let Some(Modal { method, assumed_correction, .. }) = found.modal {
            modal.set_item("method", MODAL_METHODS.name(method)?)?;
            modal.set_item("assumed_correction", assumed_correction)?;
        }
        own.set_item("modal", modal)?;
        Ok(own)
    };
    fits.into_iter().zip(found.map_err(raise)?).map(result).collect()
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
