//! samples → spectrum → survey → select → clean ⇄ estimate → diagnose → report
//!
//! A record that the diagnosis finds disturbed is repaired, and goes from the survey on again.

use super::choice::{Choice, choose};
use super::diagnose::{diagnose, true_failure};
use super::estimate::final_fit::{Estimate, check_room, estimate};
use super::input::acquire::{Input, acquire};
use super::input::band_plan::top_of_floor_fit;
use super::input::repair::repair;
use super::options::{Channel, Denoise, Options};
use super::peaks::select::{Aim, Selection, select_peaks};
use super::peaks::survey::{Survey, survey};
use super::pilot::task::Task;
use super::pilot::{fit as pilot, tones};
use super::report::assemble;
use super::report::assemble::Scene;
use super::report::result::Fit;
use super::{power_law, unresolved};
use crate::diagnostic::Finding;
use crate::error::Result;
use crate::run::{Monitor, Run};
use crate::spectrum::Spectrum;
use crate::tones::Cleaned;

/// The odds from which a peak is plainly a lever, and the share of what its fit needs that is mended.
const PLAIN: f64 = 2.0;
const MARGIN: f64 = 1.1;

/// A result for each mode that was found or asked for, and at least one.
pub(super) fn calibrate(
    input: Input<'_>,
    aim: Aim<'_>,
    options: &Options,
    monitor: Option<Monitor<'_>>,
) -> Result<Vec<Fit>> {
    let options = options.checked(input.rate(options))?;
    let run = &Run::new(options.workers, monitor);
    let aim = if options.channel == Channel::Vertical { aim } else { Aim::One };

    let (surveys, options) = acquire(input, aim, options, run)?;
    let mut fits = Vec::new();
    for survey in surveys {
        if let Some(samples) = survey.data.points.provenance.period {
            let scene = Scene { overview: &survey.overview, listed: &[] };
            let why = Finding::Repeats { samples };
            return Ok(vec![assemble::failure(why, &survey.data, scene, &options)]);
        }
        let unresolved =
            matches!(aim, Aim::One).then(|| unresolved::at_the_hint(&survey, &options));
        let fitted = fit_and_tie(survey, aim, &options, run)?;
        let by_area = unresolved.transpose()?.flatten().and_then(|line| line.unless(&fitted[0]));
        fits.extend(by_area.map_or(fitted, |fit| vec![fit]));
    }
    Ok(fits.into_iter().map(|fit| Fit { zeta: options.zeta, ..fit }).collect())
}

fn fit_and_tie(survey: Survey, aim: Aim<'_>, options: &Options, run: &Run<'_>) -> Result<Vec<Fit>> {
    let Some(zeta) = options.zeta else { return fit_and_repair(survey, aim, options, run) };
    let apart = fit_and_repair(survey.clone(), aim, &options.without_power_law(), run)?;
    if power_law::is_borne_out(&apart, zeta) {
        return fit_and_repair(survey, aim, options, run);
    }
    Ok(apart)
}

fn fit_and_repair(
    survey: Survey,
    aim: Aim<'_>,
    options: &Options,
    run: &Run<'_>,
) -> Result<Vec<Fit>> {
    let (mut around, needed) = (survey.overview.clone(), needed_band(&survey, aim, options));
    around
        .elsewhere
        .extend(survey.peaks.all.iter().filter(|p| needed.is_some_and(|b| p.mode.f0 > b.1)));
    let Outcome { fits, disturbed } = fit_survey(survey, aim, options, run)?;
    // Only a fit shows that the record needs mending, so a clean one pays nothing for it. Tones that
    // could not all be taken out would pass for knocks.
    let disturbed = disturbed.filter(|data| !data.is_spent());
    let Some(raw) = disturbed.and_then(Cleaned::into_raw) else { return Ok(fits) };
    let raw = match needed.filter(|_| fits[0].success) {
        Some(band) => raw.part(band)?,
        None => raw,
    };
    if is_only_a_kept_tone(&raw, aim, options, run)? {
        return Ok(fits);
    }
    let survey = repair(raw, true, options, run)?;
    if is_unmended(&survey.data) {
        return Ok(fits);
    }
    let mended = fit_survey(survey.within(&around, options), aim, options, run)?.fits;
    Ok(if mended[0].success || !fits[0].success { mended } else { fits })
}

