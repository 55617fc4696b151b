//! Decides which band of a record to transform, and transforms it.
//!
//! With no band given, a short first part of the record is searched at all frequencies. Its peaks
//! and lines are then looked at in the whole record, those with the most motion first: only the
//! whole record can tell a tone from a narrow resonance.

use super::band::nominal;
use super::options::Options;
use super::prepared::{FEWEST, Prepared, surroundings};
use crate::error::{Error, Result, sampled_band};
use crate::model::Mode;
use crate::run::Run;
use crate::samples::{STREAM_PREFIX, Source};
use crate::search::PEAKLESS;
use crate::spectrum::{ECONOMICAL, Pass};

/// The lengths of the first parts that are searched, until one shows a resonance.
const SURVEYS: [u64; 3] = [1 << 19, STREAM_PREFIX, 1 << 25];

/// The most lines that are looked at in the whole record before the best peak is.
const RIVALS: usize = 4;

pub(super) struct Acquisition<'a> {
    pub source: &'a mut dyn Source,
    pub fs: f64,
    pub options: &'a Options,
    pub run: &'a Run<'a>,
}

/// Something that a survey saw, and the band in which to look at it.
struct Lead {
    frequency: f64,
    power: f64,
    band: (f64, f64),
    is_line: bool,
}

impl Acquisition<'_> {
    /// The user's band, or else all frequencies.
    pub fn whole(&mut self) -> Result<Prepared> {
        let band = sampled_band(self.fs, self.options.band)?;
        self.pass(surroundings(band, self.options), u64::MAX)
    }

    fn pass(&mut self, (lo, hi): (f64, f64), limit: u64) -> Result<Prepared> {
        let least = 4 * FEWEST as u64;
        if let Some(n) = self.source.length().filter(|&n| n < least) {
            let got =
                if n == 0 { "an empty record".into() } else { format!("{n}, which is too short") };
            return Err(Error::invalid("x", format!("at least {least} samples long"), got));
        }
        let segment = self.options.segment.filter(|&segment| segment <= limit);
        let band = (lo.max(0.0), hi.min(self.fs / 2.0));
        let pass = Pass { fs: self.fs, band, limit, segment, oversampling: ECONOMICAL };
        Prepared::new(pass.run(self.source, self.run)?, self.options, self.run)
    }

    /// The user's band, or else a band around the resonance.
    pub fn around_resonance(&mut self) -> Result<Prepared> {
        sampled_band(self.fs, None)?;
        let length = self.source.length();
        let short = |n: u64| n <= 4 * SURVEYS[0];
        if self.options.band.is_some() || self.options.segment.is_some_and(short) {
            return self.whole();
        }
        let surveys = &SURVEYS[..if length.is_some() { 3 } else { 2 }];
        for (i, &limit) in surveys.iter().enumerate() {
            if length.is_some_and(|n| n <= 4 * limit) {
                break;
            }
            let last = i + 1 == surveys.len();
            let mut survey = match self.pass((0.0, self.fs / 2.0), limit) {
                // A record may start with silence.
                Err(Error::Invalid { .. }) if !last => continue,
                survey => survey?,
            };
            let leads = self.leads(&mut survey, i == 0);
            if length.is_none() {
                if let Some(band) = one_band(&leads, last) {
                    return self.pass(band, u64::MAX);
                }
            } else if let Some(found) = self.follow(&leads)? {
                return Ok(found);
            }
            if last {
                return Ok(survey);
            }
        }
        self.whole()
    }

    /// The survey's resonance, after the lines that hold more motion.
    fn leads(&self, survey: &mut Prepared, may_retry: bool) -> Vec<Lead> {
        let (df, hint) = (survey.ordinates.spacing, self.options.hint());
        let lead = |mode: Mode, is_line: bool| {
            // The whole record may show the line wider, or ask for a wider band.
            let (lo, hi) = nominal(&mode, if mode.q < 10.0 { 4.0 } else { 1.5 });
            let least = (300.0 * df).max(self.fs / 2000.0);
            let band = surroundings(
                (lo.min(mode.f0 - least).max(0.0), hi.max(mode.f0 + least)),
                self.options,
            );
            Lead { frequency: mode.f0, power: mode.power, band, is_line }
        };
        let peak = survey.pick(self.options).map(|peak| peak.mode);
        // A longer survey may show a faint resonance where this one shows none worth the name.
        let far =
            |mode: &Mode| hint.is_some_and(|f0| (mode.f0 - f0).abs() > mode.width().max(0.1 * f0));
        let peak = peak.filter(|mode| !(may_retry && (mode.q < PEAKLESS || far(mode))));
        let ordinates = &survey.ordinates;
        let lines = survey.tones.lines(ordinates).into_iter().map(|line| {
            let f0 = ordinates.frequency(line.position);
            Mode { power: line.power * df, f0, q: (f0 / df).max(10.0) }
        });
        let rival = |line: &Mode| match (hint, peak) {
            (Some(f0), Some(mode)) => (line.f0 - f0).abs() < (mode.f0 - f0).abs(),
            (None, Some(mode)) => line.power > 0.3 * mode.power,
            (_, None) => !far(line),
        };
        let mut leads: Vec<Lead> = lines.filter(rival).map(|line| lead(line, true)).collect();
        leads.sort_by(|a, b| b.power.total_cmp(&a.power));
        let mut kept: Vec<Lead> = peak.map(|mode| lead(mode, false)).into_iter().collect();
        for lead in leads {
            let covered =
                kept.iter().any(|other| (other.band.0..other.band.1).contains(&lead.frequency));
            if !covered && kept.len() <= RIVALS {
                kept.push(lead);
            }
        }
        kept
    }

    /// The spectrum around the best of the resonances that the leads turn out to hold.
    fn follow(&mut self, leads: &[Lead]) -> Result<Option<Prepared>> {
        let mut best: Option<(f64, Prepared)> = None;
        for lead in leads {
            let mut data = self.pass(lead.band, u64::MAX)?;
            let Some(Mode { power, f0, q }) = data.pick(self.options).map(|peak| peak.mode) else {
                continue;
            };
            // Around a line, anything wide is the slope of a resonance that lies elsewhere.
            let contained = !lead.is_line || 20.0 * f0 / q < lead.band.1 - lead.band.0;
            let merit = self.options.hint().map_or(power, |hint| -(f0 - hint).abs());
            if contained && best.as_ref().is_none_or(|best| merit > best.0) {
                best = Some((merit, data));
            }
        }
        Ok(best.map(|best| best.1))
    }
}

/// A stream is read once: around its peak, or as a last resort around its strongest line.
fn one_band(leads: &[Lead], last_resort: bool) -> Option<(f64, f64)> {
    let settled = matches!(leads, [only] if !only.is_line);
    leads.first().filter(|_| settled || last_resort).map(|lead| lead.band)
}
