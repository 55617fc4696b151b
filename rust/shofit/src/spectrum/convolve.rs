//! The decimating filter's inner loops.

use pulp::Simd;

use super::kaiser::WIDTH;
use super::plan::{LANES, Plan, SHORT};
use super::simd::{Column, load, prefetch};

/// Outputs computed together, so that each loaded vector serves several.
pub(super) const BLOCK: usize = 8;

/// Filters `tile` into `out`. `ahead` are the samples that the next tile will read.
#[inline(always)]
pub(super) fn convolve<S: Simd>(simd: S, plan: &Plan, tile: &[f64], out: &mut [f64], ahead: &[u8]) {
    match (plan.step <= SHORT, plan.channels) {
        (true, 1) => by_phases::<S, 1, 8>(simd, plan, tile, out, ahead),
        (true, _) => by_phases::<S, 2, 4>(simd, plan, tile, out, ahead),
        (false, _) => by_rows(simd, plan, tile, out, ahead),
    }
}

/// A vector holds one sample of each of several outputs, so that a short step leaves no lane idle.
#[inline(always)]
fn by_phases<S: Simd, const CHANNELS: usize, const VECTORS: usize>(
    simd: S,
    plan: &Plan,
    tile: &[f64],
    out: &mut [f64],
    ahead: &[u8],
) {
    /// Outputs whose samples are sorted by phase at a time.
    const RUN: usize = 128;
    let (step, lanes, channel_len) = (plan.step, S::F64_LANES, WIDTH * plan.row());
    let group = VECTORS * lanes;
    let mut lines = ahead.iter().step_by(64);
    let mut phases = [[0.0; RUN + WIDTH]; SHORT];
    for (b, out) in out.chunks_mut(RUN * CHANNELS).enumerate() {
        let x = &tile[b * RUN * step..][..(out.len() / CHANNELS + WIDTH - 1) * step];
        for (column, phase) in phases[..step].iter_mut().enumerate() {
            for (sample, row) in phase.iter_mut().zip(x.chunks_exact(step)) {
                *sample = row[column];
            }
        }
        for (g, out) in out.chunks_mut(group * CHANNELS).enumerate() {
            let mut sums = [[simd.splat_f64s(0.0); VECTORS]; CHANNELS];
            for (column, phase) in phases[..step].iter().enumerate() {
                lines.by_ref().take(group.div_ceil(8)).for_each(prefetch);
                let x = &phase[g * group..][..group + WIDTH - 1];
                let taps: [&[f64]; CHANNELS] = std::array::from_fn(|channel| {
                    &plan.taps[channel * channel_len + Plan::tap(column)..][..=(WIDTH - 1) * LANES]
                });
                // Taps a vector apart read the same vectors, so they are taken together.
                for shift in 0..lanes {
                    for t in 0..WIDTH / lanes {
                        let j = shift + t * lanes;
                        for (sums, taps) in sums.iter_mut().zip(taps) {
                            let tap = simd.splat_f64s(taps[j * LANES]);
                            for (v, sum) in sums.iter_mut().enumerate() {
                                *sum = simd.mul_add_e_f64s(load::<S>(x, j + v * lanes), tap, *sum);
                            }
                        }
                    }
                }
            }
            let sums: &[f64] = bytemuck::cast_slice(sums.as_flattened());
            for (i, out) in out.as_chunks_mut::<CHANNELS>().0.iter_mut().take(group).enumerate() {
                *out = std::array::from_fn(|channel| sums[channel * group + i]);
            }
        }
    }
}

/// A vector holds neighbouring samples of one output.
#[inline(always)]
fn by_rows<S: Simd>(simd: S, plan: &Plan, tile: &[f64], out: &mut [f64], ahead: &[u8]) {
    let (step, channels) = (plan.step, plan.channels);
    let mut lines = ahead.iter().step_by(64);
    for (b, out) in out.chunks_mut(BLOCK * channels).enumerate() {
        let x = &tile[b * BLOCK * step..];
        for (channel, taps) in plan.taps.chunks_exact(WIDTH * plan.row()).enumerate() {
            let mut sums = [simd.splat_f64s(0.0); BLOCK];
            let mut column = 0;
            while column < step {
                // As many bytes are asked for as this column stands for.
                lines.by_ref().take(BLOCK * S::F64_LANES / 8).for_each(prefetch);
                let taps = &taps[Plan::tap(column)..];
                accumulate(
                    simd,
                    Column::new(&x[column..], step),
                    Column::new(taps, LANES),
                    &mut sums,
                );
                column += S::F64_LANES;
            }
            for (out, sum) in out.chunks_exact_mut(channels).zip(sums) {
                out[channel] = simd.reduce_sum_f64s(sum);
            }
        }
    }
}

/// Adds one column of vectors to each sum. A row of samples is loaded once, and serves every
/// output whose kernel covers it.
#[inline(always)]
fn accumulate<S: Simd>(
    simd: S,
    x: Column<'_, S, { WIDTH + BLOCK - 1 }>,
    taps: Column<'_, S, WIDTH>,
    sums: &mut [S::f64s; BLOCK],
) {
    macro_rules! unrolled {
        ($($row:literal)*) => {$(
            let samples = x.at($row);
            for (r, sum) in sums.iter_mut().enumerate() {
                if (r..r + WIDTH).contains(&$row) {
                    *sum = simd.mul_add_e_f64s(samples, taps.at($row - r), *sum);
                }
            }
        )*};
    }
    const { assert!(WIDTH + BLOCK - 1 == 23) };
    unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22);
}
