//! The exact leakage of a steady tone in the complex DFT.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::fit::Points;

/// The Dirichlet kernel of one frequency and of its negative image.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    position: f64,
    /// Takes a point's index plus the position to the image's distance.
    mirror: f64,
    /// π over the record's length.
    angle: f64,
    factor: f64,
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
        let (factor, angle) = (sign * (PI * (position - whole)).sin() / samples, PI / samples);
        let image = (2.0 * angle * (position + first)).tan().recip();
        Self { position, mirror: 2.0 * first, angle, factor, image }
    }

    /// The places of the tone, and of its images below 0 Hz and above half the sampling rate.
    pub fn poles(&self) -> [f64; 3] {
        let image = -self.position - self.mirror;
        [self.position, image, image + PI / self.angle]
    }

    /// The complex values at point `k` of tones of amplitude 1 and i.
    #[inline]
    pub fn basis(&self, k: f64) -> [Complex64; 2] {
        let x = self.angle * (k - self.position);
        let (own, image) = if x.abs() < 0.04 {
            let tan = x + x * x * x * (1.0 / 3.0 + x * x * (2.0 / 15.0 + x * x * (17.0 / 315.0)));
            (-tan.recip(), (self.image - tan) / (1.0 + self.image * tan))
        } else {
            (-x.tan().recip(), (self.angle * (self.position + k + self.mirror)).tan().recip())
        };
        [
            Complex64::new(own + image, 0.0) * self.factor,
            Complex64::new(2.0, own - image) * self.factor,
        ]
    }

    #[inline]
    pub fn value(&self, amplitude: Complex64, k: f64) -> Complex64 {
        let [re, im] = self.basis(k);
        re * amplitude.re + im * amplitude.im
    }

    /// Adds a tone to the points from number `start` on.
    pub fn add(&self, amplitude: Complex64, start: usize, dft: &mut [Complex64]) {
        for (k, value) in (start..).zip(dft) {
            *value += self.value(amplitude, k as f64);
        }
    }
}
