//! A whole record at all frequencies and a low resolution, from transforms that fit the cache. It
//! shows where the peaks are, and nothing is fitted to it.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::density::{Averaging, Spectrum};
use super::filter::Window as Samples;
use super::simd::{arch, vectorized};
use super::window::Window;
use crate::error::Result;
use crate::run::Run;
use crate::samples::{self, Source};

/// The samples in a segment. Two are transformed at once, as the parts of a complex one.
const SEGMENT: usize = 1 << 15;
const PAIR: usize = 2 * SEGMENT;

/// The pairs that are transformed between two additions to the sum.
const WAVE: usize = 32;

struct Sum {
    fft: Arc<dyn Fft<f32>>,
    taper: Vec<f32>,
    /// The first sample.
    pivot: f64,
    powers: Vec<f32>,
    total: Vec<f64>,
    pairs: usize,
    /// The samples after the last whole pair.
    held: Vec<f64>,
}

impl Sum {
    fn push(&mut self, block: samples::Samples<'_>, run: &Run<'_>) -> Result<()> {
        if self.pairs == 0 && self.held.is_empty() && block.len() > 0 {
            block.slice(0..1).convert(0.0, std::slice::from_mut(&mut self.pivot));
        }
        let at_hand = Samples { start: 0, held: &self.held, block, pivot: self.pivot };
        let pairs = at_hand.end() as usize / PAIR;
        for first in (0..pairs).step_by(WAVE) {
            let powers = &mut self.powers[..WAVE.min(pairs - first) * SEGMENT];
            let (fft, taper, arch) = (&self.fft, &self.taper, arch());
            let mut scratch = vec![Complex32::ZERO; PAIR + fft.get_outofplace_scratch_len()];
            run.chunks(powers, 4 * SEGMENT, &mut scratch, |scratch, offset, powers| {
                for (i, powers) in powers.chunks_exact_mut(SEGMENT).enumerate() {
                    let from = ((first + offset / SEGMENT + i) * PAIR) as i64;
                    vectorized(
                        arch,
                        #[inline(always)]
                        || transform(fft.as_ref(), taper, at_hand, from, scratch, powers),
                    );
                }
            })?;
            // Each point is summed in the record's order, whatever the blocks were.
            let powers = &*powers;
            run.chunks(&mut self.total, SEGMENT / 8, &mut (), |(), offset, total| {
                for powers in powers.chunks_exact(SEGMENT) {
                    for (sum, &power) in total.iter_mut().zip(&powers[offset..]) {
                        *sum += f64::from(power);
                    }
                }
            })?;
        }
        let mut rest = vec![0.0; at_hand.end() as usize % PAIR];
        Samples { pivot: 0.0, ..at_hand }.copy((pairs * PAIR) as i64, &mut rest);
        (self.held, self.pairs) = (rest, self.pairs + pairs);
        Ok(())
    }
}

#[inline(always)]
fn transform(
    fft: &dyn Fft<f32>,
    taper: &[f32],
    samples: Samples<'_>,
    from: i64,
    scratch: &mut [Complex32],
    powers: &mut [f32],
) {
    let (input, rest) = scratch.split_at_mut(SEGMENT);
    let (output, scratch) = rest.split_at_mut(SEGMENT);
    let both: &mut [f32] = bytemuck::cast_slice_mut(output);
    samples.copy(from, both);
    let (one, other) = both.split_at(SEGMENT);
    for (z, ((a, b), w)) in input.iter_mut().zip(one.iter().zip(other).zip(taper)) {
        *z = Complex32::new(a * w, b * w);
    }
    fft.process_outofplace_with_scratch(input, output, scratch);
    for (power, z) in powers.iter_mut().zip(output) {
        *power = z.norm_sqr();
    }
}

/// Welch's average with a Hann window. It is an error if the samples' squares overflow single
/// precision.
pub(crate) fn coarse(source: &mut dyn Source, fs: f64, run: &Run<'_>) -> Result<Spectrum> {
    // With this gain, the squares of femtometres and of 32-bit counts are both within range.
    const GAIN: f64 = 1e3;
    let hann = |i: usize| ((PI * i as f64 / SEGMENT as f64).sin().powi(2) * GAIN) as f32;
    let mut sum = Sum {
        fft: FftPlanner::new().plan_fft_forward(SEGMENT),
        taper: (0..SEGMENT).map(hann).collect(),
        pivot: 0.0,
        powers: vec![0.0; WAVE * SEGMENT],
        total: vec![0.0; SEGMENT],
        pairs: 0,
        held: Vec::new(),
    };
    source.read(u64::MAX, &mut |block| {
        sum.push(block, run)?;
        run.report((sum.pairs * PAIR) as u64)
    })?;
    // The powers of the two parts at a frequency add up to the mean of those at it and its negative.
    let (segments, energy) = (2.0 * sum.pairs as f64, 0.375 * SEGMENT as f64 * GAIN * GAIN);
    let folded = |k: usize| sum.total[k] + sum.total[(SEGMENT - k) % SEGMENT];
    let psd = (0..=SEGMENT / 2).map(|k| folded(k) / (segments * energy * fs)).collect();
    let spectrum = Spectrum::from_psd(0.0, fs / SEGMENT as f64, psd, Averaging::Nominal(segments))?;
    Window::named("hann").into_iter().fold(spectrum, Spectrum::with_window).with_rate(fs)
}
