//! Moves the short sequence onto a grid that divides the record and suits the FFT.
//!
//! This is the spreading step of a non-uniform FFT. It does the job of a chirp-z transform, for
//! a prime length or one not known in advance, with one FFT instead of three longer ones.

use std::f64::consts::PI;

use nalgebra::SMatrix;
use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::fft::next_fast;
use super::kaiser::{Kaiser, LEAD, WIDTH};
use super::plan::Plan;
use super::real::Real;
use super::roots::turn;
use super::simd::{arch, load};
use crate::error::Result;
use crate::run::Run;

/// Between two grid points the kernel is this many polynomials, good to 1e-12 of its peak.
const PIECES: usize = 16;

/// Coefficients of each of those polynomials.
const TERMS: usize = 6;

/// Inputs at hand for one tile of outputs.
const TILE: usize = 512;

/// For each of the kernel's grid points, a polynomial's coefficients with the highest power first.
#[repr(align(64))]
struct Piece([[f64; WIDTH]; TERMS]);

pub(super) struct Resampler {
    samples: u64,
    step: usize,
    channels: usize,
    /// Points of the new grid in one record.
    pub points: usize,
    /// The frequency point that is moved to zero frequency.
    pub shift: i64,
    /// New grid points before the record's start, and after its end, that the kernels reach.
    pub margin: usize,
    kernel: Kaiser,
    pieces: Vec<Piece>,
    rotation: Vec<Complex64>,
}

impl Resampler {
    pub fn new(plan: &Plan, samples: u64) -> Self {
        let cutoff = (0.9 * plan.occupied).max(0.75);
        let period = samples as f64 / plan.step as f64;
        let least = (period * (cutoff + plan.occupied / 2.0)) as usize + 2;
        let pair = 2 / plan.channels;
        let points = pair * next_fast(least.div_ceil(pair));
        let kernel = Kaiser::new(cutoff, WIDTH);

        let node = |i: usize| (PI * (i as f64 + 0.5) / TERMS as f64).cos();
        let powers =
            SMatrix::<f64, TERMS, TERMS>::from_fn(|i, j| node(i).powi((TERMS - 1 - j) as i32));
        let powers = powers.lu();
        let piece = |p: usize| {
            let offset = |i: usize| (p as f64 + f64::midpoint(node(i), 1.0)) / PIECES as f64;
            let mut values = SMatrix::<f64, TERMS, WIDTH>::from_fn(|i, j| {
                kernel.at(j as f64 - LEAD as f64 - offset(i))
            });
            powers.solve_mut(&mut values);
            Piece(values.transpose().into())
        };

        let shift = (plan.centre * samples as f64).round() as i64;
        let rate = i128::from(shift) * plan.step as i128;
        Self {
            samples,
            step: plan.step,
            channels: plan.channels,
            points,
            shift,
            margin: ((WIDTH + 1) as f64 * points as f64 / period).ceil() as usize,
            kernel,
            pieces: (0..PIECES).map(piece).collect(),
            rotation: (0..TILE).map(|g| turn(rate * g as i128, samples)).collect(),
        }
    }

    /// The values that [`Self::process`] writes.
    pub fn len(&self) -> usize {
        (self.points + 2 * self.margin) * self.channels
    }

    /// The gain at frequency point `k` of the record.
    pub fn response(&self, k: f64) -> f64 {
        let period = self.samples as f64 / self.step as f64;
        self.kernel.response((k - self.shift as f64) / period) * self.points as f64 / period
    }

    /// Writes the new grid, from point `-margin` on.
    pub fn process<T: Real>(&self, input: &[T], out: &mut [f64], run: &Run<'_>) -> Result<()> {
        let arch = arch();
        run.chunks(out, 1 << 15, &mut (), |(), offset, out| {
            let first = (offset / self.channels) as i128 - self.margin as i128;
            arch.dispatch(Spread { resampler: self, input, first, out });
        })
    }

