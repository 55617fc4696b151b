//! Levenberg-Marquardt with bounds. With the information matrix as curvature it is Fisher scoring.
//!
//! The `levenberg-marquardt` crate takes neither bounds nor a cost that is not a sum of squares,
//! and the floor's bound of zero and the Whittle likelihood need both.

use nalgebra::{DMatrix, DVector};

/// A cost in units of half a chi-square.
pub(crate) trait Problem {
    /// The cost at `x`. It may move `x` to a better point that it knows in closed form.
    fn cost(&mut self, x: &mut [f64]) -> f64;
    /// The cost's gradient at `x`, and a positive semi-definite curvature.
    fn linearize(&mut self, x: &[f64]) -> (DVector<f64>, DMatrix<f64>);
}

/// The range of one unknown, and the most that one step may move it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub lo: f64,
    pub hi: f64,
    pub step: f64,
}

impl Limit {
    pub const NONE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY, step: f64::INFINITY };
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub cost: f64,
    pub iterations: usize,
    pub converged: bool,
}

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The squared distance to the minimum, in standard errors, that counts as arrived.
    tolerance: f64,
    iterations: usize,
}

impl Effort {
    pub const ROUGH: Self = Self { tolerance: 1e-3, iterations: 40 };
    pub const PILOT: Self = Self { tolerance: 1e-4, iterations: 400 };
    pub const FULL: Self = Self { tolerance: 1e-8, iterations: 400 };
}

pub(crate) fn minimize(
    problem: &mut impl Problem,
    x: &mut [f64],
    limits: &[Limit],
    effort: Effort,
) -> Report {
    for (x, limit) in x.iter_mut().zip(limits) {
        *x = x.max(limit.lo).min(limit.hi);
    }
    let mut report = Report { cost: problem.cost(x), iterations: 0, converged: false };
    let mut damping = 1e-5;
    let mut trial = x.to_vec();
    while report.cost.is_finite() && report.iterations < effort.iterations {
        report.iterations += 1;
        let (gradient, curvature) = problem.linearize(x);
        let step = |damping: f64| bounded_step(&gradient, &curvature, x, limits, damping);
        let Some(newton) = step(1e-10) else { break };
        let distance = -gradient.dot(&newton);
        // Where rounding or a flat valley stops progress, a thirtieth of an error is close enough.
        report.converged = distance < 1e-3 * (1.0 + 0.01 * report.cost.abs());
        if distance < effort.tolerance {
            break;
        }
        let cost = loop {
            let Some(step) = step(damping).filter(|_| damping < 1e9) else { return report };
            let overshoot =
                step.iter().zip(limits).map(|(s, l)| s.abs() / l.step).fold(1.0, f64::max);
            for (i, limit) in limits.iter().enumerate() {
                trial[i] = (x[i] + step[i] / overshoot).max(limit.lo).min(limit.hi);
            }
            let cost = problem.cost(&mut trial);
            if cost < report.cost {
                let step = step / overshoot;
                let promised = -gradient.dot(&step) - 0.5 * step.dot(&(&curvature * &step));
                let poor = report.cost - cost < 0.25 * promised;
                damping = if poor { damping * 4.0 } else { (damping / 8.0).max(1e-10) };
                break cost;
            }
            if distance < 1e-6 {
                return report;
            }
            damping *= 10.0;
        };
        report.cost = cost;
        x.copy_from_slice(&trial);
    }
    report
}

/// The damped Newton step. An unknown that would cross a bound stops on it, and the others are
/// solved again.
fn bounded_step(
    gradient: &DVector<f64>,
    curvature: &DMatrix<f64>,
    x: &[f64],
    limits: &[Limit],
    damping: f64,
) -> Option<DVector<f64>> {
    let n = x.len();
    let unit = unit_scales(curvature);
    let pressed = |i: usize| {
        (x[i] <= limits[i].lo && gradient[i] > 0.0) || (x[i] >= limits[i].hi && gradient[i] < 0.0)
    };
    let mut free: Vec<bool> = (0..n).map(|i| !pressed(i)).collect();
    let mut stops = DVector::zeros(n);
    loop {
        let scale = |i: usize| if free[i] { unit[i] } else { 0.0 };
        let matrix = DMatrix::from_fn(n, n, |i, j| {
            if i == j { 1.0 + damping } else { curvature[(i, j)] * scale(i) * scale(j) }
        });
        let mut step = (gradient + curvature * &stops).map_with_location(|i, _, g| -g * scale(i));
        matrix.cholesky()?.solve_mut(&mut step);
        let step = step.map_with_location(|i, _, s| s * scale(i)) + &stops;
        let room = |i: usize| step[i].max(limits[i].lo - x[i]).min(limits[i].hi - x[i]);
        let crossing = (0..n).filter(|&i| free[i] && room(i).abs() < step[i].abs());
        let Some(i) = crossing.min_by(|&i, &j| (room(i) / step[i]).total_cmp(&(room(j) / step[j])))
        else {
            return step.iter().all(|s| s.is_finite()).then_some(step);
        };
        (free[i], stops[i]) = (false, room(i));
    }
}

/// Factors that give the matrix a unit diagonal; zero for an unknown that nothing depends on.
fn unit_scales(matrix: &DMatrix<f64>) -> DVector<f64> {
    matrix.diagonal().map(|d| if d > 0.0 { d.sqrt().recip() } else { 0.0 })
}

/// The inverse of an information matrix, whatever the scales of its unknowns. Directions that the
/// data do not determine come out huge, and unknowns that nothing depends on as zero.
pub(crate) fn invert(information: &DMatrix<f64>) -> DMatrix<f64> {
    let (n, unit) = (information.nrows(), unit_scales(information));
    let rescale = |i: usize, j: usize, value: f64| value * unit[i] * unit[j];
    let mut matrix = information.map_with_location(rescale);
    matrix.fill_diagonal(1.0 + 1e-13);
    match matrix.cholesky() {
        Some(factor) => factor.inverse().map_with_location(rescale),
        None => DMatrix::from_element(n, n, f64::NAN),
    }
}
