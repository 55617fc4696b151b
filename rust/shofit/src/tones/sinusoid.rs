//! A steady tone in the complex DFT: its exact leakage, its fit and its subtraction.

use std::f64::consts::PI;
use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::fit::Ordinates;
use crate::solver::{Effort, Limit, Problem, minimize};
use crate::spectrum::arch;

/// Leakage is followed out to where it is this fraction of the spectrum.
const FAINT: f64 = 1e-3;

#[derive(Clone, Debug)]
pub(super) struct Sinusoid {
    /// The frequency, as a fractional index of the ordinates.
    pub position: f64,
    /// Its squared modulus is the ordinate that the tone would give if it fell on the grid.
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
struct Kernel {
    position: f64,
    /// Takes an ordinate's index plus the position to the image's distance.
    mirror: f64,
    /// π over the record's length.
    angle: f64,
    factor: f64,
}

impl Kernel {
    fn new(ordinates: &Ordinates, position: f64) -> Self {
        let samples = ordinates.phase.as_ref().map_or(1.0, |phase| phase.samples as f64);
        let whole = position.round();
        // Exactly on the grid the kernel is zero times infinity.
        let nudge = 4.0 * f64::EPSILON * whole.abs().max(1e3);
        let position = if (position - whole).abs() < nudge { whole + nudge } else { position };
        let sign = 1.0 - 2.0 * whole.rem_euclid(2.0);
        let factor = sign * (PI * (position - whole)).sin() / samples;
        Self { position, mirror: 2.0 * ordinates.first, angle: PI / samples, factor }
    }

    fn angles(&self, k: usize) -> (f64, f64) {
        let k = k as f64;
        (self.angle * (self.position - k), self.angle * (self.position + k + self.mirror))
    }

    /// The ordinate of a tone, from the cotangents of the two angles.
    #[inline(always)]
    fn value(&self, amplitude: Complex64, own: f64, image: f64) -> Complex64 {
        let re = amplitude.re * (own + image) + 2.0 * amplitude.im;
        Complex64::new(re, amplitude.im * (own - image)) * self.factor
    }

    /// The ordinates of tones of amplitude 1 and i.
    fn basis(&self, k: usize) -> [Complex64; 2] {
        let (own, image) = self.angles(k);
        let (own, image) = (own.tan().recip(), image.tan().recip());
        [Complex64::ONE, Complex64::I].map(|amplitude| self.value(amplitude, own, image))
    }
}

impl Sinusoid {
    pub fn at(position: f64) -> Self {
        Self { position, amplitude: Complex64::ZERO, pinned: false, named: false, reach: 0..0 }
    }

    pub fn ordinate(&self, ordinates: &Ordinates, k: usize) -> Complex64 {
        let [re, im] = Kernel::new(ordinates, self.position).basis(k);
        re * self.amplitude.re + im * self.amplitude.im
    }

    /// Takes the tone out of every ordinate that it measurably reaches.
    pub fn subtract(&mut self, ordinates: &mut Ordinates) {
        let skirt = self.amplitude.norm_sqr() / (PI * PI);
        let extent = |side: f64| {
            let radii = std::iter::successors(Some(64.0), |r| Some(2.0 * r));
            let radii = radii.take_while(|&r| r < ordinates.y.len() as f64);
            let matters = |&r: &f64| {
                let shell = ordinates.around(self.position + 1.5 * side * r, r / 2.0);
                skirt / (r * r) > FAINT * ordinates.mean(shell)
            };
            radii.filter(matters).last().map_or(64.0, |r| 2.0 * r)
        };
        let (below, above) = (extent(-1.0), extent(1.0));
        self.reach = ordinates.around(self.position + (above - below) / 2.0, above.midpoint(below));
        self.add(ordinates, -self.amplitude);
    }

    /// Undoes [`Self::subtract`].
    pub fn restore(&self, ordinates: &mut Ordinates) {
        self.add(ordinates, self.amplitude);
    }

    fn add(&self, ordinates: &mut Ordinates, amplitude: Complex64) {
        const BLOCK: usize = 64;
        let kernel = Kernel::new(ordinates, self.position);
        let steps: [(f64, f64); BLOCK] =
            std::array::from_fn(|j| (kernel.angle * j as f64).sin_cos());
        let start = self.reach.start;
        ordinates.edit_phase(self.reach.clone(), |dft| {
            for (b, block) in dft.chunks_mut(BLOCK).enumerate() {
                let k = start + b * BLOCK;
                // Adding angles is fast, but would cancel next to the tone or its image.
                let (own, image) = kernel.angles(k);
                let margin = 2.0 * BLOCK as f64 * kernel.angle;
                if own.abs() < margin || image > PI - margin {
                    for (j, value) in block.iter_mut().enumerate() {
                        let [re, im] = kernel.basis(k + j);
                        *value += re * amplitude.re + im * amplitude.im;
                    }
                    continue;
                }
                let ((s1, c1), (s2, c2)) = (own.sin_cos(), image.sin_cos());
                arch().dispatch(
                    #[inline(always)]
                    || {
                        for (value, &(s, c)) in block.iter_mut().zip(&steps) {
                            let own = (c1 * c + s1 * s) / (s1 * c - c1 * s);
                            let image = (c2 * c - s2 * s) / (s2 * c + c2 * s);
                            *value += kernel.value(amplitude, own, image);
                        }
                    },
                );
            }
        });
    }
}

/// A weighted least-squares fit of a few sinusoids to the ordinates around them.
pub(super) struct Local<'a> {
    ordinates: &'a Ordinates,
    /// Index, ordinate with the members put back, and the inverse of the noise's density.
    points: Vec<(usize, Complex64, f64)>,
    pub members: Vec<Sinusoid>,
}

