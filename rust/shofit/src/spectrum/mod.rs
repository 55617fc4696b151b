//! Samples to spectrum: filter and decimate in one pass, transform, and divide by the filter.

mod average;
mod channels;
mod coarse;
mod convolve;
mod decimate;
mod density;
mod dft;
mod extremes;
mod fft;
mod filter;
mod groups;
mod inverse;
mod kaiser;
mod lock_in;
mod one_phase;
mod pass;
mod plan;
mod real;
mod resample;
mod roots;
mod rounding;
mod sampling;
mod simd;
mod single;
mod statistic;
mod steps;
mod streaming;
#[cfg(test)]
mod tests;
mod transform;
mod transpose;
mod unpack;
mod window;

pub(crate) use self::coarse::coarse;
pub use self::density::{Averaging, Record, Spectrum};
pub(crate) use self::density::{Gaps, Phase, Provenance, between};
pub(crate) use self::fft::{forward, next_fast};
pub(crate) use self::pass::{Pass, Purpose};
pub use self::pass::{periodogram, periodogram_of};
pub use self::lock_in::Quadratures;
pub(crate) use self::sampling::Sampling;
pub(crate) use self::simd::{arch, dot, sum, vectorized};
pub use self::statistic::Statistic;
pub use self::streaming::StreamingPeriodogram;
pub(crate) use self::window::Table;
pub use self::window::Window;
