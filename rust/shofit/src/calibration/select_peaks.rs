//! Which of a survey's peaks are fitted, and which of them together.

use super::band::{half_width, valley};
use super::fit_plan::FitPlan;
use super::options::{Floor, Options};
use super::ranking::{PeakRanking, target_peak};
use super::survey::Survey;
use crate::diagnostic::Finding;
use crate::error::{Error, Result};
use crate::median::median;
use crate::model::Shape;
use crate::search::{Kind, Peak, Peaks, with_one_more};

/// Modes are fitted together if they come within this many widths of each other. There a tail has
/// fallen to 0.1 % of its peak.
const OVERLAP: f64 = 15.0;

/// In a spectrum of more averages than this, the eye sees a peak that is this many times the median
/// of this many points.
const AVERAGED: f64 = 2.0;
const VISIBLE: f64 = 5.0;
const SAMPLED: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// The first mode, or the resonance that the user points at.
    One,
    Modes,
}

/// The fits to make, and for each result that cannot be had, the reason.
pub(super) fn select_peaks(
    survey: &Survey,
    aim: Aim,
    options: &Options,
) -> Result<(Vec<FitPlan>, Vec<Finding>)> {
    let (wanted, (chosen, seen)) = match aim {
        Aim::One => {
            (1, (Vec::from_iter(target_peak(&survey.peaks, options)), survey.peaks.clone()))
        }
        Aim::Modes => (wanted(options), enough_modes(survey, wanted(options), options)),
    };
    if (2..chosen.len()).contains(&options.corrections.len()) {
        let accepted = format!("one factor, or one for each of the {} modes", chosen.len());
        return Err(Error::invalid("correction", accepted, format!("{:?}", options.corrections)));
    }

    let shared = options.zeta.is_some() || options.band.is_some() || options.floor == Floor::Pink;
    let tail = |peak: &Peak| (OVERLAP * peak.mode.width()).min(half_width(&peak.mode, Shape::Sho));
    let together = |a: &Peak, b: &Peak| shared || b.mode.f0 - a.mode.f0 < tail(a) + tail(b);
    let own: Vec<Peak> =
        chosen.iter().copied().filter(|peak| !is_elsewhere(peak, survey)).collect();
    let groups = own.chunk_by(together);
    let ranking = PeakRanking::new(survey.overview.peaks.clone(), options);
    let first = chosen.first().filter(|_| aim == Aim::One && options.hint().is_none());
    let rival = first.and_then(|first| ranking.rival(&first.mode));
    let plans = groups
        .map(|group| FitPlan { rival, ..FitPlan::new(group, &chosen, &seen, options) })
        .collect();
    let why = if own.is_empty() {
        nothing_found(survey)
    } else {
        Finding::ModeNotFound { found: chosen.len() as f64, wanted: wanted as f64 }
    };
    // A band may lose its mode with the times that are left out, and must then say so.
    let missing = wanted.saturating_sub(chosen.len()).max(own.is_empty().into());
    Ok((plans, vec![why; missing]))
}

fn nothing_found(Survey { data, peaks, .. }: &Survey) -> Finding {
    let (band_lo, band_hi) = data.points.band(&peaks.bounds);
    let tones =
        data.tones().into_iter().filter(|tone| peaks.bounds.contains(&(tone.position as usize)));
    let strongest = tones.max_by(|a, b| a.power.total_cmp(&b.power));
    let tone = strongest.map_or(f64::NAN, |tone| data.points.frequency(tone.position));
    let (points, bounds) = (&data.points, &peaks.bounds);
    let mut some: Vec<f64> = points
        .live(bounds.clone())
        .step_by(1 + bounds.len() / SAMPLED)
        .map(|i| points.psd[i])
        .collect();
    let floor = if some.is_empty() { f64::NAN } else { median(&mut some) };
    let top = points.tallest(bounds.clone()).filter(|&top| {
        let is_inside = points.around(top as f64, points.lobe()).start > bounds.start;
        is_inside && points.scatter.averages > AVERAGED && points.psd[top] > VISIBLE * floor
    });
    match top.filter(|_| tone.is_nan()) {
        Some(top) => Finding::FaintPeak {
            frequency: points.frequency(top as f64),
            height: points.psd[top] / floor,
            resolution: points.resolution(),
        },
        None => Finding::NoResonance { band_lo, band_hi, tone, spacing: points.resolution() },
    }
}

fn wanted(options: &Options) -> usize {
    options.mode_count.unwrap_or(1).max(options.mode_frequencies.len())
}

/// Whether `peak` was found by the survey of another band.
fn is_elsewhere(peak: &Peak, survey: &Survey) -> bool {
    let is_among = |peaks: &[Peak]| peaks.iter().any(|other| other.mode == peak.mode);
    is_among(&survey.overview.elsewhere) && !is_among(&survey.peaks.all)
}

/// The survey's own peaks, and those of the other bands.
fn everywhere(survey: &Survey) -> Peaks {
    let mut seen = survey.peaks.clone();
    seen.all.extend(survey.overview.elsewhere.iter().filter(|peak| is_elsewhere(peak, survey)));
    seen.all.sort_by(|a, b| b.mode.mean_square.total_cmp(&a.mode.mean_square));
    seen
}

