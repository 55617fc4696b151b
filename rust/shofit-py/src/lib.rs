//! Python bindings: they convert arguments, release the GIL and map errors.

// PyO3 hands arguments over by value.
#![allow(clippy::needless_pass_by_value)]

mod fit;
mod source;
mod spectrum;
mod text;

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;

fn raise(error: shofit::Error) -> PyErr {
    match error {
        shofit::Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        shofit::Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

#[pymodule]
mod _core {
    use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;
    use shofit::Sho;

    #[pymodule_export]
    use crate::fit::{fit_record, fit_spectrum};
    use crate::raise;
    #[pymodule_export]
    use crate::spectrum::{Spectrum, Stream, periodogram};
    #[pymodule_export]
    use crate::text::parse_rows;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const STREAM_PREFIX: u64 = shofit::STREAM_PREFIX;

    fn oscillator([k, f0, q, white, amplitude, exponent, temperature]: [f64; 7]) -> PyResult<Sho> {
        let sho = Sho::new(k, f0, q).with_white(white).with_pink(amplitude, exponent);
        let sho = sho.with_temperature(temperature);
        sho.validate().map_err(raise)?;
        Ok(sho)
    }

    #[pyfunction]
    fn sho_psd(
        f: PyReadonlyArray1<'_, f64>,
        parameters: [f64; 7],
    ) -> PyResult<Bound<'_, PyArray1<f64>>> {
        let sho = oscillator(parameters)?;
        Ok(f.as_array().mapv(|f| sho.psd(f)).into_pyarray(f.py()))
    }

    #[pyfunction]
    fn simulate(
        py: Python<'_>,
        n: usize,
        fs: f64,
        parameters: [f64; 7],
        tones: Vec<(f64, f64)>,
        seed: u64,
    ) -> PyResult<Bound<'_, PyArray1<f64>>> {
        let sho = oscillator(parameters)?;
        let x = py.detach(|| shofit::simulate(&sho, n, fs, &tones, seed)).map_err(raise)?;
        Ok(x.into_pyarray(py))
    }

    #[pyfunction]
    fn fisher_g<'py>(
        name: &str,
        values: PyReadonlyArray1<'py, f64>,
        counts: PyReadonlyArray1<'py, u64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let function = match name {
            "sf" => shofit::fisher_g::sf,
            "logsf" => shofit::fisher_g::logsf,
            "isf" => shofit::fisher_g::isf,
            _ => return Err(PyValueError::new_err(format!("no function {name}"))),
        };
        let py = values.py();
        let one = |(&value, &count)| py.check_signals().map(|()| function(value, count));
        let out = values.as_slice()?.iter().zip(counts.as_slice()?).map(one);
        Ok(out.collect::<PyResult<Vec<f64>>>()?.into_pyarray(py))
    }
}
