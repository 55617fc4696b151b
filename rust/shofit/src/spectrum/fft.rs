//! A long complex FFT as rows and columns of short ones, which plan at once and stay in the cache.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::{Complex, Complex64};
use pulp::{Arch, Simd, WithSimd};
use rustfft::num_traits::Zero;
use rustfft::{Fft, FftPlanner};

use super::real::Real;
use super::simd::{arch, prefetch};
use crate::error::Result;
use crate::memory;
use crate::run::Run;

/// Columns gathered together, so that whole cache lines are used.
const GATHER: usize = 32;

/// Rows that are asked for before they are needed.
const AHEAD: usize = 8;

#[inline(always)]
fn request<T: Real>(values: &[Complex<T>]) {
    bytemuck::cast_slice::<_, u8>(values).iter().step_by(64).for_each(prefetch);
}

/// Rows that are moved together. Columns a power of two apart evict each other from the cache, so a
/// line of it has to be used up at one visit.
const TOGETHER: usize = 4;

/// Writes the columns of `height` rows one after another into `out`.
#[inline(always)]
fn transpose<'a, T: Real>(
    height: usize,
    row: impl Fn(usize) -> &'a [Complex<T>],
    out: &mut [Complex<T>],
) {
    let whole = height - height % TOGETHER;
    for r in (0..whole).step_by(TOGETHER) {
        // The rows lie too far apart for the processor to see them coming.
        (r + AHEAD..height.min(r + AHEAD + TOGETHER)).for_each(|ahead| request(row(ahead)));
        let rows = row(r).iter().zip(row(r + 1)).zip(row(r + 2)).zip(row(r + 3));
        for ((((&a, &b), &c), &d), column) in rows.zip(out.chunks_exact_mut(height)) {
            column[r..r + TOGETHER].copy_from_slice(&[a, b, c, d]);
        }
    }
    for r in whole..height {
        for (&value, column) in row(r).iter().zip(out.chunks_exact_mut(height)) {
            column[r] = value;
        }
    }
}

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

/// `exp(-2πi · numerator / period)`.
pub(super) fn turn(numerator: i128, period: u64) -> Complex64 {
    Complex64::cis(-TAU * (numerator.rem_euclid(period.into()) as f64 / period as f64))
}

/// The roots of unity of one order, as products from two short tables.
#[derive(Debug)]
pub(super) struct Roots {
    shift: u32,
    coarse: Vec<Complex64>,
    fine: Vec<Complex64>,
}

impl Roots {
    pub fn new(order: usize) -> Self {
        let shift = order.ilog2().div_ceil(2);
        let root = |j: usize| turn(j as i128, order as u64);
        let coarse = (0..=order >> shift).map(|j| root(j << shift)).collect();
        Self { shift, coarse, fine: (0..1 << shift).map(root).collect() }
    }

    /// `exp(-2πi j / order)` for `j` up to the order.
    #[inline]
    pub fn at(&self, j: usize) -> Complex64 {
        self.coarse[j >> self.shift] * self.fine[j & ((1 << self.shift) - 1)]
    }
}

