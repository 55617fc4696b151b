//! The surveys around each mode of a long record.
//!
//! A coarse spectrum of the whole record shows where the peaks are. It cannot tell a tone from a
//! narrow resonance, so those get a band too. Nothing else is transformed at full resolution.

use super::adjust::CRAMPED;
use super::band::{CLEAR, WIDEST_EXTENT, half_width, nominal, surroundings};
use super::line_shape::Q_AS_IN_AIR;
use super::options::{Floor, Options};
use super::overview::Overview;
use super::ranking::target_peak;
use super::select_peaks::{has_enough_modes, reported};
use super::survey::{Survey, survey};
use crate::error::{Error, Result, sampled_band};
use crate::model::{Mode, Shape};
use crate::run::Run;
use crate::samples::Source;
use crate::search::Peak;
use crate::spectrum::{Pass, Purpose, coarse};

type Band = (f64, f64);

/// A shorter record is transformed whole in about the same time.
const SHORTEST: u64 = 1 << 22;

/// So is one whose bands are more than this many, or take up this share of its frequencies.
const MOST_BANDS: usize = 40;
const MOST_SHARE: f64 = 0.6;

/// In points of the coarse spectrum: the lowest frequencies, where it cannot show a peak; the reach
/// of a band around a line; and the width from which it shows every peak for what it is.
const BLIND: f64 = 32.0;
const AROUND: f64 = 16.0;
const RESOLVED: f64 = 4.0;

/// A band is drawn for a line this many times as wide as it seems.
const WIDER_LINE: f64 = 1.15;

/// The bands are drawn this often at most: around the coarse peaks, then around the true ones.
const ROUNDS: usize = 3;

/// All that a fit of `peak` may take, if its width is `wider` times as large.
fn reach(peak: &Peak, wider: f64, options: &Options) -> Band {
    let mode = Mode { q: peak.mode.q / wider, ..peak.mode };
    let shape =
        options.shape().unwrap_or(if mode.q > Q_AS_IN_AIR { Shape::Sho } else { Shape::Liquid });
    let may_widen = peak.evidence < CLEAR && half_width(&mode, shape) < CRAMPED * mode.width();
    let (lo, hi) = nominal(&mode, shape, if may_widen { WIDEST_EXTENT } else { 1.0 });
    (lo - (wider - 1.0) * mode.width(), hi + (wider - 1.0) * mode.width())
}

/// Rising, and joined where they overlap. Modes that are fitted together share the highest one's.
fn joined(mut bands: Vec<Band>, top: f64, options: &Options) -> Vec<Band> {
    let is_shared = options.zeta.is_some() || options.floor == Floor::Pink;
    bands.sort_by(|a, b| a.0.total_cmp(&b.0));
    bands.dedup_by(|next, last| {
        let overlaps = is_shared || next.0 <= last.1;
        last.1 = if overlaps { last.1.max(next.1) } else { last.1 };
        overlaps
    });
    bands.into_iter().map(|(lo, hi)| (lo.max(0.0), hi.min(top))).collect()
}

/// The peaks that may be reported as modes.
fn candidates(survey: &Survey, options: &Options) -> Vec<Peak> {
    let hinted = options.frequencies().filter_map(|f0| survey.peaks.nearest(f0));
    let prominent = survey.peaks.all.iter().copied().filter(Peak::is_prominent);
    prominent.chain(hinted).chain(target_peak(&survey.peaks, options)).collect()
}

/// `None` if the record must be transformed whole: that also names whatever is wrong with it.
pub(super) fn around_modes(
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    run: &Run<'_>,
) -> Result<Option<Vec<Survey>>> {
    let is_plain = options.band.is_none() && options.segment.is_none();
    if !is_plain || options.detector().aliasing.is_some() || source.length() < Some(SHORTEST) {
        return Ok(None);
    }
    sampled_band(fs, None)?;
    match follow(source, fs, options, run) {
        Err(Error::Invalid { .. } | Error::NotFinite { .. }) => Ok(None),
        surveys => surveys,
    }
}

