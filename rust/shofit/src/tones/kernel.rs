//! The exact leakage of a steady tone in the complex DFT.

use std::f64::consts::{FRAC_1_PI, PI};

use num_complex::Complex64;

use crate::fit::Points;
use crate::spectrum::{arch, vectorized};

/// The Dirichlet kernel of one frequency and of its negative image.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    position: f64,
    /// Takes a point's index plus the position to the image's distance.
    mirror: f64,
    /// π over the record's length.
    angle: f64,
    /// The factor on every point, and its derivative by the position.
    factor: f64,
    slope: f64,
    /// The cotangent of the image's angle at the tone itself.
    image: f64,
}

impl Kernel {
    pub fn new(points: &Points, position: f64) -> Self {
        let samples = points.phase.as_ref().map_or(1, |phase| phase.samples);
        Self::on(points.first, samples as f64, position)
    }

    /// For points that start at the frequency number `first`, of a record of so many `samples`.
    pub fn on(first: f64, samples: f64, position: f64) -> Self {
        let whole = position.round();
        // Exactly on the grid the kernel is zero times infinity.
        let nudge = 4.0 * f64::EPSILON * whole.abs().max(1e3);
        let position = if (position - whole).abs() < nudge { whole + nudge } else { position };
        let sign = if whole as i64 % 2 == 0 { 1.0 } else { -1.0 };
        let ((sin, cos), angle) = ((PI * (position - whole)).sin_cos(), PI / samples);
        let (factor, slope) = (sign * sin / samples, sign * cos * angle);
        let image = (2.0 * angle * (position + first)).tan().recip();
        Self { position, mirror: 2.0 * first, angle, factor, slope, image }
    }

    /// The places of the tone, and of its images below 0 Hz and above half the sampling rate.
    pub fn poles(&self) -> [f64; 3] {
        let image = -self.position - self.mirror;
        [self.position, image, image + PI / self.angle]
    }

    /// What the tone and its image each leak to point `k`, without the factor.
    #[inline(always)]
    fn leaks(&self, k: f64) -> (f64, f64) {
        let (top, bottom) = tangent(self.angle * (k - self.position));
        (-bottom / top, (self.image * bottom - top) / (bottom + self.image * top))
    }

    #[inline(always)]
    pub fn value(&self, amplitude: Complex64, k: f64) -> Complex64 {
        let (own, image) = self.leaks(k);
        unscaled(amplitude, own, image) * self.factor
    }

    /// Writes three `rows`: the derivatives of the values at these `places` by the position, and by
    /// the amplitude's two parts. Each loop has one output, or it would not run on vectors.
    #[inline(always)]
    pub fn slopes(self, amplitude: Complex64, places: &[f64], rows: &mut [Complex64]) {
        let (by_position, rest) = rows.split_at_mut(places.len());
        let (by_re, by_im) = rest.split_at_mut(places.len());
        let leaks: &mut [[f64; 2]] = bytemuck::cast_slice_mut(by_position);
        for (leaks, &k) in leaks.iter_mut().zip(places) {
            *leaks = self.leaks(k).into();
        }
        for (slope, [own, image]) in by_re.iter_mut().zip(&*leaks) {
            *slope = Complex64::new((own + image) * self.factor, 0.0);
        }
        for (slope, [own, image]) in by_im.iter_mut().zip(&*leaks) {
            *slope = Complex64::new(2.0, own - image) * self.factor;
        }
        for slope in by_position {
            let (own, image) = (slope.re, slope.im);
            let (sum, difference) = (2.0 + own * own + image * image, own * own - image * image);
            let of_leaks = Complex64::new(amplitude.re * sum, amplitude.im * difference);
            *slope = unscaled(amplitude, own, image) * self.slope
                - of_leaks * (self.angle * self.factor);
        }
    }

    /// Adds a tone to the `values` at these `places`.
    pub fn add_at(&self, amplitude: Complex64, places: &[f64], values: &mut [Complex64]) {
        let this = *self;
        vectorized(
            arch(),
            #[inline(always)]
            move || {
                for (value, &k) in values.iter_mut().zip(places) {
                    *value += this.value(amplitude, k);
                }
            },
        );
    }

    /// Adds a tone to the points from number `start` on.
    pub fn add(&self, amplitude: Complex64, start: usize, dft: &mut [Complex64]) {
        const BATCH: usize = 64;
        for (first, values) in (start..).step_by(BATCH).zip(dft.chunks_mut(BATCH)) {
            let places: [f64; BATCH] = std::array::from_fn(|i| first as f64 + i as f64);
            self.add_at(amplitude, &places, values);
        }
    }
}

#[inline(always)]
fn unscaled(amplitude: Complex64, own: f64, image: f64) -> Complex64 {
    Complex64::new(amplitude.re * (own + image) + 2.0 * amplitude.im, amplitude.im * (own - image))
}

/// The tangent as a fraction, to rounding. Unlike the system's, it runs on vectors. These are
/// eleven terms of Lambert's continued fraction.
#[inline(always)]
fn tangent(x: f64) -> (f64, f64) {
    const TOP: [f64; 6] =
        [-1.0, 2_145.0, -675_675.0, 64_324_260.0, -1_964_187_225.0, 13_749_310_575.0];
    const BOTTOM: [f64; 6] =
        [-66.0, 45_045.0, -7_567_560.0, 413_513_100.0, -6_547_290_750.0, 13_749_310_575.0];
    let x = x - PI * (x * FRAC_1_PI).round_ties_even();
    let at = |terms: [f64; 6]| terms[1..].iter().fold(terms[0], |sum, term| sum * (x * x) + term);
    (x * at(TOP), at(BOTTOM))
}

#[cfg(test)]
mod tests {
    use super::*;

    const AMPLITUDE: Complex64 = Complex64::new(0.6, -1.3);

    #[test]
    fn a_tone_has_the_size_of_a_naive_transform_at_every_point() {
        for position in [0.4, 17.0, 17.3, 50.2] {
            let wave =
                |t: f64| (AMPLITUDE.re * 2.0 * (2.0 * PI * position * t / 101.0).cos()) / 101.0;
            for k in (0..=50).map(f64::from) {
                let term =
                    |t: i32| wave(t.into()) * Complex64::cis(-2.0 * PI * k * f64::from(t) / 101.0);
                let (naive, kernel) =
                    ((0..101).map(term).sum::<Complex64>(), Kernel::on(0.0, 101.0, position));
                let amplitude = AMPLITUDE.re * Complex64::cis(PI * position);
                let error = kernel.value(amplitude, k).norm() - naive.norm();
                assert!(error.abs() < 1e-9, "{position} at {k}: {error}");
            }
        }
    }

    #[test]
    fn the_slopes_are_those_of_the_value() {
        for position in [0.4, 17.0, 17.3, 50.2] {
            for k in (0..=50).map(f64::from) {
                let at =
                    |shift, amplitude| Kernel::on(0.0, 101.0, position + shift).value(amplitude, k);
                let by_position = (at(1e-5, AMPLITUDE) - at(-1e-5, AMPLITUDE)) / 2e-5;
                let expected = [by_position, at(0.0, Complex64::ONE), at(0.0, Complex64::I)];
                let mut found = [Complex64::ZERO; 3];
                Kernel::on(0.0, 101.0, position).slopes(AMPLITUDE, &[k], &mut found);
                for (found, expected) in found.into_iter().zip(expected) {
                    assert!((found - expected).norm() < 1e-3, "{position} at {k}: {found}");
                }
            }
        }
    }
}
