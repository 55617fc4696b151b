//! A band of complex points, as samples in time.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use crate::error::Result;
use crate::memory;
use crate::run::Run;
use crate::spectrum::{forward, next_fast};

pub(super) struct Timeline {
    /// Evenly spread over the record. They are the conjugates, so that both ways are one transform.
    pub samples: Vec<Complex64>,
    /// The independent values for each of them.
    pub values: f64,
}

impl Timeline {
    /// So many of the first and the last `points` are faded out. A sharp end would ring.
    pub fn new(
        points: impl ExactSizeIterator<Item = Complex64>,
        (below, above): (usize, usize),
        run: &Run<'_>,
    ) -> Result<Self> {
        let len = points.len();
        let mut samples: Vec<Complex64> = memory::zeroed(next_fast(len))?;
        for (sample, point) in samples.iter_mut().zip(points) {
            *sample = point.conj();
        }
        // The fourth power also stills a drift, whose points rise as 1/f toward 0 Hz.
        let fade = |over: usize| {
            let step = Complex64::cis(FRAC_PI_2 / over as f64);
            let turns = std::iter::successors(Some(Complex64::ONE), move |turn| Some(turn * step));
            turns.take(over).map(|turn| turn.im.powi(4))
        };
        samples.iter_mut().zip(fade(below)).for_each(|(sample, factor)| *sample *= factor);
        samples[..len]
            .iter_mut()
            .rev()
            .zip(fade(above))
            .for_each(|(sample, factor)| *sample *= factor);
        let values = (len as f64 - 0.7 * (below + above) as f64) / samples.len() as f64;
        Ok(Self { samples: forward(samples, run)?, values })
    }

    /// The points again, after each sample was multiplied by its factor in `gate`.
    pub fn gated(&self, gate: &[f32], run: &Run<'_>) -> Result<Vec<Complex64>> {
        let mut samples: Vec<Complex64> = memory::zeroed(self.samples.len())?;
        let scale = (samples.len() as f64).recip();
        for ((new, sample), &factor) in samples.iter_mut().zip(&self.samples).zip(gate) {
            *new = sample.conj() * (f64::from(factor) * scale);
        }
        forward(samples, run)
    }
}