    /// Copies inputs from grid point `from` on into one plane a channel, shifted to baseband.
    #[inline(always)]
    fn gather<T: Real>(&self, input: &[T], from: i64, planes: &mut [[f64; TILE]; 2]) {
        let start = from + LEAD as i64;
        let place = |index: i64| (index - start).clamp(0, TILE as i64) as usize;
        let (lo, hi) = (place(0), place((input.len() / self.channels) as i64));
        if hi - lo < TILE {
            *planes = [[0.0; TILE]; 2];
        }
        if lo == hi {
            return;
        }
        let input = &input[(start + lo as i64) as usize * self.channels..];
        let [re, im] = planes;
        if self.channels == 1 {
            re[lo..hi].iter_mut().zip(input).for_each(|(re, &value)| *re = value.into());
            return;
        }
        let base =
            turn(i128::from(self.shift) * self.step as i128 * i128::from(from), self.samples);
        let sources = input.as_chunks::<2>().0.iter().zip(&self.rotation[lo..hi]);
        for ((re, im), (&[a, b], rotation)) in re[lo..].iter_mut().zip(&mut im[lo..]).zip(sources) {
            let value = Complex64::new(a.into(), b.into()) * (base * rotation);
            (*re, *im) = (value.re, value.im);
        }
    }
}

struct Spread<'a, T> {
    resampler: &'a Resampler,
    input: &'a [T],
    first: i128,
    out: &'a mut [f64],
}

impl<T: Real> WithSimd for Spread<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.resampler.channels == 1 {
            self.run::<S, 1>(simd);
        } else {
            self.run::<S, 2>(simd);
        }
    }
}

impl<T: Real> Spread<'_, T> {
    #[inline(always)]
    fn run<S: Simd, const CHANNELS: usize>(self, simd: S) {
        let this = self.resampler;
        // Point q lies at q · samples / (step · points) on the old grid: kept as a whole part and
        // a remainder, because rounding would grow along the record.
        let denominator = this.step as i64 * this.points as i64;
        let numerator = self.first * i128::from(this.samples);
        let mut whole = numerator.div_euclid(denominator.into()) as i64;
        let mut rest = numerator.rem_euclid(denominator.into()) as i64;
        let advance = (this.samples as i64 / denominator, this.samples as i64 % denominator);
        let scale = PIECES as f64 / denominator as f64;

        let mut planes = [[0.0; TILE]; 2];
        let mut from = i64::MIN / 2;
        for out in self.out.as_chunks_mut::<CHANNELS>().0 {
            if whole - from + WIDTH as i64 > TILE as i64 {
                from = whole - LEAD as i64;
                this.gather(self.input, from, &mut planes);
            }
            let at = ((whole - LEAD as i64 - from) as usize).min(TILE - WIDTH);
            let position = rest as f64 * scale;
            let piece = (position as u32).min(PIECES as u32 - 1);
            let t = simd.splat_f64s(2.0 * (position - f64::from(piece)) - 1.0);
            let Piece(coefficients) = &this.pieces[piece as usize];
            let mut sums = [simd.splat_f64s(0.0); CHANNELS];
            for v in 0..WIDTH / S::F64_LANES {
                let j = v * S::F64_LANES;
                let mut weight = load::<S>(&coefficients[0], j);
                for coefficients in &coefficients[1..] {
                    weight = simd.mul_add_e_f64s(weight, t, load::<S>(coefficients, j));
                }
                for (sum, plane) in sums.iter_mut().zip(&planes) {
                    *sum = simd.mul_add_e_f64s(weight, load::<S>(plane, at + j), *sum);
                }
            }
            for (out, sum) in out.iter_mut().zip(sums) {
                *out = simd.reduce_sum_f64s(sum);
            }
            let carry = i64::from(rest + advance.1 >= denominator);
            (whole, rest) = (whole + advance.0 + carry, rest + advance.1 - carry * denominator);
        }
    }
}
