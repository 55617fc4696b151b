//! From the fitted model to results in physical units.

use std::f64::consts::PI;
use std::ops::Range;

use nalgebra::DMatrix;

use super::diagnostics::{MISFIT, hertz};
use super::options::{Denoise, Options};
use super::prepared::Prepared;
use super::result::{Fit, Tone, TracePoint};
use super::stages::{Outcome, Stages};
use crate::fit::{Bin, Bins, Layout, Ordinates, Zone};
use crate::model::{Model, PINK_EXPONENTS};
use crate::spectrum::Averaging;
use crate::tones::Test;

fn trace(ordinates: &Ordinates, bins: &Bins, model: Option<&Model>, gain: f64) -> Vec<TracePoint> {
    let point = |bin: &Bin| {
        // The bits of a float that is not negative sort as its value does, and compare faster.
        let top = |range: Range<usize>| {
            ordinates.y[range].iter().fold(0, |top, y: &f64| y.to_bits().max(top))
        };
        let tallest = ordinates.segments(bin.span.clone()).map(top).max().unwrap_or(0);
        TracePoint {
            frequency: bin.frequency,
            psd: gain * bin.mean,
            tallest: gain * f64::from_bits(tallest),
            model: model.map_or(f64::NAN, |model| gain * bins.expected(bin, model)),
            worth: bins.scatter.shape(bin.count),
        }
    };
    bins.bins.iter().map(point).collect()
}

impl Prepared {
    fn denoise(&self, options: &Options) -> Denoise {
        match options.denoise {
            Denoise::Subtract if self.ordinates.phase.is_none() => Denoise::Replace,
            other => other,
        }
    }

    /// A failed fit that shows the spectrum that was searched.
    pub fn failure(&self, message: String, options: &Options) -> Fit {
        let (ordinates, bounds) = (&self.ordinates, &self.search.bounds);
        let flat =
            Model { modes: Vec::new(), floors: vec![0.0], pink: None, neighbours: Vec::new() };
        let zones = [Zone { range: bounds.clone(), floor: 0 }];
        let bins =
            Bins::new(ordinates, &zones, &flat, Layout::Fixed(bounds.len().div_ceil(1000)), 0.0);
        Fit {
            averages: ordinates.scatter.averages,
            correlation: ordinates.scatter.correlation,
            resolution: ordinates.spacing,
            trace: trace(ordinates, &bins, None, options.gain()),
            ..Fit::failed(message, ordinates.band(bounds), self.denoise(options))
        }
    }

    pub fn nothing_found(&self, options: &Options) -> Fit {
        let (ordinates, bounds) = (&self.ordinates, &self.search.bounds);
        let (lo, hi) = ordinates.band(bounds);
        let mut message =
            format!("no resonance stands out of the noise between {} and {}", hertz(lo), hertz(hi));
        let lines = self
            .tones
            .lines(ordinates)
            .into_iter()
            .filter(|l| bounds.contains(&(l.position as usize)));
        if let Some(line) = lines.max_by(|a, b| a.power.total_cmp(&b.power)) {
            message = format!(
                "{message}; the line at {} is a tone, or narrower than the resolution of {}",
                hertz(ordinates.frequency(line.position)),
                hertz(ordinates.spacing)
            );
        }
        self.failure(message, options)
    }
}

