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

/// The samples in a segment and in a pair of them, and their frequency points under Nyquist.
const SEGMENT: usize = 1 << 15;
const PAIR: usize = 2 * SEGMENT;
const POINTS: usize = SEGMENT / 2;

/// The pairs that are transformed between two additions to the sum.
const WAVE: usize = 64;

/// The samples that are converted at a time.
const TILE: usize = 512;

/// Two segments are transformed as the parts of one complex sequence. The sum of their powers needs
/// no unpacking.
struct Segment {
    fft: Arc<dyn Fft<f32>>,
    taper: Vec<f32>,
}

struct Sum {
    segment: Segment,
    /// The first sample.
    pivot: f64,
    scratch: Vec<Complex32>,
    powers: Vec<f32>,
    total: Vec<f64>,
    /// Those in whole pairs.
    samples: u64,
    /// The samples after the last whole pair.
    held: Vec<f64>,
}

impl Sum {
    fn push(&mut self, block: samples::Samples<'_>, run: &Run<'_>) -> Result<()> {
        if self.samples == 0 && self.held.is_empty() && block.len() > 0 {
            block.slice(0..1).convert(0.0, std::slice::from_mut(&mut self.pivot));
        }
        let at_hand = Samples { start: 0, held: &self.held, block, pivot: self.pivot };
        let count = self.held.len() + block.len();
        let pairs = count / PAIR;
        for first in (0..pairs).step_by(WAVE) {
            let powers = &mut self.powers[..WAVE.min(pairs - first) * POINTS];
            let (segment, arch) = (&self.segment, arch());
            run.chunks(powers, 2 * POINTS, &mut self.scratch, |scratch, offset, powers| {
                for (i, powers) in powers.chunks_exact_mut(POINTS).enumerate() {
                    let from = ((first + offset / POINTS + i) * PAIR) as i64;
                    vectorized(
                        arch,
                        #[inline(always)]
                        || segment.pair(at_hand, from, scratch, powers),
                    );
                }
            })?;
            // Each point is summed in the record's order, whatever the blocks were.
            let powers = &*powers;
            run.chunks(&mut self.total, POINTS / 4, &mut (), |(), offset, total| {
                for powers in powers.chunks_exact(POINTS) {
                    for (sum, &power) in total.iter_mut().zip(&powers[offset..]) {
                        *sum += f64::from(power);
                    }
                }
            })?;
        }
        let mut rest = vec![0.0; count % PAIR];
        Samples { pivot: 0.0, ..at_hand }.copy((pairs * PAIR) as i64, &mut rest);
        (self.held, self.samples) = (rest, self.samples + (pairs * PAIR) as u64);
        Ok(())
    }
}

impl Segment {
    /// Writes the sum of the powers of the two segments that begin at sample `from`.
    #[inline(always)]
    fn pair(&self, samples: Samples<'_>, from: i64, scratch: &mut [Complex32], powers: &mut [f32]) {
        let (input, rest) = scratch.split_at_mut(SEGMENT);
        let (output, scratch) = rest.split_at_mut(SEGMENT);
        let mut parts = [[0.0; TILE]; 2];
        for (i, (input, taper)) in input.chunks_mut(TILE).zip(self.taper.chunks(TILE)).enumerate() {
            let [re, im] = &mut parts;
            samples.copy(from + (i * TILE) as i64, re);
            samples.copy(from + (SEGMENT + i * TILE) as i64, im);
            for (((z, re), im), w) in input.iter_mut().zip(re).zip(im).zip(taper) {
                *z = Complex32::new(*re * w, *im * w);
            }
        }
        self.fft.process_outofplace_with_scratch(input, output, scratch);
        powers[0] = output[0].norm_sqr();
        for ((power, a), b) in powers[1..].iter_mut().zip(&output[1..]).zip(output.iter().rev()) {
            *power = 0.5 * a.norm_sqr() + 0.5 * b.norm_sqr();
        }
    }
}

/// Welch's average with a Hann window. It is an error if the samples' squares overflow single
/// precision.
pub(crate) fn coarse(source: &mut dyn Source, fs: f64, run: &Run<'_>) -> Result<Spectrum> {
    // With this gain, the squares of femtometres and of 32-bit counts are both within range.
    const GAIN: f64 = 1e3;
    let hann = |i: usize| ((PI * i as f64 / SEGMENT as f64).sin().powi(2) * GAIN) as f32;
    let fft = FftPlanner::new().plan_fft_forward(SEGMENT);
    let mut sum = Sum {
        scratch: vec![Complex32::ZERO; PAIR + fft.get_outofplace_scratch_len()],
        segment: Segment { fft, taper: (0..SEGMENT).map(hann).collect() },
        pivot: 0.0,
        powers: vec![0.0; WAVE * POINTS],
        total: vec![0.0; POINTS],
        samples: 0,
        held: Vec::new(),
    };
    source.read(u64::MAX, &mut |block| {
        sum.push(block, run)?;
        run.report(sum.samples)
    })?;
    let (segments, energy) =
        (sum.samples as f64 / SEGMENT as f64, 0.375 * SEGMENT as f64 * GAIN * GAIN);
    let psd = sum.total.iter().map(|total| 2.0 * total / (segments * energy * fs)).collect();
    let spectrum = Spectrum::from_psd(0.0, fs / SEGMENT as f64, psd, Averaging::Nominal(segments))?;
    Window::named("hann").into_iter().fold(spectrum, Spectrum::with_window).with_rate(fs)
}
