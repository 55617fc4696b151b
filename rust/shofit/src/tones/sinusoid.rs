//! A steady tone in the complex DFT, and its subtraction.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;

use super::far_field::FarField;
use super::kernel::Kernel;
use crate::fit::Points;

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

impl Sinusoid {
    pub fn at(position: f64) -> Self {
        Self { position, amplitude: Complex64::ZERO, pinned: false, named: false, reach: 0..0 }
    }

    /// Its value at each point.
    pub fn curve(&self, points: &Points) -> impl Fn(usize) -> Complex64 + use<> {
        let (kernel, amplitude) = (Kernel::new(points, self.position), self.amplitude);
        move |k| kernel.value(amplitude, k as f64)
    }

    /// Takes the tone out of every point that it measurably reaches: of the `far` ones once that is settled.
    pub fn subtract(&mut self, points: &mut Points, far: &mut FarField) {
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
        self.add(points, far, -self.amplitude);
    }

    /// Undoes [`Self::subtract`].
    pub fn restore(&self, points: &mut Points, far: &mut FarField) {
        self.add(points, far, self.amplitude);
    }

    /// Its kernel and amplitude for points that start at the frequency number `first`, while its own
    /// position counts from `origin`.
    pub fn seen_from(&self, first: f64, origin: f64, samples: u64) -> (Kernel, Complex64) {
        // The kernel's sign alternates with the point that the position counts from.
        let shift = (origin - first).round();
        let amplitude = self.amplitude * (1.0 - 2.0 * shift.rem_euclid(2.0));
        (Kernel::on(first, samples as f64, self.position + shift), amplitude)
    }

    fn add(&self, points: &mut Points, far: &mut FarField, amplitude: Complex64) {
        let kernel = Kernel::new(points, self.position);
        let near = far.add(&kernel, amplitude, &self.reach);
        let near = near.start..near.end.min(points.psd.len());
        let mut leakage = vec![Complex64::ZERO; near.len()];
        kernel.add(amplitude, near.start, &mut leakage);
        points.add_to_phase(near.clone(), |add| add(near.start, &leakage));
    }
}
