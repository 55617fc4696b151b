//! The choice of filter and decimation for a band.

use std::f64::consts::TAU;

use super::fft::is_smooth;
use super::kaiser::{Kaiser, SINGLE_WIDTH, WIDTH};
use super::real::Precision;
use crate::index;
use crate::product::exact_product;

/// Rows of taps are padded to the widest vector.
pub(super) const LANES: usize = 8;

/// Up to this step, a row of samples fills its vectors too poorly to be their unit.
pub(super) const SHORT: usize = 12;

/// The same two in single precision.
pub(super) const SINGLE_LANES: usize = 16;
pub(super) const SINGLE_SHORT: usize = 8;

/// The rows of taps for as many columns as the widest vector holds.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Group(pub [[f32; SINGLE_LANES]; SINGLE_WIDTH]);

/// Output rate over bandwidth at which aliases sit at rounding level (3e-14).
pub(super) const EXACT: f64 = 2.0;

/// A rate at which aliases stay below 1e-10, which no fit can notice.
pub(super) const ECONOMICAL: f64 = 1.4;

/// One at which they stay below the rounding of single precision.
pub(super) const FRUGAL: f64 = 1.3;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// Samples per output. At 1 there is no filter.
    pub step: usize,
    /// 1 for a real low-pass filter, 2 for a complex band-pass filter.
    pub channels: usize,
    /// The filter's centre in cycles a sample.
    pub centre: f64,
    /// The width of what must survive, in cycles an output.
    pub occupied: f64,
    kernel: Kaiser,
    /// Indexed by channel, then group of `LANES` columns, then row, then column in the group.
    pub taps: Vec<f64>,
    pub precision: Precision,
    /// In single precision these are the taps, by channel and then group.
    pub single_taps: Vec<Group>,
}

impl Plan {
    /// The cheapest plan for a band in cycles a sample.
    pub fn new(
        (lo, hi): (f64, f64),
        length: Option<u64>,
        oversampling: f64,
        precision: Precision,
    ) -> Self {
        // Long steps need taps that overflow the cache, and pay only for very long records.
        let longest = length.map_or(1024, |n| index::at_most((n >> 18).max(256).min(n / 64), 8192));
        let width = |channels: usize| if channels == 1 { 2.0 * hi } else { hi - lo };
        let steps = |channels: usize| {
            let most = ((1.0 / (oversampling * width(channels))) as usize).min(longest);
            ((most / 3).max(2)..=most).map(move |step| (step, channels))
        };
        let cost = |&(step, channels): &(usize, usize)| {
            // Nanoseconds for each output value, as profiled; only their ratios matter.
            let filter = match (precision, step) {
                (_, 1) => 1.0,
                (Precision::Double, 2..=SHORT) => 0.5 + 0.7 * step as f64,
                (Precision::Double, _) => 2.0 + 4.0 * step.div_ceil(LANES) as f64,
                (Precision::Single, 2..=SINGLE_SHORT) => 0.5 + 0.5 * step as f64,
                (Precision::Single, _) => 4.0 + 2.5 * step.div_ceil(SINGLE_LANES) as f64,
            };
            let direct = length.is_some_and(|n| lands_on_grid(n, step, channels));
            let resampling = if direct { 0.0 } else { 5.0 + 8.0 / channels as f64 };
            // A resampled sequence is transformed in double precision.
            let transform = if direct && precision == Precision::Single { 7.0 } else { 12.0 };
            (filter + resampling + transform) * channels as f64 / step as f64
        };
        let options = steps(1).chain(steps(2)).chain([(1, 1)]);
        let (step, channels) = options.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or((1, 1));

        let occupied = (width(channels) * step as f64).min(1.0);
        let centre = if channels == 1 { 0.0 } else { f64::midpoint(lo, hi) };
        let rows = if precision == Precision::Single { SINGLE_WIDTH } else { WIDTH };
        let kernel = Kaiser::new(1.0 - occupied / 2.0, rows);
        let (taps, single_taps) = (Vec::new(), Vec::new());
        let mut plan =
            Self { step, channels, centre, occupied, kernel, taps, precision, single_taps };
        if step > 1 {
            plan.design(rows);
        }
        plan
    }

    fn design(&mut self, rows: usize) {
        let (step, row, groups) = (self.step, self.row(), self.step.div_ceil(SINGLE_LANES));
        let empty = Group([[0.0; SINGLE_LANES]; SINGLE_WIDTH]);
        match self.precision {
            Precision::Single => self.single_taps = vec![empty; self.channels * groups],
            Precision::Double => self.taps = vec![0.0; self.channels * WIDTH * row],
        }
        for j in 0..rows * step {
            let offset = j as f64 - (rows * step / 2) as f64;
            let value = self.kernel.at(offset / step as f64);
            // The exact product keeps the digits that whole cycles would push out.
            let (rounded, lost) = exact_product(self.centre, offset);
            let cycles = rounded - rounded.round() + lost;
            let ((sin, cos), column) = ((-TAU * cycles).sin_cos(), j % step);
            for (channel, tap) in
                [value * cos, value * sin].into_iter().enumerate().take(self.channels)
            {
                match self.precision {
                    Precision::Single => {
                        let Group(taps) =
                            &mut self.single_taps[channel * groups + column / SINGLE_LANES];
                        taps[j / step][column % SINGLE_LANES] = tap as f32;
                    }
                    Precision::Double => {
                        self.taps[channel * WIDTH * row + Self::tap(column) + j / step * LANES] =
                            tap;
                    }
                }
            }
        }
    }

    /// The doubles that hold this many outputs.
    pub fn storage(&self, outputs: usize) -> usize {
        let values = outputs.saturating_mul(self.channels);
        if self.precision == Precision::Single { values.div_ceil(2) } else { values }
    }

    /// Where a column starts in its channel's taps. Its rows are `LANES` apart.
    pub fn tap(column: usize) -> usize {
        column / LANES * LANES * WIDTH + column % LANES
    }

    /// The padded length of a row of taps.
    pub fn row(&self) -> usize {
        self.step.next_multiple_of(LANES)
    }

    /// The outputs that a record of `samples` touches.
    pub fn outputs(&self, samples: u64) -> usize {
        index::length(samples.div_ceil(self.step as u64)).saturating_add(WIDTH - 1)
    }

    /// The filter's gain at `f` cycles a sample.
    pub fn response(&self, f: f64) -> f64 {
        if self.step == 1 {
            1.0
        } else {
            self.kernel.response((f - self.centre) * self.step as f64)
        }
    }
}

/// Whether a fast FFT of the outputs gives the record's own points, with no resampling.
pub(super) fn lands_on_grid(samples: u64, step: usize, channels: usize) -> bool {
    // Real outputs are transformed in pairs.
    let unit = (step * 2 / channels) as u64;
    samples.is_multiple_of(unit) && is_smooth(samples / unit)
}
