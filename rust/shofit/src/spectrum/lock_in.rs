//! The spectrum of a lock-in's two outputs, at its true frequencies.

use super::density::Spectrum;
use super::pass::of_source;
use super::sampling::Sampling;
use crate::error::{Error, Result};
use crate::index;
use crate::run::{Monitor, Run};
use crate::samples::{FEWEST_SAMPLES, Sink, Source};

/// The samples that are paired at a time.
const BLOCK: usize = 1 << 19;

/// A lock-in's X and Y in two arrays, as a [`Source`] of pairs. It is open only for the bindings.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Quadratures<'a>(&'a [f64], &'a [f64]);

impl<'a> Quadratures<'a> {
    /// # Errors
    /// If the two differ in length or are too short.
    pub fn new(x: &'a [f64], y: &'a [f64]) -> Result<Self> {
        if y.len() != x.len() || (x.len() as u64) < FEWEST_SAMPLES {
            let accepted = format!("of one length, at least {FEWEST_SAMPLES} samples");
            return Err(Error::invalid(
                "X and Y",
                accepted,
                format!("{} and {}", x.len(), y.len()),
            ));
        }
        Ok(Self(x, y))
    }
}

impl Source for Quadratures<'_> {
    fn length(&self) -> Option<u64> {
        Some(self.0.len() as u64)
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        let x = &self.0[..index::at_most(limit, self.0.len())];
        x.chunks(BLOCK).zip(self.1.chunks(BLOCK)).try_for_each(|(x, y)| {
            sink((&x.iter().zip(y).map(|(&x, &y)| [x, y]).collect::<Vec<_>>()).into())
        })
    }
}

impl Spectrum {
    /// From a lock-in's `x` and `y`, sampled at `fs` Hz, with its reference at `center` Hz.
    ///
    /// The modulus of X + iY is taken to be an rms, and its phase to grow with the time for a signal
    /// above the reference. The spectrum has phase, as a [`periodogram`](crate::periodogram) does.
    ///
    /// # Errors
    /// If the two differ in length, are too short or not finite, or a frequency is not positive.
    pub fn from_lock_in(x: &[f64], y: &[f64], fs: f64, center: f64) -> Result<Self> {
        Self::of_lock_in(&mut Quadratures::new(x, y)?, (fs, center), None, 0, None)
    }

    /// That of a `band` of a source of pairs, as [`periodogram_of`](crate::periodogram_of) is of real
    /// samples. It is open only for the bindings.
    #[doc(hidden)]
    pub fn of_lock_in(
        source: &mut dyn Source,
        (fs, center): (f64, f64),
        band: Option<(f64, f64)>,
        workers: usize,
        monitor: Option<Monitor<'_>>,
    ) -> Result<Self> {
        of_source(source, Sampling { fs, center: Some(center) }, band, &Run::new(workers, monitor))
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn a_sine_above_the_reference_has_its_mean_square_at_its_frequency() {
        let phase = |n: i32| Complex64::cis(std::f64::consts::TAU * 0.07 * f64::from(n)) * 3.0;
        let (x, y): (Vec<f64>, Vec<f64>) = (0..100).map(|n| (phase(n).re, phase(n).im)).unzip();
        let spectrum = Spectrum::from_lock_in(&x, &y, 200.0, 1001.0).unwrap();
        let (f, psd) =
            spectrum.frequencies().zip(spectrum.psd()).max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
        assert!((f - 1015.0).abs() < 1e-9 && (psd * spectrum.spacing() - 9.0).abs() < 1e-9);
    }
}
