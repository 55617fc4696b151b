#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

mod calibration;
pub mod cantilever;
mod diagnostic;
mod error;
pub mod fisher_g;
mod fit;
mod geometry;
mod index;
mod instrument;
#[doc(hidden)]
pub mod keyword;
mod median;
mod memory;
mod mend;
mod model;
mod product;
mod rules;
mod run;
mod samples;
mod search;
pub mod setup;
mod simulate;
mod solver;
mod spectrum;
#[cfg(test)]
mod testing;
mod tones;

pub use calibration::{
    CustomFit, Denoise, Fit, Floor, Options, Parameter, Resonance, Tone, TracePoint, fit_custom,
    fit_custom_of, fit_custom_psd, fit_modes, fit_modes_of, fit_psd, fit_sho, fit_sho_of,
};
pub use diagnostic::{Diagnostic, Severity};
pub use error::{Error, Result};
pub use fit::Method;
pub use instrument::Instrument;
#[doc(hidden)]
pub use memory::ensure as ensure_memory;
#[doc(hidden)]
pub use model::Term;
pub use model::{CustomModel, CustomParameter, Response, Shape, Sho};
#[cfg(feature = "ablation")]
#[doc(hidden)]
pub use rules::switch_off;
pub use run::Monitor;
pub use samples::{STREAM_PREFIX, Samples, Sink, Source};
pub use search::MOST_MODES;
pub use simulate::simulate;
pub use spectrum::{
    Averaging, Spectrum, Statistic, StreamingPeriodogram, Window, periodogram, periodogram_of,
};
#[doc(hidden)]
pub use spectrum::{Quadratures, Record};
