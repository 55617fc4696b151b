//! Python bindings: they convert arguments, release the GIL and map errors.

// PyO3 hands arguments over by value.
#![allow(clippy::needless_pass_by_value)]

mod answer;
mod cantilever;
mod custom;
mod error;
mod fit;
mod instrument;
mod model;
mod names;
mod result;
mod settings;
mod setup;
mod source;
mod spectrum;
mod text;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answer::{answer, bare_evidence, duration_for, pool};
    #[pymodule_export]
    use crate::cantilever::{
        Beam, force_noise, higher_mode, mode_factor, nominal_size, optical_lever_factor, scaled,
        sensitivity, tilt_factor, vendor_correction,
    };
    #[pymodule_export]
    use crate::custom::{custom_psd, fit_custom_record, fit_custom_spectrum};
    #[pymodule_export]
    use crate::fit::{fit_record, fit_spectrum};
    #[pymodule_export]
    use crate::instrument::{gain, is_window};
    #[pymodule_export]
    use crate::model::{psd, simulate, terms_psd};
    use crate::names::Names;
    #[pymodule_export]
    use crate::names::parameters;
    #[pymodule_export]
    use crate::setup::{Measurement, Setup, keywords};
    #[pymodule_export]
    use crate::spectrum::{Spectrum, Stream, periodogram};
    #[pymodule_export]
    use crate::text::parse_rows;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const STREAM_PREFIX: u64 = shofit::STREAM_PREFIX;

    #[cfg(feature = "ablation")]
    #[pyfunction]
    fn switch_off(rule: &str) -> Vec<&'static str> {
        shofit::switch_off(rule)
    }

    #[pyfunction]
    fn ensure_memory(bytes: f64) -> PyResult<()> {
        shofit::ensure_memory(bytes as u64).map_err(crate::error::raise)
    }

    #[pyfunction]
    fn fisher_g<'py>(
        name: &str,
        values: PyReadonlyArray1<'py, f64>,
        counts: PyReadonlyArray1<'py, u64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        use shofit::fisher_g::{isf, logsf, sf};
        const FUNCTIONS: Names<fn(f64, u64) -> f64> =
            Names("function", &[("sf", sf), ("logsf", logsf), ("isf", isf)]);
        let function = FUNCTIONS.value(name)?;
        let py = values.py();
        let one = |(&value, &count)| py.check_signals().map(|()| function(value, count));
        let out = values.as_slice()?.iter().zip(counts.as_slice()?).map(one);
        Ok(out.collect::<PyResult<Vec<f64>>>()?.into_pyarray(py))
    }
}
