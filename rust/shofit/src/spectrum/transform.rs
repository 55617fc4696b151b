//! From the short sequence to the record's own DFT frequency points.

use std::ops::Range;

use num_complex::{Complex, Complex64};

use super::fft::{LongFft, Roots, turn};
use super::kaiser::LEAD;
use super::plan::{Plan, lands_on_grid};
use super::real::{Precision, Real};
use super::resample::Resampler;
use super::simd::{arch, vectorized};
use crate::error::Result;
use crate::index;
use crate::memory;
use crate::run::Run;

/// Points that are unpacked with one coarse root of unity.
const UNPACKED: usize = 64;

/// The number of a frequency point, and the place for the points from there on.
pub(super) type Part<'a> = (u64, &'a mut [Complex64]);

/// A transform planned for one record length.
pub(super) struct Transform {
    samples: u64,
    resampler: Option<Resampler>,
    resampled: Vec<f64>,
    core: Core,
}

/// The resampler's own response would amplify the rounding of single precision too far.
enum Core {
    Single(Periodic<f32>),
    Double(Periodic<f64>),
}

impl Transform {
    /// Unless `split`, [`Self::process`] allocates nothing on one thread.
    pub fn new(plan: &Plan, samples: u64, split: bool) -> Result<Self> {
        let direct = lands_on_grid(samples, plan.step, plan.channels);
        let resampler = (!direct).then(|| Resampler::new(plan, samples));
        let points =
            resampler.as_ref().map_or(index::length(samples / plan.step as u64), |r| r.points);
        Ok(Self {
            samples,
            resampled: memory::zeroed(resampler.as_ref().map_or(0, Resampler::len))?,
            resampler,
            core: if direct && plan.precision == Precision::Single {
                Core::Single(Periodic::new(plan, points, split))
            } else {
                Core::Double(Periodic::new(plan, points, split))
            },
        })
    }

    /// Writes `scale` times the DFT into each of `parts`. `storage` holds the filter's outputs, and
    /// is used up as scratch.
    pub fn process(
        &mut self,
        plan: &Plan,
        storage: &mut [f64],
        scale: f64,
        parts: &mut [Part<'_>],
        run: &Run<'_>,
    ) -> Result<()> {
        let Self { samples, resampler, resampled, core } = self;
        let len = plan.outputs(*samples) * plan.channels;
        let gain = |k: f64| {
            let resampling = resampler.as_ref().map_or(1.0, |r| r.response(k));
            scale / (plan.response(k / *samples as f64) * resampling)
        };
        match (core, &resampler) {
            (Core::Single(core), _) => {
                let outputs = &mut bytemuck::cast_slice_mut(storage)[..len];
                core.process((outputs, LEAD), 0, gain, parts, run)
            }
            (Core::Double(core), None) => {
                core.process((&mut storage[..len], LEAD), 0, gain, parts, run)
            }
            (Core::Double(core), Some(resampler)) => {
                match plan.precision {
                    Precision::Single => {
                        let outputs: &[f32] = bytemuck::cast_slice(storage);
                        resampler.process(&outputs[..len], resampled, run)?;
                    }
                    Precision::Double => resampler.process(&storage[..len], resampled, run)?,
                }
                core.process((resampled, resampler.margin), resampler.shift, gain, parts, run)
            }
        }?;
        if let Some((0, [dc, ..])) = parts.first_mut() {
            *dc = Complex64::ZERO;
        }
        Ok(())
    }
}

/// The transform of a sequence whose grid divides the record.
struct Periodic<T> {
    /// Grid points in one record.
    points: usize,
    channels: usize,
    fft: LongFft<T>,
    /// For a real sequence, which is transformed as pairs.
    unpack: Option<(Roots, [Complex64; UNPACKED])>,
    /// The gain changes so slowly that a parabola follows it to rounding over this many points.
    stretch: usize,
    /// Scratch for a batch of points, and for those at the negative frequencies.
    gathered: Vec<Complex<T>>,
}

impl<T: Real> Periodic<T> {
    fn new(plan: &Plan, points: usize, split: bool) -> Self {
        let fft = LongFft::new(points * plan.channels / 2, split);
        let fine = || std::array::from_fn(|j| turn(j as i128, points as u64));
        let stretches = if plan.precision == Precision::Single { 1 << 12 } else { 1 << 16 };
        Self {
            points,
            channels: plan.channels,
            unpack: (plan.channels == 1).then(|| (Roots::new(points), fine())),
            stretch: (points / stretches).clamp(1, 1024),
            gathered: vec![T::narrowed(Complex64::ZERO); 2 * fft.batch()],
            fft,
        }
    }

