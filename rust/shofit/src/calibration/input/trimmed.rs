//! A record in which the samples that the user excludes cannot count.
//!
//! Those at its ends are cut off. Those within it are replaced by a straight line, which keeps the
//! time and so the phase of tones, and that stretch is then mended as a dropout is.

use std::ops::Range;

use super::kept::kept_stretches;
use crate::calibration::trim::Trim;
use crate::error::{Error, Result};
use crate::index::at_most;
use crate::samples::{FEWEST_SAMPLES, STREAM_PREFIX, Samples, Sink, Source};

/// The samples of a straight line that are passed on at a time.
const BLOCK: u64 = 1 << 16;

pub(crate) struct Trimmed<'a> {
    source: &'a mut dyn Source,
    fs: f64,
    /// The samples that are kept, in order. There is at least one stretch.
    stretches: Vec<Range<u64>>,
    /// The samples that the source is known to have.
    seen: u64,
}

fn too_much(got: String) -> Error {
    let accepted = format!("such that at least {FEWEST_SAMPLES} samples of the record are left");
    Error::invalid("exclude_times", accepted, got)
}

impl<'a> Trimmed<'a> {
    /// `excluded` are in seconds.
    pub fn new(source: &'a mut dyn Source, fs: f64, excluded: &[(f64, f64)]) -> Result<Self> {
        let length = source.length();
        let stretches = kept_stretches(length.unwrap_or(u64::MAX), fs, excluded);
        let kept: u64 = stretches.iter().map(|stretch| stretch.end - stretch.start).sum();
        if kept < FEWEST_SAMPLES {
            return Err(too_much(format!("{excluded:?}, which leaves {kept}")));
        }
        Ok(Self { source, fs, stretches, seen: length.unwrap_or(0) })
    }

    /// The first sample that is kept.
    fn start(&self) -> u64 {
        self.stretches[0].start
    }

    /// The stretches that are left out within what is kept, in seconds from its start.
    pub fn gaps(&self) -> Vec<(f64, f64)> {
        let time = |sample: u64| (sample - self.start()) as f64 / self.fs;
        self.stretches.windows(2).map(|pair| (time(pair[0].end), time(pair[1].start))).collect()
    }

    /// The end of what is kept of the samples that were seen.
    fn end(&self) -> u64 {
        let last = self.stretches.iter().rfind(|stretch| stretch.start < self.seen);
        last.map_or(self.start(), |stretch| stretch.end.min(self.seen))
    }

    /// Of a stream, this is known only once it has been read.
    pub fn trim(&self) -> Trim {
        let [start, stop, duration] =
            [self.start(), self.end(), self.seen].map(|n| n as f64 / self.fs);
        Trim { start, stop, duration }
    }
}

/// The sample of this index, or both parts of a pair.
fn value(block: Samples<'_>, index: usize) -> [f64; 2] {
    let mut parts = [0.0; 2];
    block.slice(index..index + 1).convert(0.0, &mut parts);
    // Such a sample is refused, and should be where it stands.
    parts.map(|part| if part.is_finite() { part } else { 0.0 })
}

/// Passes on the `count` samples that lie on a straight line `from` one to the first of `next`.
fn bridge(from: [f64; 2], next: Samples<'_>, count: u64, sink: Sink<'_>) -> Result<()> {
    let to = value(next, 0);
    let at = |n: usize, i: u64| from[n] + (to[n] - from[n]) * ((i + 1) as f64 / (count + 1) as f64);
    (0..count.div_ceil(BLOCK)).try_for_each(|block| {
        let line = block * BLOCK..count.min((block + 1) * BLOCK);
        match next {
            Samples::Pairs(_) => {
                sink((&line.map(|i| [at(0, i), at(1, i)]).collect::<Vec<_>>()).into())
            }
            _ => sink((&line.map(|i| at(0, i)).collect::<Vec<_>>()).into()),
        }
    })
}

impl Source for Trimmed<'_> {
    fn length(&self) -> Option<u64> {
        self.source.length().map(|_| self.end() - self.start())
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        let (first, stretches) = (self.start(), &self.stretches);
        let end = match self.length() {
            Some(length) => first + limit.min(length),
            None if limit == u64::MAX => limit,
            None => first.saturating_add(limit).min(STREAM_PREFIX),
        };
        // The samples that have come, and the next one to pass on with the value before it.
        let (mut seen, mut next, mut last) = (0, first, [0.0; 2]);
        let outcome = self.source.read(end, &mut |block| {
            let inside = |at: u64| at_most(at.saturating_sub(seen), block.len());
            let parts = stretches.iter().map(|s| inside(s.start)..inside(s.end));
            for part in parts.filter(|part| !part.is_empty()) {
                bridge(last, block.slice(part.clone()), seen + part.start as u64 - next, sink)?;
                (next, last) = (seen + part.end as u64, value(block, part.end - 1));
                sink(block.slice(part))?;
            }
            seen += block.len() as u64;
            Ok(())
        });
        self.seen = self.seen.max(seen);
        outcome.map_err(|error| match error {
            Error::NotFinite { argument, index, value } => {
                Error::NotFinite { argument, index: index + first, value }
            }
            other => other,
        })?;
        if limit == u64::MAX && next - first < FEWEST_SAMPLES {
            return Err(too_much(format!("times that leave {} of {seen}", next - first)));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_are_cut_off_and_a_gap_becomes_a_straight_line() {
        let is_excluded = |i: i32| !(10..40).contains(&i) && !(50..90).contains(&i);
        let x: Vec<f64> =
            (0..100).map(|i| if is_excluded(i) { f64::NAN } else { i.into() }).collect();
        let mut samples = Samples::from(&x);
        let excluded = [(4.0, 5.0), (9.0, f64::INFINITY), (-1.0, 1.0)];
        let mut trimmed = Trimmed::new(&mut samples, 10.0, &excluded).unwrap();
        let mut seen = Vec::new();
        let sink: Sink<'_> = &mut |block| {
            seen.extend((0..block.len()).map(|i| value(block, i)[0].round() as i32));
            Ok(())
        };
        trimmed.read(u64::MAX, sink).unwrap();
        assert_eq!(seen, (10..90).collect::<Vec<_>>());
        assert_eq!((trimmed.length(), trimmed.gaps()), (Some(80), vec![(3.0, 4.0)]));
        assert_eq!(trimmed.trim(), Trim { start: 1.0, stop: 9.0, duration: 10.0 });
    }
}
