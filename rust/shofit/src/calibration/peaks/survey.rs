//! A first look at a spectrum: how noisy it is, its tall tones, and its peaks.

use std::ops::Range;

use super::ladder::LEAST_SECOND_MODE;
use super::overview::Overview;
use super::ranking::{PeakRanking, SURE};
use crate::calibration::options::{Denoise, Options};
use crate::error::{Error, Result};
use crate::fit::{Points, with_scatter};
use crate::memory;
use crate::run::Run;
use crate::search::{Peak, Peaks, RollOff, Scan, damped_or_edge_peak, with_peak_near};
use crate::spectrum::Spectrum;
use crate::tones::{Cleaned, screen};

/// The fewest points in which a resonance can be looked for.
const FEWEST_POINTS: usize = 16;

/// Densities whose squares and ratios stay far inside the range of a float.
const LEVELS: Range<f64> = 1e-120..1e120;

/// The bytes for each point that a fit may need besides the spectrum: for copies of it, and for the
/// checks that go through it point by point.
const WORKSPACE: u64 = 40;

/// The samples of a long record that are first searched at all frequencies.
pub(crate) const FIRST_LOOK: u64 = 1 << 19;

/// No drift falls by this factor within two main lobes of the spectrum's start.
const LEAKAGE_OF_DC: f64 = 100.0;

#[derive(Clone)]
pub(crate) struct Survey {
    /// Without the excluded ranges and the tones that the search met.
    pub data: Cleaned,
    /// The spectrum with its tones still in, unless they are to be subtracted.
    pub with_tones: Option<Points>,
    pub peaks: Peaks,
    pub overview: Overview,
    /// Of its own peaks and those of its overview.
    pub ranking: PeakRanking,
}

impl Survey {
    /// With other peaks, or others around them.
    pub fn with(self, peaks: Peaks, overview: Overview, options: &Options) -> Self {
        let all = peaks.all.iter().chain(&overview.beyond).chain(&overview.elsewhere);
        Self { ranking: PeakRanking::new(all.copied(), options), peaks, overview, ..self }
    }

    /// Of its own peaks, the one that the user points at, or else the likeliest first mode.
    pub fn target_peak(&self, options: &Options) -> Option<Peak> {
        match options.hint() {
            Some(f0) => self.peaks.nearest(f0),
            None => self.ranking.peaks().find(|peak| self.peaks.all.contains(peak)),
        }
    }

    /// All that it has seen, for the survey of a part of it.
    pub fn surroundings(&self) -> Overview {
        let mut all = self.overview.clone();
        all.beyond.extend(&self.peaks.all);
        all
    }

    /// With what a `wider` survey saw around it.
    pub fn within(self, wider: &Overview, options: &Options) -> Self {
        let searched = self.data.points.band(&self.peaks.bounds);
        let (peaks, overview) = (self.peaks.clone(), self.overview.clone().within(wider, searched));
        self.with(peaks, overview, options)
    }
}

pub(crate) fn survey(spectrum: Spectrum, options: &Options, run: &Run<'_>) -> Result<Survey> {
    if spectrum.record.is_some_and(|record| record.constant) {
        return Err(Error::invalid("x", "a signal that varies", "a constant one"));
    }
    memory::headroom(WORKSPACE * spectrum.psd.len() as u64)?;
    let mut points = Points::new(spectrum, run)?;
    if let Some(response) = &options.response {
        points.end_at(response.top());
    }
    let bounds = options.band.map_or(points.usable.clone(), |band| points.between(band));
    let with_tones =
        (options.denoise != Denoise::Subtract).then(|| without_excluded(points.clone(), options));

    // A tone in an excluded range still leaks out of it, so it is subtracted first.
    let repeats = points.provenance.period.is_some();
    let mut data = if repeats { Cleaned::new(points) } else { screen(points, run)? };
    data.points = without_excluded(data.points, options);
    check_usable(&data.points, &bounds, options)?;
    data.points = with_scatter(data.points, bounds.start.midpoint(bounds.end), None);

    mask_leakage_of_dc(&mut data.points);

    let mut scan = Scan::new(bounds);
    if repeats {
        let (overview, ranking) = (Overview::new(&data.points), PeakRanking::new([], options));
        return Ok(Survey { data, with_tones, peaks: scan.peaks(), overview, ranking });
    }
    while let Some(tone) = scan.next_tone(&data, run)? {
        data.take_out(tone);
    }
    data.settle();
    data.gave_up = scan.gave_up();
    let mut peaks = scan.peaks();
    let hints = options.frequencies().map(|f0| options.detector().fold(f0));
    // A user who gives the band or describes the detector has seen to its filter.
    let is_undescribed = options.band.is_none() && options.detector().is_ideal();
    let roll_off =
        is_undescribed.then(|| RollOff::find(&data.points, &peaks.bounds, &peaks.all)).flatten();
    peaks.all.retain(|peak| !roll_off.is_some_and(|filter| filter.explains(peak, &data.points)));
    let ranking = PeakRanking::new(peaks.all.clone(), options);
    let overview = Overview { roll_off, ..Overview::new(&data.points) };
    let scanned = Survey { data, with_tones, peaks, overview, ranking };
    let survey = with_damped_or_edge_peak(scanned, options);

    let mut peaks = survey.peaks.clone();
    if options.response.is_some() {
        peaks = peaks.without_flanks();
    }
    let peaks = hints.fold(peaks, |peaks, f0| with_peak_near(peaks, &survey.data.points, f0));
    if peaks.all == survey.peaks.all {
        return Ok(survey);
    }
    let overview = survey.overview.clone();
    Ok(survey.with(peaks, overview, options))
}

