//! Taking out what is not the lever. Each step returns the data with the record of what it did.

use std::ops::Range;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::fit::Pilot;
use super::task::Task;
use crate::calibration::options::Denoise;
use crate::error::Result;
use crate::fit::{Points, with_scatter};
use crate::model::{Mode, Model, Role};
use crate::rules::rule;
use crate::run::Run;
use crate::tones::{Cleaned, ToneTest, remove_flagged, replace_flagged, review};

/// A narrow peak is masked out to where it has fallen to this share of the spectrum, but over no
/// fewer and no more widths on each side than these. Its tails stay in the model.
const MASKED_DOWN_TO: f64 = 0.1;
const MASKED_WIDTHS: (f64, f64) = (2.0, 4.0);

/// A bound on the rounds of test and fit; two or three are usual.
const MOST_ROUNDS: usize = 12;

/// Tones are put back only in the first rounds, so that the rounds end.
const REVIEWED_ROUNDS: usize = 4;

/// A bound on the rounds of the paper's replacement. Each lowers the threshold a little.
const MOST_REPLACEMENTS: usize = 50;

/// A line of fewer independent values than this is bent noticeably by a tone too weak to flag.
const PLIABLE: f64 = 150.0;

/// Such a tone lies within this many widths, and still reaches this share of the threshold.
const HIDDEN_WIDTHS: f64 = 2.0;
const HIDDEN_HEIGHT: f64 = 0.25;

/// A fit that has not seen the top of a line is uncertain there, so the threshold is raised.
const BLIND_MARGIN: f64 = 1.25;

fn tone_test<'a>(points: &Points, pilot: &'a Pilot, task: Task<'_>) -> ToneTest<'a> {
    ToneTest::new(points, &pilot.zones, &pilot.model, task.options.significance)
}

/// Leaves out the peaks that are much narrower than the lines of `model`.
pub(crate) fn mask_narrow_peaks(mut data: Cleaned, model: &Model, task: Task<'_>) -> Cleaned {
    let (points, under) = (&mut data.points, model.clone().only(|role| role != Role::Neighbour));
    for peak in &task.plan.narrow_peaks {
        let widths = (peak.height() / (MASKED_DOWN_TO * under.psd(peak.f0))).sqrt() / 2.0;
        let radius = widths.clamp(MASKED_WIDTHS.0, MASKED_WIDTHS.1) * peak.width() / points.spacing;
        points.mask(points.around(points.index(peak.f0), radius + points.lobe()));
    }
    data.masked_peaks.clone_from(&task.plan.narrow_peaks);
    data
}

/// Measures the scatter again, around the resonance and with its shape divided out.
pub(crate) fn measure_scatter(mut data: Cleaned, pilot: &Pilot, task: Task<'_>) -> Cleaned {
    let bounds = &task.plan.bounds;
    let peak = task.peaks(&pilot.model).first().map(|mode| data.points.index(mode.f0) as usize);
    let centre = peak.unwrap_or(bounds.start.midpoint(bounds.end));
    data.points = with_scatter(data.points, centre, Some(&pilot.model));
    data
}

/// Tests, removes and fits again until the test passes.
pub(crate) fn remove_tones(
    mut data: Cleaned,
    mut pilot: Pilot,
    task: Task<'_>,
    run: &Run<'_>,
) -> Result<(Cleaned, Pilot)> {
    for round in 0..MOST_ROUNDS {
        run.poll()?;
        let test = tone_test(&data.points, &pilot, task);
        let reviewed = round < REVIEWED_ROUNDS && review(&mut data, &test);
        if !(remove_flagged(&mut data, &test) || reviewed) {
            let Some((k, blind)) = hidden_tone(&data, &pilot, &test, task) else {
                return Ok((data, pilot));
            };
            let test = tone_test(&data.points, &blind, task);
            data.remove(k, &test);
            data.settle();
        }
        pilot = pilot.refitted(&data.points, task);
    }
    data.gave_up = true;
    Ok((data, pilot))
}

/// A fit to a narrow line rises toward a tone on it, and so can hide that tone from the test. This
/// tests the likeliest point against a fit that has not seen it, and returns both if it is a tone.
fn hidden_tone(
    data: &Cleaned,
    pilot: &Pilot,
    test: &ToneTest<'_>,
    task: Task<'_>,
) -> Option<(usize, Pilot)> {
    let points = &data.points;
    let is_pliable = |mode: &Mode| {
        let values = points.scatter.independent(mode.width() / points.spacing);
        points.resolves(mode.width()) && values < PLIABLE
    };
    let mode = task.peaks(&pilot.model).into_iter().find(is_pliable)?;
    let reach = HIDDEN_WIDTHS * mode.width();
    let k = points.tallest(points.between((mode.f0 - reach, mode.f0 + reach)))?;
    if data.is_full() || test.ratio(points, k) <= HIDDEN_HEIGHT * test.threshold {
        return None;
    }
    let hidden = points.around(k as f64, points.lobe());
    let sides = |&Range { start, end }| {
        [start..hidden.start.clamp(start, end), hidden.end.clamp(start, end)..end]
    };
    let zones = pilot.zones.iter().flat_map(sides).collect();
    let blind = Pilot { zones, ..pilot.clone() }.refitted(points, task);
    let test = tone_test(points, &blind, task);
    (data.height(k, &test) > BLIND_MARGIN * test.threshold && rule("hidden_tone"))
        .then_some((k, blind))
}

