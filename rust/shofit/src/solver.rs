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

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Converged,
    /// No step lowers the cost, although the gradient says that one should.
    Stalled,
    OutOfIterations,
    /// The cost at the start is NaN or infinite.
    NotFinite,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub cost: f64,
    /// How far the cost has fallen.
    pub improvement: f64,
    pub iterations: usize,
    pub ending: Ending,
}

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The squared distance to the minimum, in standard errors, that counts as arrived.
    tolerance: f64,
    iterations: usize,
}

impl Effort {
    /// Enough to tell whether a start leads anywhere.
    pub const GLANCE: Self = Self { tolerance: 1.0, iterations: 40 };
    pub const ROUGH: Self = Self { tolerance: 1e-3, iterations: 40 };
    pub const PILOT: Self = Self { tolerance: 1e-4, iterations: 400 };
    pub const FULL: Self = Self { tolerance: 1e-8, iterations: 400 };
}

/// The damping that is added to a unit diagonal: at the start, at the least, and when a step has
/// become too short to matter.
const FIRST_DAMPING: f64 = 1e-5;
const LEAST_DAMPING: f64 = 1e-10;
const MOST_DAMPING: f64 = 1e9;

/// Marquardt's factors on the damping after a step that failed, gained little, or went well.
const AFTER_FAILURE: f64 = 10.0;
const AFTER_POOR_STEP: f64 = 4.0;
const AFTER_GOOD_STEP: f64 = 1.0 / 8.0;

/// A step is poor if it gains less than this share of what the curvature promised.
const POOR_GAIN: f64 = 0.25;

/// Where rounding or a flat valley stops progress, a thirtieth of an error is close enough.
const CLOSE_ENOUGH: f64 = 1e-3;

/// Where the cost has a kink, as where the liquid shape's damping runs out at low frequencies, the
/// gradient does not vanish at the minimum. No step helps there, and a third of an error is close.
const AT_A_KINK: f64 = 0.1;

/// A cost of this size doubles [`CLOSE_ENOUGH`]: where the model misfits, errors are larger too.
const LARGE_COST: f64 = 100.0;

/// This near the minimum, a step that fails has met the cost's rounding.
const ROUNDING: f64 = 1e-6;

