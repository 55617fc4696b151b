//! The fit of a few sinusoids to the complex points around them.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::kernel::Kernel;
use super::sinusoid::Sinusoid;
use crate::fit::Points;
use crate::solver::{Effort, Limit, Problem, minimize};

/// A tone lies within a point of its tallest one. These offsets cover that, and avoid the grid,
/// where the fit has no slope to follow.
const STARTS: [f64; 6] = [-0.7, -0.4, -0.13, 0.13, 0.4, 0.7];

/// The points on each side that hold all but 3 % of a tone's power, which is enough for a start.
const STARTING_REACH: f64 = 8.0;

/// How far a fit may move a tone, and how far in one step, in points. Beyond, it would lock onto
/// a side lobe.
const ROOM: f64 = 1.5;
const LONGEST_STEP: f64 = 0.3;

/// A weighted least-squares fit of a few sinusoids to the points around them.
pub(super) struct Local<'a> {
    points: &'a Points,
    /// Index, value with the members put back, and the inverse of the noise's density.
    values: Vec<(usize, Complex64, f64)>,
    pub members: Vec<Sinusoid>,
}

impl<'a> Local<'a> {
    /// `members` have been subtracted from the points already.
    pub fn new(
        points: &'a Points,
        window: impl Iterator<Item = usize>,
        members: Vec<Sinusoid>,
        level: impl Fn(usize) -> f64,
    ) -> Self {
        let dft = points.phase.as_ref().map_or(&[][..], |phase| &phase.dft);
        let curves: Vec<_> = members.iter().map(|m| (&m.reach, m.curve(points))).collect();
        let point = |k: usize| {
            let taken = curves.iter().filter(|(reach, _)| reach.contains(&k));
            let taken: Complex64 = taken.map(|(_, curve)| curve(k)).sum();
            Some((k, dft.get(k)? + taken, 1.0 / level(k)))
        };
        let values = window.filter_map(point).collect();
        Self { points, values, members }
    }

    /// Each index with what the members leave there, and its weight.
    fn residuals(&self) -> impl Iterator<Item = (usize, Complex64, f64)> {
        let curves: Vec<_> = self.members.iter().map(|m| m.curve(self.points)).collect();
        self.values.iter().map(move |&(k, value, weight)| {
            let fitted: Complex64 = curves.iter().map(|curve| curve(k)).sum();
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
            let kernel = Kernel::new(self.points, position);
            let (mut dot, mut norm) = (Complex64::ZERO, f64::MIN_POSITIVE);
            for &(k, residual, weight) in
                residuals.iter().filter(|r| (r.0 as f64 - position).abs() < STARTING_REACH)
            {
                let shape = kernel.basis(k as f64)[0].re;
                dot += residual * shape * weight;
                norm += shape * shape * weight;
            }
            (dot.norm_sqr() / norm, Sinusoid { amplitude: dot / norm, ..Sinusoid::at(position) })
        };
        let best = positions.into_iter().map(project).max_by(|a, b| a.0.total_cmp(&b.0));
        self.members.extend(best.map(|best| best.1));
    }

    /// Adds a member that is within a point of `k`.
    pub fn seed_near(&mut self, k: usize) {
        self.seed(STARTS.map(|offset| k as f64 + offset));
    }

    /// Fits all members, and returns the misfit.
    pub fn solve(&mut self) -> f64 {
        let values = |m: &Sinusoid| [m.position, m.amplitude.re, m.amplitude.im];
        let limits = |m: &Sinusoid| {
            let room = if m.pinned { 0.0 } else { ROOM };
            [
                Limit { lo: m.position - room, hi: m.position + room, step: LONGEST_STEP },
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
        const STEP: f64 = 1.0 / 262_144.0;
        self.assign(x);
        let kernels = |m: &Sinusoid| [0.0, STEP].map(|s| Kernel::new(self.points, m.position + s));
        let kernels: Vec<_> = self.members.iter().map(kernels).collect();
        let (mut gradient, mut curvature) =
            (DVector::zeros(x.len()), DMatrix::zeros(x.len(), x.len()));
        let mut slopes = vec![Complex64::ZERO; x.len()];
        for &(k, value, weight) in &self.values {
            let mut residual = -value;
            let members = self.members.iter().zip(&kernels).zip(slopes.as_chunks_mut::<3>().0);
            for ((member, [here, above]), slopes) in members {
                let [re, im] = here.basis(k as f64);
                let tone = re * member.amplitude.re + im * member.amplitude.im;
                residual += tone;
                *slopes = [(above.value(member.amplitude, k as f64) - tone) / STEP, re, im];
            }
            let dot = |a: Complex64, b: Complex64| 2.0 * weight * (a.re * b.re + a.im * b.im);
            let columns = curvature.as_mut_slice().chunks_mut(x.len().max(1));
            for ((&a, column), sum) in slopes.iter().zip(columns).zip(gradient.as_mut_slice()) {
                *sum += dot(a, residual);
                column.iter_mut().zip(&slopes).for_each(|(sum, &b)| *sum += dot(a, b));
            }
        }
        (gradient, curvature)
    }
}
