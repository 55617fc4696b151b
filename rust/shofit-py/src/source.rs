//! Records that Python supplies block by block, and the watch for Ctrl-C while they are worked on.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use numpy::{Complex64, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use shofit::{Error, Monitor, Samples, Sink, Source};

use crate::error::{Stash, raise};

/// How long the work may go on without a look at Python's signals.
const PATIENCE: Duration = Duration::from_millis(100);

/// A contiguous, aligned array in the machine's byte order.
pub enum Block<'py> {
    F64(PyReadonlyArray1<'py, f64>),
    F32(PyReadonlyArray1<'py, f32>),
    I16(PyReadonlyArray1<'py, i16>),
    I32(PyReadonlyArray1<'py, i32>),
    Pairs(PyReadonlyArray1<'py, Complex64>),
}

/// Not derived: that prints the error of each type that it tries, which swallows a Ctrl-C.
impl<'py> FromPyObject<'_, 'py> for Block<'py> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if array.is_instance_of::<PyArray1<f32>>() {
            array.extract().map(Self::F32)
        } else if array.is_instance_of::<PyArray1<i16>>() {
            array.extract().map(Self::I16)
        } else if array.is_instance_of::<PyArray1<i32>>() {
            array.extract().map(Self::I32)
        } else if array.is_instance_of::<PyArray1<Complex64>>() {
            array.extract().map(Self::Pairs)
        } else {
            array.extract().map(Self::F64)
        }
    }
}

impl Block<'_> {
    pub fn samples(&self) -> PyResult<Samples<'_>> {
        Ok(match self {
            Self::F64(array) => array.as_slice()?.into(),
            Self::F32(array) => array.as_slice()?.into(),
            Self::I16(array) => array.as_slice()?.into(),
            Self::I32(array) => array.as_slice()?.into(),
            Self::Pairs(array) => Samples::Pairs(bytemuck::cast_slice(array.as_slice()?)),
        })
    }
}

struct Record<'a> {
    object: &'a Py<PyAny>,
    length: Option<u64>,
    stash: &'a Stash,
}

impl Source for Record<'_> {
    fn length(&self) -> Option<u64> {
        self.length
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> shofit::Result<()> {
        let outcome = Python::attach(|py| {
            for block in self.object.bind(py).call_method1("blocks", (limit,))?.try_iter()? {
                let block: Block<'_> = block?.extract()?;
                let samples = block.samples()?;
                if let Err(error) = py.detach(|| sink(samples)) {
                    return Ok(Err(error));
                }
            }
            Ok(Ok(()))
        });
        outcome.unwrap_or_else(|error| {
            self.stash.replace(Some(error));
            Err(Error::Cancelled)
        })
    }
}

/// Runs `work` without the GIL on `record`, which has a `length` and yields `blocks(limit)`.
/// `progress` is told now and then how many samples have been read.
pub fn with_record<T: Send>(
    record: &Bound<'_, PyAny>,
    progress: &Py<PyAny>,
    work: impl FnOnce(&mut dyn Source, Option<Monitor<'_>>) -> shofit::Result<T> + Send,
) -> PyResult<T> {
    let stash = &Stash::default();
    let length = record.getattr("length")?.extract()?;
    let mut source = Record { object: record.as_unbound(), length, stash };
    let last = Mutex::new(Instant::now());
    let monitor = |read: u64| {
        let mut last = last.lock().unwrap_or_else(PoisonError::into_inner);
        if last.elapsed() < PATIENCE {
            return true;
        }
        let outcome = Python::attach(|py| {
            py.check_signals()?;
            progress.call1(py, (read,)).map(drop)
        });
        *last = Instant::now();
        outcome.map_err(|error| stash.replace(Some(error))).is_ok()
    };
    let outcome = record.py().detach(|| work(&mut source, Some(&monitor)));
    outcome.map_err(|error| stash.replace(None).unwrap_or_else(|| raise(error)))
}