fn follow(
    source: &mut dyn Source,
    fs: f64,
    options: &Options,
    run: &Run<'_>,
) -> Result<Option<Vec<Survey>>> {
    let whole = survey(coarse(source, fs, run)?, options, run)?;
    let (points, seen) = (&whole.data.points, candidates(&whole, options));
    let drawn = |peak: &Peak| {
        let band = reach(peak, WIDER_LINE, options);
        let is_lowest = seen.iter().all(|other| other.mode.f0 > band.0);
        let (lo, hi) = surroundings(band, options);
        // Only the lowest mode needs what lies below it, to tell whether 1/f noise matters.
        (if is_lowest { lo } else { band.0 - (hi - band.1) }, hi)
    };
    let tones = whole.data.tones().into_iter().map(|tone| points.frequency(tone.position));
    let lines = tones.chain(seen.iter().map(|peak| peak.mode.f0));
    let around = lines.map(|f| (f - AROUND * points.spacing, f + AROUND * points.spacing));
    let mut bands: Vec<Band> = seen.iter().map(drawn).chain(around).collect();
    bands.push((0.0, BLIND * points.spacing));
    // The slope of another band's peak may look like a peak at this band's end.
    let is_credible = |Peak { mode, .. }: &Peak| {
        mode.width() < RESOLVED * points.spacing
            || mode.f0 < BLIND / 2.0 * points.spacing
            || whole.peaks.all.iter().any(|known| known.mode.widths_from(mode.f0) < 1.0)
    };

    let pass = Pass { fs, limit: u64::MAX, segment: None, purpose: Purpose::Fit, excluded: &[] };
    let mut done: Vec<(Band, Survey)> = Vec::new();
    for _ in 0..ROUNDS {
        bands = joined(bands, fs / 2.0, options);
        let span: f64 = bands.iter().map(|(lo, hi)| hi - lo).sum();
        if bands.len() > MOST_BANDS || span > MOST_SHARE * fs / 2.0 {
            return Ok(None);
        }
        done.retain(|(band, _)| bands.contains(band));
        let new: Vec<Band> =
            bands.iter().copied().filter(|band| done.iter().all(|old| old.0 != *band)).collect();
        for (&band, spectrum) in new.iter().zip(pass.run_all(&new, source, run)?) {
            let mut own = survey(spectrum, options, run)?;
            own.peaks.all.retain(is_credible);
            done.push((band, own));
        }
        let count = bands.len();
        for ((lo, hi), own) in &done {
            let spills = |peak: &&Peak| {
                let needed = reach(peak, 1.0, options);
                needed.0.max(0.0) < *lo || needed.1.min(fs / 2.0) > *hi
            };
            let modes = own.peaks.all.iter().filter(|peak| peak.is_prominent());
            bands.extend(modes.filter(spills).map(drawn));
        }
        if bands.len() == count {
            done.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
            return Ok(together(done, &whole.overview, options));
        }
    }
    Ok(None)
}

/// The surveys that hold a mode, each with all the others' peaks in its overview.
fn together(
    done: Vec<(Band, Survey)>,
    coarse: &Overview,
    options: &Options,
) -> Option<Vec<Survey>> {
    let peaks: Vec<Peak> = done.iter().flat_map(|(_, own)| own.peaks.all.clone()).collect();
    let all = Overview { spectrum: coarse.spectrum.clone(), elsewhere: peaks.clone(), peaks };
    let with_all = |(_, mut own): (Band, Survey)| {
        own.overview.peaks.clone_from(&own.peaks.all);
        own.within(&all)
    };
    let holds_a_mode = |own: &Survey| !reported(own, options).is_empty();
    let surveys: Vec<Survey> = done.into_iter().map(with_all).filter(holds_a_mode).collect();
    surveys.first().is_some_and(|own| has_enough_modes(own, options)).then_some(surveys)
}