/// The frequencies that are worth mending, where it is plain which peak is the lever.
fn needed_band(survey: &Survey, aim: Aim<'_>, options: &Options) -> Option<(f64, f64)> {
    let (peak, ranking) = (survey.target_peak(options)?, &survey.ranking);
    let is_plain = ranking.odds(&peak) > PLAIN && ranking.runner_up(&peak).is_none();
    (is_plain && matches!(aim, Aim::One) && options.band.is_none())
        .then(|| (0.0, MARGIN * top_of_floor_fit(&peak, options)))
}

/// A tone that stays in on request spoils the fit too, but is no reason to cut the record.
fn is_only_a_kept_tone(
    raw: &Spectrum,
    aim: Aim<'_>,
    options: &Options,
    run: &Run<'_>,
) -> Result<bool> {
    if options.denoise == Denoise::Subtract {
        return Ok(false);
    }
    let options = &options.clone().with_denoise(Denoise::Subtract);
    let without_tones = survey(raw.part((0.0, f64::INFINITY))?, options, run)?;
    Ok(fit_survey(without_tones, aim, options, run)?.disturbed.is_none())
}

struct Outcome {
    /// At least one.
    fits: Vec<Fit>,
    /// The data, if a stretch of the record may have spoilt a fit and none was left out yet.
    disturbed: Option<Cleaned>,
}

fn fit_survey(survey: Survey, aim: Aim<'_>, options: &Options, run: &Run<'_>) -> Result<Outcome> {
    let Selection { plans, shortfall, listed } = select_peaks(&survey, aim, options)?;
    let scene = Scene { overview: &survey.overview.clone(), listed: &listed };
    let failure = |why| {
        let why = true_failure(why, &survey.data, (&survey.peaks.bounds, &listed), options);
        assemble::failure(why, &survey.data, scene, options)
    };
    let missing: Vec<Fit> = shortfall.into_iter().map(failure).collect();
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
            let fit = assemble::result(diagnosis.findings, &data, (&estimate, mode), scene, task);
            fits.push((plan.lines.get(mode.line).map(|line| line.rank), fit));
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
    let data = tones::mask_narrow_peaks(survey.data, &task.plan.start(task.options), task);
    let first = pilot::first(&data.points, task);
    let data = tones::measure_scatter(data, &first, task);
    let centred = pilot::centre(&data.points, first, task);

    let (mut data, plain) = if pilot::has_left(&centred.model, &centred.anchor) {
        // Against a fit that a bent floor has drawn away, the peak itself would pass for tones.
        let sound = choose(&data.points, &centred, task).pilot;
        (tones::remove_tones(data, sound, task, run)?.0, centred)
    } else {
        tones::remove_tones(data, centred, task, run)?
    };
    let Choice { mut pilot, doubts } = choose(&data.points, &plain, task);
    // A new floor, shape or band may show new tones.
    if pilot.zones != plain.zones || !pilot.is_of_the_same_model(&plain) {
        (data, pilot) = tones::remove_tones(data, pilot, task, run)?;
    }

    // So far every tone was subtracted, whatever `denoise` says, so that the pilot fit is sound.
    let data = tones::as_asked(data, survey.with_tones, &pilot, task, run)?;
    check_room(&pilot, task)?;
    let estimate = estimate(&data.points, pilot, doubts, task);
    Ok((data, estimate))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::Parameter;
    use crate::model::Model;
    use crate::samples::Samples;
    use crate::testing::{self, FLOOR, LEVER};

    fn fit(x: &Vec<f64>) -> Fit {
        let options = Options::default().with_sensitivity(Some(1e-12));
        let input = Input::Record(&mut Samples::from(x), 16384.0);
        calibrate(input, Aim::One, &options, None).unwrap().swap_remove(0)
    }

    #[test]
    fn a_record_goes_through_again_only_if_it_was_disturbed() {
        let mut x = testing::record(&Model::single(LEVER, FLOOR));
        let clean = fit(&x);
        x[5000..8000].fill(0.0);
        let mended = fit(&x);
        assert_eq!((clean.excluded_times.len(), mended.excluded_times.len()), (0, 1));
        assert!((mended.k - clean.k).abs() < 2.0 * clean.stderr(Parameter::K));
    }

    #[test]
    fn a_result_draws_the_curve_that_was_fitted() {
        let fit = fit(&testing::record(&Model::single(LEVER, FLOOR)));
        let f: Vec<f64> = fit.trace.iter().map(|bin| bin.frequency).collect();
        for (bin, density) in fit.trace.iter().zip(fit.psd(&f).unwrap()) {
            assert!((density / bin.model - 1.0).abs() < 0.01, "{density} for {bin:?}");
        }
    }
}
