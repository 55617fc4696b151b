//! The model's density, and simulated records.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use shofit::Sho;

use crate::error::raise;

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
}

impl Lever {
    fn checked(self) -> PyResult<Sho> {
        let sho = Sho::new(self.k, self.f0, self.q)
            .with_white(self.white)
            .with_pink(self.pink_amplitude, self.pink_exponent)
            .with_temperature(self.temperature);
        sho.validate().map_err(raise)?;
        Ok(sho)
    }
}

#[pyfunction]
pub fn sho_psd(f: PyReadonlyArray1<'_, f64>, lever: Lever) -> PyResult<Bound<'_, PyArray1<f64>>> {
    Ok(lever.checked()?.psd_at(f.as_slice()?).into_pyarray(f.py()))
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    n: usize,
    fs: f64,
    lever: Lever,
    tones: Vec<(f64, f64)>,
    seed: u64,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let sho = lever.checked()?;
    let x = py.detach(|| shofit::simulate(&sho, n, fs, &tones, seed)).map_err(raise)?;
    Ok(x.into_pyarray(py))
}
