//! From the input to the survey of a spectrum: decides which band of a record to transform.
//!
//! With no band given, a short first part of the record is searched at all frequencies. Its peaks
//! and tones are then looked at in the whole record, those with the most motion first: only the
//! whole record can tell a tone from a narrow resonance.

use std::sync::Arc;

use super::adjust::SHOULDERED;
use super::band::{CLEAR, WIDEST_EXTENT, nominal, surroundings};
use super::line_shape::Q_AS_IN_AIR;
use super::mode_bands::around_modes;
use super::options::Options;
use super::ranking::{PeakRanking, target_peak};
use super::repair::repair;
use super::select_peaks::Aim;
use super::survey::{FEWEST_POINTS, Survey, survey};
use crate::error::{Error, Result, sampled_band};
use crate::model::{Mode, Shape};
use crate::run::Run;
use crate::samples::{STREAM_PREFIX, Source};
use crate::search::PEAKLESS;
use crate::spectrum::{Pass, Purpose, Spectrum};

/// The lengths of the first parts that are searched, until one shows a resonance.
const PREVIEWS: [u64; 3] = [1 << 19, STREAM_PREFIX, 1 << 25];

/// A preview saves time only if the record is this many times as long.
const LEAST_SAVING: u64 = 4;

/// The most tones that are looked at in the whole record before the best peak is.
const MOST_RIVALS: usize = 4;

/// A tone with this share of the peak's motion could be a stronger resonance: a preview sees so
/// few of a narrow line's relaxation times that it misjudges the area by as much.
const RIVAL_SHARE: f64 = 0.3;

/// A peak under this many Hz may be the room's, with the lever a far weaker line above it.
const ROOM_NOISE: f64 = 5e3;

/// Under this Q the fit may widen its band as far as it can. Above it, the whole record may still
/// show the line `WIDER_LINE` times as wide as the preview did.
const DAMPED: f64 = 10.0;
const WIDER_LINE: f64 = 1.5;

/// A band reaches at least this many of the preview's points, and this share of the sampling
/// rate, to each side. A narrower one would be no faster.
const LEAST_POINTS: f64 = 300.0;
const LEAST_SHARE: f64 = 5e-4;

/// A preview's peak is the one that the user points at if it is within this share of it.
const NEAR_HINT: f64 = 0.1;

/// A resonance that was taken for a tone fits this many times into the band around it. Anything
/// wider is the slope of one that lies elsewhere.
const WIDTHS_IN_BAND: f64 = 20.0;

pub(super) enum Input<'a> {
    /// Samples, and their rate in Hz.
    Record(&'a mut dyn Source, f64),
    Spectrum(&'a Spectrum),
}

impl Input<'_> {
    /// The sampling rate in Hz, as far as it is known.
    pub fn rate(&self) -> Option<f64> {
        match self {
            Self::Record(_, fs) => Some(*fs),
            Self::Spectrum(spectrum) => spectrum.likely_rate(),
        }
    }
}

/// One survey, or for the modes of a long record one for each band, by rising frequency.
pub(super) fn acquire(
    input: Input<'_>,
    aim: Aim,
    options: &Options,
    run: &Run<'_>,
) -> Result<Vec<Survey>> {
    let Input::Record(source, fs) = input else { return Ok(vec![whole(input, options, run)?]) };
    let found = match aim {
        Aim::One => vec![Reader { source, fs, options, run }.around_resonance()?],
        Aim::Modes => match around_modes(source, fs, options, run)? {
            Some(surveys) => surveys,
            None => vec![Reader { source, fs, options, run }.whole()?],
        },
    };
    found.into_iter().map(|survey| without_times(survey, options, run)).collect()
}

/// The survey of the user's band, or else of all frequencies.
pub(super) fn whole(input: Input<'_>, options: &Options, run: &Run<'_>) -> Result<Survey> {
    let found = match input {
        Input::Spectrum(spectrum) => {
            if spectrum.phase.is_none() && !options.exclude_times.is_empty() {
                return Err(Error::invalid(
                    "exclude_times",
                    "given with a record or its periodogram",
                    "a spectrum without phase".to_owned(),
                ));
            }
            // A foreign spectrum is kept whole, because all of it tells of its scatter.
            let band = options.band.filter(|_| spectrum.record.is_some());
            let band = band.map_or((0.0, f64::INFINITY), |band| surroundings(band, options));
            survey(spectrum.steady().part(band)?, options, run)
        }
        Input::Record(source, fs) => Reader { source, fs, options, run }.whole(),
    }?;
    without_times(found, options, run)
}

