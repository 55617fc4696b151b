//! Feeds the decimating filter, tile by tile, from the blocks at hand.

use pulp::{Simd, WithSimd};

use super::convolve::{BLOCK, convolve};
use super::extremes::Extremes;
use super::kaiser::{LEAD, WIDTH};
use super::plan::{LANES, Plan};
use super::real::Real;
use crate::index::at_most;
use crate::samples::Samples;

/// The part of a record that is at hand: what earlier blocks left over, then the current block.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    /// The index in the record of `held[0]`.
    pub start: u64,
    pub held: &'a [f64],
    pub block: Samples<'a>,
    /// Subtracted from every sample, so that an offset costs no precision.
    pub pivot: f64,
}

impl Window<'_> {
    pub fn end(&self) -> u64 {
        self.start + (self.held.len() + self.block.len()) as u64
    }

    /// Up to `count` samples of the current block as bytes, from the record's sample `index` on.
    #[inline(always)]
    pub fn bytes_from(&self, index: u64, count: usize) -> &[u8] {
        let skip = index.saturating_sub(self.start + self.held.len() as u64);
        let skip = at_most(skip, self.block.len());
        self.block.slice(skip..self.block.len().min(skip.saturating_add(count))).bytes()
    }

    /// Fills `out` with the samples from index `from` on, and zeros outside the window.
    #[inline(always)]
    pub fn copy<T: Real>(&self, from: i64, out: &mut [T]) {
        let place = |index: u64| (index as i64 - from).clamp(0, out.len() as i64) as usize;
        let mut start = self.start;
        let edges = [start, start + self.held.len() as u64, self.end()].map(place);
        out[..edges[0]].fill(T::zero());
        out[edges[2]..].fill(T::zero());
        for (part, edge) in [self.held.into(), self.block].into_iter().zip(edges.windows(2)) {
            if edge[0] < edge[1] {
                let skip = (from + edge[0] as i64 - start as i64) as usize;
                T::convert(part.slice(skip..part.len()), self.pivot, &mut out[edge[0]..edge[1]]);
            }
            start += part.len() as u64;
        }
    }
}

/// Outputs per tile: enough that the overlap is cheap, few enough to stay in the cache.
pub(super) fn tile_outputs(plan: &Plan) -> usize {
    (4096 / plan.step).next_multiple_of(BLOCK).max(8 * BLOCK)
}

/// The scratch that [`Filter`] needs.
pub(super) fn tile_len(plan: &Plan) -> usize {
    (tile_outputs(plan) + WIDTH - 1) * plan.step + 2 * LANES
}

/// Computes consecutive outputs from `first` on. Output `m` is centred on sample
/// `(m - LEAD) * step`, and the last samples that it reads are row `m` of the record.
pub(super) struct Filter<'a> {
    pub plan: &'a Plan,
    pub window: Window<'a>,
    pub first: usize,
    pub tile: &'a mut [f64],
    pub out: &'a mut [f64],
}

impl WithSimd for Filter<'_> {
    /// The extremes of the rows that these outputs were the first to read, and whether all the
    /// outputs are finite.
    type Output = (Extremes, bool);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { plan, window, mut first, tile, out } = self;
        let (step, channels) = (plan.step, plan.channels);
        let overlap = (WIDTH - 1) * step;
        let aligned = tile.as_ptr().align_offset(8 * LANES).min(LANES);
        let tile = &mut tile[aligned..];
        let (mut extremes, mut finite) = (Extremes::default(), true);
        window.copy(first as i64 * step as i64 - overlap as i64, &mut tile[..overlap]);
        for out in out.chunks_mut(tile_outputs(plan) * channels) {
            let rows = out.len() / channels;
            let from = first as u64 * step as u64;
            let fresh = &mut tile[overlap..overlap + rows * step];
            window.copy(from as i64, fresh);
            let inside = at_most(window.end().saturating_sub(from), fresh.len());
            extremes.observe(simd, &fresh[..inside]);
            // Padding taps are zero, but zero times a stale NaN is not.
            tile[overlap + rows * step..][..LANES].fill(0.0);
            if step == 1 {
                out.copy_from_slice(&tile[overlap - LEAD..][..rows]);
            } else {
                convolve(
                    simd,
                    plan,
                    tile,
                    out,
                    window.bytes_from(from + (rows * step) as u64, usize::MAX),
                );
            }
            finite = out.iter().fold(finite, |finite, value| finite & value.is_finite());
            tile.copy_within(rows * step..rows * step + overlap, 0);
            first += rows;
        }
        (extremes, finite)
    }
}