/// Moves `x` to a minimum of the problem's cost within `limits`.
pub(crate) fn minimize(
    problem: &mut impl Problem,
    x: &mut [f64],
    limits: &[Limit],
    effort: Effort,
) -> Report {
    for (x, limit) in x.iter_mut().zip(limits) {
        *x = x.max(limit.lo).min(limit.hi);
    }
    let (mut cost, mut damping, mut trial) = (problem.cost(x), FIRST_DAMPING, x.to_vec());
    let first = cost;
    // The squared distance to the minimum, in standard errors.
    let (mut distance, mut iterations) = (f64::INFINITY, 0);
    let cause = 'solving: loop {
        if !cost.is_finite() {
            break Ending::NotFinite;
        }
        if iterations == effort.iterations {
            break Ending::OutOfIterations;
        }
        iterations += 1;
        let (gradient, curvature) = problem.linearize(x);
        let step = |damping: f64| bounded_step(&gradient, &curvature, x, limits, damping);
        let Some(newton) = step(LEAST_DAMPING) else { break Ending::Stalled };
        distance = -gradient.dot(&newton);
        if distance < effort.tolerance {
            break Ending::Converged;
        }
        cost = loop {
            let Some(step) = step(damping).filter(|_| damping < MOST_DAMPING) else {
                break 'solving Ending::Stalled;
            };
            let overshoot =
                step.iter().zip(limits).map(|(s, l)| s.abs() / l.step).fold(1.0, f64::max);
            let step = step / overshoot;
            for (i, limit) in limits.iter().enumerate() {
                trial[i] = (x[i] + step[i]).max(limit.lo).min(limit.hi);
            }
            let lower = problem.cost(&mut trial);
            if lower < cost {
                let promised = -gradient.dot(&step) - 0.5 * step.dot(&(&curvature * &step));
                let poor = cost - lower < POOR_GAIN * promised;
                let factor = if poor { AFTER_POOR_STEP } else { AFTER_GOOD_STEP };
                damping = (factor * damping).max(LEAST_DAMPING);
                break lower;
            }
            if distance < ROUNDING {
                break 'solving Ending::Converged;
            }
            damping *= AFTER_FAILURE;
        };
        x.copy_from_slice(&trial);
    };
    let close = distance < CLOSE_ENOUGH * (1.0 + cost.abs() / LARGE_COST)
        || (cause == Ending::Stalled && distance < AT_A_KINK);
    Report {
        cost,
        improvement: first - cost,
        iterations,
        ending: if close { Ending::Converged } else { cause },
    }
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
    let mut stops = vec![0.0; n];
    loop {
        let scale = |i: usize| if free[i] { unit[i] } else { 0.0 };
        let matrix = DMatrix::from_fn(n, n, |i, j| {
            if i == j { 1.0 + damping } else { curvature[(i, j)] * scale(i) * scale(j) }
        });
        let push = |i: usize| (0..n).map(|j| curvature[(j, i)] * stops[j]).sum::<f64>();
        let mut step = DVector::from_fn(n, |i, _| -(gradient[i] + push(i)) * scale(i));
        matrix.cholesky()?.solve_mut(&mut step);
        (0..n).for_each(|i| step[i] = step[i] * scale(i) + stops[i]);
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
    matrix.map_diagonal(|d| if d > 0.0 { d.sqrt().recip() } else { 0.0 })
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Half the sum of squares of residuals, which come with their Jacobian.
    struct Squares<F>(F);

    impl<F: Fn(&[f64]) -> (DVector<f64>, DMatrix<f64>)> Problem for Squares<F> {
        fn cost(&mut self, x: &mut [f64]) -> f64 {
            self.0(x).0.norm_squared() / 2.0
        }

        fn linearize(&mut self, x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
            let (residuals, jacobian) = self.0(x);
            (jacobian.tr_mul(&residuals), jacobian.tr_mul(&jacobian))
        }
    }

    /// Rosenbrock's valley, whose minimum is at (1, 1).
    fn valley(x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let residuals = DVector::from_vec(vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
        (residuals, DMatrix::from_row_slice(2, 2, &[-20.0 * x[0], 10.0, -1.0, 0.0]))
    }

    fn solve(limits: [Limit; 2], effort: Effort) -> ([f64; 2], Report) {
        let mut x = [-1.2, 1.0];
        let report = minimize(&mut Squares(valley), &mut x, &limits, effort);
        (x, report)
    }

    #[test]
    fn it_follows_a_curved_valley_to_its_end() {
        let (x, report) = solve([Limit::NONE; 2], Effort::FULL);
        assert_eq!(report.ending, Ending::Converged);
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-3), "{x:?}");
    }

    #[test]
    fn it_rests_on_a_bound_with_the_other_unknown_at_its_best() {
        let (x, report) = solve([Limit { hi: 0.5, ..Limit::NONE }, Limit::NONE], Effort::FULL);
        assert_eq!(report.ending, Ending::Converged);
        assert!((x[0] - 0.5).abs() < 1e-12 && (x[1] - 0.25).abs() < 1e-4, "{x:?}");
    }

    #[test]
    fn no_step_is_longer_than_its_limit() {
        let short = Limit { step: 0.01, ..Limit::NONE };
        let (x, report) = solve([short; 2], Effort { iterations: 3, ..Effort::FULL });
        assert_eq!((report.ending, report.iterations), (Ending::OutOfIterations, 3));
        assert!(((x[0] + 1.2).abs().max((x[1] - 1.0).abs()) - 0.03).abs() < 1e-12, "{x:?}");
    }

    #[test]
    fn it_says_why_it_could_not_go_on() {
        let ending = |residual: f64, slope: f64| {
            let line = |x: &[f64]| {
                (DVector::from_element(1, residual + x[0]), DMatrix::from_element(1, 1, slope))
            };
            minimize(&mut Squares(line), &mut [0.0], &[Limit::NONE], Effort::FULL).ending
        };
        assert_eq!(ending(5.0, 1.0), Ending::Converged);
        assert_eq!(ending(5.0, -1.0), Ending::Stalled);
        assert_eq!(ending(f64::NAN, 1.0), Ending::NotFinite);
    }

    #[test]
    fn inversion_copes_with_any_scale_and_with_an_idle_unknown() {
        let information =
            DMatrix::from_row_slice(3, 3, &[2e80, 1.0, 0.0, 1.0, 1e-80, 0.0, 0.0, 0.0, 0.0]);
        let expected = [1e-80, -1.0, 0.0, -1.0, 2e80, 0.0, 0.0, 0.0, 0.0];
        for (found, expected) in invert(&information).iter().zip(expected) {
            assert!((found - expected).abs() <= 1e-9 * f64::abs(expected));
        }
    }
}
