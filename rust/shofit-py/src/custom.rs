//! A Python function as the crate's model.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use shofit::{CustomModel, CustomParameter};

use crate::error::{Stash, raise};
use crate::instrument::Instrument;
use crate::result::custom_to_dict;
use crate::settings::Settings;
use crate::source::with_record;
use crate::spectrum::Spectrum;

/// The attributes of `shofit._fitting.custom.Model`.
#[derive(FromPyObject)]
pub struct Model {
    /// Takes the values and the frequencies.
    density: Py<PyAny>,
    /// The name, start and bounds of each, and whether it is held.
    parameters: Vec<(String, f64, (f64, f64), bool)>,
}

struct Function {
    model: Model,
    stash: Stash,
}

impl CustomModel for Function {
    fn parameters(&self) -> Vec<CustomParameter> {
        let parameter = |&(ref name, start, (lo, hi), held): &(String, f64, (f64, f64), bool)| {
            let new = if held { CustomParameter::fixed } else { CustomParameter::new };
            new(name.clone(), start).with_bounds(lo, hi)
        };
        self.model.parameters.iter().map(parameter).collect()
    }

    /// After an exception the density is NaN, which ends the fit.
    fn density(&self, values: &[f64], f: &[f64], density: &mut [f64]) {
        density.fill(f64::NAN);
        if self.stash.is_full() || f.is_empty() {
            return;
        }
        let outcome = Python::attach(|py| {
            let result =
                self.model.density.bind(py).call1((values, PyArray1::from_slice(py, f)))?;
            let result: PyReadonlyArray1<'_, f64> = result.extract()?;
            density.iter_mut().zip(result.as_array()).for_each(|(out, &value)| *out = value);
            Ok(())
        });
        if let Err(error) = outcome {
            self.stash.replace(Some(error));
        }
    }
}

/// Runs `work`, and raises what the function raised meanwhile.
fn with_function<T>(model: Model, work: impl FnOnce(Arc<Function>) -> PyResult<T>) -> PyResult<T> {
    let function = Arc::new(Function { model, stash: Stash::default() });
    let outcome = work(function.clone());
    function.stash.replace(None).map_or(outcome, Err)
}

#[pyfunction]
pub fn fit_custom_record<'py>(
    model: Model,
    record: &Bound<'py, PyAny>,
    fs: f64,
    settings: Settings,
    progress: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let options = settings.options()?;
    let fit = with_function(model, |model| {
        with_record(record, &progress, |source, monitor| {
            shofit::fit_custom_of(model, source, fs, &options, monitor)
        })
    })?;
    custom_to_dict(record.py(), fit)
}

#[pyfunction]
pub fn fit_custom_spectrum<'py>(
    py: Python<'py>,
    model: Model,
    spectrum: &Spectrum,
    settings: Settings,
) -> PyResult<Bound<'py, PyDict>> {
    let options = settings.options()?;
    let fit = with_function(model, |model| {
        py.detach(|| shofit::fit_custom_psd(model, &spectrum.inner, &options)).map_err(raise)
    })?;
    custom_to_dict(py, fit)
}

#[pyfunction]
pub fn custom_psd(
    f: PyReadonlyArray1<'_, f64>,
    model: Model,
    instrument: Instrument,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let density = with_function(model, |model| {
        instrument.built()?.custom_psd(model, f.as_slice()?).map_err(raise)
    })?;
    Ok(density.into_pyarray(f.py()))
}