/// The modes that fall to this survey.
pub(super) fn reported(survey: &Survey, options: &Options) -> Vec<Peak> {
    let mut chosen = modes(&everywhere(survey), options);
    chosen.retain(|peak| !is_elsewhere(peak, survey));
    chosen
}

/// Whether all the bands together hold as many as are asked for, with no further search.
pub(super) fn has_enough_modes(survey: &Survey, options: &Options) -> bool {
    modes(&everywhere(survey), options).len() >= wanted(options)
}

/// The modes, and all the peaks that were seen while looking for as many as are `wanted`.
fn enough_modes(survey: &Survey, wanted: usize, options: &Options) -> (Vec<Peak>, Peaks) {
    let mut seen = everywhere(survey);
    let mut chosen = modes(&seen, options);
    for _ in 0..wanted {
        let short = (1..wanted).contains(&chosen.len());
        let Some(more) = short.then(|| with_one_more(&seen, &survey.data.points)).flatten() else {
            break;
        };
        (chosen, seen) = (modes(&more, options), more);
    }
    (chosen, seen)
}

/// The peaks that are taken for modes, by rising frequency.
fn modes(seen: &Peaks, options: &Options) -> Vec<Peak> {
    let mut chosen: Vec<Peak> = Vec::new();
    let is_new = |chosen: &[Peak], peak: &Peak| chosen.iter().all(|other| other.mode != peak.mode);
    for peak in
        options.mode_frequencies.iter().filter_map(|&f0| seen.nearest(options.detector().fold(f0)))
    {
        if is_new(&chosen, &peak) {
            chosen.push(peak);
        }
    }
    let count = options.mode_count.or(Some(chosen.len()).filter(|&n| n > 0));
    let ranking = PeakRanking::new(seen.all.clone(), options);
    let first = ranking.first_mode().or(seen.strongest()).map(|peak| peak.mode);
    let is_the_levers = |peak: &&Peak| {
        peak.kind == Kind::Resonance
            && !first.is_some_and(|first| ranking.is_foreign(&peak.mode, &first))
    };
    let resonances = || seen.all.iter().filter(is_the_levers);
    for peak in resonances() {
        let apart = |other: &Peak| {
            let rides =
                peak.is_much_narrower_than(other) && other.mode.widths_from(peak.mode.f0) < 1.0;
            !rides && valley(&other.mode, &peak.mode, peak.floor).is_some()
        };
        let is_first = chosen.is_empty() && first == Some(peak.mode);
        let stands_alone = (is_first || peak.is_prominent()) && chosen.iter().all(apart);
        if count.is_none_or(|n| chosen.len() < n) && is_new(&chosen, peak) && stands_alone {
            chosen.push(*peak);
        }
    }
    // Shoulders and ripples only make up a number that was asked for.
    for peak in resonances() {
        if count.is_some_and(|n| chosen.len() < n) && is_new(&chosen, peak) {
            chosen.push(*peak);
        }
    }
    chosen.sort_by(|a, b| a.mode.f0.total_cmp(&b.mode.f0));
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::surveyed;
    use crate::calibration::options::Parameter;
    use crate::model::{Mode, Model};
    use crate::testing::{FLOOR, LEVER};

    /// The frequencies of each fit in kHz, and the number of results that cannot be had.
    fn chosen(aim: Aim, options: &Options) -> (String, usize) {
        let others = [2700.0, 7000.0].map(|f0| Mode::from_peak(f0, 40.0, 100.0));
        let survey = surveyed(&Model::single(LEVER, FLOOR).with_neighbours(&others), options);
        let (plans, shortfall) = select_peaks(&survey, aim, options).unwrap();
        let khz = |plan: &FitPlan| plan.peaks.iter().map(|p| p.mode.f0 / 1e3).collect::<Vec<_>>();
        (format!("{:.1?}", plans.iter().map(khz).collect::<Vec<_>>()), shortfall.len())
    }

    #[test]
    fn one_fit_is_of_the_strongest_peak_or_the_one_pointed_at() {
        assert_eq!(chosen(Aim::One, &Options::default()), ("[[2.0]]".into(), 0));
        let pointed = Options::default().with_start(Parameter::F0, 6500.0);
        assert_eq!(chosen(Aim::One, &pointed), ("[[7.0]]".into(), 0));
    }

    #[test]
    fn a_survey_without_a_mode_of_its_own_says_so_whatever_was_seen_beside_it() {
        let options = &Options::default();
        let beside = surveyed(&Model::single(LEVER, FLOOR), options).peaks.all;
        for elsewhere in [Vec::new(), beside.clone()] {
            let mut survey = surveyed(&Model::single(LEVER, FLOOR), options);
            survey.peaks.all.clear();
            (survey.overview.peaks, survey.overview.elsewhere) = (beside.clone(), elsewhere);
            let (plans, shortfall) = select_peaks(&survey, Aim::Modes, options).unwrap();
            assert!(plans.is_empty() && matches!(shortfall[..], [Finding::FaintPeak { .. }]));
        }
    }

    #[test]
    fn modes_that_overlap_share_a_fit_and_a_missing_one_is_counted() {
        let four = Options::default().with_mode_count(4);
        assert_eq!(chosen(Aim::Modes, &four), ("[[2.0, 2.7], [7.0]]".into(), 1));
    }
}