/// Without the times that the user excludes.
fn without_times(found: Survey, options: &Options, run: &Run<'_>) -> Result<Survey> {
    if options.exclude_times.is_empty() || found.data.points.phase.is_none() {
        return Ok(found);
    }
    let raw = found.data.clone().into_raw();
    let repaired = raw.map(|raw| repair(&raw, options, run)).transpose()?.flatten();
    Ok(repaired.map(|survey| survey.within(&found.overview)).unwrap_or(found))
}

struct Reader<'a> {
    source: &'a mut dyn Source,
    fs: f64,
    options: &'a Options,
    run: &'a Run<'a>,
}

/// Something that a preview saw, and the band in which to look at it.
struct Lead {
    band: (f64, f64),
    is_tone: bool,
}

impl Reader<'_> {
    /// The user's band, or else all frequencies.
    fn whole(&mut self) -> Result<Survey> {
        let band = sampled_band(self.fs, self.options.band)?;
        self.pass(surroundings(band, self.options), u64::MAX)
    }

    fn pass(&mut self, (lo, hi): (f64, f64), limit: u64) -> Result<Survey> {
        let least = 4 * FEWEST_POINTS as u64;
        if let Some(n) = self.source.length().filter(|&n| n < least) {
            let got =
                if n == 0 { "an empty record".into() } else { format!("{n}, which is too short") };
            return Err(Error::invalid("x", format!("at least {least} samples long"), got));
        }
        let segment = self.options.segment.filter(|&segment| segment <= limit);
        let band = (lo.max(0.0), hi.min(self.fs / 2.0));
        let excluded = &self.options.exclude_times;
        let pass = Pass { fs: self.fs, limit, segment, purpose: Purpose::Fit, excluded };
        let mut spectrum = pass.run(band, self.source, self.run)?;
        let spectrum = spectrum.provenance.steady.take().map_or(spectrum, Arc::unwrap_or_clone);
        survey(spectrum, self.options, self.run)
    }

    /// The user's band, or else a band around the resonance.
    fn around_resonance(&mut self) -> Result<Survey> {
        let everything = sampled_band(self.fs, None)?;
        let length = self.source.length();
        let short = |n: u64| n <= LEAST_SAVING * PREVIEWS[0];
        if self.options.band.is_some() || self.options.segment.is_some_and(short) {
            return self.whole();
        }
        let longest = if length.is_some() { PREVIEWS[PREVIEWS.len() - 1] } else { STREAM_PREFIX };
        for limit in PREVIEWS {
            if length.is_some_and(|n| n <= LEAST_SAVING * limit) {
                break;
            }
            let last = limit == longest;
            let preview = match self.pass(everything, limit) {
                // A record may start with silence.
                Err(Error::Invalid { .. }) if !last => continue,
                preview => preview?,
            };
            let leads = self.leads(&preview, limit == PREVIEWS[0]);
            if length.is_none() {
                if let Some(band) = one_band(&leads, last) {
                    return Ok(self.pass(band, u64::MAX)?.within(&preview.overview));
                }
            } else if let Some(found) = self.follow(&leads, &preview)? {
                return Ok(found.within(&preview.overview));
            }
            if last {
                return Ok(preview);
            }
        }
        self.whole()
    }

    /// The preview's resonance, and then the tones that may be stronger ones.
    fn leads(&self, preview: &Survey, may_retry: bool) -> Vec<Lead> {
        let (points, hint) = (&preview.data.points, self.options.hint());
        let shape = self.options.shape().unwrap_or(Shape::Sho);
        let peak = target_peak(&preview.peaks, self.options);
        let is_clear = peak.is_some_and(|peak| peak.evidence > CLEAR);
        let lead = |mode: Mode, is_tone: bool| {
            let (lo, hi) = reach(&mode, shape, is_clear && !is_tone);
            let least = (LEAST_POINTS * points.spacing).max(LEAST_SHARE * self.fs);
            let band = (lo.min(mode.f0 - least).max(0.0), hi.max(mode.f0 + least));
            Lead { band: surroundings(band, self.options), is_tone }
        };
        let far = |mode: &Mode| {
            hint.is_some_and(|f0| (mode.f0 - f0).abs() > mode.width().max(NEAR_HINT * f0))
        };
        // A longer preview may show a faint resonance where this one shows none worth the name.
        let peak = peak
            .map(|peak| peak.mode)
            .filter(|mode| !(may_retry && (mode.q < PEAKLESS || far(mode))));
        let tones = preview.data.tones().into_iter().map(|tone| {
            let f0 = points.frequency(tone.position);
            let q = (f0 / points.spacing).max(DAMPED);
            Mode { mean_square: tone.power * points.spacing, f0, q }
        });
        let ranking = PeakRanking::new(preview.peaks.all.clone(), self.options);
        let is_rival = |tone: &Mode| match (hint, peak) {
            (Some(f0), Some(mode)) => (tone.f0 - f0).abs() < (mode.f0 - f0).abs(),
            (None, Some(mode)) if mode.f0 < ROOM_NOISE && ranking.is_foreign(&mode, tone) => true,
            (None, Some(mode)) => {
                tone.mean_square > RIVAL_SHARE * mode.mean_square
                    && !ranking.is_foreign(tone, &mode)
            }
            (_, None) => !far(tone),
        };
        let mut rivals: Vec<Mode> = tones.filter(is_rival).collect();
        rivals.sort_by(|a, b| b.mean_square.total_cmp(&a.mean_square));
        let mut leads: Vec<Lead> = peak.map(|mode| lead(mode, false)).into_iter().collect();
        for rival in rivals {
            let covered = leads.iter().any(|lead| (lead.band.0..lead.band.1).contains(&rival.f0));
            if !covered && leads.len() <= MOST_RIVALS {
                leads.push(lead(rival, true));
            }
        }
        leads
    }

    /// The survey around the best of the resonances that the leads turn out to hold.
    fn follow(&mut self, leads: &[Lead], preview: &Survey) -> Result<Option<Survey>> {
        let ranking = PeakRanking::new(preview.peaks.all.clone(), self.options);
        let is_better = |new: &Mode, old: &Mode| match self.options.hint() {
            Some(f0) => (new.f0 - f0).abs() < (old.f0 - f0).abs(),
            None => {
                ranking.is_foreign(old, new)
                    || (new.mean_square > old.mean_square && !ranking.is_foreign(new, old))
            }
        };
        let mut best: Option<(Mode, Survey)> = None;
        for lead in leads {
            let survey = self.pass(lead.band, u64::MAX)?;
            let Some(mode) = target_peak(&survey.peaks, self.options).map(|peak| peak.mode) else {
                continue;
            };
            let contained =
                !lead.is_tone || WIDTHS_IN_BAND * mode.width() < lead.band.1 - lead.band.0;
            if contained && best.as_ref().is_none_or(|best| is_better(&mode, &best.0)) {
                best = Some((mode, survey));
            }
        }
        Ok(best.map(|best| best.1))
    }
}

