//! The frequencies that a record holds, and the numbers of its frequency points.

use std::ops::Range;

use super::density::points_between;
use crate::error::{Error, Result, positive, rising, sampled_band};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampling {
    /// In Hz.
    pub fs: f64,
    /// The reference of a lock-in whose X and Y the samples are. Points are counted from it.
    pub center: Option<f64>,
}

impl Sampling {
    pub fn real(fs: f64) -> Self {
        Self { fs, center: None }
    }

    /// The lowest and the highest frequency.
    pub fn span(self) -> (f64, f64) {
        let center = self.center.unwrap_or(0.0);
        ((center - self.fs / 2.0).max(0.0), center + self.fs / 2.0)
    }

    /// What it holds of `band`.
    pub fn clipped(self, (lo, hi): (f64, f64)) -> (f64, f64) {
        (lo.max(self.span().0), hi.min(self.span().1))
    }

    /// Accepts a band that it can hold; no band means all of it. A lock-in need only hold a part.
    pub fn checked(self, band: Option<(f64, f64)>) -> Result<(f64, f64)> {
        let Some(center) = self.center else { return sampled_band(self.fs, band) };
        sampled_band(self.fs, None)?;
        positive("center", center)?;
        if center > 1e9 * self.fs {
            return Err(Error::invalid("center", "under 1e9 times fs", format!("{center:?}")));
        }
        let (band, (lo, hi)) = (band.unwrap_or(self.span()), self.span());
        rising("band", band)?;
        let accepted = || format!("within the lock-in's range, {lo} to {hi} Hz");
        Some(self.clipped(band))
            .filter(|(lo, hi)| lo < hi)
            .ok_or_else(|| Error::invalid("band", accepted(), format!("{band:?}")))
    }

    /// The band in which X and Y each hold what lies in `band`, on either side of the reference.
    pub(super) fn folded(self, (lo, hi): (f64, f64)) -> (f64, f64) {
        let [lo, hi] = [lo, hi].map(|f| f - self.center.unwrap_or(0.0));
        (lo.max(-hi).max(0.0), hi.max(-lo).min(self.fs / 2.0))
    }

    /// Rounded as `numpy.fft.rfftfreq` rounds it.
    pub(super) fn spacing(self, samples: u64) -> f64 {
        1.0 / (samples as f64 * (1.0 / self.fs))
    }

    /// The frequency of point `k`, in units of the spacing.
    pub(super) fn place(self, k: i64, samples: u64) -> f64 {
        self.center.unwrap_or(0.0) / self.spacing(samples) + k as f64
    }

    /// The points whose frequencies lie in the band, ends included.
    pub(super) fn points(self, (lo, hi): (f64, f64), samples: u64) -> Result<Range<i64>> {
        let (df, half) = (self.spacing(samples), (samples / 2) as i64);
        let all = match self.center {
            None => 0..half + 1,
            // What lies under 0 Hz is no part of the signal.
            Some(_) => {
                (-half).max((1.0 - self.place(0, samples)).ceil() as i64)..samples as i64 - half
            }
        };
        let bottom = if lo <= self.span().0 { f64::NEG_INFINITY } else { lo };
        let top = if hi >= self.span().1 { f64::INFINITY } else { hi };
        let (first, len) = (self.place(all.start, samples), (all.end - all.start).max(0) as u64);
        let range = points_between(first, df, len, (bottom, top));
        if range.is_empty() {
            let accepted =
                format!("wide enough to hold a point; {samples} samples space them {df} Hz apart");
            return Err(Error::invalid("band", accepted, format!("({lo:?}, {hi:?})")));
        }
        Ok(all.start + range.start as i64..all.start + range.end as i64)
    }
}
