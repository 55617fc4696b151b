//! The same cleaning, estimators and test of fit for a model that the user writes down.

use std::sync::Arc;

use super::acquire::{Input, whole};
use super::estimate::{Estimate, check_room, solve};
use super::fit_plan::FitPlan;
use super::options::{Denoise, Options};
use super::pilot::Pilot;
use super::result::{Tone, TracePoint};
use super::survey::Survey;
use super::task::Task;
use super::{clean, diagnose, report};
use crate::diagnostic::{Diagnostic, Finding, Severity};
use crate::error::{Error, Result};
use crate::fit::{Layout, Points};
use crate::model::{CustomModel, Model, Scope};
use crate::run::{Monitor, Run};
use crate::samples::{Samples, Source};
use crate::search::Kind;
use crate::solver::{Ending, invert};
use crate::spectrum::{Spectrum, Window};

/// Bins follow the model, so from a poor start they are laid again until a fit on new bins gains
/// less than this log likelihood, at most this many times.
const SETTLED: f64 = 1.0;
const MOST_FITS: usize = 8;

/// A parameter whose variance is this many times what it would be with the others held is a
/// combination of them, to the precision of a difference quotient.
const REDUNDANT: f64 = 1e10;

/// The fit of a [`CustomModel`]. If `success` is false, the values are NaN.
///
/// The fields from `success` on are those of [`Fit`](crate::Fit), in the data's own unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the type says where they are described")]
pub struct CustomFit {
    /// The estimates, in the order of the model's parameters.
    pub values: Vec<f64>,
    /// Their covariance, with zeros for a parameter that is held.
    pub covariance: Vec<Vec<f64>>,
    pub success: bool,
    pub diagnostics: Vec<Diagnostic>,
    pub iterations: usize,
    pub tones: Vec<Tone>,
    pub gof_pvalue: f64,
    pub band: (f64, f64),
    pub masked: Vec<(f64, f64)>,
    pub rescaled: Vec<(f64, f64)>,
    pub resolution: f64,
    pub bins: usize,
    pub averages: f64,
    pub correlation: f64,
    pub window: Option<Window>,
    pub averaging_factor: f64,
    pub denoise: Denoise,
    pub threshold: f64,
    pub trace: Vec<TracePoint>,
    pub excluded_times: Vec<(f64, f64)>,
}

/// Fits `model` to the spectrum of the samples `x`, taken at `fs` Hz.
///
/// Of the options, those of a lever are ignored: its temperature, sensitivity, correction, shape,
/// floor, modes, and starting and held values. Without a band, all frequencies are fitted.
///
/// # Errors
/// As [`fit_sho`](crate::fit_sho), and if the model is not positive at its starting values.
pub fn fit_custom<'a>(
    model: Arc<dyn CustomModel>,
    x: impl Into<Samples<'a>>,
    fs: f64,
    options: &Options,
) -> Result<CustomFit> {
    fit_custom_of(model, &mut x.into(), fs, options, None)
}

