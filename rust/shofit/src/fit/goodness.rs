//! Whether a fitted model accounts for the spectrum.

use std::ops::Range;

use statrs::function::gamma::checked_gamma_ur;

use super::bins::{Bins, Layout};
use super::estimator::weighted_sums;
use super::gamma::{deviance, log_bias};
use super::points::Points;
use super::unknowns::{Constraints, Unknowns};
use crate::model::Model;
use crate::solver::invert;

/// Misfit below this fraction of the spectrum is beneath notice, however many averages show it.
const NEGLIGIBLE: f64 = 5e-4;

/// Bins this coarse, as a fraction of the model's reach, keep the degrees of freedom few and so
/// the test sensitive.
const COARSE: f64 = 0.2;

/// With this many independent values in a bin, its deviance is close to a chi-square.
const LEAST_VALUES: f64 = 4.0;

/// Bins are nearly independent once they span this many times the range of a window's correlation.
const LEAST_LENGTHS: f64 = 3.0;

/// A model is accepted if both of its tests give a p-value over `ACCEPTED`. Under `MISFIT`, a test
/// fails so clearly that it is reported.
const ACCEPTED: f64 = 1e-3;
const MISFIT: f64 = 1e-4;

/// Beside a misfit, the floor is blamed too if it accounts for this share of it.
const FLOORS_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goodness {
    /// The deviance over coarse bins, per degree of freedom.
    pub reduced: f64,
    pub pvalue: f64,
    /// The p-value of a score test for slope and curvature in the floor, which is far more
    /// sensitive to them than the deviance is.
    pub floor_pvalue: f64,
    /// The share of the deviance's excess that such a floor would remove.
    pub floor_share: f64,
    /// The frequency of the bin that stands highest above the model.
    pub excess_at: f64,
}

fn chi_square_tail(statistic: f64, freedom: f64) -> f64 {
    if statistic <= 0.0 {
        return 1.0;
    }
    checked_gamma_ur(freedom / 2.0, statistic / 2.0).unwrap_or(0.0)
}

impl Goodness {
    /// `model` must be the Whittle fit to these zones under these constraints.
    pub fn test(
        points: &Points,
        zones: &[Range<usize>],
        model: &Model,
        constraints: &Constraints,
    ) -> Self {
        let scatter = points.scatter;
        let independent = LEAST_LENGTHS * (scatter.correlation - 1.0) + 0.5;
        let least = scatter.points_for(LEAST_VALUES).max(independent).ceil() as usize;
        let bins = Bins::new(points, zones, model, Layout::Variable { fraction: COARSE, least });

        // Each floor gains two terms, which together span 1/f and f.
        let (expected, gradients) = bins.log_gradients(model);
        let (n, extra) = (gradients.ncols(), 2 * model.floor_count());
        let mut gradients = gradients.resize_horizontally(n + extra, 0.0);
        let mut centres = vec![1.0; model.floor_count()];
        for zone in zones {
            let centre = points.frequency(zone.start.midpoint(zone.end) as f64);
            centres[model.floor_under(centre)] = centre;
        }
        let offset = |f: f64| f / centres[model.floor_under(f)] - 1.0;
        let curves = bins.average(|f| offset(f).powi(2) / (1.0 + offset(f)));

        let negligible = NEGLIGIBLE.max(model.shape().entry().tolerance);
        let (mut scores, mut weights) = (Vec::new(), Vec::new());
        let (mut statistic, mut highest) = (0.0, (f64::NEG_INFINITY, f64::NAN));
        for (i, (bin, s)) in bins.bins.iter().zip(expected).enumerate() {
            let column = n + 2 * model.floor_under(bin.frequency);
            gradients[(i, column)] = offset(bin.frequency) / s;
            gradients[(i, column + 1)] = curves[i] / s;
            let weight = 1.0 / (1.0 / scatter.shape(bin.count) + negligible * negligible);
            let excess = bin.mean / s - 1.0;
            scores.push(weight * excess);
            weights.push(weight);
            // Scaled so that each bin contributes 1 on average.
            statistic += deviance(bin.mean, s) / log_bias(weight);
            if excess * weight.sqrt() > highest.0 {
                highest = (excess * weight.sqrt(), bin.frequency);
            }
        }
        let (score, information) = weighted_sums(&gradients, &scores, &weights);
        let explained = |m: usize| {
            let score = score.rows(0, m);
            score.dot(&(invert(&information.view((0, 0), (m, m)).into_owned()) * score))
        };
        // A parameter with a prior is about half free.
        let fitted = Unknowns::new(model, constraints, bins.narrowest).limits.len()
            - model.priors().count() / 2;
        let freedom = bins.bins.len().saturating_sub(fitted).max(1) as f64;
        // A smooth floor has those terms already.
        let by_floor =
            if model.has_smooth_floor() { 0.0 } else { explained(n + extra) - explained(n) };
        Self {
            reduced: statistic / freedom,
            pvalue: chi_square_tail(statistic, freedom),
            floor_pvalue: chi_square_tail(by_floor, extra as f64),
            floor_share: by_floor / (statistic - freedom).max(by_floor),
            excess_at: highest.1,
        }
    }

    /// The smaller of the two p-values.
    fn worst(&self) -> f64 {
        self.pvalue.min(self.floor_pvalue)
    }

    pub fn is_accepted(&self) -> bool {
        self.worst() > ACCEPTED
    }

    pub fn misfits(&self) -> bool {
        self.pvalue < MISFIT
    }

    /// Whether the floor slopes or bends in a way that the model's does not.
    pub fn blames_floor(&self) -> bool {
        self.floor_pvalue < MISFIT && (!self.misfits() || self.floor_share > FLOORS_SHARE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::Objective;
    use crate::model::{Mode, PinkNoise};
    use crate::testing::{self, FLOOR, LEVER, RARE};

    fn test_an_oscillator_on(truth: &Model) -> Goodness {
        let (points, start) = (testing::noisy(truth, 100.0), Model::single(LEVER, FLOOR));
        let bins = Bins::new(&points, &[500..4000], &start, Layout::FINE);
        let model = Objective::rough(&bins, start).model;
        Goodness::test(&points, &[500..4000], &model, &Constraints::default())
    }

    #[test]
    fn it_passes_the_right_model_and_tells_a_shoulder_from_a_sloping_floor() {
        let plain = Model::single(LEVER, FLOOR);
        assert!(test_an_oscillator_on(&plain).worst() > RARE);

        let shoulder = Mode::from_peak(2150.0, 60.0, plain.psd(2150.0));
        let found = test_an_oscillator_on(&plain.clone().with_neighbours(&[shoulder]));
        assert!(found.pvalue < RARE && (found.excess_at - 2150.0).abs() < 60.0, "{found:?}");
        assert!(found.floor_share < 0.5);

        let pink = PinkNoise { level: FLOOR, exponent: 1.0, pivot: 2000.0 };
        let found = test_an_oscillator_on(&plain.with_pink(pink));
        assert!(found.floor_pvalue < RARE && found.floor_share > 0.5, "{found:?}");
    }
}
