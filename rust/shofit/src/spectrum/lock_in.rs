//! The spectrum of a lock-in's two outputs, at its true frequencies.

use num_complex::Complex64;

use super::density::{Averaging, Phase, Provenance, Record, Spectrum};
use super::fft::forward;
use super::one_phase::LockIn;
use super::window::Window;
use crate::error::{Error, Result, positive};
use crate::memory;
use crate::run::Run;
use crate::samples::FEWEST_SAMPLES;

/// A tone in complex samples leaks as one in a real record of so many samples, whose image is out of
/// reach.
const AS_IF_SAMPLES: u64 = 1 << 44;

impl Spectrum {
    /// From a lock-in's `x` and `y`, sampled at `fs` Hz, with its reference at `center` Hz.
    ///
    /// The modulus of X + iY is taken to be an rms, and its phase to grow with the time for a signal
    /// above the reference. The spectrum has phase, as a [`periodogram`](crate::periodogram) does.
    ///
    /// # Errors
    /// If the two differ in length, are too short or not finite, or a frequency is not positive.
    pub fn from_lock_in(x: &[f64], y: &[f64], fs: f64, center: f64) -> Result<Self> {
        positive("fs", fs)?;
        positive("center", center)?;
        let len = x.len();
        if y.len() != len || (len as u64) < FEWEST_SAMPLES {
            let accepted = format!("of one length, at least {FEWEST_SAMPLES} samples");
            return Err(Error::invalid("X and Y", accepted, format!("{len} and {}", y.len())));
        }
        let mut samples: Vec<Complex64> = memory::zeroed(len)?;
        for (index, (sample, (&x, &y))) in (0..).zip(samples.iter_mut().zip(x.iter().zip(y))) {
            if let Some(value) = [x, y].into_iter().find(|value| !value.is_finite()) {
                return Err(Error::NotFinite { argument: "x", index, value });
            }
            *sample = Complex64::new(x, y) / (len as f64 * fs).sqrt();
        }
        let constant = samples.iter().all(|&sample| sample == samples[0]);
        let (mut dft, spacing) = (forward(samples, &Run::new(1, None))?, fs / len as f64);
        let lock_in = Some(LockIn::new(&dft, fs, center));
        dft.rotate_right(len / 2);
        let lowest = center / spacing - (len / 2) as f64;
        let negative = (1.0 - lowest).ceil().max(0.0) as usize;
        dft.drain(..negative.min(len));

        let psd = dft.iter().map(Complex64::norm_sqr).collect();
        let start = (lowest + negative as f64) * spacing;
        Ok(Self {
            has_nyquist: false,
            phase: Some(Phase { dft: dft.into(), samples: AS_IF_SAMPLES }),
            record: Some(Record { segments: 1, samples: len as u64, clipped: 0, constant }),
            provenance: Provenance {
                window: Window::named("boxcar"),
                lock_in,
                ..Provenance::default()
            },
            ..Self::from_psd(start, spacing, psd, Averaging::Independent(1.0))?
        })
    }
}

#[cfg(test)]
mod tests {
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