pub(super) struct LongFft<T> {
    columns: Option<(Arc<dyn Fft<T>>, Roots)>,
    rows: Arc<dyn Fft<T>>,
    height: usize,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> LongFft<T> {
    /// Unless `split`, the transform is one call of rustfft, and allocates nothing.
    pub fn new(len: usize, split: bool) -> Self {
        let tallest = if split && len > 1 << 13 { len.isqrt() / 2 } else { 1 };
        let height = (1..=tallest).rev().find(|&h| len.is_multiple_of(h)).unwrap_or(1);
        let mut planner = FftPlanner::new();
        let rows = planner.plan_fft_forward(len / height);
        let columns = (height > 1).then(|| (planner.plan_fft_forward(height), Roots::new(len)));
        let for_columns = columns.as_ref().map_or(0, |(fft, _)| fft.get_inplace_scratch_len());
        let scratch = rows.get_inplace_scratch_len().max(for_columns + GATHER * height);
        Self { columns, rows, height, scratch: vec![Complex::zero(); scratch] }
    }

    /// Transforms `data` in place, and leaves it in the order that [`Self::gather`] reads.
    pub fn process(&mut self, data: &mut [Complex<T>], run: &Run<'_>) -> Result<()> {
        let (height, width) = (self.height, self.rows.len());
        if let Some((fft, roots)) = &self.columns {
            let span = ((1 << 16) / height).next_multiple_of(GATHER).max(2 * GATHER);
            let mut strips: Vec<Vec<&mut [Complex<T>]>> = Vec::new();
            strips.resize_with(width.div_ceil(span), || Vec::with_capacity(height));
            for row in data.chunks_exact_mut(width) {
                for (strip, part) in strips.iter_mut().zip(row.chunks_mut(span)) {
                    strip.push(part);
                }
            }
            let arch = arch();
            run.chunks(&mut strips, 1, &mut self.scratch, |scratch, i, strip| {
                transform_columns(arch, fft.as_ref(), roots, &mut strip[0], i * span, scratch);
            })?;
        }
        let task = width * ((1 << 16) / width).max(1);
        let rows = &self.rows;
        run.chunks(data, task, &mut self.scratch, |scratch, _, data| {
            rows.process_with_scratch(data, scratch);
        })
    }

    /// Copies the frequency points from `k` on, cyclically, out of `data` as [`Self::process`] left it.
    pub fn gather(&self, data: &[Complex<T>], k: i64, mut out: &mut [Complex<T>]) {
        let (height, width) = (self.height, self.rows.len());
        let mut k = k.rem_euclid(data.len() as i64) as usize;
        while !out.is_empty() {
            let (row, column) = (k % height, k / height);
            // Whole columns go several at a time, so that whole cache lines are used.
            let whole =
                if row == 0 { (out.len() / height).min(width - column).min(GATHER) } else { 0 };
            let (rows, columns) =
                if whole > 0 { (height, whole) } else { ((height - row).min(out.len()), 1) };
            let (part, rest) = out.split_at_mut(rows * columns);
            transpose(rows, |r| &data[(row + r) * width + column..][..columns], part);
            (k, out) = ((k + rows * columns) % data.len(), rest);
        }
    }

    /// How many frequency points [`Self::gather`] should be asked for at a time.
    pub fn batch(&self) -> usize {
        self.height * GATHER.max((1 << 12) / self.height)
    }
}

/// The DFT of `values`, whose number should be [`next_fast`].
pub(crate) fn forward(mut values: Vec<Complex64>, run: &Run<'_>) -> Result<Vec<Complex64>> {
    let mut fft = LongFft::new(values.len(), true);
    fft.process(&mut values, run)?;
    let mut points = memory::zeroed(values.len())?;
    run.chunks(&mut points, fft.batch(), &mut (), |(), k, out| fft.gather(&values, k as i64, out))?;
    Ok(points)
}

/// Transforms and twiddles the columns of a strip whose first column is `first`.
fn transform_columns<T: Real>(
    arch: Arch,
    fft: &dyn Fft<T>,
    roots: &Roots,
    strip: &mut [&mut [Complex<T>]],
    first: usize,
    scratch: &mut [Complex<T>],
) {
    let (height, width) = (strip.len(), strip[0].len());
    let (gathered, scratch) = scratch.split_at_mut(GATHER * height);
    for from in (0..width).step_by(GATHER) {
        let to = width.min(from + GATHER);
        transpose(height, |r| &strip[r][from..to], &mut gathered[..(to - from) * height]);
        fft.process_with_scratch(&mut gathered[..(to - from) * height], scratch);
        for (column, values) in (first + from..first + to).zip(gathered.chunks_mut(height)) {
            arch.dispatch(Twiddle { roots, column, values });
        }
        let (quads, rest) = strip.as_chunks_mut::<TOGETHER>();
        for (q, rows) in quads.iter_mut().enumerate() {
            let mut rows = rows.each_mut().map(|row| &mut row[from..to]);
            for (c, column) in (0..to - from).zip(gathered.chunks_exact(height)) {
                for (row, &value) in rows.iter_mut().zip(&column[q * TOGETHER..][..TOGETHER]) {
                    row[c] = value;
                }
            }
        }
        for (r, row) in (height - rest.len()..).zip(rest) {
            for (value, column) in row[from..to].iter_mut().zip(gathered.chunks_exact(height)) {
                *value = column[r];
            }
        }
    }
}

/// Multiplies row `r` of a column by root number `r * column`.
struct Twiddle<'a, T> {
    roots: &'a Roots,
    column: usize,
    values: &'a mut [Complex<T>],
}

impl<T: Real> WithSimd for Twiddle<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        const STRETCH: usize = 32;
        let Self { roots, column, values } = self;
        let last = values.len() - 1;
        let fine: [_; STRETCH] =
            std::array::from_fn(|r| T::narrowed(roots.at(r.min(last) * column)));
        for (i, values) in values.chunks_mut(STRETCH).enumerate() {
            T::turn(simd, values, &fine, T::narrowed(roots.at(i * STRETCH * column)));
        }
    }
}
