//! samples → spectrum → survey → choose → clean ⇄ estimate → diagnose → report
//!
//! A record that the diagnosis finds disturbed is repaired, and goes from the survey on again.

use super::acquire::{Input, acquire};
use super::diagnose::diagnose;
use super::estimate::{Estimate, check_room, estimate};
use super::line_shape::refine_shape_and_band;
use super::options::{Denoise, Options};
use super::repair::repair;
use super::result::Fit;
use super::select_peaks::{Aim, select_peaks};
use super::survey::{Survey, survey};
use super::task::Task;
use super::{clean, pilot, report};
use crate::error::Result;
use crate::run::{Monitor, Run};
use crate::spectrum::Spectrum;
use crate::tones::Cleaned;

/// A result for each mode that was found or asked for, and at least one.
pub(super) fn calibrate(
    input: Input<'_>,
    aim: Aim,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<Vec<Fit>> {
    let options = &options.checked(input.rate())?;
    let run = &Run::new(options.workers, monitor);

    let mut fits = Vec::new();
    for survey in acquire(input, aim, options, run)? {
        fits.extend(fit_and_repair(survey, aim, options, run)?);
    }
    Ok(fits)
}

fn fit_and_repair(survey: Survey, aim: Aim, options: &Options, run: &Run<'_>) -> Result<Vec<Fit>> {
    let mut overview = survey.overview.clone();
    let Outcome { mut fits, disturbed } = fit_survey(survey, aim, options, run)?;
    // Only a fit shows that the record needs mending, so a clean one pays nothing for it.
    if let Some(raw) = disturbed.and_then(Cleaned::into_raw)
        && !is_only_a_kept_tone(&raw, aim, options, run)?
        && let Some(survey) = repair(&raw, options, run)?
    {
        let survey = survey.within(&overview);
        let seen = survey.overview.clone();
        let mended = fit_survey(survey, aim, options, run)?.fits;
        if mended.first().is_some_and(|first| first.success || !fits[0].success) {
            (fits, overview) = (mended, seen);
        }
    }
    Ok(fits.into_iter().map(|fit| report::with_overview(fit, &overview, options)).collect())
}

/// A tone that stays in on request spoils the fit too, but is no reason to cut the record.
fn is_only_a_kept_tone(raw: &Spectrum, aim: Aim, options: &Options, run: &Run<'_>) -> Result<bool> {
    if options.denoise == Denoise::Subtract {
        return Ok(false);
    }
    let options = &options.clone().with_denoise(Denoise::Subtract);
    let without_tones = survey(raw.part((0.0, f64::INFINITY))?, options, run)?;
    Ok(fit_survey(without_tones, aim, options, run)?.disturbed.is_none())
}

struct Outcome {
    fits: Vec<Fit>,
    /// The data, if a stretch of the record may have spoilt a fit and none was left out yet.
    disturbed: Option<Cleaned>,
}

fn fit_survey(survey: Survey, aim: Aim, options: &Options, run: &Run<'_>) -> Result<Outcome> {
    let (plans, shortfall) = select_peaks(&survey, aim, options)?;
    let missing: Vec<Fit> =
        shortfall.into_iter().map(|why| report::failure(why, &survey.data, options)).collect();
    if plans.is_empty() {
        return Ok(Outcome { fits: missing, disturbed: Some(survey.data).filter(is_unmended) });
    }

    let (mut fits, mut disturbed) = (Vec::new(), None);
    for (plan, survey) in plans.iter().zip(std::iter::repeat_n(survey, plans.len())) {
        let task = Task { options, plan };
        let (data, estimate) = clean_and_estimate(survey, task, run)?;
        let mut is_disturbed = false;
        for mode in &estimate.modes {
            let diagnosis = diagnose(&data, &estimate, mode, task);
            is_disturbed |= diagnosis.is_disturbed;
            let fit = report::result(diagnosis.findings, &data, &estimate, mode, options);
            fits.push((plan.ranks[mode.line], fit));
        }
        disturbed = disturbed.or(is_disturbed.then_some(data).filter(is_unmended));
    }
    fits.sort_by_key(|&(rank, _)| rank);
    Ok(Outcome { fits: fits.into_iter().map(|(_, fit)| fit).chain(missing).collect(), disturbed })
}

fn is_unmended(data: &Cleaned) -> bool {
    data.points.provenance.gaps.times.is_empty()
}

/// Tones show only against a fit, and a fit is right only without them, so the two alternate.
fn clean_and_estimate(
    survey: Survey,
    task: Task<'_>,
    run: &Run<'_>,
) -> Result<(Cleaned, Estimate)> {
    let data = clean::mask_narrow_peaks(survey.data, &task.plan.start(task.options), task);
    let first = pilot::first(&data.points, task);
    let data = clean::measure_scatter(data, &first, task);
    let centred = pilot::centre(&data.points, first, task);

    let (mut data, mut pilot) = clean::remove_tones(data, centred, task, run)?;
    // A new shape or band may show new tones.
    if let Some(moved) = refine_shape_and_band(&data.points, &pilot, task) {
        (data, pilot) = clean::remove_tones(data, moved, task, run)?;
    }

    // So far every tone was subtracted, whatever `denoise` says, so that the pilot fit is sound.
    let data = clean::as_asked(data, survey.with_tones, &pilot, task, run)?;
    check_room(&pilot, task)?;
    let estimate = estimate(&data.points, pilot, task);
    Ok((data, estimate))
}
