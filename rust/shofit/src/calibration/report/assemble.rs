//! Puts the estimates, the diagnostics and what a plot needs into a [`Fit`].

use std::ops::Range;

use super::result::{Fit, Resonance, Tone, TracePoint};
use crate::calibration::estimate::final_fit::Estimate;
use crate::calibration::estimate::quantities::Quantities;
use crate::calibration::options::{Denoise, Floor, Options};
use crate::calibration::parameter::{Each, Home};
use crate::calibration::peaks::overview::Overview;
use crate::calibration::pilot::task::Task;
use crate::diagnostic::{Diagnostic, Finding, Severity};
use crate::fit::{Bins, Layout, Points};
use crate::instrument::Instrument;
use crate::model::{H, Mode, Model, Shape};
use crate::search::Peak;
use crate::spectrum::Window;
use crate::tones::{Cleaned, ToneTest};

/// What was seen around the fits of one survey.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub overview: &'a Overview,
    /// Every peak, with its number.
    pub listed: &'a [(Peak, Option<usize>)],
}

/// A plot's bins are this fraction of the model's reach, and hold this many independent values.
const PLOTTED_FRACTION: f64 = 0.025;
const PLOTTED_VALUES: f64 = 10.0;

/// The plot of a failed fit has this many bins.
const PLOTTED_BINS: usize = 1000;

fn trace(points: &Points, bins: &Bins, expected: &[f64]) -> Vec<TracePoint> {
    let bins_and_models = bins.bins.iter().zip(expected);
    let trace = bins_and_models.map(|(bin, expected)| TracePoint {
        frequency: bin.frequency,
        psd: bin.mean,
        tallest: points.top(bin.span.clone()),
        model: *expected,
        worth: bins.scatter.shape(bin.count),
    });
    trace.collect()
}

/// A result without estimates, for the points in `zones`, in the spectrum's own unit.
pub(super) fn blank(
    findings: Vec<Finding>,
    data: &Cleaned,
    zones: &[Range<usize>],
    scene: Scene<'_>,
    options: &Options,
) -> Fit {
    let points = &data.points;
    let diagnostics: Vec<Diagnostic> = findings.into_iter().map(Diagnostic).collect();
    let sentences = |severity: Severity| {
        diagnostics.iter().filter(move |d| d.severity() == severity).map(Diagnostic::to_string)
    };
    let failure = sentences(Severity::Failure).next();
    let edges = |range: Range<usize>| {
        (points.frequency(range.start as f64 - 0.5), points.frequency(range.end as f64 - 0.5))
    };
    let is_shown = |r: &&Range<usize>| zones.iter().any(|z| r.start < z.end && z.start < r.end);
    let resonance = |&(Peak { mode: Mode { mean_square, f0, q }, .. }, mode): &(Peak, _)| {
        Resonance { f0, q, mean_square, mode }
    };
    Fit {
        k: f64::NAN,
        f0: f64::NAN,
        q: f64::NAN,
        white: f64::NAN,
        pink_amplitude: f64::NAN,
        pink_exponent: f64::NAN,
        shape: options.shape().unwrap_or(Shape::Sho),
        floor: if options.floor == Floor::Auto { Floor::White } else { options.floor },
        h: f64::NAN,
        white_after: f64::NAN,
        mean_square: f64::NAN,
        covariance: [[f64::NAN; 6]; 6],
        success: failure.is_none(),
        message: failure.unwrap_or_else(|| {
            sentences(Severity::Note)
                .fold("converged".into(), |text, note| format!("{text}; {note}"))
        }),
        warnings: sentences(Severity::Warning).collect(),
        diagnostics,
        iterations: 0,
        tones: Vec::new(),
        gof_pvalue: f64::NAN,
        band: (f64::NAN, f64::NAN),
        pink_band: None,
        masked: zones.iter().flat_map(|zone| points.gaps(zone.clone())).map(edges).collect(),
        rescaled: data.rescaled.iter().filter(is_shown).cloned().map(edges).collect(),
        resolution: points.spacing,
        bins: 0,
        averages: points.scatter.averages,
        correlation: points.scatter.correlation,
        denoise: match options.denoise {
            Denoise::Subtract if points.phase.is_none() => Denoise::Replace,
            other => other,
        },
        threshold: f64::NAN,
        window: None,
        averaging_factor: points.averaging_factor,
        neighbours: Vec::new(),
        neighbour_h: Vec::new(),
        trace: Vec::new(),
        resonances: scene.listed.iter().map(resonance).collect(),
        overview: scene.overview.spectrum.clone(),
        excluded_times: options.left_out(&points.provenance.gaps).times,
        fitted: None,
        temperature: options.temperature,
        sensitivity: None,
        correction: options.corrections.of_mode(1).unwrap_or(1.0),
        zeta: None,
        values: Each::new(|_| f64::NAN),
        whole_covariance: Each::new(|_| Each::new(|_| f64::NAN)),
        model: Model::default(),
        model_covariance: Vec::new(),
        instrument: Instrument::default(),
    }
}

pub(super) fn in_metres(mut fit: Fit, options: &Options) -> Fit {
    options.sensitivity.into_iter().for_each(|metres| fit.rescale(metres));
    fit
}

/// A failed fit, which shows the spectrum that was searched.
pub(crate) fn failure(why: Finding, data: &Cleaned, scene: Scene<'_>, options: &Options) -> Fit {
    let points = &data.points;
    let searched = [options.band.map_or(points.usable.clone(), |band| points.between(band))];
    let layout = Layout::Fixed(searched[0].len().div_ceil(PLOTTED_BINS));
    let bins = Bins::new(points, &searched, &Model::default(), layout);
    let fit = Fit {
        band: points.band(&searched[0]),
        trace: trace(points, &bins, &vec![f64::NAN; bins.bins.len()]),
        ..blank(vec![why], data, &searched, scene, options)
    };
    in_metres(fit, options)
}

