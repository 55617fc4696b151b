//! The whole calibration, from samples or a spectrum to k, f0 and Q with their errors.
//! [`pipeline`] runs its steps.

mod acquire;
mod adjust;
mod band;
mod clean;
mod custom;
mod diagnose;
mod entry;
mod estimate;
mod fit_plan;
#[cfg(test)]
mod fixtures;
mod line_shape;
mod mode_bands;
mod options;
mod overview;
mod pilot;
mod pipeline;
mod quantities;
mod ranking;
mod repair;
mod report;
mod result;
mod select_peaks;
mod survey;
mod task;

pub use self::custom::{CustomFit, fit_custom, fit_custom_of, fit_custom_psd};
pub use self::entry::{fit_modes, fit_modes_of, fit_psd, fit_sho, fit_sho_of};
pub use self::options::{Denoise, Floor, Options, Parameter};
pub use self::result::{Fit, Resonance, Tone, TracePoint};
