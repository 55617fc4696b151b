//! The model's density, and simulated records.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use shofit::{Sho, Term};

use crate::error::raise;
use crate::instrument::Instrument;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Lever {
    k: f64,
    f0: f64,
    #[pyo3(item("Q"))]
    q: f64,
    white: f64,
    pink_amplitude: f64,
    pink_exponent: f64,
    temperature: f64,
    h: f64,
}

impl Lever {
    fn built(&self) -> Sho {
        Sho::new(self.k, self.f0, self.q)
            .with_white(self.white)
            .with_pink(self.pink_amplitude, self.pink_exponent)
            .with_temperature(self.temperature)
            .with_h(self.h)
    }
}

#[pyfunction]
pub fn psd(f: PyReadonlyArray1<'_, f64>, lever: Lever) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let density = shofit::Instrument::default().psd(&[lever.built()], f.as_slice()?);
    Ok(density.map_err(raise)?.into_pyarray(f.py()))
}

#[pyfunction]
pub fn terms_psd(
    f: PyReadonlyArray1<'_, f64>,
    terms: Vec<Term>,
    instrument: Instrument,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    Ok(instrument.built()?.terms_psd(&terms, f.as_slice()?).map_err(raise)?.into_pyarray(f.py()))
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    n: usize,
    lever: Lever,
    instrument: Instrument,
    tones: Vec<(f64, f64)>,
    seed: u64,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let instrument = instrument.built()?;
    let x = py.detach(|| instrument.simulate(&lever.built(), n, &tones, seed)).map_err(raise)?;
    Ok(x.into_pyarray(py))
}
