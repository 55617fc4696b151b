//! Spectra and the streaming periodogram.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use shofit::{Averaging, Record, StreamingPeriodogram};

use crate::error::{collected, raise};
use crate::instrument::Window;
use crate::names::STATISTICS;
use crate::source::{Block, with_record};

/// The segments, samples and clipped samples of a record, and whether it was constant.
type Seen = (u64, u64, u64, bool);

#[pyclass(frozen, module = "shofit._core")]
pub struct Spectrum {
    pub inner: shofit::Spectrum,
    #[pyo3(get)]
    nominal: bool,
    #[pyo3(get)]
    window: Option<Window>,
    #[pyo3(get)]
    averaging: String,
}

impl Spectrum {
    fn of_record(inner: shofit::Spectrum) -> Self {
        Self {
            inner,
            nominal: false,
            window: Some(Window::Name("boxcar".into())),
            averaging: "power".into(),
        }
    }
}

#[pymethods]
impl Spectrum {
    #[new]
    #[pyo3(signature = (start, spacing, psd, averages, nominal, window=None, averaging="power", fs=None, record=None))]
    #[expect(clippy::too_many_arguments, reason = "they are a pickle's state, which only grows")]
    fn new(
        start: f64,
        spacing: f64,
        psd: PyReadonlyArray1<'_, f64>,
        averages: Option<f64>,
        nominal: bool,
        window: Option<Window>,
        averaging: &str,
        fs: Option<f64>,
        record: Option<Seen>,
    ) -> PyResult<Self> {
        let known = if nominal { Averaging::Nominal } else { Averaging::Independent };
        let count = averages.map_or(Averaging::Unknown, known);
        let psd = collected(psd.as_slice()?.iter().copied())?;
        let mut inner = shofit::Spectrum::from_psd(start, spacing, psd, count)
            .map_err(raise)?
            .with_statistic(STATISTICS.value(averaging)?);
        if let Some(window) = &window {
            inner = inner.with_window(window.built()?);
        }
        if let Some(fs) = fs {
            inner = inner.with_rate(fs).map_err(raise)?;
        }
        if let Some((segments, samples, clipped, constant)) = record {
            inner = inner.with_record(Record { segments, samples, clipped, constant });
        }
        Ok(Self { inner, nominal, window, averaging: averaging.into() })
    }

    /// The first frequency, the step and the last frequency.
    fn grid(&self) -> (f64, f64, f64) {
        let (mut f, spacing) = (self.inner.frequencies(), self.inner.spacing());
        let (len, start) = (f.len() as f64, f.next().unwrap_or(0.0));
        (start, spacing, start + (len - 1.0) * spacing)
    }

    fn fs(&self) -> Option<f64> {
        self.inner.rate()
    }

    fn record(&self) -> Option<Seen> {
        self.inner.record().map(|r| (r.segments, r.samples, r.clipped, r.constant))
    }

    fn f<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(collected(self.inner.frequencies())?.into_pyarray(py))
    }

    fn psd<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(collected(self.inner.psd().iter().copied())?.into_pyarray(py))
    }

    fn averages(&self) -> Option<f64> {
        let (Averaging::Independent(count) | Averaging::Nominal(count)) = self.inner.averaging()
        else {
            return None;
        };
        Some(count)
    }
}

#[pyfunction]
pub fn periodogram(
    record: &Bound<'_, PyAny>,
    sampling: (f64, Option<f64>),
    band: Option<(f64, f64)>,
    workers: usize,
    progress: Py<PyAny>,
) -> PyResult<Spectrum> {
    with_record(record, &progress, |source, monitor| match sampling {
        (fs, None) => shofit::periodogram_of(source, fs, band, workers, monitor),
        (fs, Some(center)) => {
            shofit::Spectrum::of_lock_in(source, (fs, center), band, workers, monitor)
        }
    })
    .map(Spectrum::of_record)
}

#[pyclass(module = "shofit._core")]
pub struct Stream(StreamingPeriodogram);

#[pymethods]
impl Stream {
    #[new]
    fn new(
        sampling: (f64, Option<f64>),
        band: Option<(f64, f64)>,
        segment: Option<u64>,
        workers: usize,
    ) -> PyResult<Self> {
        let (fs, center) = sampling;
        let or_all = band.unwrap_or((0.0, fs / 2.0));
        let stream = match (center, segment) {
            (Some(center), _) => StreamingPeriodogram::of_lock_in(fs, center, band, segment),
            (None, Some(segment)) => StreamingPeriodogram::segmented(fs, or_all, segment),
            (None, None) => StreamingPeriodogram::new(fs, or_all),
        };
        Ok(Self(stream.map_err(raise)?.with_workers(workers)))
    }

    fn push(&mut self, py: Python<'_>, block: Block<'_>) -> PyResult<()> {
        let samples = block.samples()?;
        py.detach(|| self.0.push(samples)).map_err(raise)
    }

    fn spectrum(&mut self, py: Python<'_>) -> PyResult<Spectrum> {
        py.detach(|| self.0.spectrum()).map(Spectrum::of_record).map_err(raise)
    }

    fn samples(&self) -> u64 {
        self.0.samples()
    }
}
