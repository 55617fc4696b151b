//! A spectrum, and what is known of how it was made.

use std::ops::Range;
use std::sync::Arc;

use super::dft::Dft;
use super::one_phase::LockIn;
use super::statistic::Statistic;
use super::window::Window;
use crate::error::{Error, Result, non_negative, positive, sampled_band};
use crate::index::at_most;
use crate::memory;

/// What is known of the scatter of a spectrum's points.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Averaging {
    /// The number of averages and the correlation between neighbours are both estimated.
    Unknown,
    /// Each point is the mean of this many periodograms, and neighbours are independent.
    Independent(f64),
    /// An instrument's count of averages. Overlap can make them count for less and a window can
    /// correlate neighbours, so both effects are estimated.
    Nominal(f64),
}

/// A one-sided power spectral density on an even grid of frequencies.
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// The first frequency, in units of `spacing`.
    pub(crate) first: f64,
    pub(crate) spacing: f64,
    pub(crate) psd: Vec<f64>,
    pub(crate) has_nyquist: bool,
    pub(crate) phase: Option<Phase>,
    pub(crate) averaging: Averaging,
    pub(crate) record: Option<Record>,
    pub(crate) provenance: Provenance,
}

/// What is stated of how a spectrum was made.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// The sampling rate in Hz.
    pub rate: Option<f64>,
    pub window: Option<Window>,
    pub statistic: Statistic,
    pub gaps: Gaps,
    /// The converter's step over the samples' standard deviation, or 0 if that is small.
    pub coarseness: f64,
    /// The share of the samples that came after the last whole segment.
    pub unused: f64,
    /// The samples of the block that the record is made of, if it only repeats one.
    pub period: Option<f64>,
    /// The same spectrum without its disturbed segments, if it has such.
    pub steady: Option<Arc<Spectrum>>,
    pub lock_in: Option<LockIn>,
}

/// The times of a record that are not in its spectrum.
#[derive(Clone, Debug)]
pub(crate) struct Gaps {
    /// In seconds, and in order.
    pub times: Vec<(f64, f64)>,
    pub share: f64,
    /// The adjacent points for each independent one that they cause.
    pub correlation: f64,
}

impl Default for Gaps {
    fn default() -> Self {
        Self { times: Vec::new(), share: 0.0, correlation: 1.0 }
    }
}

/// The complex points, and the length of the record that they are of.
#[derive(Clone, Debug)]
pub(crate) struct Phase {
    pub dft: Dft,
    pub samples: u64,
}

/// What was seen of the samples behind a spectrum. It is open only so that bindings can store it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub segments: u64,
    pub samples: u64,
    pub clipped: u64,
    pub constant: bool,
}

impl Spectrum {
    /// A spectrum from elsewhere: `psd[i]` is the density at `start + i * spacing` Hz.
    ///
    /// A point of exactly zero counts as missing. If the grid starts at or next to 0 Hz, its
    /// last point may be the Nyquist one, and fits leave it out.
    ///
    /// # Errors
    /// If the grid is not positive, a point is negative or not finite, or the number of
    /// averages is below 1.
    pub fn from_psd(start: f64, spacing: f64, psd: Vec<f64>, averaging: Averaging) -> Result<Self> {
        non_negative("the first frequency", start)?;
        positive("the frequency spacing", spacing)?;
        if !(1e-40..1e40).contains(&spacing) || start / spacing > 1e14 {
            let got = format!("steps of {spacing:e} from {start:e}");
            return Err(Error::invalid("f", "frequencies in Hz that can be told apart", got));
        }
        if let Averaging::Independent(n) | Averaging::Nominal(n) = averaging
            && !(1.0..=1e12).contains(&n)
        {
            return Err(Error::invalid("averages", "between 1 and 1e12", format!("{n:?}")));
        }
        let is_bad = |value: &f64| !((*value >= 0.0) & (*value < f64::INFINITY));
        if psd.iter().fold(false, |any, value| any | is_bad(value))
            && let Some(i) = psd.iter().position(is_bad)
        {
            let value = psd[i];
            if value.is_finite() {
                let accepted = "a power density, never negative (not in dB)";
                return Err(Error::invalid("psd", accepted, format!("{value:?} at index {i}")));
            }
            return Err(Error::NotFinite { argument: "psd", index: i as u64, value });
        }
        let first = start / spacing;
        let has_nyquist = first < 1.5;
        let provenance = Provenance::default();
        Ok(Self {
            first,
            spacing,
            psd,
            has_nyquist,
            phase: None,
            averaging,
            record: None,
            provenance,
        })
    }

