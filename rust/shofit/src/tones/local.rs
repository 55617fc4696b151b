//! The fit of a few sinusoids to the complex points around them.

use bytemuck::cast_slice;
use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::kernel::Kernel;
use super::level::Level;
use super::sinusoid::Sinusoid;
use crate::fit::Points;
use crate::solver::{Effort, Limit, Problem, minimize};
use crate::spectrum::{Phase, arch, dot, vectorized};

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
    /// The rising indices, the values there with the members put back, and the inverse of the
    /// noise's density.
    places: Vec<f64>,
    values: Vec<Complex64>,
    weights: Vec<f64>,
    pub members: Vec<Sinusoid>,
    /// The iterations that its fits have taken, each counted once for every member.
    pub work: usize,
}

impl<'a> Local<'a> {
    /// `members` have been subtracted from the points already.
    pub fn new(
        points: &'a Points,
        window: impl Iterator<Item = usize>,
        members: Vec<Sinusoid>,
        level: &dyn Level,
    ) -> Self {
        let (mut indices, mut values) = (Vec::with_capacity(64), Vec::with_capacity(64));
        if let Some(Phase { dft, .. }) = &points.phase {
            window.for_each(|k| indices.push(k));
            values.extend(indices.iter().map(|&k| dft.at(k)));
        }
        let places: Vec<f64> = indices.iter().map(|&k| k as f64).collect();
        for member in &members {
            let [from, to] = [member.reach.start, member.reach.end]
                .map(|end| indices.partition_point(|&k| k < end));
            let kernel = Kernel::new(points, member.position);
            kernel.add_at(member.amplitude, &places[from..to], &mut values[from..to]);
        }
        let weights = level.at(&indices).into_iter().map(f64::recip).collect();
        Self { points, places, values, weights, members, work: 0 }
    }

    /// What the members leave.
    fn residuals(&self) -> Vec<Complex64> {
        let mut residuals = self.values.clone();
        for member in &self.members {
            let kernel = Kernel::new(self.points, member.position);
            kernel.add_at(-member.amplitude, &self.places, &mut residuals);
        }
        residuals
    }

    /// Each index within `radius` of `centre`, with the power left there over the noise's.
    pub fn left_near(&self, centre: f64, radius: f64) -> impl Iterator<Item = (usize, f64)> {
        let all = self.places.iter().zip(self.residuals()).zip(&self.weights);
        let near = all.filter(move |((k, _), _)| (**k - centre).abs() <= radius);
        near.map(|((&k, residual), weight)| (k as usize, residual.norm_sqr() * weight))
    }

    pub fn misfit(&self) -> f64 {
        self.residuals().iter().zip(&self.weights).map(|(r, weight)| r.norm_sqr() * weight).sum()
    }

    /// Adds a member at whichever of `positions` explains most.
    pub fn seed(&mut self, positions: impl IntoIterator<Item = f64>) {
        let residuals = self.residuals();
        let project = |position: f64| {
            let [from, to] = [-STARTING_REACH, STARTING_REACH]
                .map(|side| self.places.partition_point(|&k| k < position + side));
            let mut shape = [Complex64::ZERO; 2 * STARTING_REACH as usize];
            let kernel = Kernel::new(self.points, position);
            kernel.add_at(Complex64::ONE, &self.places[from..to], &mut shape);
            let (mut dot, mut norm) = (Complex64::ZERO, f64::MIN_POSITIVE);
            for (i, shape) in (from..to).zip(shape) {
                dot += residuals[i] * shape.re * self.weights[i];
                norm += shape.re * shape.re * self.weights[i];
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
        self.work += report.iterations * self.members.len();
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
        self.assign(x);
        let (len, n) = (self.places.len(), x.len());
        let (mut gradient, mut curvature) = (DVector::zeros(n), DMatrix::zeros(n, n));
        // A row of slopes for each unknown, and one for a weighted copy.
        let mut rows = vec![Complex64::ZERO; (n + 1) * len];
        let (weighted, slopes) = rows.split_at_mut(len);
        let mut residuals = self.values.clone();
        vectorized(
            arch(),
            #[inline(always)]
            || {
                for (member, rows) in self.members.iter().zip(slopes.chunks_mut((3 * len).max(1))) {
                    let Sinusoid { position, amplitude, .. } = *member;
                    Kernel::new(self.points, position).slopes(amplitude, &self.places, rows);
                    let parts = rows[len..].iter().zip(&rows[2 * len..]);
                    for (residual, (re, im)) in residuals.iter_mut().zip(parts) {
                        *residual -= re * amplitude.re + im * amplitude.im;
                    }
                }
                for (i, row) in slopes.chunks_exact(len.max(1)).enumerate() {
                    for ((new, slope), weight) in weighted.iter_mut().zip(row).zip(&self.weights) {
                        *new = slope * (2.0 * weight);
                    }
                    gradient[i] = -dot(cast_slice(weighted), cast_slice(&residuals));
                    for (j, other) in slopes.chunks_exact(len).take(i + 1).enumerate() {
                        curvature[(i, j)] = dot(cast_slice(weighted), cast_slice(other));
                        curvature[(j, i)] = curvature[(i, j)];
                    }
                }
            },
        );
        (gradient, curvature)
    }
}
