//! A steady tone in the complex DFT: its exact leakage and its subtraction.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;

use crate::fit::Points;
use crate::spectrum::{arch, vectorized};

/// Leakage is followed out to where it is this fraction of the spectrum.
const FAINT: f64 = 1e-3;

/// It is always followed this many points, which covers every fit of a tone nearby.
const LEAST_REACH: f64 = 64.0;

#[derive(Clone, Debug)]
pub(super) struct Sinusoid {
    /// The frequency, as a fractional index of the points.
    pub position: f64,
    /// Its squared modulus is the density that the tone would give if it fell on the grid.
    pub amplitude: Complex64,
    /// Whether the frequency is held.
    pub pinned: bool,
    /// Whether the user named it.
    pub named: bool,
    /// Where it has been subtracted.
    pub reach: Range<usize>,
}

/// The Dirichlet kernel of one frequency and of its negative image.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    position: f64,
    /// Takes a point's index plus the position to the image's distance.
    mirror: f64,
    /// π over the record's length.
    angle: f64,
    factor: f64,
}

impl Kernel {
    pub fn new(points: &Points, position: f64) -> Self {
        let samples = points.phase.as_ref().map_or(1, |phase| phase.samples);
        Self::on(points.first, samples as f64, position)
    }

    /// For points that start at the frequency number `first`, of a record of so many `samples`.
    fn on(first: f64, samples: f64, position: f64) -> Self {
        let whole = position.round();
        // Exactly on the grid the kernel is zero times infinity.
        let nudge = 4.0 * f64::EPSILON * whole.abs().max(1e3);
        let position = if (position - whole).abs() < nudge { whole + nudge } else { position };
        let sign = 1.0 - 2.0 * whole.rem_euclid(2.0);
        let factor = sign * (PI * (position - whole)).sin() / samples;
        Self { position, mirror: 2.0 * first, angle: PI / samples, factor }
    }

    fn angles(&self, k: usize) -> (f64, f64) {
        let k = k as f64;
        (self.angle * (self.position - k), self.angle * (self.position + k + self.mirror))
    }

    /// A tone's complex value, from the cotangents of the two angles.
    #[inline(always)]
    fn value(&self, amplitude: Complex64, own: f64, image: f64) -> Complex64 {
        let re = amplitude.re * (own + image) + 2.0 * amplitude.im;
        Complex64::new(re, amplitude.im * (own - image)) * self.factor
    }

    /// Adds a tone to the points from number `start` on.
    fn add(self, amplitude: Complex64, start: usize, dft: &mut [Complex64]) {
        const BLOCK: usize = 64;
        let steps: [(f64, f64); BLOCK] = std::array::from_fn(|j| (self.angle * j as f64).sin_cos());
        for (b, block) in dft.chunks_mut(BLOCK).enumerate() {
            let k = start + b * BLOCK;
            // Adding angles is fast, but would cancel next to the tone or its image.
            let (own, image) = self.angles(k);
            let margin = 2.0 * BLOCK as f64 * self.angle;
            if own.abs() < margin || image > PI - margin {
                for (j, value) in block.iter_mut().enumerate() {
                    let [re, im] = self.basis(k + j);
                    *value += re * amplitude.re + im * amplitude.im;
                }
                continue;
            }
            let ((s1, c1), (s2, c2)) = (own.sin_cos(), image.sin_cos());
            vectorized(
                arch(),
                #[inline(always)]
                || {
                    for (value, &(s, c)) in block.iter_mut().zip(&steps) {
                        // One division serves both cotangents.
                        let (below, beyond) = (s1 * c - c1 * s, s2 * c + c2 * s);
                        let both = (below * beyond).recip();
                        let own = (c1 * c + s1 * s) * beyond * both;
                        let image = (c2 * c - s2 * s) * below * both;
                        *value += self.value(amplitude, own, image);
                    }
                },
            );
        }
    }

    /// The complex values of tones of amplitude 1 and i.
    pub fn basis(&self, k: usize) -> [Complex64; 2] {
        let (own, image) = self.angles(k);
        let (own, image) = (own.tan().recip(), image.tan().recip());
        [Complex64::ONE, Complex64::I].map(|amplitude| self.value(amplitude, own, image))
    }
}

impl Sinusoid {
    pub fn at(position: f64) -> Self {
        Self { position, amplitude: Complex64::ZERO, pinned: false, named: false, reach: 0..0 }
    }

    pub fn value(&self, points: &Points, k: usize) -> Complex64 {
        let [re, im] = Kernel::new(points, self.position).basis(k);
        re * self.amplitude.re + im * self.amplitude.im
    }

    /// Takes the tone out of every point that it measurably reaches.
    pub fn subtract(&mut self, points: &mut Points) {
        let leakage = self.amplitude.norm_sqr() / (PI * PI);
        let extent = |side: f64| {
            let radii = std::iter::successors(Some(LEAST_REACH), |r| Some(2.0 * r));
            let radii = radii.take_while(|&r| r < points.psd.len() as f64);
            let matters = |&r: &f64| {
                let shell = points.around(self.position + 1.5 * side * r, r / 2.0);
                leakage / (r * r) > FAINT * points.mean(shell)
            };
            radii.filter(matters).last().map_or(LEAST_REACH, |r| 2.0 * r)
        };
        let (below, above) = (extent(-1.0), extent(1.0));
        self.reach = points.around(self.position + (above - below) / 2.0, above.midpoint(below));
        self.add(points, -self.amplitude);
    }

    /// Undoes [`Self::subtract`].
    pub fn restore(&self, points: &mut Points) {
        self.add(points, self.amplitude);
    }

    /// Adds it to all `values`, which start at the frequency number `first`, while its own position
    /// counts from `origin`.
    pub fn add_to(&self, values: &mut [Complex64], first: f64, origin: f64, samples: u64) {
        // The kernel's sign alternates with the point that the position counts from.
        let (shift, samples) = (origin - first, samples as f64);
        let amplitude = self.amplitude * (1.0 - 2.0 * shift.rem_euclid(2.0));
        Kernel::on(first, samples, self.position + shift).add(amplitude, 0, values);
    }

    fn add(&self, points: &mut Points, amplitude: Complex64) {
        let kernel = Kernel::new(points, self.position);
        points.edit_phase(self.reach.clone(), |dft| kernel.add(amplitude, self.reach.start, dft));
    }
}