/// [`fit_custom`] of a record that is read block by block.
///
/// # Errors
/// As [`fit_custom`], and [`Error::Cancelled`].
pub fn fit_custom_of(
    model: Arc<dyn CustomModel>,
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<CustomFit> {
    fit(model, Input::Record(source, fs), options, monitor)
}

/// [`fit_custom`] of a spectrum.
///
/// # Errors
/// As [`fit_custom`].
pub fn fit_custom_psd(
    model: Arc<dyn CustomModel>,
    spectrum: &Spectrum,
    options: &Options,
) -> Result<CustomFit> {
    fit(model, Input::Spectrum(spectrum), options, None)
}

fn fit(
    model: Arc<dyn CustomModel>,
    input: Input<'_>,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<CustomFit> {
    let options = &options.without_lever().checked(input.rate())?;
    let run = &Run::new(options.workers, monitor);
    Model::custom(model.clone(), Scope::default())?;

    let Survey { data, with_tones, peaks, .. } = whole(input, options, run)?;
    let resonances = peaks.all.iter().filter(|peak| peak.kind != Kind::Leakage).copied().collect();
    let plan = &FitPlan { peaks: resonances, bounds: peaks.bounds, ..FitPlan::default() };
    let task = Task { options, plan };

    let first = first(&data.points, model, task)?;
    let data = clean::measure_scatter(data, &first, task);
    let (data, pilot) = clean::remove_tones(data, first, task, run)?;
    let data = clean::as_asked(data, with_tones, &pilot, task, run)?;
    check_room(&pilot, task)?;
    let solved = solve(&data.points, pilot, task);

    let specs: Vec<_> =
        solved.model.parameters().map(|(_, spec, value)| (value, spec.slope(value))).collect();
    let fitted = solved.model.parameters().filter(|(_, spec, _)| !spec.is_constant()).count();
    let bin_size = options.bin_size.map_or(f64::NAN, |size| size as f64);
    let findings = if solved.bins <= fitted {
        vec![Finding::TooFewBins { bins: solved.bins as f64, bin_size }]
    } else if let Some(number) = undetermined(&solved) {
        vec![Finding::Redundant { number: number as f64 + 1.0 }]
    } else if solved.report.ending != Ending::Converged {
        vec![Finding::NotConverged { iterations: solved.report.iterations as f64 }]
    } else {
        diagnose::of_any_model(&data, &solved, &solved.pilot.zones, options)
    };
    let fit = match findings.first().filter(|&&f| Diagnostic(f).severity() == Severity::Failure) {
        Some(&why) => report::failure(why, &data, options),
        None => report::fitted(findings, &data, &solved, &solved.pilot.zones, options),
    };
    let scale = if fit.success { 1.0 } else { f64::NAN };
    let entry = |i: usize, j: usize| scale * specs[i].1 * specs[j].1 * solved.covariance[(i, j)];
    let row = |i: usize| (0..specs.len()).map(|j| entry(i, j).midpoint(entry(j, i))).collect();
    Ok(CustomFit {
        values: specs.iter().map(|spec| if fit.success { spec.0 } else { f64::NAN }).collect(),
        covariance: (0..specs.len()).map(row).collect(),
        success: fit.success,
        diagnostics: fit.diagnostics,
        iterations: fit.iterations,
        tones: fit.tones,
        gof_pvalue: fit.gof_pvalue,
        band: options.band.unwrap_or(data.points.band(&plan.bounds)),
        masked: fit.masked,
        rescaled: fit.rescaled,
        resolution: fit.resolution,
        bins: fit.bins,
        averages: fit.averages,
        correlation: fit.correlation,
        window: fit.window,
        averaging_factor: fit.averaging_factor,
        denoise: fit.denoise,
        threshold: fit.threshold,
        trace: fit.trace,
        excluded_times: fit.excluded_times,
    })
}

/// The first free parameter that the spectrum does not depend on, or only as it does on others.
fn undetermined(solved: &Estimate) -> Option<usize> {
    let information = invert(&solved.covariance);
    let free =
        solved.model.parameters().enumerate().filter(|(_, (_, spec, _))| !spec.is_constant());
    free.map(|(i, _)| i).find(|&i| {
        !(solved.covariance[(i, i)] > 0.0
            && solved.covariance[(i, i)] * information[(i, i)] < REDUNDANT)
    })
}

fn first(points: &Points, model: Arc<dyn CustomModel>, task: Task<'_>) -> Result<Pilot> {
    let bounds = task.plan.bounds.clone();
    let peaks = task.plan.peaks.iter().map(|peak| peak.mode).collect();
    let scope = Scope { band: points.band(&bounds), finest: points.spacing / 4.0, peaks };
    let model = Model::custom(model, scope)?.with_detector(task.options.detector());
    let mut pilot =
        Pilot { zones: vec![bounds], below: None, anchor: model.clone(), model, rival: None };

    let bins = pilot.bins(points, Layout::PILOT);
    let expected = bins.bins.iter().zip(bins.expected(&pilot.model));
    if let Some((bin, value)) = expected.into_iter().find(|(_, s)| !(s.is_finite() && *s > 0.0)) {
        let got = format!("{value:?} near {:.6e} Hz", bin.frequency);
        return Err(Error::invalid(
            "the model at p0",
            "finite and above zero across the band",
            got,
        ));
    }
    for _ in 0..MOST_FITS {
        let (next, improvement) = pilot.improved(points, task);
        pilot = next;
        if improvement < SETTLED {
            break;
        }
    }
    Ok(pilot)
}
