//! Whether a fitted model accounts for the spectrum.

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::checked_gamma_ur;

use super::bins::{Bins, Layout, Zone};
use super::estimator::deviance;
use super::gamma::log_bias;
use super::ordinates::Ordinates;
use crate::model::Model;
use crate::solver::invert;

/// Misfit below this fraction of the spectrum is beneath notice, however many averages show it.
const NEGLIGIBLE: f64 = 5e-4;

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
    /// `model` must be the Whittle fit to these zones, with `held` of its parameters not varied.
    pub fn test(
        ordinates: &Ordinates,
        zones: &[Zone],
        model: &Model,
        held: usize,
        blur: f64,
    ) -> Self {
        let scatter = ordinates.scatter;
        let least = (4.0 / scatter.worth(1.0)).max(3.0 * scatter.correlation - 2.5).ceil() as usize;
        let bins =
            Bins::new(ordinates, zones, model, Layout::Variable { fraction: 0.2, least }, blur);

        // Each floor gains two terms, which together span 1/f and f.
        let (n, extra) = (model.vector().len(), 2 * model.floors.len());
        let centre = |floor: usize| {
            let zone = zones.iter().rfind(|zone| zone.floor == floor);
            zone.map_or(1.0, |z| ordinates.frequency(z.range.start.midpoint(z.range.end) as f64))
        };
        let centres: Vec<f64> = (0..model.floors.len()).map(centre).collect();
        let mut score = DVector::zeros(n + extra);
        let mut information = DMatrix::zeros(n + extra, n + extra);
        let mut row = DVector::zeros(n + extra);
        let (mut statistic, mut highest) = (0.0, (f64::NEG_INFINITY, f64::NAN));
        for bin in &bins.bins {
            let s = bins.log_gradient(bin, model, row.as_mut_slice());
            let t = |f: f64| f / centres[bin.floor] - 1.0;
            row[n + 2 * bin.floor] = t(bin.frequency) / s;
            row[n + 2 * bin.floor + 1] = bins.average(bin, |f| t(f).powi(2) / (1.0 + t(f))) / s;
            let worth = 1.0 / (1.0 / scatter.shape(bin.count) + NEGLIGIBLE * NEGLIGIBLE);
            let excess = bin.mean / s - 1.0;
            score.axpy(worth * excess, &row, 1.0);
            information.ger(worth, &row, &row, 1.0);
            // Scaled so that each bin contributes 1 on average.
            statistic += deviance(bin.mean, s) / log_bias(worth);
            if excess * worth.sqrt() > highest.0 {
                highest = (excess * worth.sqrt(), bin.frequency);
            }
        }
        let explained = |m: usize| {
            let score = score.rows(0, m);
            score.dot(&(invert(&information.view((0, 0), (m, m)).into_owned()) * score))
        };
        let freedom = (bins.bins.len() + held).saturating_sub(n).max(1) as f64;
        let by_floor = explained(n + extra) - explained(n);
        Self {
            reduced: statistic / freedom,
            pvalue: chi_square_tail(statistic, freedom),
            floor_pvalue: chi_square_tail(by_floor, extra as f64),
            floor_share: by_floor / (statistic - freedom).max(by_floor),
            excess_at: highest.1,
        }
    }

    /// The smaller of the two p-values.
    pub fn worst(&self) -> f64 {
        self.pvalue.min(self.floor_pvalue)
    }
}
