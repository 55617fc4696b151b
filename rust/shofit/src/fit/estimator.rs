//! The three estimators, with the overall scale profiled out, and their covariances.

use nalgebra::{DMatrix, DVector};

use super::bins::{Bin, Bins};
use super::gamma::{deviance, log_bias, log_variance};
use super::unknowns::{Constraints, Unknowns};
use crate::model::{Model, Prior};
use crate::solver::{Effort, Problem, Report, invert, minimize};
use crate::spectrum::{arch, dot, vectorized};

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
pub(crate) struct Solution {
    pub model: Model,
    pub report: Report,
}

/// A bin as one estimator sees it.
struct Term {
    target: f64,
    weight: f64,
}

/// The cost of a model on some bins, by one of the methods.
pub(crate) struct Objective<'a> {
    bins: &'a Bins,
    method: Method,
    terms: Vec<Term>,
    model: Model,
    unknowns: Unknowns,
    priors: Vec<(usize, Prior)>,
}

impl<'a> Objective<'a> {
    pub fn new(bins: &'a Bins, method: Method, start: Model, constraints: &Constraints) -> Self {
        let scatter = bins.scatter;
        let tallest = bins.bins.iter().map(|bin| bin.mean).fold(0.0, f64::max);
        let term = |bin: &Bin| {
            let (count, shape) = (scatter.independent(bin.count), scatter.shape(bin.count));
            match method {
                Method::MaximumLikelihood => Term { target: bin.mean, weight: count },
                Method::LeastSquares => Term { target: bin.mean, weight: count / tallest.powi(2) },
                Method::LogPeriodogram => Term {
                    target: bin.mean.ln() + log_bias(shape),
                    weight: count / (shape * log_variance(shape)),
                },
            }
        };
        let (mut priors, mut constraints) =
            (start.priors().collect::<Vec<_>>(), constraints.clone());
        priors.retain(|(_, prior)| constraints.fixed.iter().all(|held| held.0 != prior.key));
        // The cost of least squares is no likelihood to weigh a prior against, so those stay put.
        if method == Method::LeastSquares {
            constraints
                .fixed
                .extend(priors.drain(..).map(|(_, prior)| (prior.key, start.get(prior.key))));
        }
        let unknowns = Unknowns::new(&start, &constraints, bins.narrowest);
        let terms = bins.bins.iter().map(term).collect();
        Self { bins, method, terms, model: start, unknowns, priors }
    }

    /// An unconstrained Whittle fit, good enough to start from.
    pub fn rough(bins: &Bins, start: Model) -> Solution {
        let free = Constraints::default();
        Objective::new(bins, Method::MaximumLikelihood, start, &free).fit(Effort::ROUGH)
    }

    pub fn fit(&mut self, effort: Effort) -> Solution {
        let mut x = self.unknowns.read(&self.model);
        let limits = self.unknowns.limits.clone();
        let report = minimize(self, &mut x, &limits, effort);
        self.unknowns.write(&x, &mut self.model);
        Solution { model: self.model.clone(), report }
    }

    /// Twice the log likelihood that a fit would gain if the model were linear in its unknowns, and
    /// they had no bounds: Rao's score statistic.
    pub fn score_statistic(&mut self) -> f64 {
        let (gradient, information) = self.linearize(&self.unknowns.read(&self.model));
        gradient.dot(&(invert(&information) * &gradient))
    }

    /// The covariance of the coordinates of the model's parameters: the inverse information, or
    /// for least squares the sandwich. A floor at its bound counts as free, which errs on the safe
    /// side.
    pub fn covariance(&self) -> DMatrix<f64> {
        let mut covariance = invert(&self.sums(|_, term, s| (0.0, self.curvature(term, s))).1);
        if self.method == Method::LeastSquares {
            let variance = |bin: &Bin, term: &Term, s: f64| {
                (0.0, self.curvature(term, s).powi(2) / self.bins.scatter.independent(bin.count))
            };
            covariance = &covariance * self.sums(variance).1 * &covariance;
        }
        &self.unknowns.jacobian * covariance * self.unknowns.jacobian.transpose()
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
        let (expected, gradients) = self.bins.log_gradients(&self.model);
        let bins = self.bins.bins.iter().zip(&self.terms).zip(expected);
        let (a, b): (Vec<f64>, Vec<f64>) =
            bins.map(|((bin, term), s)| factors(bin, term, s)).unzip();
        let (mut vector, mut matrix) = weighted_sums(&gradients, &a, &b);
        for (i, prior) in &self.priors {
            vector[*i] += self.score(prior) / prior.spread;
            matrix[(*i, *i)] += prior.spread.powi(-2);
        }
        let jacobian = &self.unknowns.jacobian;
        (jacobian.tr_mul(&vector), jacobian.tr_mul(&matrix) * jacobian)
    }

