//! A long FFT as columns and rows of short ones, which plan at once and stay in the cache.
//!
//! This is the four-step method. Row `r` ends up with the frequency points `r`, `r + height`, and
//! so on.

use std::sync::Arc;

use num_complex::{Complex, Complex64};
use pulp::{Arch, Simd, WithSimd};
use rustfft::num_traits::Zero;
use rustfft::{Fft, FftPlanner};

use super::real::Real;
use super::roots::Roots;
use super::simd::{aligned, arch, vectorized};
use super::transpose::{to_columns, to_rows};
use super::unpack::Unpacker;
use crate::error::Result;
use crate::run::Run;

/// The bytes of the columns that are moved together. They stay in the second cache.
const STRIP: usize = 1 << 18;

/// A task has rows of about twice as many values.
const TASK: usize = 1 << 14;

/// Planning a longer transform whole would take longer than splitting it.
const LONGEST_WHOLE: usize = 1 << 10;

/// Whether `n` has no prime factor above 13.
pub(super) fn is_smooth(mut n: u64) -> bool {
    for p in [2, 3, 5, 7, 11, 13] {
        while n > 0 && n.is_multiple_of(p) {
            n /= p;
        }
    }
    n == 1
}

/// The least number from `n` up with no prime factor above 5.
pub(crate) fn next_fast(n: usize) -> usize {
    let powers = |start: usize, p: usize| {
        std::iter::successors(Some(start), move |&m| (m < n).then(|| m.saturating_mul(p)))
    };
    let odd = powers(1, 5).flat_map(|m| powers(m, 3));
    odd.filter_map(|m| powers(m, 2).last()).min().unwrap_or(n)
}

/// The length of the columns. Short ones are read in long runs, which suits the memory. rustfft fills
/// its vectors only if both they and the rows are a multiple of 8.
fn height(len: usize) -> usize {
    let best = len.isqrt() / 8;
    let merit = |&height: &usize| {
        let twos = (height | (len / height)).trailing_zeros().min(3);
        f64::from(twos) - (height as f64 / best as f64).log2().abs() / 2.0
    };
    let divisors = (1..=len.isqrt()).filter(|&height| len.is_multiple_of(height));
    divisors.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(1)
}

/// What the complex values of a transform stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Signal {
    Complex,
    /// Each is two real samples. The point at half the sampling rate takes the place of 0 Hz.
    Real,
}

pub(super) struct LongFft<T> {
    columns: Option<(Arc<dyn Fft<T>>, Roots)>,
    rows: Arc<dyn Fft<T>>,
    unpacker: Option<Unpacker<T>>,
    height: usize,
    /// The columns that are moved together.
    strip: usize,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> LongFft<T> {
    /// Unless `split`, the transform is one call of rustfft, and allocates nothing.
    pub fn new(len: usize, signal: Signal, split: bool) -> Self {
        let height = if split && len > LONGEST_WHOLE { height(len) } else { 1 };
        let strip = (STRIP / size_of::<Complex<T>>() / height).next_multiple_of(8).max(32);
        let mut planner = FftPlanner::new();
        let rows = planner.plan_fft_forward(len / height);
        let columns = (height > 1).then(|| (planner.plan_fft_forward(height), Roots::new(len)));
        let for_columns = columns
            .as_ref()
            .map_or(0, |(fft, _)| strip.min(rows.len()) * height + fft.get_inplace_scratch_len());
        let scratch = vec![Complex::zero(); rows.get_inplace_scratch_len().max(for_columns) + 8];
        let unpacker = (signal == Signal::Real).then(|| Unpacker::new(len, height));
        Self { columns, rows, unpacker, height, strip, scratch }
    }

    /// Transforms `data` in place, and leaves it in the order that [`Self::gather`] reads.
    pub fn process(&mut self, data: &mut [Complex<T>], run: &Run<'_>) -> Result<()> {
        let mut scratch = std::mem::take(&mut self.scratch);
        let outcome = self
            .transform_columns(data, &mut scratch, run)
            .and_then(|()| self.transform_rows(data, &mut scratch, run));
        self.scratch = scratch;
        outcome
    }

    fn transform_columns(
        &self,
        data: &mut [Complex<T>],
        scratch: &mut Vec<Complex<T>>,
        run: &Run<'_>,
    ) -> Result<()> {
        let Some((fft, _)) = &self.columns else { return Ok(()) };
        let (height, width, arch) = (self.height, self.rows.len(), arch());
        // A task takes several strips, or the lists of their rows would take as long as they do.
        let span = self.strip * (width / self.strip / 16).max(1);
        let mut tasks: Vec<Vec<&mut [Complex<T>]>> = Vec::new();
        tasks.resize_with(width.div_ceil(span), || Vec::with_capacity(height));
        for row in data.chunks_exact_mut(width) {
            tasks.iter_mut().zip(row.chunks_mut(span)).for_each(|(task, part)| task.push(part));
        }
        run.chunks(&mut tasks, 1, scratch, |scratch, _, task| {
            let (width, rows) = (task[0][0].len(), &mut task[0]);
            for from in (0..width).step_by(self.strip) {
                let to = width.min(from + self.strip);
                let (columns, scratch) = aligned(scratch).split_at_mut((to - from) * height);
                vectorized(
                    arch,
                    #[inline(always)]
                    || to_columns(height, |r| &rows[r][from..], columns),
                );
                fft.process_with_scratch(columns, scratch);
                vectorized(
                    arch,
                    #[inline(always)]
                    || to_rows(columns, rows, from..to),
                );
            }
        })
    }

    fn transform_rows(
        &self,
        data: &mut [Complex<T>],
        scratch: &mut Vec<Complex<T>>,
        run: &Run<'_>,
    ) -> Result<()> {
        let (width, arch) = (self.rows.len(), arch());
        let (first, others) = data.split_at_mut(width);
        self.transform_pair(arch, (0, first), None, scratch);
        // Each row goes with the one that holds its negative frequencies.
        let mut rows = (1..self.height).zip(others.chunks_exact_mut(width));
        let mut pairs: Vec<_> =
            std::iter::from_fn(|| Some((rows.next()?, rows.next_back()))).collect();
        run.chunks(&mut pairs, (TASK / width).max(1), scratch, |scratch, _, pairs| {
            for ((r, own), mirror) in pairs {
                let mirror = mirror.as_mut().map(|(_, mirror)| &mut **mirror);
                self.transform_pair(arch, (*r, own), mirror, scratch);
            }
        })
    }

    fn transform_pair(
        &self,
        arch: Arch,
        (r, own): (usize, &mut [Complex<T>]),
        mut mirror: Option<&mut [Complex<T>]>,
        scratch: &mut [Complex<T>],
    ) {
        let mut transform = |row: usize, values: &mut [Complex<T>]| {
            if let Some((_, roots)) = &self.columns {
                arch.dispatch(Twiddle { roots, row, values });
            }
            self.rows.process_with_scratch(values, aligned(scratch));
        };
        transform(r, own);
        if let Some(values) = &mut mirror {
            transform(self.height - r, values);
        }
        if let Some(unpacker) = &self.unpacker {
            unpacker.process(arch, r, own, mirror);
        }
    }

    /// `count` frequency points from `k` on, cyclically, out of `data` as [`Self::process`] left it.
    /// `scratch` is from [`Self::gathering_scratch`].
    #[inline(always)]
    pub fn gather<'a>(
        &self,
        data: &[Complex<T>],
        (k, count): (i64, usize),
        scratch: &'a mut [Complex<T>],
    ) -> &'a [Complex<T>] {
        let (height, width) = (self.height, self.rows.len());
        let k = k.rem_euclid(data.len() as i64) as usize;
        let (skip, mut column, scratch) = (k % height, k / height, aligned(scratch));
        let mut rest = &mut scratch[..(skip + count).next_multiple_of(height)];
        while !rest.is_empty() {
            let (columns, others) = rest.split_at_mut(rest.len().min((width - column) * height));
            to_columns(height, |r| &data[r * width + column..], columns);
            (column, rest) = (0, others);
        }
        &scratch[skip..skip + count]
    }

    /// The most frequency points that [`Self::gather`] can be asked for at a time.
    pub fn batch(&self) -> usize {
        self.height * self.strip.min(self.rows.len())
    }

    pub fn gathering_scratch(&self) -> Vec<Complex<T>> {
        vec![Complex::zero(); self.batch() + self.height + 8]
    }
}