    /// The record starts at point `lead` of `grid`, in which frequency point `shift` is at zero.
    fn process(
        &mut self,
        (grid, lead): (&mut [T], usize),
        shift: i64,
        gain: impl Fn(f64) -> f64 + Sync,
        parts: &mut [Part<'_>],
        run: &Run<'_>,
    ) -> Result<()> {
        let period = lead * self.channels..(lead + self.points) * self.channels;
        let data: &mut [Complex<T>] = bytemuck::cast_slice_mut(wrap(grid, period));
        self.fft.process(data, run)?;
        let unfold = |part: &mut Part<'_>| self.unfold(data, shift, &gain, (part.0, part.1), run);
        parts.iter_mut().try_for_each(unfold)
    }

    /// Writes one part, from the `data` that the FFT left.
    fn unfold(
        &mut self,
        data: &[Complex<T>],
        shift: i64,
        gain: impl Fn(f64) -> f64 + Sync,
        (first, dft): Part<'_>,
        run: &Run<'_>,
    ) -> Result<()> {
        let (fft, unpack, stretch, arch) = (&self.fft, &self.unpack, self.stretch, arch());
        run.chunks(dft, fft.batch(), &mut self.gathered, |gathered, offset, dft| {
            let k = first + offset as u64;
            let (own, mirror) = gathered[..2 * dft.len()].split_at_mut(dft.len());
            fft.gather(data, k as i64 - shift, own);
            if unpack.is_some() {
                fft.gather(data, 1 - k as i64 - dft.len() as i64, mirror);
            }
            vectorized(
                arch,
                #[inline(always)]
                || {
                    match unpack {
                        Some((roots, fine)) => {
                            mirror.reverse();
                            // A real sequence holds every point from 0 Hz up.
                            let k = index::length(k);
                            let batches = own.chunks(UNPACKED).zip(mirror.chunks(UNPACKED));
                            for (i, (dft, pairs)) in
                                dft.chunks_mut(UNPACKED).zip(batches).enumerate()
                            {
                                unpacked(pairs, roots.at(k + i * UNPACKED), fine, dft);
                            }
                        }
                        None => dft.iter_mut().zip(own).for_each(|(out, z)| *out = T::widened(*z)),
                    }
                    amplify(dft, k, stretch, &gain);
                },
            );
        })
    }
}

/// The points of a real sequence, from those of its pairs at the same and the negative frequencies.
#[inline(always)]
fn unpacked<T: Real>(
    (own, mirror): (&[Complex<T>], &[Complex<T>]),
    coarse: Complex64,
    fine: &[Complex64],
    dft: &mut [Complex64],
) {
    for (out, ((&a, &b), fine)) in dft.iter_mut().zip(own.iter().zip(mirror).zip(fine)) {
        let (a, b) = (T::widened(a), T::widened(b).conj());
        let odd = (a - b) * (coarse * fine);
        *out = (a + b + Complex64::new(odd.im, -odd.re)) * 0.5;
    }
}

/// Adds what lies outside `period` into it, cyclically, and returns it.
fn wrap<T: Real>(grid: &mut [T], period: Range<usize>) -> &mut [T] {
    for i in (0..period.start).chain(period.end..grid.len()) {
        let inside = (i as i64 - period.start as i64).rem_euclid(period.len() as i64);
        let outside = grid[i];
        grid[period.start + inside as usize] += outside;
    }
    &mut grid[period]
}

/// Multiplies frequency points `first..` by `gain`, interpolated over each `stretch` where that pays.
#[inline(always)]
fn amplify(dft: &mut [Complex64], first: u64, stretch: usize, gain: impl Fn(f64) -> f64) {
    if stretch < 4 {
        for (j, value) in dft.iter_mut().enumerate() {
            *value *= gain((first + j as u64) as f64);
        }
        return;
    }
    let half = stretch as f64 / 2.0;
    let mut right = gain(first as f64);
    for (i, dft) in dft.chunks_mut(stretch).enumerate() {
        let middle = (first + (i * stretch) as u64) as f64 + half;
        let (left, centre) = (right, gain(middle));
        right = gain(middle + half);
        let slope = (right - left) / (2.0 * half);
        let bend = (left + right - 2.0 * centre) / (2.0 * half * half);
        for (j, value) in dft.iter_mut().enumerate() {
            let t = f64::from(j as i32) - half;
            *value *= centre + t * (slope + t * bend);
        }
    }
}
