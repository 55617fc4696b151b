//! Sums over blocks of every power of two, which give the sum over any range in logarithmic time, and
//! the largest point of each short block.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::run::Run;
use crate::spectrum::{arch, vectorized};

/// The finest blocks. Single periodograms are too noisy for finer ones to show anything.
const FINEST: usize = 2;
const FINEST_OF_A_RECORD: usize = 8;

/// The points of which the largest is kept.
const TOPPED: usize = 64;

/// The points in one thread's task.
const TASK: usize = 1 << 15;

/// It is of points that are never negative, and that its owner keeps.
#[derive(Clone, Debug, Default)]
pub(super) struct Pyramid {
    /// Level `j` holds the sums of blocks of `base << j` points.
    levels: Vec<Vec<f64>>,
    base: usize,
    tops: Vec<f64>,
}

impl Pyramid {
    pub fn new(psd: &[f64], is_one_periodogram: bool, run: &Run<'_>) -> Result<Self> {
        let base = if is_one_periodogram { FINEST_OF_A_RECORD } else { FINEST };
        let sizes = std::iter::successors(Some(psd.len() / base), |&n| (n > 1).then_some(n / 2));
        let mut levels: Vec<Vec<f64>> = sizes.map(memory::zeroed).collect::<Result<_>>()?;
        let mut tops = memory::zeroed(psd.len().div_ceil(TOPPED))?;
        let mut tasks: Vec<_> = levels[0]
            .chunks_mut(TASK / base)
            .chain([&mut [][..]])
            .zip(tops.chunks_mut(TASK / TOPPED))
            .collect();
        run.chunks(&mut tasks, 1, &mut (), |(), n, task| {
            let (sums, tops) = &mut task[0];
            find_tops(&psd[n * TASK..], tops);
            add_blocks(&psd[n * TASK..], base, sums);
        })?;
        let mut this = Self { levels, base, tops };
        this.carry_up(0..psd.len() / base);
        Ok(this)
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// A level's block size and block sums.
    pub fn level(&self, j: usize) -> (usize, &[f64]) {
        (self.base << j, &self.levels[j])
    }

    pub fn sum(&self, psd: &[f64], range: Range<usize>) -> f64 {
        // A division would cost as much as all the rest.
        let shift = self.base.trailing_zeros();
        let (mut lo, mut hi) = ((range.start + self.base - 1) >> shift, range.end >> shift);
        if range.len() < 64 {
            let (quads, rest) = psd[range].as_chunks::<4>();
            let sums = quads.iter().fold([0.0; 4], |s, y| std::array::from_fn(|i| s[i] + y[i]));
            return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest.iter().sum::<f64>();
        }
        let ends = psd[range.start..lo * self.base].iter().chain(&psd[hi * self.base..range.end]);
        let mut sum: f64 = ends.sum();
        for level in &self.levels {
            if lo >= hi {
                break;
            }
            let if_odd = |i: usize, value: f64| select_unpredictable(i % 2 == 1, value, 0.0);
            sum += if_odd(lo, level[lo]) + if_odd(hi, level[hi - 1]);
            (lo, hi) = (lo.div_ceil(2), hi / 2);
        }
        sum
    }

    /// The largest point of `range`, or 0 of none.
    pub fn top(&self, psd: &[f64], range: Range<usize>) -> f64 {
        let (lo, hi) = (range.start.div_ceil(TOPPED), range.end / TOPPED);
        if lo >= hi {
            return largest(&psd[range]);
        }
        let parts =
            [&psd[range.start..lo * TOPPED], &self.tops[lo..hi], &psd[hi * TOPPED..range.end]];
        largest(&parts.map(largest))
    }

    /// Follows a change of the points in `range`. `amend` gets the finest blocks that were summed
    /// anew, and their sums.
    pub fn refresh(
        &mut self,
        psd: &[f64],
        range: Range<usize>,
        amend: impl FnOnce(Range<usize>, &mut [f64]),
    ) {
        let first = range.start / TOPPED;
        find_tops(&psd[first * TOPPED..], &mut self.tops[first..range.end.div_ceil(TOPPED)]);
        let end = range.end.div_ceil(self.base).min(self.levels[0].len());
        let blocks = (range.start / self.base).min(end)..end;
        let sums = &mut self.levels[0][blocks.clone()];
        add_blocks(&psd[blocks.start * self.base..], self.base, sums);
        amend(blocks.clone(), sums);
        self.carry_up(blocks);
    }

    fn carry_up(&mut self, Range { start: mut lo, end: mut hi }: Range<usize>) {
        for j in 1..self.levels.len() {
            let (finer, coarser) = self.levels.split_at_mut(j);
            hi = hi.div_ceil(2).min(coarser[0].len());
            lo = (lo / 2).min(hi);
            add_blocks(&finer[j - 1][2 * lo..], 2, &mut coarser[0][lo..hi]);
        }
    }
}

/// `size` is that of one of the two finest blocks.
fn add_blocks(values: &[f64], size: usize, sums: &mut [f64]) {
    if size == FINEST_OF_A_RECORD {
        for (sum, b) in sums.iter_mut().zip(values.as_chunks::<FINEST_OF_A_RECORD>().0) {
            *sum = ((b[0] + b[4]) + (b[2] + b[6])) + ((b[1] + b[5]) + (b[3] + b[7]));
        }
    } else {
        for (sum, [a, b]) in sums.iter_mut().zip(values.as_chunks::<FINEST>().0) {
            *sum = a + b;
        }
    }
}

fn find_tops(values: &[f64], tops: &mut [f64]) {
    vectorized(
        arch(),
        #[inline(always)]
        || {
            for (top, block) in tops.iter_mut().zip(values.chunks(TOPPED)) {
                *top = largest(block);
            }
        },
    );
}

/// In several running maxima, and not by `max`, whose care for NaN is slow.
#[inline(always)]
pub(crate) fn largest(values: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let (groups, rest) = values.as_chunks::<8>();
    let t = groups.iter().fold([0.0; 8], |t, y| std::array::from_fn(|i| larger(t[i], y[i])));
    let t: [f64; 4] = std::array::from_fn(|i| larger(t[i], t[i + 4]));
    rest.iter().copied().fold(larger(larger(t[0], t[2]), larger(t[1], t[3])), larger)
}
