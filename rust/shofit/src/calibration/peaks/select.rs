//! Which of a survey's peaks are fitted, and which of them together.

use std::sync::Arc;

use super::fit_plan::{FitPlan, Line, unfolded_mode};
use super::ladder::ladder;
use super::ranking::{PeakRanking, SURE, is_another_body};
use super::survey::Survey;
use super::zones::{half_width, valley};
use crate::calibration::corrections::{Corrections, Numbered};
use crate::calibration::options::{Channel, Floor, Options};
use crate::diagnostic::Finding;
use crate::error::Result;
use crate::model::{CustomModel, Mode, Shape};
use crate::search::{Kind, Peak, Peaks, with_one_more};

/// Modes are fitted together if they come within this many widths of each other. There a tail has
/// fallen to 0.1 % of its peak.
const OVERLAP: f64 = 15.0;

#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    /// The first mode, or the resonance that the user points at.
    One,
    Modes,
    /// The whole band, with the user's own model.
    Custom(&'a Arc<dyn CustomModel>),
}

#[derive(Default)]
pub(crate) struct Selection {
    pub plans: Vec<FitPlan>,
    /// For each result that cannot be had, the reason.
    pub shortfall: Vec<Finding>,
    /// Every peak that was seen, by rising frequency, with its number if it is a flexural mode.
    pub listed: Vec<(Peak, Option<usize>)>,
}

pub(crate) fn select_peaks(survey: &Survey, aim: Aim<'_>, options: &Options) -> Result<Selection> {
    let (wanted, (chosen, seen, ranking)) = match aim {
        Aim::One => {
            let target = Vec::from_iter(survey.target_peak(options));
            (1, (target, everywhere(survey), survey.ranking.clone()))
        }
        Aim::Modes => (wanted(options), enough_modes(survey, wanted(options), options)),
        Aim::Custom(model) => {
            let plans = vec![FitPlan::of_custom(model, survey, options)?];
            return Ok(Selection { plans, ..Selection::default() });
        }
    };
    // The peak that is fitted unprompted is the first mode, even beside a likelier one out of reach.
    let is_unprompted = options.frequencies().next().is_none();
    let own_choice = chosen.first().copied().filter(|_| is_unprompted && matches!(aim, Aim::One));
    let first = own_choice.filter(|_| options.band.is_none()).or(ranking.peaks().next());
    let listed = match options.channel {
        Channel::Vertical => numbered(ranking.peaks().collect(), first, &chosen, &seen, options),
        Channel::Lateral(_) => with_numbers_of_leaks(&ranking),
    };
    let leak = chosen.first().and_then(|peak| ranking.leak(peak));
    if let Some(leak) = leak.filter(|leak| is_unprompted && leak.posterior > SURE) {
        let why = Finding::NoTorsion { frequency: leak.peak.mode.f0, mode: leak.number as f64 };
        return Ok(Selection { plans: Vec::new(), shortfall: vec![why], listed });
    }
    let lines = lines(&chosen, &listed, &seen, options)?;

    let shared = options.zeta.is_some() || options.band.is_some() || options.floor == Floor::Pink;
    let tail = |mode: &Mode| (OVERLAP * mode.width()).min(half_width(mode, Shape::Sho));
    let together = |a: &Line, b: &Line| {
        let (a, b) = (&a.peak.mode, &b.peak.mode);
        shared || b.f0 - a.f0 < tail(a) + tail(b)
    };
    let own: Vec<Line> =
        lines.into_iter().filter(|line| !survey.overview.elsewhere.contains(&line.peak)).collect();
    // Among several modes, the choice matters only for their factors.
    let matters = own_choice.is_some() || !matches!(options.corrections, Corrections::Listed(_));
    // A band rules out the peaks that lie outside it.
    let open = if options.band.is_some() { ranking.of(&seen.all) } else { ranking };
    let runner_up = own_choice
        .or(open.peaks().next())
        .filter(|_| is_unprompted && matters)
        .and_then(|first| open.runner_up(&first));
    let plan = |group| FitPlan {
        runner_up,
        leak,
        roll_off: survey.overview.roll_off,
        ..FitPlan::new(group, &listed, &seen, options)
    };
    let plans = own.chunk_by(together).map(plan).collect();
    let why = if own.is_empty() {
        nothing_found(survey)
    } else {
        Finding::ModeNotFound { found: chosen.len() as f64, wanted: wanted as f64 }
    };
    // A band may lose its mode with the times that are left out, and must then say so.
    let missing = wanted.saturating_sub(chosen.len()).max(own.is_empty().into());
    Ok(Selection { plans, shortfall: vec![why; missing], listed })
}

