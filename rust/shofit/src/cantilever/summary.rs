//! What the physics needs of a fit, and quantities that carry that fit's errors.

use super::budget::{Budget, ByInput, Errors, Input};
use crate::calibration::{Fit, Parameter};
use crate::diagnostic::Finding;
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
    /// Whether the line was not resolved, so that Q is only a lower bound.
    pub is_q_a_bound: bool,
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
            is_q_a_bound: fit.diagnostics.iter().any(|d| matches!(d.0, Finding::AreaOnly { .. })),
        }
    }
}

impl Summary {
    /// The stiffness `k (f / f0)^zeta` of a higher mode, and its standard error.
    #[must_use]
    pub fn higher_mode(&self, (f, f_error): (f64, f64), zeta: f64) -> (f64, f64) {
        let value = self.k * (f / self.f0).powf(zeta);
        let of_fit = Quantity::new(value, [1.0, -zeta, 0.0]).variance(self).sqrt();
        (value, value * of_fit.hypot(zeta * f_error / f))
    }
}

/// Something that is proportional to powers of a fit's k, f0 and Q.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quantity {
    pub value: f64,
    pub powers: [f64; 3],
    /// The powers with which it goes with everything else.
    pub inputs: ByInput<f64>,
}

impl Quantity {
    pub fn new(value: f64, powers: [f64; 3]) -> Self {
        Self { value, powers, inputs: ByInput::default() }
    }

    /// A stiffness by equipartition, with a stated sensitivity.
    pub fn thermal(k: f64) -> Self {
        Self::by_area(k).with(Input::Sensitivity, -2.0)
    }

    /// Something that goes as the correction factor and the temperature, over the peak's area.
    pub fn by_area(value: f64) -> Self {
        Self::new(value, [1.0, 0.0, 0.0])
            .with(Input::Temperature, 1.0)
            .with(Input::Correction, 1.0)
            .with(Input::ModeShape, 1.0)
    }

    /// Times this `power` of an input.
    pub fn with(mut self, input: Input, power: f64) -> Self {
        self.inputs[input as usize] += power;
        self
    }

    /// The derivatives of its logarithm by ln k, f0 and Q.
    pub fn slopes(&self, fit: &Summary) -> [f64; 3] {
        let [k, f0, q] = self.powers;
        [k, f0 / fit.f0, q / fit.q]
    }

    /// The squared relative error that the fit gives it.
    pub fn variance(&self, fit: &Summary) -> f64 {
        let slopes = self.slopes(fit);
        let terms = (0..9).map(|i| slopes[i / 3] * slopes[i % 3] * fit.covariance[i / 3][i % 3]);
        terms.sum::<f64>().abs()
    }

    pub fn budget(&self, fit: &Summary, errors: &Errors) -> Budget {
        Budget::new(self.value, self.variance(fit).sqrt(), self.inputs, errors)
    }

    pub fn to_the(self, power: f64) -> Self {
        Self {
            value: self.value.powf(power),
            powers: self.powers.map(|own| own * power),
            inputs: self.inputs.map(|own| own * power),
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, ..self }
    }
}

impl std::ops::Mul for Quantity {
    type Output = Self;

    /// Of two that follow from the same fit.
    #[expect(clippy::suspicious_arithmetic_impl, reason = "powers add")]
    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            powers: std::array::from_fn(|i| self.powers[i] + other.powers[i]),
            inputs: std::array::from_fn(|i| self.inputs[i] + other.inputs[i]),
        }
    }
}
