//! A record without the times that the user excludes, for a first look at it.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::index::at_most;
use crate::samples::{STREAM_PREFIX, Sink, Source};

/// The other samples, joined. The joins blur a narrow line a little, so nothing is fitted to it.
pub(crate) struct Kept<'a> {
    source: &'a mut dyn Source,
    /// The samples that are kept, in order.
    stretches: Vec<Range<u64>>,
}

/// Those of the first `end` samples that none of the `excluded` seconds touches, in order.
pub(super) fn kept_stretches(end: u64, fs: f64, excluded: &[(f64, f64)]) -> Vec<Range<u64>> {
    // A time that stands for a sample is not taken for its neighbour because of rounding.
    let sample = |time: f64| (1e6 * time * fs).round() / 1e6;
    let samples = |&(start, stop): &(f64, f64)| {
        (sample(start) as u64).min(end)..(sample(stop).ceil() as u64).min(end)
    };
    let mut gaps: Vec<Range<u64>> =
        excluded.iter().map(samples).filter(|gap| !gap.is_empty()).collect();
    gaps.sort_by_key(|gap| gap.start);
    let (mut stretches, mut from) = (Vec::new(), 0);
    for gap in gaps.into_iter().chain([end..end]) {
        stretches.extend(Some(from..gap.start).filter(|stretch| !stretch.is_empty()));
        from = from.max(gap.end);
    }
    stretches
}

impl<'a> Kept<'a> {
    /// `excluded` are in seconds. Of a stream, only what it can repeat is kept.
    pub fn new(source: &'a mut dyn Source, fs: f64, excluded: &[(f64, f64)]) -> Self {
        let end = source.length().unwrap_or(STREAM_PREFIX);
        Self { source, stretches: kept_stretches(end, fs, excluded) }
    }

    /// Where the sample of this index stands in the whole record.
    fn place(&self, mut index: u64) -> Option<u64> {
        self.stretches.iter().find_map(|stretch| {
            let place = stretch.start.saturating_add(index);
            index = index.saturating_sub(stretch.end - stretch.start);
            stretch.contains(&place).then_some(place)
        })
    }
}

impl Source for Kept<'_> {
    fn length(&self) -> Option<u64> {
        self.source.length().map(|_| self.stretches.iter().map(|s| s.end - s.start).sum())
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        let end = self.place(limit).or(self.stretches.last().map(|last| last.end)).unwrap_or(0);
        let (stretches, mut start) = (&self.stretches, 0);
        let outcome = self.source.read(end, &mut |block| {
            let inside = |at: u64| at_most(at.saturating_sub(start), block.len());
            let mut parts = stretches.iter().map(|s| inside(s.start)..inside(s.end));
            parts.try_for_each(
                |part| if part.is_empty() { Ok(()) } else { sink(block.slice(part)) },
            )?;
            start += block.len() as u64;
            Ok(())
        });
        outcome.map_err(|error| match error {
            Error::NotFinite { argument, index, value } => {
                Error::NotFinite { argument, index: self.place(index).unwrap_or(index), value }
            }
            other => other,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Samples;

    #[test]
    fn it_skips_ranges_in_any_order_and_counts_only_what_it_keeps() {
        let x: Vec<f64> = (0..12).map(f64::from).collect();
        let mut samples = Samples::from(&x);
        let excluded = [(0.5, 0.65), (f64::NEG_INFINITY, 0.2), (0.55, 0.6), (1.1, f64::INFINITY)];
        let mut kept = Kept::new(&mut samples, 10.0, &excluded);
        assert_eq!(kept.length(), Some(7));
        let mut seen = Vec::new();
        let sink: Sink<'_> = &mut |block| {
            let Samples::F64(values) = block else { unreachable!() };
            seen.extend_from_slice(values);
            Ok(())
        };
        kept.read(5, sink).unwrap();
        assert_eq!(seen, [2.0, 3.0, 4.0, 7.0, 8.0]);
    }
}
