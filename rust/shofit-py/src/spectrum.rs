//! Spectra and the streaming periodogram.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use shofit::{Averaging, StreamingPeriodogram};

use crate::error::raise;
use crate::source::{Block, with_record};

#[pyclass(frozen, module = "shofit._core")]
pub struct Spectrum(pub shofit::Spectrum);

#[pymethods]
impl Spectrum {
    #[new]
    fn new(
        start: f64,
        spacing: f64,
        psd: PyReadonlyArray1<'_, f64>,
        averages: Option<f64>,
        nominal: bool,
    ) -> PyResult<Self> {
        let known = if nominal { Averaging::Nominal } else { Averaging::Independent };
        let averaging = averages.map_or(Averaging::Unknown, known);
        shofit::Spectrum::from_psd(start, spacing, psd.as_slice()?.to_vec(), averaging)
            .map(Self)
            .map_err(raise)
    }

    fn f<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_iter(py, self.0.frequencies())
    }

    fn psd<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.psd())
    }

    fn averages(&self) -> Option<f64> {
        let (Averaging::Independent(count) | Averaging::Nominal(count)) = self.0.averaging() else {
            return None;
        };
        Some(count)
    }
}

#[pyfunction]
pub fn periodogram(
    record: &Bound<'_, PyAny>,
    fs: f64,
    band: Option<(f64, f64)>,
    workers: usize,
    progress: Py<PyAny>,
) -> PyResult<Spectrum> {
    with_record(record, &progress, |source, monitor| {
        shofit::periodogram_of(source, fs, band, workers, monitor)
    })
    .map(Spectrum)
}

#[pyclass(module = "shofit._core")]
pub struct Stream(StreamingPeriodogram);

#[pymethods]
impl Stream {
    #[new]
    fn new(fs: f64, band: (f64, f64), segment: Option<u64>, workers: usize) -> PyResult<Self> {
        let stream = match segment {
            Some(segment) => StreamingPeriodogram::segmented(fs, band, segment),
            None => StreamingPeriodogram::new(fs, band),
        };
        Ok(Self(stream.map_err(raise)?.with_workers(workers)))
    }

    fn push(&mut self, py: Python<'_>, block: Block<'_>) -> PyResult<()> {
        let samples = block.samples()?;
        py.detach(|| self.0.push(samples)).map_err(raise)
    }

    fn spectrum(&mut self, py: Python<'_>) -> PyResult<Spectrum> {
        py.detach(|| self.0.spectrum()).map(Spectrum).map_err(raise)
    }

    fn samples(&self) -> u64 {
        self.0.samples()
    }
}
