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

/// What the fading takes of a burst is put back in this many rounds. Each leaves about a fifth.
const REFILLS: usize = 3;

/// Factors that rise from 0 `over` so many points. The fourth power also stills a drift, whose
/// points rise as 1/f toward 0 Hz.
fn fade(over: usize) -> impl Iterator<Item = f64> {
    let step = Complex64::cis(FRAC_PI_2 / over as f64);
    let turns = std::iter::successors(Some(Complex64::ONE), move |turn| Some(turn * step));
    turns.take(over).map(|turn| turn.im.powi(4))
}

impl Timeline {
    /// So many of the first and the last `points` are faded out. A sharp end would ring.
    pub fn new(
        points: impl ExactSizeIterator<Item = Complex64>,
        faded: (usize, usize),
        run: &Run<'_>,
    ) -> Result<Self> {
        Self::of_length(next_fast(points.len()), points, faded, run)
    }

    fn of_length(
        count: usize,
        points: impl ExactSizeIterator<Item = Complex64>,
        (below, above): (usize, usize),
        run: &Run<'_>,
    ) -> Result<Self> {
        let len = points.len();
        let mut samples: Vec<Complex64> = memory::zeroed(count)?;
        for (sample, point) in samples.iter_mut().zip(points) {
            *sample = point.conj();
        }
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

    /// [`Self::gated`] for `points` that start at 0 Hz, where an overdamped lever has all its motion.
    ///
    /// A burst is short only with all its frequencies. So the points get their mirror image below
    /// 0 Hz, and what lies within the gate's gaps is not faded out with the drift.
    pub fn gated_down_to_zero(
        points: &[Complex64],
        (below, above): (usize, usize),
        gate: &[f32],
        run: &Run<'_>,
    ) -> Result<Vec<Complex64>> {
        let len = gate.len();
        let finer: Vec<f32> =
            (0..2 * len).map(|i| gate[i / 2].midpoint(gate[i.div_ceil(2) % len])).collect();
        let (mut in_the_gaps, mut gated) = (vec![Complex64::ZERO; below], Vec::new());
        for _ in 0..=REFILLS {
            let mixed = points.iter().zip(&in_the_gaps).zip(fade(below));
            let lowest: Vec<Complex64> =
                mixed.map(|((own, burst), share)| share * own + (1.0 - share) * burst).collect();
            // The point at 0 Hz is its own mirror image.
            let one_side = (0..points.len())
                .map(|k| lowest.get(k).unwrap_or(&points[k]) * if k == 0 { 0.5 } else { 1.0 });
            gated = Self::of_length(2 * len, one_side, (0, above), run)?.gated(&finer, run)?;
            for k in 0..len {
                gated[k] = gated[k] + gated[(2 * len - k) % (2 * len)].conj();
            }
            in_the_gaps = lowest.iter().zip(&gated).map(|(all, kept)| all - kept).collect();
        }
        gated.truncate(len);
        Ok(gated)
    }
}