/// The DFT of `values`, whose number should be [`next_fast`].
pub(crate) fn forward(mut values: Vec<Complex64>, run: &Run<'_>) -> Result<Vec<Complex64>> {
    let mut fft = LongFft::new(values.len(), Signal::Complex, true);
    fft.process(&mut values, run)?;
    let (mut points, arch) = (Vec::new(), arch());
    run.extend(
        (&mut points, values.len()),
        fft.batch(),
        &mut fft.gathering_scratch(),
        |scratch, k, out| {
            vectorized(
                arch,
                #[inline(always)]
                || out.copy_from_slice(fft.gather(&values, (k as i64, out.len()), scratch)),
            );
        },
    )?;
    Ok(points)
}

/// Multiplies column `c` of a row by root number `c * row`.
struct Twiddle<'a, T> {
    roots: &'a Roots,
    row: usize,
    values: &'a mut [Complex<T>],
}

impl<T: Real> WithSimd for Twiddle<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        const STRETCH: usize = 64;
        let Self { roots, row, values } = self;
        let last = values.len() - 1;
        let fine: [_; STRETCH] = std::array::from_fn(|c| T::narrowed(roots.at(c.min(last) * row)));
        for (i, values) in values.chunks_mut(STRETCH).enumerate() {
            T::turn(simd, values, &fine, T::narrowed(roots.at(i * STRETCH * row)));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// Rows and columns that are odd, that fill no tile, and that fill many.
    #[test]
    fn every_shape_gives_the_transform_in_one_piece() {
        let (mut rng, run) = (crate::testing::rng(), &Run::new(2, None));
        for len in [1, 2, 63, 1031, 1155, 2 * 1013, 2048, 3 * 5 * 7 * 64, 70_000] {
            let x: Vec<f64> = (0..2 * len).map(|_| rng.random::<f64>() - 0.5).collect();
            let pairs: &[Complex64] = bytemuck::cast_slice(&x);
            for (signal, mut whole) in [
                (Signal::Complex, pairs.to_vec()),
                (Signal::Real, x.iter().map(Complex64::from).collect()),
            ] {
                FftPlanner::new().plan_fft_forward(whole.len()).process(&mut whole);
                let (mut fft, mut data) = (LongFft::new(len, signal, true), pairs.to_vec());
                fft.process(&mut data, run).unwrap();
                let mut scratch = fft.gathering_scratch();
                for k in (1..=len).step_by(fft.batch()) {
                    let count = fft.batch().min(len + 1 - k);
                    for (k, point) in (k..).zip(fft.gather(&data, (k as i64, count), &mut scratch))
                    {
                        assert!((point - whole[k % whole.len()]).norm() < 1e-10, "{k} of {len}");
                    }
                }
            }
        }
    }
}
