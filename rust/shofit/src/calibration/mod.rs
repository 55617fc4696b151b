//! The whole calibration, from samples or a spectrum to k, f0 and Q with their errors.
//! [`pipeline`] runs its steps.

mod acquire;
mod adjust;
mod background;
mod band;
mod band_plan;
mod clean;
mod corrections;
mod covariance;
mod custom;
mod diagnose;
mod entry;
mod estimate;
mod fit_plan;
#[cfg(test)]
mod fixtures;
mod kept;
mod ladder;
mod line_shape;
mod mode_look;
mod options;
mod overview;
mod parameter;
mod pilot;
mod pipeline;
mod preview;
mod priors;
mod quantities;
mod ranking;
mod reader;
mod repair;
mod report;
mod result;
mod select_peaks;
mod survey;
mod task;

pub use self::custom::CustomFit;
pub use self::entry::{
    fit_custom, fit_custom_of, fit_custom_psd, fit_modes, fit_modes_of, fit_psd, fit_sho,
    fit_sho_of,
};
pub use self::options::{Denoise, Floor, Options};
pub use self::parameter::Parameter;
pub use self::result::{Fit, Resonance, Tone, TracePoint};