    /// States the window of its segments. Otherwise a fit estimates it.
    #[must_use]
    pub fn with_window(mut self, window: Window) -> Self {
        self.provenance.window = Some(window);
        self
    }

    /// States how its periodograms were combined; by default, as the mean of their powers.
    #[must_use]
    pub fn with_statistic(mut self, statistic: Statistic) -> Self {
        self.provenance.statistic = statistic;
        self
    }

    /// States the sampling rate in Hz, which aliasing needs. Otherwise a spectrum that starts at
    /// 0 Hz is taken to end at half of it.
    ///
    /// # Errors
    /// If the spectrum reaches past half of it.
    pub fn with_rate(mut self, fs: f64) -> Result<Self> {
        sampled_band(fs, None)?;
        let beyond = (self.last() - fs / 2.0) / self.spacing;
        if beyond > 0.5 {
            let accepted =
                format!("at least twice the spectrum's last frequency, {} Hz", self.last());
            return Err(Error::invalid("fs", accepted, format!("{fs:?}")));
        }
        (self.provenance.rate, self.has_nyquist) = (Some(fs), beyond > -0.25);
        Ok(self)
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_record(self, record: Record) -> Self {
        Self { record: Some(record), ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn record(&self) -> Option<Record> {
        self.record
    }

    /// The sampling rate in Hz, if it is known.
    #[must_use]
    pub fn rate(&self) -> Option<f64> {
        self.provenance.rate
    }

    /// The step between its frequencies, in Hz.
    #[must_use]
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    fn last(&self) -> f64 {
        (self.first + self.psd.len() as f64 - 1.0) * self.spacing
    }

    /// The sampling rate, or what its last frequency says of that.
    pub(crate) fn likely_rate(&self) -> Option<f64> {
        self.provenance.rate.or(self.has_nyquist.then(|| 2.0 * self.last()).filter(|&fs| fs > 0.0))
    }

    /// The density, in the square of the samples' unit per Hz.
    #[must_use]
    pub fn psd(&self) -> &[f64] {
        &self.psd
    }

    /// The frequency of each point, in Hz.
    #[must_use]
    pub fn frequencies(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let (first, spacing) = (self.first, self.spacing);
        (0..self.psd.len()).map(move |i| (first + i as f64) * spacing)
    }

    /// What is known of the points' scatter.
    #[must_use]
    pub fn averaging(&self) -> Averaging {
        self.averaging
    }

    /// Without its disturbed segments.
    pub(crate) fn steady(&self) -> &Self {
        self.provenance.steady.as_deref().unwrap_or(self)
    }

    /// A copy of the points in `band`, or of all if it holds none.
    pub(crate) fn part(&self, band: (f64, f64)) -> Result<Self> {
        let len = self.psd.len();
        let range = between(self.first, self.spacing, len, band);
        let range = if range.is_empty() { 0..len } else { range };
        let phase = |phase: &Phase| Ok(Phase { dft: phase.dft.part(range.clone())?, ..*phase });
        Ok(Self {
            first: self.first + range.start as f64,
            psd: memory::copied(&self.psd[range.clone()])?,
            has_nyquist: self.has_nyquist && range.end == len,
            phase: self.phase.as_ref().map(phase).transpose()?,
            provenance: self.provenance.clone(),
            ..*self
        })
    }
}

/// The indices below `len` whose frequencies `(first + i) * spacing` lie in `lo..=hi`.
pub(crate) fn between(first: f64, spacing: f64, len: usize, band: (f64, f64)) -> Range<usize> {
    let range = points_between(first, spacing, len as u64, band);
    at_most(range.start, len)..at_most(range.end, len)
}

/// The same among the points of a whole record, which need not fit into memory.
pub(super) fn points_between(
    first: f64,
    spacing: f64,
    len: u64,
    (lo, hi): (f64, f64),
) -> Range<u64> {
    let count = |edge: f64, before: fn(&f64, &f64) -> bool| {
        let guess = ((edge / spacing - first - 1.0) as u64).min(len);
        (guess..len).find(|&i| !before(&((first + i as f64) * spacing), &edge)).unwrap_or(len)
    };
    let start = count(lo, f64::lt);
    start..count(hi, f64::le).max(start)
}
