//! Back from a spectrum that has phase to its samples.

use num_complex::Complex64;

use super::density::Spectrum;
use super::fft::forward;
use crate::error::Result;
use crate::index;
use crate::memory;
use crate::run::Run;

impl Spectrum {
    /// The record less its mean, and its rate in Hz, if this is the periodogram of all frequencies.
    pub(crate) fn samples(&self, run: &Run<'_>) -> Result<Option<(Vec<f64>, f64)>> {
        let Some((phase, fs)) = self.phase.as_ref().zip(self.provenance.rate) else {
            return Ok(None);
        };
        if self.first > 0.0 || phase.dft.len() as u64 <= phase.samples / 2 {
            return Ok(None);
        }
        let len = index::length(phase.samples);
        // The inverse transform is the conjugate of the forward one of the conjugates.
        let mut both_sides: Vec<Complex64> = memory::zeroed(len)?;
        for k in 1..phase.dft.len() {
            (both_sides[k], both_sides[len - k]) = (phase.dft.at(k).conj(), phase.dft.at(k));
        }
        let scale = (self.spacing / 2.0).sqrt();
        Ok(Some((forward(both_sides, run)?.iter().map(|z| scale * z.re).collect(), fs)))
    }

    /// A lock-in's X and Y, if this is their spectrum of all frequencies.
    pub(crate) fn quadratures(&self, run: &Run<'_>) -> Result<Option<Vec<[f64; 2]>>> {
        let lock_in = self.provenance.lock_in.as_ref().filter(|own| own.is_whole);
        let Some((phase, lock_in)) = self.phase.as_ref().zip(lock_in) else { return Ok(None) };
        let len = index::length(lock_in.samples);
        let mut points: Vec<Complex64> = memory::zeroed(len)?;
        for (slot, k) in points.iter_mut().rev().zip((0..phase.dft.len()).rev()) {
            *slot = phase.dft.at(k).conj();
        }
        points.rotate_left(len / 2);
        let (z, scale) = (forward(points, run)?, self.spacing.sqrt());
        Ok(Some(z.into_iter().map(|z| [scale * z.re, -scale * z.im]).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectrum::periodogram;

    fn assert_same(found: &[f64], truth: &[f64], offset: f64) {
        assert_eq!(found.len(), truth.len());
        assert!(found.iter().zip(truth).all(|(a, b)| (a + offset - b).abs() < 1e-6), "{found:?}");
    }

    #[test]
    fn the_samples_come_back_at_any_length() {
        let run = &Run::new(1, None);
        for len in [100, 101] {
            let [x, y] =
                [7, 11].map(|m| (0..len).map(|i| f64::from(i * i % m)).collect::<Vec<_>>());
            let (found, _) = periodogram(&x, 50.0, None).unwrap().samples(run).unwrap().unwrap();
            assert_same(&found, &x, x.iter().sum::<f64>() / f64::from(len));
            assert_eq!(periodogram(&x, 50.0, Some((0.0, 20.0))).unwrap().samples(run), Ok(None));

            let lock_in = Spectrum::from_lock_in(&x, &y, 50.0, 1e3).unwrap();
            let found = lock_in.quadratures(run).unwrap().unwrap();
            let (found_x, found_y): (Vec<f64>, Vec<f64>) =
                found.into_iter().map(<(_, _)>::from).unzip();
            assert_same(&found_x, &x, 0.0);
            assert_same(&found_y, &y, 0.0);
        }
    }
}
