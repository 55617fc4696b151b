//! The decimating filter in single precision, with a kernel no longer than that deserves.
//!
//! An output is summed in the same order wherever a block or a task begins.

use pulp::{Simd, WithSimd};
use wide::f32x4;

use super::extremes::Extremes;
use super::filter::Window;
use super::kaiser::{SINGLE_WIDTH, WIDTH};
use super::plan::{Group, Plan, SINGLE_LANES, SINGLE_SHORT};
use super::simd::Ahead;

/// The rows at each end of the full kernel that this one leaves out.
const TRIMMED: usize = (WIDTH - SINGLE_WIDTH) / 2;

/// Samples converted at a time. With the taps they stay in the first cache.
const TILE: usize = 2048;
const MOST_ROWS: usize = 64;

/// Outputs whose samples are sorted by phase at a time.
const RUN: usize = 256;

/// As [`Filter`](super::filter::Filter), whose scratch is enough.
pub(super) struct SingleFilter<'a> {
    pub plan: &'a Plan,
    pub window: Window<'a>,
    pub first: usize,
    pub tile: &'a mut [f32],
    pub out: &'a mut [f32],
}

impl WithSimd for SingleFilter<'_> {
    type Output = (Extremes, bool);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { plan, window, first, tile, out } = self;
        let aligned = tile.as_ptr().align_offset(4 * SINGLE_LANES).min(SINGLE_LANES);
        let newest = first as i64 - TRIMMED as i64;
        let mut feed = Feed {
            window,
            step: plan.step,
            tile: &mut tile[aligned..],
            oldest: newest - (SINGLE_WIDTH - 1) as i64,
            unseen: newest.max(0) * plan.step as i64,
            extremes: Extremes::default(),
        };
        match (plan.step, plan.channels) {
            (1, _) => unfiltered(simd, &mut feed, out),
            (..=SINGLE_SHORT, 1) => by_phases::<S, 1, 8>(simd, plan, &mut feed, out),
            (..=SINGLE_SHORT, _) => by_phases::<S, 2, 4>(simd, plan, &mut feed, out),
            _ => by_rows(simd, plan, &mut feed, out),
        }
        (feed.extremes, out.iter().fold(true, |finite, value| finite & value.is_finite()))
    }
}

/// Rows of samples, counted from the oldest that the first output reads.
struct Feed<'a> {
    window: Window<'a>,
    step: usize,
    tile: &'a mut [f32],
    oldest: i64,
    /// The first sample that no earlier output has read.
    unseen: i64,
    extremes: Extremes,
}

impl Feed<'_> {
    /// `count` rows from `row` on, followed by two vectors of zeros. As many samples after them are
    /// to be asked for in so many `turns`.
    #[inline(always)]
    fn rows<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        count: usize,
        turns: usize,
    ) -> (&[f32], Ahead<'_>) {
        let (from, len) = ((self.oldest + row as i64) * self.step as i64, count * self.step);
        let tile = &mut self.tile[..len + 2 * SINGLE_LANES];
        self.window.copy(from, &mut tile[..len]);
        tile[len..].fill(0.0);
        let end = (from + len as i64).min(self.window.end() as i64);
        if self.unseen < end {
            self.extremes
                .observe(simd, &tile[(self.unseen - from) as usize..(end - from) as usize]);
            self.unseen = end;
        }
        (tile, Ahead::new(self.window.bytes_from(end.max(0) as u64, len), turns))
    }
}

#[inline(always)]
fn unfiltered<S: Simd>(simd: S, feed: &mut Feed<'_>, out: &mut [f32]) {
    for (i, out) in out.chunks_mut(TILE).enumerate() {
        let (x, _) = feed.rows(simd, i * TILE, out.len() + SINGLE_WIDTH - 1, 1);
        out.copy_from_slice(&x[SINGLE_WIDTH / 2..][..out.len()]);
    }
}

type Phases = [[f32; RUN + SINGLE_WIDTH]; SINGLE_SHORT];

/// Sorts `count` rows of `x` by phase, and a few more that are never used.
#[inline(always)]
fn sort<const STEP: usize>(x: &[f32], count: usize, phases: &mut Phases) {
    if STEP == 2 {
        for (i, row) in (0..count.min(RUN + SINGLE_WIDTH)).zip(x.as_chunks::<2>().0) {
            [phases[0][i], phases[1][i]] = *row;
        }
        return;
    }
    for i in (0..count.min(RUN + SINGLE_WIDTH).div_ceil(4)).map(|n| 4 * n) {
        let x = &x[i * STEP..][..4 * STEP + 3];
        for (n, phases) in phases[..STEP].chunks_mut(4).enumerate() {
            let row = |r: usize| f32x4::from(&x[r * STEP + 4 * n..][..4]);
            let columns = f32x4::transpose([row(0), row(1), row(2), row(3)]);
            for (phase, column) in phases.iter_mut().zip(columns) {
                phase[i..i + 4].copy_from_slice(column.as_array());
            }
        }
    }
}

