//! The whole calibration, from samples or a spectrum to k, f0 and Q with their errors.
//! [`pipeline`] runs its steps.

mod choice;
mod corrections;
mod diagnose;
mod entry;
mod estimate;
#[cfg(test)]
mod fixtures;
mod input;
mod options;
mod parameter;
mod peaks;
mod pilot;
mod pipeline;
mod power_law;
mod report;
mod trim;
mod unresolved;

pub(crate) use self::corrections::Corrections;
pub use self::entry::{
    fit_custom, fit_custom_of, fit_custom_psd, fit_modes, fit_modes_of, fit_psd, fit_sho,
    fit_sho_of,
};
pub(crate) use self::options::Channel;
pub use self::options::{Denoise, Floor, Options};
pub use self::parameter::Parameter;
pub(crate) use self::power_law::followers;
pub use self::report::custom::CustomFit;
pub use self::report::result::{Fit, Resonance, Tone, TracePoint};
