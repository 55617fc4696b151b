//! Puts the estimates, the diagnostics and what a plot needs into a [`Fit`].

use std::ops::Range;

use super::estimate::Estimate;
use super::options::{Denoise, Options};
use super::overview::Overview;
use super::quantities::Quantities;
use super::ranking::PeakRanking;
use super::result::{Fit, PARAMETERS, Resonance, Tone, TracePoint};
use crate::diagnostic::{Diagnostic, Finding, Severity};
use crate::fit::{Bins, Layout, Points};
use crate::model::{H, Mode, Model, Shape};
use crate::search::Kind;
use crate::tones::{Cleaned, ToneTest};

/// A plot's bins are this fraction of the model's reach, and hold this many independent values.
const PLOTTED_FRACTION: f64 = 0.025;
const PLOTTED_VALUES: f64 = 10.0;

/// The plot of a failed fit has this many bins.
const PLOTTED_BINS: usize = 1000;

fn trace(points: &Points, bins: &Bins, expected: &[f64], gain: f64) -> Vec<TracePoint> {
    // The bits of a float that is not negative sort as its value does, and compare faster.
    let top = |range: Range<usize>| points.psd[range].iter().fold(0, |top, y| y.to_bits().max(top));
    let bins_and_models = bins.bins.iter().zip(expected);
    let trace = bins_and_models.map(|(bin, expected)| TracePoint {
        frequency: bin.frequency,
        psd: gain * bin.mean,
        tallest: gain
            * f64::from_bits(points.segments(bin.span.clone()).map(top).max().unwrap_or(0)),
        model: gain * expected,
        worth: bins.scatter.shape(bin.count),
    });
    trace.collect()
}

/// A result without estimates, for the points in `zones`.
fn blank(findings: Vec<Finding>, data: &Cleaned, zones: &[Range<usize>], options: &Options) -> Fit {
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
    Fit {
        k: f64::NAN,
        f0: f64::NAN,
        q: f64::NAN,
        white: f64::NAN,
        pink_amplitude: f64::NAN,
        pink_exponent: f64::NAN,
        shape: options.shape().unwrap_or(Shape::Sho),
        h: f64::NAN,
        white_after: f64::NAN,
        mean_square: f64::NAN,
        whole_covariance: [[f64::NAN; PARAMETERS]; PARAMETERS],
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
        resonances: Vec::new(),
        overview: Vec::new(),
        excluded_times: points.provenance.gaps.times.clone(),
    }
}

/// A failed fit, which shows the spectrum that was searched.
pub(super) fn failure(why: Finding, data: &Cleaned, options: &Options) -> Fit {
    let points = &data.points;
    let searched = [options.band.map_or(points.usable.clone(), |band| points.between(band))];
    let layout = Layout::Fixed(searched[0].len().div_ceil(PLOTTED_BINS));
    let bins = Bins::new(points, &searched, &Model::default(), layout);
    Fit {
        band: points.band(&searched[0]),
        trace: trace(points, &bins, &vec![f64::NAN; bins.bins.len()], options.gain()),
        ..blank(vec![why], data, &searched, options)
    }
}

/// The result for one mode; a failed one if the findings hold a failure.
pub(super) fn result(
    findings: Vec<Finding>,
    data: &Cleaned,
    estimate: &Estimate,
    mode: &Quantities,
    options: &Options,
) -> Fit {
    if let Some(&why) = findings.iter().find(|&&f| Diagnostic(f).severity() == Severity::Failure) {
        return failure(why, data, options);
    }
    let others = estimate.model.others(mode.line, H);
    let (neighbours, neighbour_h) =
        others.map(|(m, h)| ((options.gain() * m.mean_square, m.f0, m.q), h.max(0.0))).unzip();
    Fit {
        k: mode.k,
        f0: mode.f0,
        q: mode.q,
        white: mode.white,
        pink_amplitude: mode.pink_amplitude,
        pink_exponent: mode.pink_exponent,
        shape: estimate.model.shape(),
        h: mode.h,
        white_after: mode.white_after,
        mean_square: mode.mean_square,
        covariance: std::array::from_fn(|i| std::array::from_fn(|j| mode.covariance[i][j])),
        whole_covariance: mode.covariance,
        band: mode.band,
        pink_band: estimate.pilot.below.as_ref().map(|below| data.points.band(below)),
        neighbours,
        neighbour_h,
        ..fitted(findings, data, estimate, &estimate.zones_of(mode), options)
    }
}

