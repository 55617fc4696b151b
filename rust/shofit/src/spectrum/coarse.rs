//! A whole record at all frequencies and a low resolution, from transforms that fit the cache. It
//! shows where the peaks are, and nothing is fitted to it.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::density::{Averaging, Spectrum};
use super::fft::turn;
use super::filter::Window as Samples;
use super::real::Real;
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

/// A segment is transformed as half as many complex values. `realfft` would take as long again to
/// unpack them.
struct Segment {
    fft: Arc<dyn Fft<f32>>,
    taper: Vec<f32>,
    roots: Vec<Complex32>,
}

struct Sum {
    segment: Segment,
    /// The first sample.
    pivot: f64,
    scratch: Vec<Complex32>,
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
        let mut rest = vec![0.0; at_hand.end() as usize % PAIR];
        Samples { pivot: 0.0, ..at_hand }.copy((pairs * PAIR) as i64, &mut rest);
        (self.held, self.pairs) = (rest, self.pairs + pairs);
        Ok(())
    }
}

impl Segment {
    /// Writes the sum of the powers of the two segments that begin at sample `from`.
    #[inline(always)]
    fn pair(&self, samples: Samples<'_>, from: i64, scratch: &mut [Complex32], powers: &mut [f32]) {
        let (input, rest) = scratch.split_at_mut(POINTS);
        let (output, scratch) = rest.split_at_mut(POINTS);
        powers.fill(0.0);
        for from in [from, from + SEGMENT as i64] {
            let x: &mut [f32] = bytemuck::cast_slice_mut(input);
            samples.copy(from, x);
            x.iter_mut().zip(&self.taper).for_each(|(x, w)| *x *= w);
            self.fft.process_outofplace_with_scratch(input, output, scratch);
            powers[0] += (output[0].re + output[0].im).powi(2);
            let (powers, roots) = (&mut powers[..POINTS], &self.roots[..POINTS]);
            for k in 1..POINTS {
                let (a, b) = (output[k], output[POINTS - k].conj());
                let odd = (a - b) * roots[k];
                powers[k] += (a + b + Complex32::new(odd.im, -odd.re)).norm_sqr() / 4.0;
            }
        }
    }
}

/// Welch's average with a Hann window. It is an error if the samples' squares overflow single
/// precision.
pub(crate) fn coarse(source: &mut dyn Source, fs: f64, run: &Run<'_>) -> Result<Spectrum> {
    // With this gain, the squares of femtometres and of 32-bit counts are both within range.
    const GAIN: f64 = 1e3;
    let hann = |i: usize| ((PI * i as f64 / SEGMENT as f64).sin().powi(2) * GAIN) as f32;
    let fft = FftPlanner::new().plan_fft_forward(POINTS);
    let root = |k: usize| f32::narrowed(turn(k as i128, SEGMENT as u64));
    let mut sum = Sum {
        scratch: vec![Complex32::ZERO; SEGMENT + fft.get_outofplace_scratch_len()],
        segment: Segment {
            fft,
            taper: (0..SEGMENT).map(hann).collect(),
            roots: (0..POINTS).map(root).collect(),
        },
        pivot: 0.0,
        powers: vec![0.0; WAVE * POINTS],
        total: vec![0.0; POINTS],
        pairs: 0,
        held: Vec::new(),
    };
    source.read(u64::MAX, &mut |block| {
        sum.push(block, run)?;
        run.report((sum.pairs * PAIR) as u64)
    })?;
    let (segments, energy) = (2.0 * sum.pairs as f64, 0.375 * SEGMENT as f64 * GAIN * GAIN);
    let psd = sum.total.iter().map(|total| 2.0 * total / (segments * energy * fs)).collect();
    let spectrum = Spectrum::from_psd(0.0, fs / SEGMENT as f64, psd, Averaging::Nominal(segments))?;
    Window::named("hann").into_iter().fold(spectrum, Spectrum::with_window).with_rate(fs)
}