/// `peaks` by rising frequency, numbered from the one that seems to be the `first` mode. If none of
/// the `chosen` ones is that lever's, the user knows better, and the lowest of them is the first.
fn numbered(
    mut peaks: Vec<Peak>,
    first: Option<Peak>,
    chosen: &[Peak],
    seen: &Peaks,
    options: &Options,
) -> Vec<(Peak, Option<usize>)> {
    peaks.sort_by(|a, b| a.mode.f0.total_cmp(&b.mode.f0));
    let line = |peak: &Peak| unfolded_mode(peak, seen, options);
    let lines: Vec<Mode> = peaks.iter().map(line).collect();
    let from = |first: Option<Peak>| {
        let mut listed: Vec<_> =
            peaks.iter().map(|&p| (p, (Some(p) == first).then_some(1))).collect();
        for rung in
            first.iter().flat_map(|first| ladder(&line(first), &lines, options.corrections.modes()))
        {
            listed[rung.peak].1 = Some(rung.number);
        }
        listed
    };
    let (listed, Some(&lowest)) = (from(first), chosen.first()) else { return from(first) };
    let is_the_levers =
        listed.iter().any(|(peak, number)| number.is_some() && chosen.contains(peak));
    // Above a first mode that has a second, a peak without a number is that lever's torsion.
    let is_outranked = listed.iter().any(|&(_, number)| number > Some(1))
        && first.is_some_and(|first| first.mode.f0 < lowest.mode.f0);
    if is_the_levers || is_outranked { listed } else { from(Some(lowest)) }
}

/// The same for the lateral channel, whose own mode has no number.
fn with_numbers_of_leaks(ranking: &PeakRanking) -> Vec<(Peak, Option<usize>)> {
    let mut listed: Vec<_> =
        ranking.peaks().map(|peak| (peak, ranking.leak(&peak).map(|leak| leak.number))).collect();
    listed.sort_by(|a, b| a.0.mode.f0.total_cmp(&b.0.mode.f0));
    listed
}

/// The lines behind the `chosen` peaks, in their order.
fn lines(
    chosen: &[Peak],
    listed: &[(Peak, Option<usize>)],
    seen: &Peaks,
    options: &Options,
) -> Result<Vec<Line>> {
    let number = |peak: &Peak| listed.iter().find(|(other, _)| other == peak).and_then(|l| l.1);
    let mut ranked: Vec<(Peak, Mode)> =
        chosen.iter().map(|p| (*p, unfolded_mode(p, seen, options))).collect();
    ranked.sort_by(|a, b| a.1.f0.total_cmp(&b.1.f0));
    let modes: Vec<Numbered> =
        ranked.iter().map(|(peak, line)| Numbered { f0: line.f0, number: number(peak) }).collect();
    let factors = options.corrections.assign(&modes, &options.mode_frequencies)?;
    let line = |(rank, ((peak, start), correction))| Line {
        peak,
        start,
        rank,
        number: number(&peak),
        correction,
    };
    let mut lines: Vec<Line> = ranked.into_iter().zip(factors).enumerate().map(line).collect();
    lines.sort_by(|a, b| a.peak.mode.f0.total_cmp(&b.peak.mode.f0));
    Ok(lines)
}

fn nothing_found(Survey { data, peaks, .. }: &Survey) -> Finding {
    let (band_lo, band_hi) = data.points.band(&peaks.bounds);
    let tones =
        data.tones().into_iter().filter(|tone| peaks.bounds.contains(&(tone.position as usize)));
    let strongest = tones.max_by(|a, b| a.power.total_cmp(&b.power));
    let tone = strongest.map_or(f64::NAN, |tone| data.points.frequency(tone.position));
    Finding::NoResonance { band_lo, band_hi, tone, spacing: data.points.resolution() }
}

fn wanted(options: &Options) -> usize {
    options.mode_count.unwrap_or(1).max(options.mode_frequencies.len())
}

/// The survey's own peaks, and those of the other bands.
fn everywhere(survey: &Survey) -> Peaks {
    let mut seen = survey.peaks.clone();
    seen.all.extend(&survey.overview.elsewhere);
    seen.all.sort_by(|a, b| b.mode.mean_square.total_cmp(&a.mode.mean_square));
    seen
}

/// The modes that fall to this survey.
pub(crate) fn reported(survey: &Survey, options: &Options) -> Vec<Peak> {
    let mut chosen = modes(&everywhere(survey), &survey.ranking, options);
    chosen.retain(|peak| !survey.overview.elsewhere.contains(peak));
    chosen
}

/// Whether all the bands together hold as many as are asked for, with no further search.
pub(crate) fn has_enough_modes(survey: &Survey, options: &Options) -> bool {
    modes(&everywhere(survey), &survey.ranking, options).len() >= wanted(options)
}

