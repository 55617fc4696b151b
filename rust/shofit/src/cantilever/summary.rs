//! What the physics needs of a fit, and quantities that carry that fit's errors.

use crate::calibration::{Fit, Parameter};
use crate::model::Shape;

/// The fields of a [`Fit`] that the physics needs. It is open only so that bindings can make one
/// of a stored result.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub k: f64,
    pub f0: f64,
    pub q: f64,
    pub mean_square: f64,
    /// That of ln k, f0 and Q.
    pub covariance: [[f64; 3]; 3],
    pub temperature: f64,
    pub sensitivity: Option<f64>,
    pub correction: f64,
    pub shape: Shape,
    /// If it is a higher mode, its number and the frequency of the first.
    pub above: Option<(usize, f64)>,
}

impl From<&Fit> for Summary {
    fn from(fit: &Fit) -> Self {
        let Fit { k, f0, q, mean_square, temperature, sensitivity, correction, shape, .. } = *fit;
        let covariance = Parameter::RESONANCE.map(|a| Parameter::RESONANCE.map(|b| fit.cov(a, b)));
        let first = fit.resonances.iter().find(|peak| peak.mode == Some(1)).map(|peak| peak.f0);
        let above = fit.mode().filter(|&mode| mode > 1).zip(first);
        Self {
            k,
            f0,
            q,
            mean_square,
            covariance,
            temperature,
            sensitivity,
            correction,
            shape,
            above,
        }
    }
}

impl Summary {
    /// The stiffness `k (f / f0)^zeta` of a higher mode, and its standard error.
    #[must_use]
    pub fn higher_mode(&self, (f, f_error): (f64, f64), zeta: f64) -> (f64, f64) {
        let value = self.k * (f / self.f0).powf(zeta);
        Quantity { value, powers: [1.0, -zeta, 0.0], other: (zeta * f_error / f).powi(2) }
            .estimate(self)
    }
}

/// Something that is proportional to powers of a fit's k, f0 and Q.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quantity {
    pub value: f64,
    pub powers: [f64; 3],
    /// The squared relative error that it has besides the fit's.
    pub other: f64,
}

impl Quantity {
    /// The derivatives of its logarithm by ln k, f0 and Q.
    pub fn slopes(&self, fit: &Summary) -> [f64; 3] {
        let [k, f0, q] = self.powers;
        [k, f0 / fit.f0, q / fit.q]
    }

    /// Its squared relative error.
    pub fn variance(&self, fit: &Summary) -> f64 {
        let slopes = self.slopes(fit);
        let terms = (0..9).map(|i| slopes[i / 3] * slopes[i % 3] * fit.covariance[i / 3][i % 3]);
        terms.sum::<f64>().abs() + self.other
    }

    /// Its value and standard error.
    pub fn estimate(&self, fit: &Summary) -> (f64, f64) {
        (self.value, self.value * self.variance(fit).sqrt())
    }

    pub fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, ..self }
    }
}
