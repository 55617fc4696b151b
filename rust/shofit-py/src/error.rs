//! The crate's errors as Python's.

use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;

pub fn raise(error: shofit::Error) -> PyErr {
    match error {
        shofit::Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        shofit::Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        shofit::Error::Invalid { argument, .. } => unsettled(error.to_string(), &[argument], None),
        // As `shofit._common.wording.flag` names an option.
        shofit::Error::Conflict { sentence, incomplete } => {
            let spelt = |(n, part): (usize, &str)| match n % 2 {
                0 => part.into(),
                _ => format!("--{} ({part}= in Python)", part.replace('_', "-")),
            };
            let options: Vec<_> = sentence.split('`').skip(1).step_by(2).collect();
            unsettled(sentence.split('`').enumerate().map(spelt).collect(), &options, incomplete)
        }
        // Whatever else the crate refuses is an error too, with its own message.
        other => PyValueError::new_err(other.to_string()),
    }
}

/// As `shofit._common.unsettled.unsettled` makes one.
fn unsettled(message: String, options: &[&str], incomplete: Option<&str>) -> PyErr {
    Python::attach(|py| {
        let raised = PyValueError::new_err(message);
        let error = raised.value(py);
        let marked = error.setattr("options", options).and(error.setattr("incomplete", incomplete));
        marked.err().unwrap_or(raised)
    })
}

/// An empty vector with room for `len` values.
pub fn reserved<T>(len: usize) -> PyResult<Vec<T>> {
    let mut values = Vec::new();
    let bytes = (len as u64).saturating_mul(size_of::<T>() as u64);
    values.try_reserve_exact(len).map_err(|_| raise(shofit::Error::OutOfMemory { bytes }))?;
    Ok(values)
}

/// As `collect`, which aborts the process if memory runs out.
pub fn collected<T>(items: impl ExactSizeIterator<Item = T>) -> PyResult<Vec<T>> {
    let mut values = reserved(items.len())?;
    values.extend(items);
    Ok(values)
}

/// An exception that waits while the crate's work unwinds.
#[derive(Default)]
pub struct Stash(Mutex<Option<PyErr>>);

impl Stash {
    pub fn is_full(&self) -> bool {
        self.0.lock().is_ok_and(|error| error.is_some())
    }

    pub fn replace(&self, error: Option<PyErr>) -> Option<PyErr> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), error)
    }
}