/// A vector holds one sample of each of several outputs, so that a short step leaves no lane idle.
#[inline(always)]
fn by_phases<S: Simd, const CHANNELS: usize, const VECTORS: usize>(
    simd: S,
    plan: &Plan,
    feed: &mut Feed<'_>,
    out: &mut [f32],
) {
    let (step, group) = (plan.step, VECTORS * S::F32_LANES);
    let mut phases = [[0.0; RUN + SINGLE_WIDTH]; SINGLE_SHORT];
    let taps: [&Group; CHANNELS] = std::array::from_fn(|channel| &plan.single_taps[channel]);
    for (b, out) in out.chunks_mut(RUN * CHANNELS).enumerate() {
        let count = out.len() / CHANNELS + SINGLE_WIDTH - 1;
        let (x, mut ahead) = feed.rows(simd, b * RUN, count, RUN * step / 8);
        match step {
            2 => sort::<2>(x, count, &mut phases),
            3 => sort::<3>(x, count, &mut phases),
            4 => sort::<4>(x, count, &mut phases),
            5 => sort::<5>(x, count, &mut phases),
            6 => sort::<6>(x, count, &mut phases),
            7 => sort::<7>(x, count, &mut phases),
            _ => sort::<SINGLE_SHORT>(x, count, &mut phases),
        }
        for (g, out) in out.chunks_mut(group * CHANNELS).enumerate() {
            let mut sums = [[simd.splat_f32s(0.0); VECTORS]; CHANNELS];
            for (column, phase) in phases[..step].iter().enumerate() {
                (0..group.div_ceil(8)).for_each(|_| ahead.request::<1>());
                let x = &phase[g * group..][..group + SINGLE_WIDTH - 1];
                macro_rules! unrolled {
                    ($($row:literal)*) => {$(
                        let row = S::as_simd_f32s(&x[$row..$row + group]).0;
                        for channel in 0..CHANNELS {
                            let tap = simd.splat_f32s(taps[channel].0[$row][column]);
                            for v in 0..VECTORS {
                                sums[channel][v] = simd.mul_add_e_f32s(row[v], tap, sums[channel][v]);
                            }
                        }
                    )*};
                }
                const { assert!(SINGLE_WIDTH == 12) };
                // Rows that lie a vector apart read the same vectors.
                unrolled!(0 8 4 1 9 5 2 10 6 3 11 7);
            }
            // A copy, or the sums would be kept in memory all along.
            let complete = std::hint::black_box(sums);
            let sums: &[f32] = bytemuck::cast_slice(complete.as_flattened());
            let (left, right) = sums.split_at(group);
            if CHANNELS == 1 {
                for (out, &sum) in out.iter_mut().zip(left) {
                    *out = sum;
                }
            } else {
                for ((out, &re), &im) in out.as_chunks_mut::<2>().0.iter_mut().zip(left).zip(right)
                {
                    *out = [re, im];
                }
            }
        }
    }
}

/// A vector holds neighbouring samples. A row is loaded once, and added to each output whose kernel
/// covers it; then the oldest of those is complete.
#[inline(always)]
fn by_rows<S: Simd>(simd: S, plan: &Plan, feed: &mut Feed<'_>, out: &mut [f32]) {
    let (step, channels, zero) = (plan.step, plan.channels, simd.splat_f32s(0.0));
    let (groups, rows) = (step.div_ceil(SINGLE_LANES), out.len() / channels + SINGLE_WIDTH - 1);
    let (mut open, tall) = ([[zero; SINGLE_WIDTH]; 2], (TILE / step).clamp(1, MOST_ROWS));
    let mut complete = [zero; MOST_ROWS];
    for first in (0..rows).step_by(tall) {
        let count = tall.min(rows - first);
        let (tile, mut ahead) = feed.rows(simd, first, count, count * groups * channels);
        for (channel, taps) in plan.single_taps.chunks_exact(groups).enumerate() {
            let mut sums = open[channel];
            for (r, complete) in complete[..count].iter_mut().enumerate() {
                let (x, _) = tile[r * step..][..groups * SINGLE_LANES].as_chunks::<SINGLE_LANES>();
                for (x, taps) in x.iter().zip(taps) {
                    ahead.request::<2>();
                    for (v, &x) in S::as_simd_f32s(x).0.iter().enumerate() {
                        for (sum, taps) in sums.iter_mut().zip(&taps.0) {
                            *sum = simd.mul_add_e_f32s(x, S::as_simd_f32s(taps).0[v], *sum);
                        }
                    }
                }
                let [a, b, c, d, e, f, g, h, i, j, k, oldest] = sums;
                (sums, *complete) = ([zero, a, b, c, d, e, f, g, h, i, j, k], oldest);
            }
            open[channel] = sums;
            // The lanes are added apart from that loop, which would otherwise wait for them.
            let early = (SINGLE_WIDTH - 1).saturating_sub(first).min(count);
            let from = (first + early).saturating_sub(SINGLE_WIDTH - 1) * channels + channel;
            for (out, &sum) in out[from..].iter_mut().step_by(channels).zip(&complete[early..count])
            {
                *out = simd.reduce_sum_f32s(sum);
            }
        }
    }
}