/// The modes, and all the peaks that were seen while looking for as many as are `wanted`, ranked.
fn enough_modes(
    survey: &Survey,
    wanted: usize,
    options: &Options,
) -> (Vec<Peak>, Peaks, PeakRanking) {
    let (mut seen, mut ranking) = (everywhere(survey), survey.ranking.clone());
    let mut chosen = modes(&seen, &ranking, options);
    for _ in 0..wanted {
        let short = (1..wanted).contains(&chosen.len());
        let Some(more) = short.then(|| with_one_more(&seen, &survey.data.points)).flatten() else {
            break;
        };
        ranking =
            PeakRanking::new(more.all.iter().chain(&survey.overview.beyond).copied(), options);
        (chosen, seen) = (modes(&more, &ranking, options), more);
    }
    (chosen, seen, ranking)
}

/// The peaks that are taken for modes, by rising frequency.
fn modes(seen: &Peaks, ranking: &PeakRanking, options: &Options) -> Vec<Peak> {
    let mut chosen: Vec<Peak> = Vec::new();
    for peak in
        options.mode_frequencies.iter().filter_map(|&f0| seen.nearest(options.detector().fold(f0)))
    {
        if !chosen.contains(&peak) {
            chosen.push(peak);
        }
    }
    let count = options.mode_count.or(Some(chosen.len()).filter(|&n| n > 0));
    let first = ranking.peaks().find(|peak| seen.all.contains(peak));
    if chosen.is_empty() {
        chosen.extend(first.filter(|first| first.kind == Kind::Resonance));
    }
    let is_the_levers = |peak: &&Peak| {
        peak.kind == Kind::Resonance
            && !first.is_some_and(|first| is_another_body(&peak.mode, &first.mode))
    };
    let resonances = || seen.all.iter().filter(is_the_levers);
    for peak in resonances() {
        let apart = |other: &Peak| {
            let rides =
                peak.is_much_narrower_than(other) && other.mode.widths_from(peak.mode.f0) < 1.0;
            !rides && valley(&other.mode, &peak.mode, peak.floor).is_some()
        };
        let stands_alone = peak.is_prominent() && chosen.iter().all(apart);
        if count.is_none_or(|n| chosen.len() < n) && !chosen.contains(peak) && stands_alone {
            chosen.push(*peak);
        }
    }
    // Shoulders and ripples only make up a number that was asked for.
    for peak in resonances() {
        if count.is_some_and(|n| chosen.len() < n) && !chosen.contains(peak) {
            chosen.push(*peak);
        }
    }
    chosen.sort_by(|a, b| a.mode.f0.total_cmp(&b.mode.f0));
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::Parameter;
    use crate::calibration::fixtures::surveyed;
    use crate::calibration::peaks::overview::Overview;
    use crate::model::Model;
    use crate::testing::{FLOOR, LEVER};

    /// The frequencies of each fit in kHz, and the number of results that cannot be had.
    fn chosen(aim: Aim<'_>, options: &Options) -> (String, usize) {
        let others = [2700.0, 7000.0].map(|f0| Mode::from_peak(f0, 40.0, 100.0));
        let survey = surveyed(&Model::single(LEVER, FLOOR).with_neighbours(&others), options);
        let Selection { plans, shortfall, .. } = select_peaks(&survey, aim, options).unwrap();
        let khz =
            |plan: &FitPlan| plan.lines.iter().map(|line| line.start.f0 / 1e3).collect::<Vec<_>>();
        (format!("{:.1?}", plans.iter().map(khz).collect::<Vec<_>>()), shortfall.len())
    }

    #[test]
    fn one_fit_is_of_the_likeliest_peak_or_the_one_pointed_at() {
        assert_eq!(chosen(Aim::One, &Options::default()), ("[[2.0]]".into(), 0));
        let pointed = Options::default().with_start(Parameter::F0, 6500.0);
        assert_eq!(chosen(Aim::One, &pointed), ("[[7.0]]".into(), 0));
    }

    #[test]
    fn a_survey_without_a_mode_of_its_own_says_so_whatever_was_seen_beside_it() {
        let options = &Options::default();
        let beside = surveyed(&Model::single(LEVER, FLOOR), options).peaks.all;
        for elsewhere in [Vec::new(), beside.clone()] {
            let survey = surveyed(&Model::single(LEVER, FLOOR), options);
            let none = Peaks { all: Vec::new(), ..survey.peaks.clone() };
            let overview = Overview { beyond: beside.clone(), elsewhere, ..Overview::default() };
            let survey = survey.with(none, overview, options);
            let Selection { plans, shortfall, .. } =
                select_peaks(&survey, Aim::Modes, options).unwrap();
            assert!(plans.is_empty() && matches!(shortfall[..], [Finding::NoResonance { .. }]));
        }
    }

    #[test]
    fn modes_that_overlap_share_a_fit_and_a_missing_one_is_counted() {
        let four = Options::default().with_mode_count(4);
        assert_eq!(chosen(Aim::Modes, &four), ("[[2.0, 2.7], [7.0]]".into(), 1));
    }
}
