//! A band of complex points, as samples in time.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::error::Result;
use crate::memory;
use crate::spectrum::next_fast;

pub(super) struct Timeline {
    /// Evenly spread over the record.
    pub samples: Vec<Complex64>,
    /// The independent values for each of them.
    pub values: f64,
}

impl Timeline {
    /// So many of the first and the last `points` are faded out. A sharp end would ring.
    pub fn new(
        points: impl ExactSizeIterator<Item = Complex64>,
        (below, above): (usize, usize),
    ) -> Result<Self> {
        let len = points.len();
        let mut samples: Vec<Complex64> = memory::zeroed(next_fast(len))?;
        // The fourth power also stills a drift, whose points rise as 1/f toward 0 Hz.
        let fade = |i: usize, over: usize| {
            if i < over { (FRAC_PI_2 * i as f64 / over as f64).sin().powi(4) } else { 1.0 }
        };
        for (i, (sample, point)) in samples.iter_mut().zip(points).enumerate() {
            *sample = point * (fade(i, below) * fade(len - 1 - i, above));
        }
        FftPlanner::new().plan_fft_inverse(samples.len()).process(&mut samples);
        let values = (len as f64 - 0.7 * (below + above) as f64) / samples.len() as f64;
        Ok(Self { samples, values })
    }

    /// The points again, after each sample was multiplied by its factor in `gate`.
    pub fn gated(&self, gate: &[f64]) -> Result<Vec<Complex64>> {
        let mut points = memory::copied(&self.samples)?;
        let len = points.len();
        for (point, factor) in points.iter_mut().zip(gate) {
            *point *= factor / len as f64;
        }
        FftPlanner::new().plan_fft_forward(len).process(&mut points);
        Ok(points)
    }
}
