//! The crate's errors as Python's.

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;

pub fn raise(error: shofit::Error) -> PyErr {
    match error {
        shofit::Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        shofit::Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        // Whatever else the crate refuses is an error too, with its own message.
        other => PyValueError::new_err(other.to_string()),
    }
}
