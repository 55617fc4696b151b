#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

mod calibration;
mod diagnostic;
mod error;
pub mod fisher_g;
mod fit;
mod memory;
mod model;
mod run;
mod samples;
mod search;
mod simulate;
mod solver;
mod spectrum;
#[cfg(test)]
mod testing;
mod tones;

pub use calibration::{
    Denoise, Fit, Floor, Options, Parameter, Tone, TracePoint, fit_modes, fit_modes_of, fit_psd,
    fit_sho, fit_sho_of,
};
pub use diagnostic::{Diagnostic, Severity};
pub use error::{Error, Result};
pub use fit::Method;
pub use model::Sho;
pub use run::Monitor;
pub use samples::{STREAM_PREFIX, Samples, Sink, Source};
pub use search::MOST_MODES;
pub use simulate::simulate;
pub use spectrum::{Averaging, Spectrum, StreamingPeriodogram, periodogram, periodogram_of};