/// `fit`, with all that was seen around it.
pub(super) fn with_overview(fit: Fit, overview: &Overview, options: &Options) -> Fit {
    let (ranking, gain) = (PeakRanking::new(overview.peaks.clone(), options), options.gain());
    let mut modes: Vec<Mode> = overview
        .peaks
        .iter()
        .filter(|peak| peak.kind != Kind::Leakage)
        .map(|peak| peak.mode)
        .collect();
    modes.sort_by(|a, b| a.f0.total_cmp(&b.f0));
    let first = ranking.first_mode().map(|peak| peak.mode);
    let own = Mode { mean_square: fit.mean_square, f0: fit.f0, q: fit.q };
    let seen = options.detector().seen(own);
    let unlike = |mode: &Mode| seen.widths_from(mode.f0) + (mode.width() / seen.width()).ln().abs();
    let fitted =
        modes.iter().min_by(|a, b| unlike(a).total_cmp(&unlike(b))).filter(|_| fit.success);
    let resonance = |mode: &Mode| {
        let Mode { mean_square, f0, q } = if Some(mode) == fitted {
            own
        } else {
            Mode { mean_square: gain * mode.mean_square, ..*mode }
        };
        Resonance { f0, q, mean_square, mode: first.and_then(|first| ranking.number(mode, &first)) }
    };
    Fit {
        resonances: modes.iter().map(resonance).collect(),
        overview: overview.spectrum.iter().map(|&(f, psd)| (f, gain * psd)).collect(),
        ..fit
    }
}

/// What is reported of the points in `zones`, whatever the model.
pub(super) fn fitted(
    findings: Vec<Finding>,
    data: &Cleaned,
    estimate: &Estimate,
    zones: &[Range<usize>],
    options: &Options,
) -> Fit {
    let (points, model, gain) = (&data.points, &estimate.model, options.gain());
    let test = ToneTest::new(points, &estimate.pilot.zones, model, options.significance);
    let tones = data.tones_within(zones).into_iter().map(|tone| Tone {
        frequency: points.frequency(tone.position),
        amplitude: (2.0 * gain * tone.power * points.spacing).sqrt(),
        pvalue: test.pvalue(&tone),
        subtracted: tone.span.is_none(),
    });
    let least = points.scatter.points_for(PLOTTED_VALUES).ceil() as usize;
    let bins =
        Bins::exact(points, zones, model, Layout::Variable { fraction: PLOTTED_FRACTION, least });
    Fit {
        iterations: estimate.report.iterations,
        tones: tones.collect(),
        gof_pvalue: estimate.goodness.pvalue,
        bins: estimate.bins,
        window: points.window.clone().filter(|_| estimate.has_window),
        threshold: test.threshold,
        trace: trace(points, &bins, &bins.expected(model), gain),
        ..blank(findings, data, zones, options)
    }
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
        let fit = blank(findings, &data, &[5..50], &Options::default());
        let [warning, note] = fit.diagnostics[..] else { panic!("{fit:?}") };
        assert_eq!((warning.code(), warning.value("share")), ("clipped", Some(0.5)));
        assert_eq!((fit.success, fit.warnings), (true, vec![warning.to_string()]));
        assert_eq!(fit.message, format!("converged; {note}"));
        assert_eq!(fit.masked, [(9.5, 12.5)]);

        let fit = failure(Finding::NotConverged { iterations: 3.0 }, &data, &Options::default());
        assert_eq!((fit.success, fit.message), (false, fit.diagnostics[0].to_string()));
    }
}