/// All that the fit may take around a `mode` as a preview sees it. The band of one that `is_clear`
/// is never widened, but may become the liquid shape's.
fn reach(mode: &Mode, shape: Shape, is_clear: bool) -> (f64, f64) {
    if mode.q < DAMPED {
        let (lo, hi) = nominal(mode, Shape::Sho, WIDEST_EXTENT);
        let is_settled = is_clear && mode.q > SHOULDERED;
        (lo, if is_settled { hi.min(Shape::Liquid.entry().top * mode.f0) } else { hi })
    } else if is_clear && mode.q > Q_AS_IN_AIR {
        nominal(&Mode { q: mode.q / WIDER_LINE, ..*mode }, shape, 1.0)
    } else {
        nominal(mode, shape, WIDER_LINE)
    }
}

/// A stream is read once: around its peak, or as a last resort around its strongest tone.
fn one_band(leads: &[Lead], last_resort: bool) -> Option<(f64, f64)> {
    let settled = matches!(leads, [only] if !only.is_tone);
    leads.first().filter(|_| settled || last_resort).map(|lead| lead.band)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Samples;
    use crate::{Sho, simulate, testing};

    #[test]
    fn a_long_record_is_transformed_only_around_its_resonance() {
        let lever = Sho::new(1.0, 3e5, 3000.0).with_white(1e-27);
        let x = simulate(&lever, 2_200_000, 1e6, &[], testing::seed()).unwrap();
        let input = Input::Record(&mut Samples::from(&x), 1e6);
        let surveys = acquire(input, Aim::One, &Options::default(), &Run::new(1, None)).unwrap();
        let points = &surveys[0].data.points;
        let (lo, hi) = points.band(&points.usable);
        assert!(lo > 2.5e5 && lo < 2.95e5 && hi > 3.05e5 && hi < 3.5e5, "{lo} to {hi}");
        assert!((points.spacing * 2.2 - 1.0).abs() < 1e-9);
    }
}
