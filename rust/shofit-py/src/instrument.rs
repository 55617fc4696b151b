//! Responses, windows and instruments, as `shofit._instrument` describes them.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use shofit::Response;

use crate::error::raise;

/// The kind of each stage, and its numbers.
pub type Stages = Vec<(String, Vec<f64>)>;

pub fn response(stages: &Stages) -> PyResult<Option<Response>> {
    let stage = |(kind, numbers): &(String, Vec<f64>)| {
        match (kind.as_str(), &numbers[..]) {
            ("low_pass", &[corner, order]) => Response::low_pass(corner, order as u32),
            ("sample_average", &[fs]) => Response::sample_average(fs),
            ("photodiode", &[corner, alpha]) => Response::photodiode(corner, alpha),
            ("velocity", []) => Ok(Response::velocity()),
            ("lock_in", &[center, time, order]) => Response::lock_in(center, time, order as u32),
            ("table", rows) => Response::table(
                &rows.as_chunks().0.iter().map(|&row| row.into()).collect::<Vec<_>>(),
            ),
            (kind, _) => {
                return Err(PyValueError::new_err(format!("{kind:?} is no known response")));
            }
        }
        .map_err(raise)
    };
    Ok(stages.iter().map(stage).collect::<PyResult<Vec<_>>>()?.into_iter().reduce(Response::then))
}

#[pyfunction]
pub fn gain(stages: Stages, f: PyReadonlyArray1<'_, f64>) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let response = response(&stages)?;
    Ok(f.as_array().mapv(|f| response.as_ref().map_or(1.0, |r| r.gain(f))).into_pyarray(f.py()))
}

#[derive(IntoPyObject, Clone)]
pub enum Window {
    Name(String),
    Taper(Vec<f64>),
}

/// Not derived, for the reason that [`Block`](crate::source::Block) is not.
impl<'py> FromPyObject<'_, 'py> for Window {
    type Error = PyErr;

    fn extract(window: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if window.is_instance_of::<PyString>() {
            window.extract().map(Self::Name)
        } else {
            window.extract().map(Self::Taper)
        }
    }
}

impl Window {
    pub fn built(&self) -> PyResult<shofit::Window> {
        match self {
            Self::Name(name) => shofit::Window::named(name)
                .ok_or_else(|| PyValueError::new_err(format!("{name:?} is no known window"))),
            Self::Taper(factors) => shofit::Window::from_taper(factors).map_err(raise),
        }
    }
}

#[pyfunction]
pub fn is_window(name: &str) -> bool {
    shofit::Window::named(name).is_some()
}

#[derive(FromPyObject)]
pub struct Instrument {
    stages: Stages,
    fs: Option<f64>,
    aliasing: bool,
    window: Option<Window>,
    stretch: f64,
    spacing: f64,
}

impl Instrument {
    pub fn built(&self) -> PyResult<shofit::Instrument> {
        let mut instrument = shofit::Instrument::default();
        if let Some(response) = response(&self.stages)? {
            instrument = instrument.with_response(response);
        }
        if let Some(fs) = self.fs {
            instrument = instrument.with_sampling(fs, self.aliasing);
        }
        if let Some(window) = &self.window {
            let window = window.built()?.stretched(self.stretch).map_err(raise)?;
            instrument = instrument.with_window(window, self.spacing);
        }
        Ok(instrument)
    }
}