    fn score(&self, prior: &Prior) -> f64 {
        (self.model.get(prior.key) - prior.mean) / prior.spread
    }

    /// The logarithm of the share of the priors' volume that the data leave, once it is fitted. Less
    /// the cost, that is the log evidence for the model, by Laplace's approximation.
    pub fn log_occam_factor(&self, covariance: &DMatrix<f64>) -> f64 {
        let entry = |a: usize, b: usize| {
            let ((i, a), (j, b)) = (self.priors[a], self.priors[b]);
            covariance[(i, j)] / (a.spread * b.spread)
        };
        let factor = DMatrix::from_fn(self.priors.len(), self.priors.len(), entry).cholesky();
        factor.map_or(f64::NAN, |factor| factor.l_dirty().diagonal().map(f64::ln).sum())
    }

    /// The factor on the whole model that minimises the cost.
    fn best_scale(&self, expected: &[f64]) -> f64 {
        let mean = |part: &dyn Fn(&Term, f64) -> (f64, f64)| {
            let parts = self.terms.iter().zip(expected).map(|(term, &s)| part(term, s));
            let (top, bottom) = parts.fold((0.0, 0.0), |(t, b), (v, w)| (t + v * w, b + w));
            top / bottom
        };
        match self.method {
            Method::LogPeriodogram => mean(&|t, s| (t.target - s.ln(), t.weight)).exp(),
            _ => mean(&|t, s| (t.target / s, self.curvature(t, s))),
        }
    }
}

/// `Σ a·J` and `Σ b·J·Jᵀ` over the rows J of `gradients`.
pub(super) fn weighted_sums(
    gradients: &DMatrix<f64>,
    a: &[f64],
    b: &[f64],
) -> (DVector<f64>, DMatrix<f64>) {
    let (len, n) = gradients.shape();
    let column = |j: usize| &gradients.as_slice()[j * len..][..len];
    let (mut vector, mut matrix) = (DVector::zeros(n), DMatrix::zeros(n, n));
    let mut weighted = vec![0.0; len];
    vectorized(
        arch(),
        #[inline(always)]
        || {
            for i in 0..n {
                vector[i] = dot(a, column(i));
                for ((new, slope), b) in weighted.iter_mut().zip(column(i)).zip(b) {
                    *new = slope * b;
                }
                for j in 0..=i {
                    matrix[(i, j)] = dot(&weighted, column(j));
                    matrix[(j, i)] = matrix[(i, j)];
                }
            }
        },
    );
    (vector, matrix)
}

impl Problem for Objective<'_> {
    fn cost(&mut self, x: &mut [f64]) -> f64 {
        self.unknowns.write(x, &mut self.model);
        let expected = self.bins.expected(&self.model);
        let mut scale = 1.0;
        if self.unknowns.scalable {
            scale = self.best_scale(&expected);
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
        let of_priors = self.priors.iter().map(|(_, prior)| self.score(prior).powi(2) / 2.0);
        self.terms.iter().zip(&expected).map(cost).chain(of_priors).sum()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::Layout;
    use crate::model::{Mode, Q, Role};
    use crate::solver::Ending;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn every_method_finds_the_model_of_a_noiseless_spectrum() {
        let points = testing::noiseless(&Model::single(LEVER, FLOOR));
        let start = Model::single(Mode { mean_square: 1e5, f0: 1.01 * LEVER.f0, q: 9.0 }, 0.0);
        let bins = Bins::new(&points, &[100..4000], &start, Layout::Fixed(10));
        for method in [Method::LogPeriodogram, Method::LeastSquares, Method::MaximumLikelihood] {
            let mut objective =
                Objective::new(&bins, method, start.clone(), &Constraints::default());
            let Solution { model, report } = objective.fit(Effort::FULL);
            assert_eq!(report.ending, Ending::Converged);
            testing::assert_near(model.mode(0), LEVER, 1e-5);
        }
    }

    #[test]
    fn a_held_parameter_stays_and_has_no_error() {
        let truth = Model::single(LEVER, FLOOR);
        let bins = Bins::new(&testing::noisy(&truth, 1.0), &[100..4000], &truth, Layout::FINE);
        let q = (Role::Line(0), Q);
        let held = Constraints { fixed: vec![(q, 11.0)], power_law: None };
        let mut objective = Objective::new(&bins, Method::MaximumLikelihood, truth.clone(), &held);
        assert!((objective.fit(Effort::FULL).model.get(q) - 11.0).abs() < 1e-12);
        let errors = objective.covariance().diagonal();
        let idle: Vec<usize> = (0..errors.len()).filter(|&i| errors[i] == 0.0).collect();
        assert_eq!(idle, [truth.position(q).unwrap()]);
    }
}
