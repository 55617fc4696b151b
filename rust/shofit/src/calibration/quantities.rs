//! From a fitted model to one mode's estimates in physical units.

use nalgebra::{DMatrix, DVector};

use super::options::Parameter;
use super::pilot::Pilot;
use super::result::PARAMETERS;
use super::task::Task;
use crate::fit::Points;
use crate::model::{
    EXPONENT, F0, H, Key, LEVEL, MEAN_SQUARE, Mode, Model, PINK_EXPONENTS, Q, Role,
};

/// A line's width has a Gamma law, so to second order variances are larger than the curvature says,
/// by this many times Q's relative variance. The expansion holds up to `MOST_SKEWED`.
const SKEW: f64 = 5.0;
const MOST_SKEWED: f64 = 0.1;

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
    pub h: f64,
    pub white_after: f64,
    pub mean_square: f64,
    /// The line as it appears in the spectrum, in the unit of the results.
    pub seen: Mode,
    pub covariance: [[f64; PARAMETERS]; PARAMETERS],
    pub band: (f64, f64),
}

impl Quantities {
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

/// Those of line `n`. `covariance` is that of the model's coordinates.
pub(super) fn quantities(
    points: &Points,
    pilot: &Pilot,
    model: &Model,
    covariance: &DMatrix<f64>,
    n: usize,
    task: Task<'_>,
) -> Quantities {
    let (options, rank) = (task.options, task.plan.ranks[n]);
    let (mode, line, gain) = (model.line(n), Role::Line(n), options.gain());
    let seen = model.mode(n);
    let floor = model.floor_under(seen.f0);
    let is_held = |parameter: Parameter| options.fixed.contains_key(&parameter);

    let mut jacobian = DMatrix::zeros(PARAMETERS, covariance.nrows());
    let mut depends = |parameter: Parameter, key: Key<'_>, slope: f64| {
        if let Some(position) = model.position(key) {
            jacobian[(parameter as usize, position)] = slope;
        }
    };
    depends(Parameter::K, (line, MEAN_SQUARE), -1.0);
    depends(Parameter::F0, (line, F0), mode.f0);
    depends(Parameter::Q, (line, Q), mode.q);
    depends(Parameter::H, (line, H), 1.0);
    depends(Parameter::WhiteAfter, (Role::WhiteAfter, LEVEL), gain);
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
    let inflation = 1.0 + SKEW * of_q.min(MOST_SKEWED);
    let mut covariance = &jacobian * covariance * jacobian.transpose() * inflation;
    if let Some((chance, ratio)) =
        pilot.rival.as_ref().and_then(|r| Some((r.chance, r.ratios.get(n)?)))
    {
        let mut shift = DVector::zeros(PARAMETERS);
        shift[Parameter::K as usize] = -ratio.mean_square.ln();
        shift[Parameter::F0 as usize] = mode.f0 * ratio.f0.ln();
        shift[Parameter::Q as usize] = mode.q * ratio.q.ln();
        covariance.ger(chance, &shift, &shift, 1.0);
    }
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
        q: of_line(Parameter::Q).unwrap_or(mode.q),
        white: given(Parameter::White).unwrap_or(gain * model.floor(seen.f0)),
        pink_amplitude: given(Parameter::PinkAmplitude).unwrap_or(pink_amplitude),
        pink_exponent,
        h: model.get((line, H)),
        white_after: given(Parameter::WhiteAfter)
            .unwrap_or(gain * model.get((Role::WhiteAfter, LEVEL))),
        seen: Mode { mean_square: gain * seen.mean_square, ..seen },
        mean_square: gain * mode.mean_square,
        covariance: std::array::from_fn(|i| {
            std::array::from_fn(|j| covariance[(i, j)].midpoint(covariance[(j, i)]))
        }),
        band: options.band.unwrap_or(points.band(&pilot.bands()[floor])),
    }
}
