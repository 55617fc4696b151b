//! Which of a model's parameters a fit varies, and how the others follow.

use nalgebra::DMatrix;

use crate::model::{Model, PINK_EXPONENTS};
use crate::solver::Limit;

/// What is held, by index in the model's vector.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub fixed: Vec<(usize, f64)>,
    /// The exponent ζ of `power_n = power_0 · (f_n / f_0)^-ζ · e^offset_n`, and the offsets.
    pub tie: Option<(f64, Vec<f64>)>,
}

/// The model's vector as an affine function of the unknowns.
pub(super) struct Unknowns<'a> {
    constraints: &'a Constraints,
    base: Vec<f64>,
    free: Vec<usize>,
    pub limits: Vec<Limit>,
    /// Whether the overall scale is free, so that it can be profiled out.
    pub scalable: bool,
}

impl<'a> Unknowns<'a> {
    /// `narrowest` is the least width, in Hz, that a mode may take.
    pub fn new(model: &Model, constraints: &'a Constraints, narrowest: f64) -> Self {
        let mut base = model.vector();
        let (floors, exponent) = (model.floor_index(0), model.pink_index() + 1);
        let is_power = |i: usize| i < floors && i.is_multiple_of(3);
        let mut scalable = model.neighbours.is_empty();
        for &(i, value) in &constraints.fixed {
            base[i] = value;
            scalable &= !(is_power(i) || (i >= floors && i != exponent && value > 0.0));
        }
        let held = |i: usize| {
            constraints.fixed.iter().any(|fixed| fixed.0 == i)
                || (constraints.tie.is_some() && i > 0 && is_power(i))
        };
        let free: Vec<usize> = (0..base.len()).filter(|&i| !held(i)).collect();
        let limit = |&i: &usize| match i {
            _ if i == exponent => Limit { lo: PINK_EXPONENTS.0, hi: PINK_EXPONENTS.1, step: 0.5 },
            _ if i >= floors => Limit { lo: 0.0, ..Limit::NONE },
            _ if i % 3 == 0 => Limit { step: 2.0, ..Limit::NONE },
            _ if i % 3 == 1 => Limit { lo: base[i] - 7.0, hi: base[i] + 7.0, step: 0.5 },
            _ => Limit { lo: -6.0, hi: base[i - 1] - narrowest.ln(), step: 1.5 },
        };
        Self { constraints, limits: free.iter().map(limit).collect(), base, free, scalable }
    }

    pub fn read(&self, model: &Model) -> Vec<f64> {
        let vector = model.vector();
        self.free.iter().map(|&i| vector[i]).collect()
    }

    pub fn write(&self, x: &[f64], model: &mut Model) {
        let mut vector = self.base.clone();
        for (&i, &value) in self.free.iter().zip(x) {
            vector[i] = value;
        }
        if let Some((zeta, offsets)) = &self.constraints.tie {
            for (n, offset) in offsets.iter().enumerate().skip(1) {
                vector[3 * n] = vector[0] + offset - zeta * (vector[3 * n + 1] - vector[1]);
            }
        }
        model.assign(&vector);
    }

    /// The derivatives of the model's vector by the unknowns.
    pub fn jacobian(&self) -> DMatrix<f64> {
        let mut jacobian =
            DMatrix::from_fn(self.base.len(), self.free.len(), |i, j| f64::from(i == self.free[j]));
        if let Some((zeta, offsets)) = &self.constraints.tie {
            for n in 1..offsets.len() {
                let row = jacobian.row(0) - (jacobian.row(3 * n + 1) - jacobian.row(1)) * *zeta;
                jacobian.set_row(3 * n, &row);
            }
        }
        jacobian
    }
}
