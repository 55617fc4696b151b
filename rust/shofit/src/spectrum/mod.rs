//! Samples to spectrum: filter and decimate in one pass, transform, and divide by the filter.

mod convolve;
mod decimate;
mod density;
mod extremes;
mod fft;
mod filter;
mod groups;
mod kaiser;
mod plan;
mod resample;
mod simd;
mod statistic;
mod steps;
mod streaming;
#[cfg(test)]
mod tests;
mod transform;
mod window;

pub use self::density::{Averaging, Record, Spectrum};
pub(crate) use self::density::{Gaps, Made, Phase, between};
pub(crate) use self::fft::next_fast;
pub(crate) use self::plan::ECONOMICAL;
pub(crate) use self::simd::arch;
pub use self::statistic::Statistic;
pub(crate) use self::streaming::Pass;
pub use self::streaming::{StreamingPeriodogram, periodogram, periodogram_of};
pub(crate) use self::window::Table;
pub use self::window::Window;
