//! What candidates are compared by.

use nalgebra::{DMatrix, DVector};

use crate::calibration::pilot::fit::bound_q;
use crate::model::{MEAN_SQUARE, Mode, Model, Q, Role};

/// One line of a fit.
#[derive(Clone, Copy)]
pub(super) struct LineEstimate {
    pub line: Mode,
    /// Of the logarithms of its mean square and its Q.
    pub variances: [f64; 2],
}

impl LineEstimate {
    /// Of each line of `model`, whose coordinates have this `covariance`.
    pub fn all(model: &Model, mut covariance: DMatrix<f64>) -> Vec<Self> {
        let of_line = |n: usize| {
            let places = [MEAN_SQUARE, Q].map(|name| model.position((Role::Line(n), name)));
            let unit = DVector::from_fn(covariance.nrows(), |i, _| f64::from(Some(i) == places[1]));
            bound_q(&mut covariance, &unit);
            let variances = places.map(|place| place.map_or(0.0, |i| covariance[(i, i)]));
            Self { line: model.line(n), variances }
        };
        (0..model.modes().count()).map(of_line).collect()
    }

    /// The ratios of its estimates to those of `other`.
    pub fn over(&self, other: &Self) -> Mode {
        let (a, b) = (self.line, other.line);
        Mode { mean_square: a.mean_square / b.mean_square, f0: a.f0 / b.f0, q: a.q / b.q }
    }
}