impl<'a> Local<'a> {
    /// `members` have been subtracted from the ordinates already.
    pub fn new(
        ordinates: &'a Ordinates,
        window: impl Iterator<Item = usize>,
        members: Vec<Sinusoid>,
        level: impl Fn(usize) -> f64,
    ) -> Self {
        let dft = ordinates.phase.as_ref().map_or(&[][..], |phase| &phase.dft);
        let point = |k: usize| {
            let taken = members.iter().filter(|m| m.reach.contains(&k));
            let taken: Complex64 = taken.map(|m| m.ordinate(ordinates, k)).sum();
            Some((k, dft.get(k)? + taken, 1.0 / level(k)))
        };
        Self { ordinates, points: window.filter_map(point).collect(), members }
    }

    /// Each index with what the members leave there, and its weight.
    fn residuals(&self) -> impl Iterator<Item = (usize, Complex64, f64)> {
        self.points.iter().map(|&(k, value, weight)| {
            let fitted: Complex64 =
                self.members.iter().map(|m| m.ordinate(self.ordinates, k)).sum();
            (k, value - fitted, weight)
        })
    }

    /// Each index within `radius` of `centre`, with the power left there over the noise's.
    pub fn left_near(&self, centre: f64, radius: f64) -> impl Iterator<Item = (usize, f64)> {
        let near = self.residuals().filter(move |r| (r.0 as f64 - centre).abs() <= radius);
        near.map(|(k, residual, weight)| (k, residual.norm_sqr() * weight))
    }

    pub fn misfit(&self) -> f64 {
        self.residuals().map(|(_, residual, weight)| residual.norm_sqr() * weight).sum()
    }

    /// Adds a member at whichever of `positions` explains most.
    pub fn seed(&mut self, positions: impl IntoIterator<Item = f64>) {
        let residuals: Vec<_> = self.residuals().collect();
        let project = |position: f64| {
            let kernel = Kernel::new(self.ordinates, position);
            let (mut dot, mut norm) = (Complex64::ZERO, f64::MIN_POSITIVE);
            for &(k, residual, weight) in
                residuals.iter().filter(|r| (r.0 as f64 - position).abs() < 8.0)
            {
                let shape = kernel.basis(k)[0].re;
                dot += residual * shape * weight;
                norm += shape * shape * weight;
            }
            (dot.norm_sqr() / norm, Sinusoid { amplitude: dot / norm, ..Sinusoid::at(position) })
        };
        let best = positions.into_iter().map(project).max_by(|a, b| a.0.total_cmp(&b.0));
        self.members.extend(best.map(|best| best.1));
    }

    /// Adds a member that is within an ordinate of `k`.
    pub fn seed_near(&mut self, k: usize) {
        self.seed([-0.7, -0.4, -0.13, 0.13, 0.4, 0.7].map(|offset| k as f64 + offset));
    }

    /// Fits all members, and returns the misfit.
    pub fn solve(&mut self) -> f64 {
        let values = |m: &Sinusoid| [m.position, m.amplitude.re, m.amplitude.im];
        let limits = |m: &Sinusoid| {
            let room = if m.pinned { 0.0 } else { 1.5 };
            [
                Limit { lo: m.position - room, hi: m.position + room, step: 0.3 },
                Limit::NONE,
                Limit::NONE,
            ]
        };
        let mut x: Vec<f64> = self.members.iter().flat_map(values).collect();
        let limits: Vec<Limit> = self.members.iter().flat_map(limits).collect();
        let report = minimize(self, &mut x, &limits, Effort::ROUGH);
        self.assign(&x);
        report.cost
    }

    fn assign(&mut self, x: &[f64]) {
        for (member, x) in self.members.iter_mut().zip(x.chunks_exact(3)) {
            (member.position, member.amplitude) = (x[0], Complex64::new(x[1], x[2]));
        }
    }
}

impl Problem for Local<'_> {
    fn cost(&mut self, x: &mut [f64]) -> f64 {
        self.assign(x);
        self.misfit()
    }

    fn linearize(&mut self, x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        const STEP: f64 = 1.0 / 8192.0;
        self.assign(x);
        let kernels =
            |m: &Sinusoid| [0.0, STEP, -STEP].map(|s| Kernel::new(self.ordinates, m.position + s));
        let kernels: Vec<_> = self.members.iter().map(kernels).collect();
        let mut jacobian = DMatrix::zeros(2 * self.points.len(), x.len());
        let mut residuals = DVector::zeros(2 * self.points.len());
        for (i, &(k, value, weight)) in self.points.iter().enumerate() {
            let (root, mut residual) = ((2.0 * weight).sqrt(), -value);
            for (j, (member, kernels)) in self.members.iter().zip(&kernels).enumerate() {
                let [here, above, below] = kernels.map(|kernel| kernel.basis(k));
                let tone =
                    |[re, im]: [Complex64; 2]| re * member.amplitude.re + im * member.amplitude.im;
                residual += tone(here);
                let slope = (tone(above) - tone(below)) / (2.0 * STEP);
                for (c, derivative) in [slope, here[0], here[1]].into_iter().enumerate() {
                    jacobian[(2 * i, 3 * j + c)] = root * derivative.re;
                    jacobian[(2 * i + 1, 3 * j + c)] = root * derivative.im;
                }
            }
            (residuals[2 * i], residuals[2 * i + 1]) = (root * residual.re, root * residual.im);
        }
        (jacobian.tr_mul(&residuals), jacobian.tr_mul(&jacobian))
    }
}
