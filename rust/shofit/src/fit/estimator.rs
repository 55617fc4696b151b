//! The three estimators, with the overall scale profiled out, and their covariances.

use nalgebra::{DMatrix, DVector};

use super::bins::{Bin, Bins};
use super::gamma::{log_bias, log_variance};
use super::unknowns::{Constraints, Unknowns};
use crate::model::Model;
use crate::solver::{Effort, Problem, Report, invert, minimize};

/// How the model is compared with the spectrum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Least squares on the logarithms of the bins: as precise as maximum likelihood.
    #[default]
    LogPeriodogram,
    /// Least squares on the bins themselves: the customary fit, and the least precise.
    LeastSquares,
    /// Whittle's maximum likelihood.
    MaximumLikelihood,
}

#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub model: Model,
    pub report: Report,
}

/// A bin as one estimator sees it.
struct Term {
    target: f64,
    weight: f64,
}

pub(crate) struct Objective<'a> {
    bins: &'a Bins,
    method: Method,
    terms: Vec<Term>,
    model: Model,
    unknowns: Unknowns<'a>,
    jacobian: DMatrix<f64>,
    expected: Vec<f64>,
}

/// Half the Gamma deviance of an observed mean against its expectation.
pub(crate) fn deviance(observed: f64, expected: f64) -> f64 {
    let excess = (observed - expected) / expected;
    if excess > -0.5 {
        excess - excess.ln_1p()
    } else {
        // A share of a stretch's moments can be negative; only differences of the cost matter.
        excess + expected.ln() - observed.abs().max(f64::MIN_POSITIVE).ln()
    }
}

impl<'a> Objective<'a> {
    /// `spacing` is that of the ordinates, in Hz.
    pub fn new(
        bins: &'a Bins,
        method: Method,
        start: Model,
        constraints: &'a Constraints,
        spacing: f64,
    ) -> Self {
        let scatter = bins.scatter;
        let tallest = bins.bins.iter().map(|bin| bin.mean).fold(0.0, f64::max);
        let term = |bin: &Bin| {
            let (worth, shape) = (scatter.worth(bin.count), scatter.shape(bin.count));
            match method {
                Method::MaximumLikelihood => Term { target: bin.mean, weight: worth },
                Method::LeastSquares => Term { target: bin.mean, weight: worth / tallest.powi(2) },
                Method::LogPeriodogram => Term {
                    target: bin.mean.ln() + log_bias(shape),
                    weight: worth / (shape * log_variance(shape)),
                },
            }
        };
        let unknowns = Unknowns::new(&start, constraints, spacing / 50.0);
        Self {
            bins,
            method,
            terms: bins.bins.iter().map(term).collect(),
            model: start,
            jacobian: unknowns.jacobian(),
            unknowns,
            expected: Vec::new(),
        }
    }

    /// An unconstrained Whittle fit, good enough to start from.
    pub fn rough(bins: &Bins, start: Model, spacing: f64) -> Estimate {
        let none = Constraints::default();
        Objective::new(bins, Method::MaximumLikelihood, start, &none, spacing).fit(Effort::ROUGH)
    }

    pub fn fit(&mut self, effort: Effort) -> Estimate {
        let mut x = self.unknowns.read(&self.model);
        let limits = self.unknowns.limits.clone();
        let report = minimize(self, &mut x, &limits, effort);
        self.unknowns.write(&x, &mut self.model);
        Estimate { model: self.model.clone(), report }
    }

    /// The covariance of the model's vector: the inverse information, or for least squares the
    /// sandwich. A floor that sits at its bound counts as free, which errs on the safe side.
    pub fn covariance(&self) -> DMatrix<f64> {
        let mut covariance = invert(&self.sums(|_, term, s| (0.0, self.curvature(term, s))).1);
        if self.method == Method::LeastSquares {
            let variance = |bin: &Bin, term: &Term, s: f64| {
                (0.0, self.curvature(term, s).powi(2) / self.bins.scatter.worth(bin.count))
            };
            covariance = &covariance * self.sums(variance).1 * &covariance;
        }
        &self.jacobian * covariance * self.jacobian.transpose()
    }

    /// A bin's cost differentiated twice by the logarithm of its expectation `s`, on average.
    fn curvature(&self, term: &Term, s: f64) -> f64 {
        if self.method == Method::LeastSquares { term.weight * s * s } else { term.weight }
    }

    /// `Σ a·J` and `Σ b·J·Jᵀ` over the bins, where J is the gradient of the log model by the
    /// unknowns and `factors` gives `(a, b)`.
    fn sums(
        &self,
        factors: impl Fn(&Bin, &Term, f64) -> (f64, f64),
    ) -> (DVector<f64>, DMatrix<f64>) {
        let n = self.jacobian.nrows();
        let (mut vector, mut matrix, mut row) = (vec![0.0; n], vec![0.0; n * n], vec![0.0; n]);
        for (bin, term) in self.bins.bins.iter().zip(&self.terms) {
            let (a, b) = factors(bin, term, self.bins.log_gradient(bin, &self.model, &mut row));
            for ((sum, sums), &x) in vector.iter_mut().zip(matrix.chunks_exact_mut(n)).zip(&row) {
                *sum += a * x;
                for (sum, y) in sums.iter_mut().zip(&row) {
                    *sum += b * x * y;
                }
            }
        }
        let matrix = self.jacobian.tr_mul(&DMatrix::from_vec(n, n, matrix)) * &self.jacobian;
        (self.jacobian.tr_mul(&DVector::from_vec(vector)), matrix)
    }

    /// The factor on the whole model that minimises the cost.
    fn best_scale(&self) -> f64 {
        let mean = |part: &dyn Fn(&Term, f64) -> (f64, f64)| {
            let parts = self.terms.iter().zip(&self.expected).map(|(term, &s)| part(term, s));
            let (top, bottom) = parts.fold((0.0, 0.0), |(t, b), (v, w)| (t + v * w, b + w));
            top / bottom
        };
        match self.method {
            Method::LogPeriodogram => mean(&|t, s| (t.target - s.ln(), t.weight)).exp(),
            _ => mean(&|t, s| (t.target / s, self.curvature(t, s))),
        }
    }
}

impl Problem for Objective<'_> {
    fn cost(&mut self, x: &mut [f64]) -> f64 {
        self.unknowns.write(x, &mut self.model);
        self.expected.clear();
        self.expected.extend(self.bins.bins.iter().map(|bin| self.bins.expected(bin, &self.model)));
        let mut scale = 1.0;
        if self.unknowns.scalable {
            scale = self.best_scale();
            self.model.scale(scale);
            x.copy_from_slice(&self.unknowns.read(&self.model));
        }
        let cost = |(term, s): (&Term, &f64)| {
            let s = scale * s;
            term.weight
                * match self.method {
                    Method::MaximumLikelihood => deviance(term.target, s),
                    Method::LogPeriodogram => (s.ln() - term.target).powi(2) / 2.0,
                    Method::LeastSquares => (s - term.target).powi(2) / 2.0,
                }
        };
        self.terms.iter().zip(&self.expected).map(cost).sum()
    }

    fn linearize(&mut self, x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        self.unknowns.write(x, &mut self.model);
        self.sums(|_, term, s| {
            let residual = match self.method {
                Method::LogPeriodogram => s.ln() - term.target,
                _ => 1.0 - term.target / s,
            };
            let curvature = self.curvature(term, s);
            (curvature * residual, curvature)
        })
    }
}