/// Such a feature is the background's, and is not listed, unless it could be the lever.
fn with_damped_or_edge_peak(survey: Survey, options: &Options) -> Survey {
    let Survey { data, peaks, overview, ranking, .. } = &survey;
    let (best, top) =
        (ranking.peaks().next(), overview.roll_off.map_or(f64::INFINITY, RollOff::top));
    // Far above a peak that is likely to be a lever, a damped one is its higher mode.
    let below = best
        .filter(|best| ranking.odds(best) > 1.0)
        .map_or(top, |best| top.min(LEAST_SECOND_MODE * best.mode.f0));
    let Some(peak) = damped_or_edge_peak(peaks, data, best, below, options.detector().aliasing)
    else {
        return survey;
    };
    let mut peaks = peaks.clone();
    peaks.accept(&data.points, peak);
    let ranking = PeakRanking::new(peaks.all.clone(), options);
    if ranking.posterior(&peak) > 1.0 - SURE { Survey { peaks, ranking, ..survey } } else { survey }
}

/// An analyser's filter, or a window, spreads what lies at 0 Hz over the first points.
fn mask_leakage_of_dc(points: &mut Points) {
    let start = points.usable.start;
    let first: Vec<usize> = points.live(points.around(start as f64, 2.0 * points.lobe())).collect();
    let level = first.iter().map(|&i| points.psd[i]).fold(f64::INFINITY, f64::min);
    if points.phase.is_none() && points.psd[start] > LEAKAGE_OF_DC * level {
        let leaks = first.iter().take_while(|&&i| points.psd[i] > 2.0 * level);
        points.mask(start..leaks.last().map_or(start, |last| last + 1));
    }
}

fn without_excluded(mut points: Points, options: &Options) -> Points {
    for &range in &options.exclude {
        points.mask(points.between(range));
    }
    points
}

fn check_usable(points: &Points, bounds: &Range<usize>, options: &Options) -> Result<()> {
    let count = points.count(bounds.clone());
    if count < FEWEST_POINTS {
        let (lo, hi) = points.band(&(0..points.psd.len().max(1)));
        let argument = match (&options.response, options.band) {
            (Some(response), _) if response.top() < hi => {
                "the part that the response's table covers"
            }
            (_, Some(_)) => "band",
            _ => "the spectrum",
        };
        let accepted = format!(
            "wide enough for {FEWEST_POINTS} frequency points that are above zero and not excluded"
        );
        let got = format!(
            "{count}: too short, with points {} Hz apart from {lo} to {hi} Hz",
            points.spacing
        );
        return Err(Error::invalid(argument, accepted, got));
    }
    let level = points.mean(bounds.clone());
    if !LEVELS.contains(&level) {
        let accepted = format!("between {:e} and {:e}", LEVELS.start, LEVELS.end);
        let got = format!("{level:e}; rescale it, and the sensitivity with it");
        return Err(Error::invalid("the spectrum's mean", accepted, got));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::spectrum::Averaging;
    use crate::testing::{self, FLOOR, LEVER};

    fn look(spectrum: Spectrum, options: &Options) -> Survey {
        survey(spectrum, options, &Run::new(1, None)).unwrap()
    }

    #[test]
    fn it_lists_the_lever_and_keeps_the_tones_for_a_user_who_wants_them() {
        let spectrum = testing::with_tones(&Model::single(LEVER, FLOOR), &[(5000.0, 1e7)]);
        let options = Options::default().with_denoise(Denoise::Off).with_exclude(&[(10.0, 19.5)]);
        let Survey { data, with_tones, peaks, .. } = look(spectrum, &options);
        testing::assert_near(peaks.all[0].mode, LEVER, 0.5);
        let with_tones = with_tones.unwrap();
        assert!(data.points.psd[5000] < 100.0 && with_tones.psd[5000] > 9e6);
        assert_eq!([data.points.count(5..25), with_tones.count(5..25)], [10, 10]);
    }

    #[test]
    fn a_number_of_averages_that_the_noise_refutes_is_overruled() {
        let averages = |stated: f64| {
            let mut spectrum = testing::averaged(&Model::single(LEVER, FLOOR), 10.0);
            spectrum.averaging = Averaging::Independent(stated);
            look(spectrum, &Options::default()).data.points.scatter.independent(1.0)
        };
        assert!((averages(11.0) - 11.0).abs() < 1e-12);
        assert!((averages(100.0) - 10.0).abs() < 1.5);
    }
}
