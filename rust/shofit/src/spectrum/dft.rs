//! The complex points of a spectrum, kept in the precision in which they were computed.

use std::ops::Range;

use num_complex::{Complex, Complex32, Complex64};

use super::real::{Precision, Real};
use crate::error::Result;
use crate::memory;

/// The squared modulus of each point is the density.
#[derive(Clone, Debug)]
pub(crate) struct Dft {
    pub(super) values: Values,
    /// The factor on the values. It keeps them within the range of a single float.
    unit: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Values {
    Single(Vec<Complex32>),
    Double(Vec<Complex64>),
}

macro_rules! each_precision {
    ($values:expr, $name:ident => $body:expr) => {
        match $values {
            Values::Single($name) => $body,
            Values::Double($name) => $body,
        }
    };
}

impl From<Vec<Complex64>> for Dft {
    fn from(values: Vec<Complex64>) -> Self {
        Self { values: Values::Double(values), unit: 1.0 }
    }
}

impl Dft {
    /// With room for `len` points, and none yet.
    pub(super) fn with_capacity(len: usize, precision: Precision, unit: f64) -> Result<Self> {
        let mut values = match precision {
            Precision::Single => Values::Single(Vec::new()),
            Precision::Double => Values::Double(Vec::new()),
        };
        each_precision!(&mut values, values => memory::reserve(values, len))?;
        Ok(Self { values, unit })
    }

    pub fn len(&self) -> usize {
        each_precision!(&self.values, values => values.len())
    }

    #[inline]
    pub fn at(&self, k: usize) -> Complex64 {
        each_precision!(&self.values, values => Real::widened(values[k])) * self.unit
    }

    pub fn to_vec(&self, range: Range<usize>) -> Vec<Complex64> {
        range.map(|k| self.at(k)).collect()
    }

    pub fn part(&self, range: Range<usize>) -> Result<Self> {
        let values = match &self.values {
            Values::Single(values) => Values::Single(memory::copied(&values[range])?),
            Values::Double(values) => Values::Double(memory::copied(&values[range])?),
        };
        Ok(Self { values, ..*self })
    }

    /// Adds `changes` to the points from `start` on.
    #[inline(always)]
    pub fn add(&mut self, start: usize, changes: &[Complex64]) {
        #[inline(always)]
        fn add<T: Real>(values: &mut [Complex<T>], changes: &[Complex64], scale: f64) {
            for (value, change) in values.iter_mut().zip(changes) {
                *value = T::narrowed(T::widened(*value) + change * scale);
            }
        }
        let scale = self.unit.recip();
        each_precision!(&mut self.values, values => add(&mut values[start..], changes, scale));
    }

    /// Fills `psd` with the density from point `start` on.
    #[inline(always)]
    pub fn density(&self, start: usize, psd: &mut [f64]) {
        #[inline(always)]
        fn density<T: Real>(values: &[Complex<T>], unit: f64, psd: &mut [f64]) {
            for (y, &value) in psd.iter_mut().zip(values) {
                *y = (T::widened(value) * unit).norm_sqr();
            }
        }
        each_precision!(&self.values, values => density(&values[start..], self.unit, psd));
    }
}
