//! Arithmetic on the unevaluated sum of two floats: about 31 significant digits.

use std::ops::{Add, Div, Mul, Neg};

use crate::product::exact_product;

#[derive(Clone, Copy, Debug)]
pub(super) struct Double {
    pub high: f64,
    pub low: f64,
}

impl From<f64> for Double {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Double {
    /// `a + b` with no rounding.
    fn exact_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// `(1 + self)^n` for `self` in (-1, 0].
    pub fn pow_1p(self, n: u64) -> Self {
        let mut bits = (0..n.ilog2()).rev().map(|bit| (n >> bit) & 1 == 1);
        // While the power is near 1, carrying its distance from 1 keeps all the digits.
        let mut excess = self;
        while excess.high > -0.25 {
            let Some(bit) = bits.next() else { break };
            excess = excess * (excess + 2.0.into());
            if bit {
                excess = excess + self + excess * self;
            }
        }
        let base = self + 1.0.into();
        bits.fold(excess + 1.0.into(), |p, bit| if bit { p * p * base } else { p * p })
    }
}

impl Neg for Double {
    type Output = Self;
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for Double {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let highs = Self::exact_sum(self.high, other.high);
        let lows = Self::exact_sum(self.low, other.low);
        let sum = Self::exact_sum(highs.high, highs.low + lows.high);
        Self::exact_sum(sum.high, sum.low + lows.low)
    }
}

impl Mul for Double {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let (high, rounding) = exact_product(self.high, other.high);
        Self::exact_sum(high, rounding + (self.high * other.low + self.low * other.high))
    }
}

impl Div for Double {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let first = Self::from(self.high / other.high);
        let rest = self + -(first * other);
        first + (rest.high / other.high).into()
    }
}