impl Stages<'_> {
    /// One result for each mode.
    pub fn report(&self, outcome: &Outcome) -> Vec<Fit> {
        let one = |n: usize| {
            let mut fit = self.estimates(outcome, n);
            if let Some(message) = self.refusal(&fit, outcome) {
                return self.data.failure(message, self.options);
            }
            self.describe(&mut fit, outcome, n);
            fit.warnings = self.doubts(&fit, outcome, n);
            fit
        };
        (0..outcome.estimate.model.modes.len()).map(one).collect()
    }

    /// The zone of the band that holds mode `n`.
    fn zone(&self, n: usize) -> &Zone {
        &self.region.zones[self.region.homes[n] + usize::from(self.region.below.is_some())]
    }

    fn estimates(&self, outcome: &Outcome, n: usize) -> Fit {
        let (options, ordinates) = (self.options, &self.data.ordinates);
        let (model, gain) = (&outcome.estimate.model, options.gain());
        let (mode, floor) = (model.modes[n], self.region.homes[n]);

        // Cutting a record into segments of duration T widens a line by 1/(πT) and keeps its
        // area. In a single record that matters only for a line too narrow to bin.
        let widened =
            self.data.record.is_some_and(|record| record.segments > 1 || outcome.finished_unbinned);
        let widening =
            if widened && options.fixed[2].is_none() { ordinates.spacing / PI } else { 0.0 };
        let sharpen = 1.0 / (1.0 - widening / mode.width()).max(0.5);
        let q = mode.q * sharpen;

        let mut jacobian = DMatrix::zeros(6, outcome.covariance.nrows());
        jacobian[(0, 3 * n)] = -1.0;
        jacobian[(1, 3 * n + 1)] = mode.f0;
        jacobian[(2, 3 * n + 2)] = q * sharpen;
        jacobian[(3, model.floor_index(floor))] = gain;
        let (mut pink_amplitude, mut pink_exponent) = (0.0, f64::NAN);
        if let Some(pink) = model.pink {
            let to_one_hertz = gain * pink.pivot.powf(pink.exponent);
            (pink_amplitude, pink_exponent) = (pink.level * to_one_hertz, pink.exponent);
            jacobian[(4, model.pink_index())] = to_one_hertz;
            jacobian[(4, model.pink_index() + 1)] = pink_amplitude * pink.pivot.ln();
            jacobian[(5, model.pink_index() + 1)] = 1.0;
        }
        let goodness = outcome.goodness;
        let misfit = if goodness.pvalue < MISFIT { goodness.reduced } else { 1.0 };
        // The width has a Gamma law, so to second order Q's errors are larger than the curvature says.
        let skew = 1.0 + 5.0 * outcome.covariance[(3 * n + 2, 3 * n + 2)].min(0.1);
        let inflation = misfit * skew;
        let mut covariance = &jacobian * &outcome.covariance * jacobian.transpose() * inflation;
        // A 1/f term of zero could have any exponent in the range.
        if model.pink.is_some_and(|pink| pink.level == 0.0) && options.fixed[5].is_none() {
            covariance[(5, 5)] = (PINK_EXPONENTS.1 - PINK_EXPONENTS.0).powi(2) / 12.0;
        }

        // A held value comes back as it was given, not as its logarithm rounds.
        let held = |i: usize, value: f64| {
            options.fixed[i].filter(|_| i > 2 || self.rank + n == 0).unwrap_or(value)
        };
        let band = options.band.unwrap_or(ordinates.band(&self.zone(n).range));
        Fit {
            k: held(0, options.equipartition(self.rank + n) / mode.power),
            f0: held(1, mode.f0),
            q: held(2, q),
            white: held(3, gain * model.floors[floor]),
            pink_amplitude: held(4, pink_amplitude),
            pink_exponent,
            mean_square: gain * mode.power,
            covariance: std::array::from_fn(|i| {
                std::array::from_fn(|j| covariance[(i, j)].midpoint(covariance[(j, i)]))
            }),
            success: true,
            iterations: outcome.estimate.report.iterations,
            gof_pvalue: goodness.pvalue,
            pink_band: self.region.below.as_ref().map(|below| ordinates.band(below)),
            resolution: ordinates.spacing,
            bins: outcome.bins,
            averages: ordinates.scatter.averages,
            correlation: ordinates.scatter.correlation,
            ..Fit::failed(String::new(), band, self.data.denoise(options))
        }
    }

    /// Adds the tones, the curve for plotting, and the message.
    fn describe(&self, fit: &mut Fit, outcome: &Outcome, n: usize) {
        let (options, ordinates) = (self.options, &self.data.ordinates);
        let (model, gain) = (&outcome.estimate.model, options.gain());
        let zones = self.region.zones.iter().filter(|zone| zone.floor == self.region.homes[n]);
        let zones: Vec<Zone> = zones.cloned().collect();

        let test = Test::new(ordinates, &self.region.zones, model, options.significance);
        let inside = |position: f64| {
            zones.iter().any(|zone| zone.range.contains(&(position.round() as usize)))
        };
        let lines =
            self.data.tones.lines(ordinates).into_iter().filter(|line| inside(line.position));
        fit.tones.extend(lines.map(|line| Tone {
            frequency: ordinates.frequency(line.position),
            amplitude: (2.0 * gain * line.power * ordinates.spacing).sqrt(),
            pvalue: test.pvalue(&line),
            subtracted: line.span.is_none(),
        }));
        fit.threshold = test.threshold;

        let least = (10.0 / ordinates.scatter.worth(1.0)).ceil() as usize;
        let layout = Layout::Variable { fraction: 0.025, least };
        let bins = Bins::new(ordinates, &zones, model, layout, self.blur(model));
        fit.trace = trace(ordinates, &bins, Some(model), gain);
        let others = model.modes.iter().enumerate().filter(|&(i, _)| i != n).map(|(_, mode)| mode);
        fit.neighbours =
            others.chain(&model.neighbours).map(|m| (gain * m.power, m.f0, m.q)).collect();

        let mut notes = vec!["converged".to_owned()];
        if outcome.finished_unbinned {
            notes.push(
                "the line is too narrow to bin, so the fit was finished with Whittle steps".into(),
            );
        }
        if options.denoise == Denoise::Subtract && fit.tones.iter().any(|tone| !tone.subtracted) {
            let why = if ordinates.phase.is_some() {
                "that drift"
            } else {
                "in a spectrum without phase"
            };
            notes.push(format!(
                "tones {why} cannot be subtracted, and were replaced with their skirts"
            ));
        }
        let worth = ordinates.scatter.worth(1.0);
        if matches!(self.data.claim, Averaging::Independent(claimed) if worth < claimed) {
            notes.push(format!("the ordinates scatter as if each were worth {worth:.3} averages, and the errors allow for that"));
        }
        fit.message = notes.join("; ");
    }
}