/// The data with tones treated as `denoise` says. If that is not by subtraction, it starts over
/// from the points `with_tones`.
pub(crate) fn as_asked(
    mut data: Cleaned,
    with_tones: Option<Points>,
    pilot: &Pilot,
    task: Task<'_>,
    run: &Run<'_>,
) -> Result<Cleaned> {
    if let Some(mut points) = with_tones {
        (points.scatter, points.window, points.averaging_factor) =
            (data.points.scatter, data.points.window, data.points.averaging_factor);
        data = mask_narrow_peaks(Cleaned::new(points), &pilot.model, task);
    }
    let mut data = match task.options.denoise {
        Denoise::Replace => replace_tones(data, pilot, task, run)?,
        Denoise::Subtract | Denoise::Off => remove_known_tones(data, pilot, task),
    };
    data.mask_spent_points();
    run.poll()?;
    Ok(data)
}

/// Takes out the tones that the user named, and those that a comb implies.
fn remove_known_tones(mut data: Cleaned, pilot: &Pilot, task: Task<'_>) -> Cleaned {
    let mut known: Vec<f64> = task.options.tones.iter().map(|&f| data.points.index(f)).collect();
    let comb = data.comb();
    if known.is_empty() && comb.is_none() {
        return data;
    }
    let test = tone_test(&data.points, pilot, task);
    if let Some(comb) = comb {
        known.extend(comb.missing().into_iter().filter(|&at| test.covers(at)));
        let height = |at: f64| data.height_at(at, &test);
        known.extend(pilot.zones.iter().flat_map(|zone| comb.beyond(zone, height)));
    }
    for position in known {
        data.remove_named(position, &test);
    }
    data.settle();
    review(&mut data, &test);
    data
}

/// The paper's second step, against the pilot fit.
fn replace_tones(
    mut data: Cleaned,
    pilot: &Pilot,
    task: Task<'_>,
    run: &Run<'_>,
) -> Result<Cleaned> {
    let (points, mut rng) = (&data.points, Xoshiro256PlusPlus::seed_from_u64(task.options.seed));
    // The two points beside each, or the one that it falls on.
    let beside = |&f: &f64| points.live(points.around(points.index(f), 0.99));
    let mut named: Vec<usize> = task.options.tones.iter().flat_map(beside).collect();
    named.sort_by(|&a, &b| points.psd[b].total_cmp(&points.psd[a]));
    for _ in 0..MOST_REPLACEMENTS {
        run.poll()?;
        let test = tone_test(&data.points, pilot, task);
        if !replace_flagged(&mut data, &test, &std::mem::take(&mut named), &mut rng) {
            return Ok(data);
        }
    }
    data.gave_up = true;
    Ok(data)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::Options;
    use crate::calibration::pilot::fit::first;
    use crate::testing::{self, FLOOR, LEVER, RARE};

    #[test]
    fn a_tone_is_subtracted_replaced_or_left_as_asked() {
        let (truth, run) = (Model::single(LEVER, FLOOR), &Run::new(1, None));
        let points =
            testing::points_of(testing::with_tones(&truth, &[(2010.0, 1e3 * LEVER.height())]));
        for denoise in [Denoise::Subtract, Denoise::Replace, Denoise::Off] {
            let options = &Options::default().with_denoise(denoise).with_significance(RARE);
            let task = Task { options, plan: &chosen(&truth, options).1 };
            let pilot = first(&testing::noiseless(&truth), task);
            let (data, pilot) =
                remove_tones(Cleaned::new(points.clone()), pilot, task, run).unwrap();
            testing::assert_near(pilot.model.mode(0), LEVER, 0.35);

            let with_tones = (denoise != Denoise::Subtract).then(|| points.clone());
            let data = as_asked(data, with_tones, &pilot, task, run).unwrap();
            let subtracted: Vec<bool> =
                data.tones().iter().map(|tone| tone.span.is_none()).collect();
            let is_left = data.points.psd[2010] > 100.0 * LEVER.height();
            match denoise {
                Denoise::Subtract => assert_eq!((subtracted, is_left), (vec![true], false)),
                Denoise::Replace => assert_eq!((subtracted, is_left), (vec![false], false)),
                Denoise::Off => assert_eq!((subtracted, is_left), (vec![], true)),
            }
        }
    }
}
