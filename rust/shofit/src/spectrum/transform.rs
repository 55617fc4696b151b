//! From the short sequence to the record's own DFT frequency points.

use std::ops::Range;

use num_complex::Complex;
use rustfft::num_traits::Zero;

use super::dft::{Dft, Values};
use super::fft::{LongFft, Signal};
use super::kaiser::LEAD;
use super::plan::{Plan, lands_on_grid};
use super::real::{Precision, Real};
use super::resample::Resampler;
use super::simd::{arch, vectorized};
use crate::error::Result;
use crate::index;
use crate::memory;
use crate::run::Run;

/// The numbers of some frequency points, and the place for them.
pub(super) type Part = (Range<u64>, Dft);

/// A transform planned for one record length.
pub(super) struct Transform {
    samples: u64,
    resampler: Option<Resampler>,
    resampled: Vec<f64>,
    core: Core,
}

/// The resampler's own response would amplify the rounding of single precision too far.
enum Core {
    Single(Box<Periodic<f32>>),
    Double(Box<Periodic<f64>>),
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
                Core::Single(Periodic::new(plan, points, split).into())
            } else {
                Core::Double(Periodic::new(plan, points, split).into())
            },
        })
    }

    /// Writes the DFT as the values of each of `parts`. `storage` holds the filter's outputs, and is
    /// used up as scratch.
    pub fn process(
        &mut self,
        plan: &Plan,
        storage: &mut [f64],
        parts: &mut [Part],
        run: &Run<'_>,
    ) -> Result<()> {
        let Self { samples, resampler, resampled, core } = self;
        let len = plan.outputs(*samples) * plan.channels;
        let gain = |k: f64| {
            let resampling = resampler.as_ref().map_or(1.0, |r| r.response(k));
            1.0 / (plan.response(k / *samples as f64) * resampling)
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
        }
    }
}

/// The transform of a sequence whose grid divides the record.
struct Periodic<T> {
    /// Grid points in one record.
    points: usize,
    channels: usize,
    fft: LongFft<T>,
    /// The gain changes so slowly that a parabola follows it to rounding over this many points.
    stretch: usize,
    gathered: Vec<Complex<T>>,
}

impl<T: Real> Periodic<T> {
    fn new(plan: &Plan, points: usize, split: bool) -> Self {
        let signal = if plan.channels == 1 { Signal::Real } else { Signal::Complex };
        let fft = LongFft::new(points * plan.channels / 2, signal, split);
        let stretches = if plan.precision == Precision::Single { 1 << 12 } else { 1 << 16 };
        Self {
            points,
            channels: plan.channels,
            stretch: (points / stretches).clamp(1, 1024),
            gathered: fft.gathering_scratch(),
            fft,
        }
    }

    /// The record starts at point `lead` of `grid`, in which frequency point `shift` is at zero.
    fn process(
        &mut self,
        (grid, lead): (&mut [T], usize),
        shift: i64,
        gain: impl Fn(f64) -> f64 + Sync,
        parts: &mut [Part],
        run: &Run<'_>,
    ) -> Result<()> {
        let period = lead * self.channels..(lead + self.points) * self.channels;
        let data: &mut [Complex<T>] = bytemuck::cast_slice_mut(wrap(grid, period));
        self.fft.process(data, run)?;
        parts.iter_mut().try_for_each(|(range, dft)| match &mut dft.values {
            Values::Single(values) => self.unfold(data, shift, &gain, (range, values), run),
            Values::Double(values) => self.unfold(data, shift, &gain, (range, values), run),
        })
    }

    /// Writes the points of `range`, out of the `data` that the FFT left.
    fn unfold<U: Real>(
        &mut self,
        data: &[Complex<T>],
        shift: i64,
        gain: impl Fn(f64) -> f64 + Sync,
        (range, dft): (&Range<u64>, &mut Vec<Complex<U>>),
        run: &Run<'_>,
    ) -> Result<()> {
        let (fft, stretch, arch) = (&self.fft, self.stretch, arch());
        let (first, len) = (range.start, index::length(range.end - range.start));
        dft.clear();
        run.extend((dft, len), fft.batch(), &mut self.gathered, |gathered, offset, dft| {
            let k = first + offset as u64;
            vectorized(
                arch,
                #[inline(always)]
                || {
                    let points = fft.gather(data, (k as i64 - shift, dft.len()), gathered);
                    amplify(points, k, stretch, &gain, dft);
                },
            );
        })?;
        if let (0, [dc, ..]) = (first, &mut dft[..]) {
            *dc = Complex::zero();
        }
        Ok(())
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

/// Writes the frequency `points` from number `first` on, times `gain`. That is interpolated over each
/// `stretch` where it pays.
#[inline(always)]
fn amplify<T: Real, U: Real>(
    points: &[Complex<T>],
    first: u64,
    stretch: usize,
    gain: impl Fn(f64) -> f64,
    out: &mut [Complex<U>],
) {
    if stretch < 4 {
        for (k, (out, &value)) in (first..).zip(out.iter_mut().zip(points)) {
            *out = U::narrowed(T::widened(value) * gain(k as f64));
        }
        return;
    }
    let half = stretch as f64 / 2.0;
    let mut right = gain(first as f64);
    for (i, (out, points)) in out.chunks_mut(stretch).zip(points.chunks(stretch)).enumerate() {
        let middle = (first + (i * stretch) as u64) as f64 + half;
        let (left, centre) = (right, gain(middle));
        right = gain(middle + half);
        let bend = (left + right - 2.0 * centre) / (2.0 * half * half);
        let slope = (right - left) / (2.0 * half) - 2.0 * bend * half;
        let [left, slope, bend] = [left, slope, bend].map(T::rounded);
        for (j, (out, value)) in out.iter_mut().zip(points).enumerate() {
            let t = T::rounded(f64::from(j as i32));
            *out = U::narrowed(T::widened(value * (left + t * (slope + t * bend))));
        }
    }
}
