//! Finds the stretches of white noise whose power is not that of the rest.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::timeline::Timeline;
use crate::fit::{deviance, robust_mean};
use crate::rules::rule;

/// The chance that steady noise has such a stretch.
const SIGNIFICANCE: f64 = 1e-6;

/// A stretch is left out only if its power is beyond these times the usual. A smaller change is
/// one of gain, of which nothing says which part is right.
const QUIET: f64 = 0.25;
const LOUD: f64 = 2.5;

/// It then goes on while the power beside it is off by more than this factor.
const STILL_OFF: f64 = 1.6;

/// If more than this share is quiet, it may be the rest that is loud.
const MOST_QUIET: f64 = 0.25;

/// Blocks of this many samples are silent under this share of what the louder ones hold, however
/// many they are. That is the power under which this share of all blocks lie.
const SILENT_BLOCK: usize = 16;
const SILENT: f64 = 0.02;
const LOUDER: f64 = 0.8;

/// The usual power is the median over at most this many blocks.
const BLOCKS: usize = 256;

/// The longest block that is tested fits this many times into the record.
const FEWEST_BLOCKS: usize = 16;

/// This many samples more are left out on each side, and as many again are faded.
const MARGIN: usize = 4;

/// Fewer samples than this between two stretches are left out with them.
const SHORTEST_KEPT: usize = 64;

/// Which samples of the whole band's timeline are left out.
pub(super) struct Marks(Vec<bool>);

/// The power and the number of the samples of a block that are not left out.
fn sum(samples: &[Complex64], marks: &[bool]) -> (f64, f64) {
    let kept = samples.iter().zip(marks).filter(|(_, is_out)| !**is_out);
    kept.fold((0.0, 0.0), |(power, count), (z, _)| (power + z.norm_sqr(), count + 1.0))
}

impl Marks {
    pub fn new(len: usize) -> Self {
        Self(vec![false; len])
    }

    /// From and to these shares of the record.
    pub fn mark(&mut self, (start, stop): (f64, f64)) {
        let len = self.0.len();
        let [start, stop] = [(start * len as f64).floor(), (stop * len as f64).ceil()]
            .map(|at| (at as usize).min(len));
        self.0[start..stop.max(start)].fill(true);
    }

    /// Of the whole band's timeline.
    pub fn find_silence(&mut self, timeline: &Timeline) {
        let blocks = timeline.samples.chunks(SILENT_BLOCK).zip(self.0.chunks(SILENT_BLOCK));
        let means: Vec<f64> =
            blocks.map(|(z, marks)| sum(z, marks)).map(|(power, count)| power / count).collect();
        let mut sorted: Vec<f64> = means.iter().copied().filter(|mean| !mean.is_nan()).collect();
        if sorted.is_empty() {
            return;
        }
        let place = (LOUDER * sorted.len() as f64) as usize;
        let louder = *sorted.select_nth_unstable_by(place, f64::total_cmp).1;
        for (marks, mean) in self.0.chunks_mut(SILENT_BLOCK).zip(means) {
            if mean < SILENT * louder {
                marks.fill(true);
            }
        }
    }

    /// Of a timeline at any resolution. Returns whether it found any.
    pub fn find_outliers(&mut self, timeline: &Timeline) -> bool {
        let len = timeline.samples.len();
        let share = |i: usize| i as f64 / len as f64;
        let gate = self.gate();
        let before: Vec<bool> = (0..len).map(|i| gate[i * gate.len() / len] < 1.0).collect();
        let mut after = outliers(timeline, before.clone(), QUIET);
        let count = |marks: &[bool]| marks.iter().filter(|&&is_out| is_out).count();
        if share(count(&after) - count(&before)) > MOST_QUIET && rule("mostly_quiet") {
            after = outliers(timeline, before.clone(), 0.0);
        }
        for i in (0..len).filter(|&i| after[i] && !before[i]) {
            self.mark((share(i), share(i + 1)));
        }
        let shortest = SHORTEST_KEPT.min(self.0.len() / BLOCKS);
        for run in self.0.chunk_by_mut(|a, b| a == b).skip(1).filter(|run| run.len() < shortest) {
            run.fill(true);
        }
        after != before
    }

    /// Each sample's distance from the nearest mark, around the ends as the FFT goes.
    fn distances(&self) -> Vec<usize> {
        let len = self.0.len();
        let (mut distances, mut since) = (vec![2 * MARGIN + 1; len], len);
        for i in (0..2 * len).chain((0..2 * len).rev()).map(|i| if i < len { i } else { i - len }) {
            since = if self.0[i] { 0 } else { since + 1 };
            distances[i] = distances[i].min(since);
        }
        distances
    }

    /// The factor for each sample.
    pub fn gate(&self) -> Vec<f64> {
        let factors: [f64; 2 * MARGIN + 2] = std::array::from_fn(|distance| {
            (FRAC_PI_2 * distance.saturating_sub(MARGIN) as f64 / (MARGIN + 1) as f64).sin().powi(2)
        });
        self.distances().into_iter().map(|distance| factors[distance]).collect()
    }

    /// What the gate takes out, in shares of the record.
    pub fn stretches(&self) -> Vec<(f64, f64)> {
        let (gate, mut start, mut stretches) = (self.gate(), 0, Vec::new());
        for run in gate.chunk_by(|a, b| (*a < 0.5) == (*b < 0.5)) {
            let ends = [start, start + run.len()].map(|i| i as f64 / gate.len() as f64);
            stretches.extend((run[0] < 0.5).then_some(<(f64, f64)>::from(ends)));
            start += run.len();
        }
        stretches
    }
}

/// `marks`, and the blocks of any length that are loud, or under `quiet` times the usual power.
fn outliers(
    Timeline { samples, values }: &Timeline,
    mut marks: Vec<bool>,
    quiet: f64,
) -> Vec<bool> {
    let len = samples.len();
    let size = len.div_ceil(BLOCKS).max(MARGIN);
    let blocks = samples.chunks(size).zip(marks.chunks(size)).map(|(z, marks)| sum(z, marks));
    let mut means: Vec<f64> =
        blocks.filter(|block| block.1 > 0.0).map(|(power, count)| power / count).collect();
    if means.is_empty() {
        return marks;
    }
    let usual = robust_mean(&mut means, values * size as f64);
    // The median has an error of its own, which few blocks make large.
    let needed = (2.0 * len as f64 / SIGNIFICANCE).ln() * (1.0 + 6.0 / means.len() as f64);

    let sizes = std::iter::successors(Some(1), |size| Some(2 * size));
    for size in sizes.take_while(|size| size * FEWEST_BLOCKS <= len) {
        for start in (0..len).step_by(size) {
            let ratio = |marks: &[bool], start: usize, size: usize| {
                let range = start..len.min(start + size);
                let (power, count) = sum(&samples[range.clone()], &marks[range]);
                (power / (count * usual), (count * values).max(1.0))
            };
            let (own, count) = ratio(&marks, start, size);
            if !((own > LOUD || own < quiet) && count * deviance(own, 1.0) > needed) {
                continue;
            }
            let step = size.max(2 * MARGIN);
            let is_off = |start: usize| {
                let beside = ratio(&marks, start, step).0;
                if own > 1.0 { beside > STILL_OFF } else { beside < STILL_OFF.recip() }
            };
            let (mut from, mut to) = (start, len.min(start + size));
            while from >= step && is_off(from - step) {
                from -= step;
            }
            while to < len && is_off(to) {
                to = len.min(to + step);
            }
            marks[from..to].fill(true);
        }
    }
    marks
}
