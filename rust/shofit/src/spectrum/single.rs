//! The decimating filter in single precision, with a kernel no longer than that deserves.
//!
//! An output is summed in the same order wherever a block or a task begins.

use pulp::{Simd, WithSimd};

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
    /// `count` rows from `row` on, followed by a vector of zeros. As many samples after them are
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
        let tile = &mut self.tile[..len + SINGLE_LANES];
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

/// With the step known, the compiler turns this into shuffles.
#[inline(always)]
fn sort<const STEP: usize>(x: &[f32], phases: &mut Phases) {
    for (i, row) in (0..RUN + SINGLE_WIDTH).zip(x.as_chunks::<STEP>().0) {
        for (phase, &sample) in phases.iter_mut().zip(row) {
            phase[i] = sample;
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
        let (x, mut ahead) = feed.rows(simd, b * RUN, count, RUN / group * step * SINGLE_WIDTH);
        let x = &x[..count * step];
        match step {
            2 => sort::<2>(x, &mut phases),
            3 => sort::<3>(x, &mut phases),
            4 => sort::<4>(x, &mut phases),
            5 => sort::<5>(x, &mut phases),
            6 => sort::<6>(x, &mut phases),
            7 => sort::<7>(x, &mut phases),
            _ => sort::<SINGLE_SHORT>(x, &mut phases),
        }
        for (g, out) in out.chunks_mut(group * CHANNELS).enumerate() {
            let mut sums = [[simd.splat_f32s(0.0); VECTORS]; CHANNELS];
            for (column, phase) in phases[..step].iter().enumerate() {
                let x = &phase[g * group..][..group + SINGLE_WIDTH - 1];
                for row in 0..SINGLE_WIDTH {
                    ahead.request::<2>();
                    let x = S::as_simd_f32s(&x[row..row + group]).0;
                    for (sums, taps) in sums.iter_mut().zip(taps) {
                        let tap = simd.splat_f32s(taps.0[row][column]);
                        for (sum, &x) in sums.iter_mut().zip(x) {
                            *sum = simd.mul_add_e_f32s(x, tap, *sum);
                        }
                    }
                }
            }
            let sums: &[f32] = bytemuck::cast_slice(sums.as_flattened());
            for (i, out) in (0..group).zip(out.as_chunks_mut::<CHANNELS>().0) {
                *out = std::array::from_fn(|channel| sums[channel * group + i]);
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
