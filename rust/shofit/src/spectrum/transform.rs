//! From the short sequence to the record's own DFT frequency points.

use std::ops::Range;

use num_complex::Complex64;

use super::fft::{LongFft, Roots};
use super::kaiser::LEAD;
use super::plan::{Plan, lands_on_grid};
use super::resample::Resampler;
use crate::error::Result;
use crate::memory;
use crate::run::Run;

/// A transform planned for one record length.
pub(super) struct Transform {
    samples: u64,
    /// Grid points in one record.
    points: usize,
    resampler: Option<Resampler>,
    resampled: Vec<f64>,
    fft: LongFft,
    /// For a real sequence, which is transformed as pairs.
    unpack: Option<Roots>,
    /// Scratch for the frequency points at negative frequencies, which unpacking needs.
    mirror: Vec<Complex64>,
}

impl Transform {
    /// Unless `split`, [`Self::process`] allocates nothing on one thread.
    pub fn new(plan: &Plan, samples: u64, split: bool) -> Result<Self> {
        let direct = lands_on_grid(samples, plan.step, plan.channels);
        let resampler = (!direct).then(|| Resampler::new(plan, samples));
        let points = resampler.as_ref().map_or(samples as usize / plan.step, |r| r.points);
        let fft = LongFft::new(points * plan.channels / 2, split);
        Ok(Self {
            samples,
            points,
            resampled: memory::zeroed(resampler.as_ref().map_or(0, Resampler::len))?,
            resampler,
            mirror: vec![Complex64::ZERO; if plan.channels == 1 { fft.batch() } else { 0 }],
            fft,
            unpack: (plan.channels == 1).then(|| Roots::new(points)),
        })
    }

    /// Writes `scale` times the DFT from frequency point `first` on. `outputs` is used up as scratch.
    pub fn process(
        &mut self,
        plan: &Plan,
        outputs: &mut [f64],
        (first, scale): (u64, f64),
        dft: &mut [Complex64],
        run: &Run<'_>,
    ) -> Result<()> {
        let outputs = &mut outputs[..plan.outputs(self.samples) * plan.channels];
        let (grid, lead, shift) = match &self.resampler {
            Some(resampler) => {
                resampler.process(outputs, &mut self.resampled, run)?;
                (&mut self.resampled[..], resampler.margin, resampler.shift)
            }
            None => (outputs, LEAD, 0),
        };
        let period = lead * plan.channels..(lead + self.points) * plan.channels;
        let data: &mut [Complex64] = bytemuck::cast_slice_mut(wrap(grid, period));
        self.fft.process(data, run)?;

        let gain = |k: f64| {
            let resampling = self.resampler.as_ref().map_or(1.0, |r| r.response(k));
            scale / (plan.response(k / self.samples as f64) * resampling)
        };
        // The gain changes so slowly that a parabola follows it to 1e-12 over this many frequency points.
        let stretch = (self.points >> 16).clamp(1, 1024);
        let (fft, unpack) = (&self.fft, &self.unpack);
        run.chunks(dft, fft.batch(), &mut self.mirror, |mirror, offset, dft| {
            let k = first as usize + offset;
            fft.gather(data, k as i64 - shift, dft);
            if let Some(roots) = unpack {
                let mirror = &mut mirror[..dft.len()];
                fft.gather(data, 1 - (k + dft.len()) as i64, mirror);
                for (j, (out, b)) in dft.iter_mut().zip(mirror.iter().rev()).enumerate() {
                    let odd = (*out - b.conj()) * roots.at(k + j);
                    *out = (*out + b.conj() + Complex64::new(odd.im, -odd.re)) * 0.5;
                }
            }
            amplify(dft, k, stretch, gain);
        })?;
        if let (0, Some(dc)) = (first, dft.first_mut()) {
            *dc = Complex64::ZERO;
        }
        Ok(())
    }
}

/// Adds what lies outside `period` into it, cyclically, and returns it.
fn wrap(grid: &mut [f64], period: Range<usize>) -> &mut [f64] {
    for i in (0..period.start).chain(period.end..grid.len()) {
        let inside = (i as i64 - period.start as i64).rem_euclid(period.len() as i64);
        grid[period.start + inside as usize] += grid[i];
    }
    &mut grid[period]
}

/// Multiplies frequency points `first..` by `gain`, interpolated over each `stretch` where that pays.
fn amplify(dft: &mut [Complex64], first: usize, stretch: usize, gain: impl Fn(f64) -> f64) {
    if stretch < 4 {
        for (j, value) in dft.iter_mut().enumerate() {
            *value *= gain((first + j) as f64);
        }
        return;
    }
    let half = stretch as f64 / 2.0;
    let mut right = gain(first as f64);
    for (i, dft) in dft.chunks_mut(stretch).enumerate() {
        let middle = (first + i * stretch) as f64 + half;
        let (left, centre) = (right, gain(middle));
        right = gain(middle + half);
        let slope = (right - left) / (2.0 * half);
        let bend = (left + right - 2.0 * centre) / (2.0 * half * half);
        let mut t = -half;
        for value in dft {
            *value *= centre + t * (slope + t * bend);
            t += 1.0;
        }
    }
}
