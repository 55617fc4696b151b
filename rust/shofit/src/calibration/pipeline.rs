//! samples → spectrum → survey → choose → clean ⇄ estimate → diagnose → report

use super::acquire::{Input, acquire};
use super::choose::{Aim, choose};
use super::diagnose::diagnose;
use super::estimate::{Estimate, estimate};
use super::fluid::adjust;
use super::options::Options;
use super::result::Fit;
use super::survey::Survey;
use super::task::Task;
use super::{clean, pilot, report};
use crate::error::Result;
use crate::run::{Monitor, Run};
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

    let survey = acquire(input, aim, options, run)?;
    let (choices, shortfall) = choose(&survey, aim, options)?;
    let missing: Vec<Fit> =
        shortfall.into_iter().map(|why| report::failure(why, &survey.data, options)).collect();

    let mut fits = Vec::new();
    for (choice, survey) in choices.iter().zip(std::iter::repeat_n(survey, choices.len())) {
        let task = Task { options, choice };
        let (data, estimate) = clean_and_estimate(survey, task, run)?;
        for mode in &estimate.modes {
            let findings = diagnose(&data, &estimate, mode, task);
            fits.push((
                choice.ranks[mode.line],
                report::result(findings, &data, &estimate, mode, options),
            ));
        }
    }
    fits.sort_by_key(|&(rank, _)| rank);
    Ok(fits.into_iter().map(|(_, fit)| fit).chain(missing).collect())
}

/// Tones show only against a fit, and a fit is right only without them, so the two alternate.
fn clean_and_estimate(
    survey: Survey,
    task: Task<'_>,
    run: &Run<'_>,
) -> Result<(Cleaned, Estimate)> {
    let data = clean::mask_narrow_peaks(survey.data, &task.choice.start(task.options), task);
    let first = pilot::first(&data.points, task);
    let data = clean::measure_scatter(data, &first, task);
    let centred = pilot::centre(&data.points, first, task);

    let (mut data, mut pilot) = clean::remove_tones(data, centred, task, run)?;
    // A new shape or band may show new tones.
    if let Some(moved) = adjust(&data.points, &pilot, task) {
        (data, pilot) = clean::remove_tones(data, moved, task, run)?;
    }

    // So far every tone was subtracted, whatever `denoise` says, so that the pilot fit is sound.
    let data = clean::as_asked(data, survey.with_tones, &pilot, task, run)?;
    let estimate = estimate(&data.points, pilot, task);
    Ok((data, estimate))
}
