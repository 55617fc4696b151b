//! Sums over blocks of every power of two, which give the sum over any range in logarithmic time, and
//! the top of each short block. They spare the search and the tests a pass over all points.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::error::Result;
use crate::memory;
use crate::run::Run;
use crate::spectrum::{arch, vectorized};

/// The finest blocks. Single periodograms are too noisy for finer ones to show anything.
const FINEST: usize = 2;
const FINEST_OF_A_RECORD: usize = 8;

/// The points of which the top is kept.
const TOPPED: usize = 32;

/// How far a spike stands above its surroundings. Noise does so once in 1e10 points.
pub(crate) const TOWERING: f64 = 50.0;

/// A block may hold one if its top towers over more than so many of its points, a third.
const DWARFED: u64 = 10;

/// The points in one thread's task.
const TASK: usize = 1 << 15;

/// It is of points that are never negative, and that its owner keeps.
#[derive(Clone, Debug, Default)]
pub(super) struct Pyramid {
    /// Level `j` holds the sums of blocks of `base << j` points.
    levels: Vec<Vec<f64>>,
    base: usize,
    /// The largest point of each whole block, and whether that may be a spike.
    tops: Vec<f64>,
    spikes: Vec<bool>,
}

impl Pyramid {
    pub fn new(psd: &[f64], is_one_periodogram: bool, run: &Run<'_>) -> Result<Self> {
        let base = if is_one_periodogram { FINEST_OF_A_RECORD } else { FINEST };
        let sizes = std::iter::successors(Some(psd.len() / base), |&n| (n > 1).then_some(n / 2));
        let mut levels: Vec<Vec<f64>> = sizes.map(memory::zeroed).collect::<Result<_>>()?;
        let (mut tops, mut spikes) =
            (memory::zeroed(psd.len() / TOPPED)?, memory::zeroed(psd.len() / TOPPED)?);
        // A task sums the levels that hold nearly all the blocks, while its points are in the cache.
        let shared = levels.len().min(4);
        let mut parts: Vec<_> = (0..)
            .zip(&mut levels[..shared])
            .map(|(j, sums)| sums.chunks_mut((TASK / base) >> j))
            .collect();
        let mut of_tops = tops.chunks_mut(TASK / TOPPED).zip(spikes.chunks_mut(TASK / TOPPED));
        let task = |points| {
            let sums: Vec<_> = parts.iter_mut().filter_map(Iterator::next).collect();
            (points, sums, of_tops.next().unwrap_or_default())
        };
        let mut tasks: Vec<_> = psd.chunks(TASK).map(task).collect();
        run.chunks(&mut tasks, 1, &mut (), |(), _, task| {
            let (points, levels, (tops, spikes)) = &mut task[0];
            find_tops(points, tops, spikes);
            levels.iter_mut().fold((*points, base), |(finer, size), sums| {
                add_blocks(finer, size, sums);
                (sums, 2)
            });
        })?;
        let mut this = Self { levels, base, tops, spikes };
        this.carry_up(shared - 1, 0..this.levels[shared - 1].len());
        Ok(this)
    }

    /// The blocks that may hold a spike, and the points that fill no block.
    pub fn spiky_blocks(&self) -> impl Iterator<Item = Range<usize>> {
        let blocks = self.spikes.iter().chain(&[true]).enumerate().filter(|block| *block.1);
        blocks.map(|(b, _)| b * TOPPED..(b + 1) * TOPPED)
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
        let (first, end) = (range.start / TOPPED, range.end.div_ceil(TOPPED).min(self.tops.len()));
        find_tops(&psd[first * TOPPED..], &mut self.tops[first..end], &mut self.spikes[first..end]);
        let end = range.end.div_ceil(self.base).min(self.levels[0].len());
        let blocks = (range.start / self.base).min(end)..end;
        let sums = &mut self.levels[0][blocks.clone()];
        add_blocks(&psd[blocks.start * self.base..], self.base, sums);
        amend(blocks.clone(), sums);
        self.carry_up(0, blocks);
    }

    /// From these blocks of one `level` to all coarser ones.
    fn carry_up(&mut self, level: usize, Range { start: mut lo, end: mut hi }: Range<usize>) {
        for j in level + 1..self.levels.len() {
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

fn find_tops(values: &[f64], tops: &mut [f64], spikes: &mut [bool]) {
    vectorized(
        arch(),
        #[inline(always)]
        || {
            let blocks = values.as_chunks::<TOPPED>().0;
            for ((top, is_a_spike), block) in tops.iter_mut().zip(spikes).zip(blocks) {
                *top = largest(block);
                let bar = *top * TOWERING.recip();
                *is_a_spike = block.iter().map(|&y| u64::from(y < bar)).sum::<u64>() > DWARFED;
            }
        },
    );
}

/// In several running maxima, and not by `max`, whose care for NaN is slow.
#[inline(always)]
fn largest(values: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let (groups, rest) = values.as_chunks::<8>();
    let t = groups.iter().fold([0.0; 8], |t, y| std::array::from_fn(|i| larger(t[i], y[i])));
    let t: [f64; 4] = std::array::from_fn(|i| larger(t[i], t[i + 4]));
    rest.iter().copied().fold(larger(larger(t[0], t[2]), larger(t[1], t[3])), larger)
}
