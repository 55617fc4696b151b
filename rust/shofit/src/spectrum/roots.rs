//! Roots of unity.

use std::f64::consts::TAU;

use num_complex::Complex64;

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
