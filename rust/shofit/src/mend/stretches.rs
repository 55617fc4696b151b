//! Finds the stretches of white noise whose power is not that of the rest.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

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

/// What is left of a burst's ringing, over the thermal motion, is about this times its power in the
/// lever's band and the lever's memory. It is waited out for at most this many factors of e.
const RINGING: f64 = 4.0;
const MOST_RINGING: f64 = 10.0;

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
        let mut before = vec![false; len];
        for run in self.runs() {
            let ends = [run.start.saturating_sub(2 * MARGIN), run.end + 2 * MARGIN];
            let [from, to] = ends.map(|i| (i * len).div_ceil(self.0.len()).min(len));
            before[from..to].fill(true);
        }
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

    /// A filter that is off by the fit's own error leaves a little of a knock's ringing. This leaves
    /// that out too, from the `timeline` around a lever that has this `memory`, as a share of the
    /// record. Returns whether there was any.
    pub fn add_ringing(&mut self, timeline: &Timeline, memory: f64) -> bool {
        let mut powers: Vec<f64> = timeline.samples.iter().map(Complex64::norm_sqr).collect();
        let (len, all) = (powers.len(), powers.clone());
        let (usual, mut is_any) = (robust_mean(&mut powers, 1.0), false);
        for run in self.runs() {
            let [from, to] = [run.start, run.end].map(|i| i * len / self.0.len());
            let burst: f64 = all[from.saturating_sub(1)..len.min(to + 2)]
                .iter()
                .map(|power| power / usual - 1.0)
                .sum();
            // The line's shape is known to the number of memories in the record.
            let left = RINGING * burst * timeline.values * memory;
            if left > 1.0 && run.len() < self.0.len() / FEWEST_BLOCKS && rule("ringing") {
                let end = run.end as f64 / self.0.len() as f64;
                self.mark((end, end + memory * left.ln().min(MOST_RINGING) / 2.0));
                is_any = true;
            }
        }
        is_any
    }

    fn runs(&self) -> Vec<Range<usize>> {
        let (mut runs, mut end) = (Vec::new(), 0);
        while let Some(skip) = self.0[end..].iter().position(|&is_out| is_out) {
            let start = end + skip;
            end = start + self.0[start..].iter().take_while(|&&is_out| is_out).count();
            runs.push(start..end);
        }
        runs
    }

    /// The factor for each sample. It fades around the ends, as the FFT goes.
    pub fn gate(&self) -> Vec<f32> {
        let len = self.0.len();
        let mut gate = vec![1.0_f32; len];
        for run in self.runs() {
            gate[run.clone()].fill(0.0);
            for distance in 1..=2 * MARGIN {
                let angle =
                    FRAC_PI_2 * distance.saturating_sub(MARGIN) as f64 / (MARGIN + 1) as f64;
                for i in [run.start + len - distance, run.end - 1 + distance] {
                    gate[i % len] = gate[i % len].min(angle.sin().powi(2) as f32);
                }
            }
        }
        gate
    }
}

/// What `gate` takes out, in shares of the record.
pub(super) fn stretches(gate: &[f32]) -> Vec<(f64, f64)> {
    let runs = Marks(gate.iter().map(|&factor| factor < 0.5).collect()).runs();
    let share = |i: usize| i as f64 / gate.len() as f64;
    runs.into_iter().map(|run| (share(run.start), share(run.end))).collect()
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

    // The power of each block as it was last summed. Those that may stand out are summed again.
    let power = |(z, &is_out): (&Complex64, &bool)| {
        if is_out { (0.0, 0.0) } else { ((z.norm_sqr() / usual) as f32, 1.0_f32) }
    };
    let mut sums: Vec<(f32, f32)> = samples.iter().zip(&marks).map(power).collect();
    let sizes = std::iter::successors(Some(1), |size| Some(2 * size));
    for size in sizes.take_while(|size| size * FEWEST_BLOCKS <= len) {
        let [most, least] = [LOUD.max(0.6 * needed / size as f64), quiet].map(|bar| bar as f32);
        let is_short = needed > 8.0 * size as f64;
        let may_stand_out = |&(power, count): &(f32, f32)| {
            power > most * count || (!is_short && power < least * count)
        };
        for (block, known) in sums.iter_mut().enumerate().filter(|(_, known)| may_stand_out(known))
        {
            let start = block * size;
            let ratio = |marks: &[bool], start: usize, size: usize| {
                let range = start..len.min(start + size);
                let (power, count) = sum(&samples[range.clone()], &marks[range]);
                (power / (count * usual), (count * values).max(1.0))
            };
            let (own, count) = ratio(&marks, start, size);
            // What was marked since is not summed again in every longer block.
            *known = if own.is_nan() {
                (0.0, 0.0)
            } else {
                ((own * count / values) as f32, (count / values) as f32)
            };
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
        for i in 0..sums.len().div_ceil(2) {
            let (a, b) = (sums[2 * i], sums.get(2 * i + 1).copied().unwrap_or_default());
            sums[i] = (a.0 + b.0, a.1 + b.1);
        }
        sums.truncate(sums.len().div_ceil(2));
    }
    marks
}
