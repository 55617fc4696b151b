//! The running sum of the periodograms of consecutive segments.

use std::ops::Range;

use super::channels::Channels;
use super::density::Gaps;
use super::extremes::Extremes;
use super::groups::Groups;
use super::one_phase::LockIn;
use super::transform::{Part, Transform};
use crate::error::Result;
use crate::run::Run;

pub(super) struct Average {
    /// The samples of a segment, and the points that are kept of it.
    pub length: u64,
    pub points: Range<i64>,
    pub transform: Transform,
    /// One for each channel.
    pub parts: Vec<Part>,
    pub groups: Groups,
    pub segments: u64,
    /// A segment that touches one of these times, in seconds, is skipped.
    pub excluded: Vec<(f64, f64)>,
    pub extremes: [Extremes; 2],
    pub lock_in: Option<LockIn>,
}

impl Average {
    /// Takes the segment that `channels` hold, which are then empty. It allocates nothing.
    pub fn add(&mut self, channels: &mut Channels, fs: f64, run: &Run<'_>) -> Result<()> {
        channels.flush(&mut self.extremes, run)?;
        for (own, part) in channels.decimators.iter_mut().zip(self.parts.chunks_mut(1)) {
            self.transform.process(&own.plan, &mut own.out, part, run)?;
        }
        let [from, to] = [0, 1].map(|n| ((self.segments + n) * self.length) as f64 / fs);
        if !self.excluded.iter().any(|range| range.0 < to && from < range.1) {
            if let (Some(lock_in), [x, y]) = (&mut self.lock_in, &self.parts[..]) {
                let point = channels.mixed([x, y]);
                lock_in.observe(&point);
                self.groups.add(self.segments, |i| point(self.points.start + i as i64));
            } else {
                self.groups.add(self.segments, |i| self.parts[0].1.at(i));
            }
        }
        self.segments += 1;
        channels.reset();
        Ok(())
    }

    /// The times of the segments that were skipped or are `left_out`, while so many are `kept`.
    pub fn gaps(&self, kept: u64, left_out: &[(u64, u64)], fs: f64) -> Gaps {
        let duration = self.length as f64 / fs;
        let skipped = self
            .excluded
            .iter()
            .map(|range| ((range.0 / duration) as u64, (range.1 / duration).ceil() as u64));
        let mut ranges: Vec<(u64, u64)> = skipped
            .chain(left_out.iter().copied())
            .map(|(a, b)| (a, b.min(self.segments)))
            .filter(|(a, b)| a < b)
            .collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, last| {
            let touches = next.0 <= last.1;
            last.1 = if touches { last.1.max(next.1) } else { last.1 };
            touches
        });
        let times =
            ranges.into_iter().map(|(a, b)| (a as f64 * duration, b as f64 * duration)).collect();
        Gaps { times, share: 1.0 - kept as f64 / self.segments as f64, correlation: 1.0 }
    }
}
