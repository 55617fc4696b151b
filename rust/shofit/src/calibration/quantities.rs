//! From a fitted model to one mode's estimates in physical units.

use nalgebra::DMatrix;

use super::options::Parameter;
use super::pilot::Pilot;
use super::task::Task;
use crate::fit::{Points, window};
use crate::model::{EXPONENT, F0, Key, LEVEL, MEAN_SQUARE, Mode, Model, PINK_EXPONENTS, Q, Role};

/// A line's width has a Gamma law, so to second order variances are larger than the curvature says,
/// by this many times Q's relative variance. The expansion holds up to `MOST_SKEWED`.
const SKEW: f64 = 5.0;
const MOST_SKEWED: f64 = 0.1;

/// The size of [`Fit::covariance`](crate::Fit::covariance).
const REPORTED: usize = 6;

/// The fields are those of [`Fit`](crate::Fit).
pub(super) struct Quantities {
    /// The mode's number among the model's lines.
    pub line: usize,
    pub k: f64,
    pub f0: f64,
    pub q: f64,
    pub white: f64,
    pub pink_amplitude: f64,
    pub pink_exponent: f64,
    pub mean_square: f64,
    pub covariance: [[f64; REPORTED]; REPORTED],
    pub band: (f64, f64),
}

impl Quantities {
    pub fn mode(&self) -> Mode {
        Mode { mean_square: self.mean_square, f0: self.f0, q: self.q }
    }

    /// Of k, f0 or Q; infinite if it is unknown.
    pub fn relative_error(&self, parameter: Parameter) -> f64 {
        let scale = match parameter {
            Parameter::F0 => self.f0,
            Parameter::Q => self.q,
            _ => 1.0,
        };
        let error = self.covariance[parameter as usize][parameter as usize].sqrt() / scale;
        if error.is_nan() { f64::INFINITY } else { error }
    }

    /// The largest relative error of k, f0 and Q.
    pub fn worst_error(&self) -> f64 {
        let errors = [Parameter::K, Parameter::F0, Parameter::Q].map(|p| self.relative_error(p));
        errors.into_iter().fold(0.0, f64::max)
    }
}

/// Those of line `n`. `covariance` is that of the model's coordinates, and is multiplied by `misfit`.
pub(super) fn quantities(
    points: &Points,
    pilot: &Pilot,
    (model, covariance): (&Model, &DMatrix<f64>),
    (misfit, unbinned): (f64, bool),
    n: usize,
    task: Task<'_>,
) -> Quantities {
    let (options, rank) = (task.options, task.choice.rank + n);
    let (mode, line, gain) = (model.mode(n), Role::Line(n), options.gain());
    let floor = model.floor_under(mode.f0);
    let is_held = |parameter: Parameter| options.fixed.contains_key(&parameter);

    // In a single record the widening matters only for a line too narrow to bin.
    let widened = points.record.is_some_and(|record| record.segments > 1 || unbinned);
    let sharpening =
        if widened && !is_held(Parameter::Q) { window::sharpening(points, &mode) } else { 1.0 };
    let q = mode.q * sharpening;

    let mut jacobian = DMatrix::zeros(REPORTED, covariance.nrows());
    let mut depends = |parameter: Parameter, key: Key<'_>, slope: f64| {
        if let Some(position) = model.position(key) {
            jacobian[(parameter as usize, position)] = slope;
        }
    };
    depends(Parameter::K, (line, MEAN_SQUARE), -1.0);
    depends(Parameter::F0, (line, F0), mode.f0);
    depends(Parameter::Q, (line, Q), q * sharpening);
    depends(Parameter::White, (Role::Floor(floor), LEVEL), gain);
    let (mut pink_amplitude, mut pink_exponent) = (0.0, f64::NAN);
    if let Some(pink) = model.pink() {
        let to_one_hertz = gain * pink.pivot.powf(pink.exponent);
        (pink_amplitude, pink_exponent) = (pink.level * to_one_hertz, pink.exponent);
        depends(Parameter::PinkAmplitude, (Role::Pink, LEVEL), to_one_hertz);
        depends(Parameter::PinkAmplitude, (Role::Pink, EXPONENT), pink_amplitude * pink.pivot.ln());
        depends(Parameter::PinkExponent, (Role::Pink, EXPONENT), 1.0);
    }
    let of_q = model.position((line, Q)).map_or(0.0, |i| covariance[(i, i)]);
    let inflation = misfit * (1.0 + SKEW * of_q.min(MOST_SKEWED));
    let mut covariance = &jacobian * covariance * jacobian.transpose() * inflation;
    // A 1/f term of zero could have any exponent in the range.
    if model.pink().is_some_and(|pink| pink.level == 0.0) && !is_held(Parameter::PinkExponent) {
        let i = Parameter::PinkExponent as usize;
        covariance[(i, i)] = (PINK_EXPONENTS.1 - PINK_EXPONENTS.0).powi(2) / 12.0;
    }

    // A held value comes back as it was given, not as its logarithm rounds.
    let given = |parameter: Parameter| options.fixed.get(&parameter).copied();
    let of_line = |parameter: Parameter| given(parameter).filter(|_| rank == 0);
    Quantities {
        line: n,
        k: of_line(Parameter::K).unwrap_or(options.equipartition(rank) / mode.mean_square),
        f0: of_line(Parameter::F0).unwrap_or(mode.f0),
        q: of_line(Parameter::Q).unwrap_or(q),
        white: given(Parameter::White).unwrap_or(gain * model.floor(mode.f0)),
        pink_amplitude: given(Parameter::PinkAmplitude).unwrap_or(pink_amplitude),
        pink_exponent,
        mean_square: gain * mode.mean_square,
        covariance: std::array::from_fn(|i| {
            std::array::from_fn(|j| covariance[(i, j)].midpoint(covariance[(j, i)]))
        }),
        band: options.band.unwrap_or(points.band(&pilot.bands()[floor])),
    }
}