/// The result for one mode, or of the user's own model; a failed one if the findings hold a failure.
pub(crate) fn result(
    findings: Vec<Finding>,
    data: &Cleaned,
    (estimate, mode): (&Estimate, &Quantities),
    scene: Scene<'_>,
    Task { options, plan }: Task<'_>,
) -> Fit {
    let line = plan.lines.get(mode.line);
    let correction = line.map_or(1.0, |line| line.correction.value);
    if let Some(&why) = findings.iter().find(|&&f| Diagnostic(f).severity() == Severity::Failure) {
        return Fit { correction, ..failure(why, data, scene, options) };
    }
    let (points, model, zones) = (&data.points, &estimate.model, &estimate.zones_of(mode));
    let test = ToneTest::new(points, &estimate.pilot.zones, model, options.significance);
    let tones = data.tones_within(zones).into_iter().map(|tone| Tone {
        frequency: points.frequency(tone.position),
        amplitude: (2.0 * tone.power * points.spacing).sqrt(),
        pvalue: test.pvalue(&tone),
        subtracted: tone.span.is_none(),
    });
    let least = points.scatter.points_for(PLOTTED_VALUES).ceil() as usize;
    let bins =
        Bins::exact(points, zones, model, Layout::Variable { fraction: PLOTTED_FRACTION, least });
    let (neighbours, neighbour_h) =
        model.others(mode.line, H).map(|(m, h)| ((m.mean_square, m.f0, m.q), h.max(0.0))).unzip();
    let window = points.window.clone().filter(|_| estimate.has_window);
    let mut fit = Fit {
        shape: model.shape(),
        floor: estimate.pilot.floor(),
        mean_square: mode.mean_square,
        iterations: estimate.report.iterations,
        tones: tones.collect(),
        gof_pvalue: estimate.goodness.pvalue,
        band: mode.band,
        pink_band: estimate.pilot.below.as_ref().map(|below| points.band(below)),
        bins: estimate.bins,
        instrument: instrument(
            window.clone().map(|window| (window, points.spacing)),
            points,
            options,
        ),
        window,
        threshold: test.threshold,
        neighbours,
        neighbour_h,
        trace: trace(points, &bins, &bins.expected(model)),
        fitted: line.and_then(|line| scene.listed.iter().position(|(peak, _)| *peak == line.peak)),
        correction,
        model: model.shown_at(mode.seen.f0),
        model_covariance: model_covariance(estimate),
        ..blank(findings, data, zones, scene, options)
    };
    fit.restate(|values, covariance| (*values, *covariance) = (mode.values, mode.covariance));
    let mut fit = in_metres(fit, options);

    // A held value comes back as it was given, not as its logarithm rounds.
    let is_lowest = line.is_some_and(|line| line.rank == 0);
    let held = options.fixed.iter().filter(|held| is_lowest || held.0.row().home != Home::Mode);
    fit.restate(|values, _| held.for_each(|(&parameter, &value)| values[parameter] = value));
    if let Some(own) = fit.fitted.map(|i| &mut fit.resonances[i]) {
        (own.f0, own.q, own.mean_square) = (fit.f0, fit.q, fit.mean_square);
    }
    fit
}

fn instrument(window: Option<(Window, f64)>, points: &Points, options: &Options) -> Instrument {
    let mut instrument = Instrument::default();
    if let Some(response) = &options.response {
        instrument = instrument.with_response(response.clone());
    }
    if let Some(fs) = options.detector().aliasing.or(points.provenance.rate) {
        instrument = instrument.with_sampling(fs, options.aliasing);
    }
    window.into_iter().fold(instrument, |own, (window, spacing)| own.with_window(window, spacing))
}

/// That of the values of the model's parameters, from that of their coordinates.
fn model_covariance(Estimate { model, covariance, .. }: &Estimate) -> Vec<Vec<f64>> {
    let slopes: Vec<f64> = model.parameters().map(|(_, spec, value)| spec.slope(value)).collect();
    let entry = |i: usize, j: usize| slopes[i] * slopes[j] * covariance[(i, j)];
    let row = |i: usize| (0..slopes.len()).map(|j| entry(i, j).midpoint(entry(j, i))).collect();
    (0..slopes.len()).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn the_sentences_and_the_masked_ranges_come_from_the_record() {
        let mut data = Cleaned::new(testing::points(vec![1.0; 100], 1.0));
        data.points.mask(10..13);
        data.points.mask(80..90);
        let findings = vec![Finding::Clipped { share: 0.5 }, Finding::Unbinned { points: 9.0 }];
        let scene = Scene { overview: &Overview::default(), listed: &[] };
        let fit = blank(findings, &data, &[5..50], scene, &Options::default());
        let [warning, note] = fit.diagnostics[..] else { panic!("{fit:?}") };
        assert_eq!((warning.code(), warning.value("share")), ("clipped", Some(0.5)));
        assert_eq!((fit.success, fit.warnings), (true, vec![warning.to_string()]));
        assert_eq!(fit.message, format!("converged; {note}"));
        assert_eq!(fit.masked, [(9.5, 12.5)]);

        let fit = failure(
            Finding::NotConverged { iterations: 3.0, frequency: 20.0 },
            &data,
            scene,
            &Options::default(),
        );
        assert_eq!((fit.success, fit.message), (false, fit.diagnostics[0].to_string()));
    }
}
