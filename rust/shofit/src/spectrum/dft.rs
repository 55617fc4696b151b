//! The complex points of a spectrum, kept in the precision in which they were computed.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use num_complex::{Complex, Complex32, Complex64};

use super::decimate::too_large;
use super::real::{Precision, Real};
use super::simd::{arch, vectorized};
use crate::error::Result;
use crate::memory;
use crate::run::Run;

/// The points in one thread's task.
const TASK: usize = 1 << 15;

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

    /// In its own precision and unit, `len` points that are `point(i)`.
    pub(super) fn like(
        &self,
        len: usize,
        point: impl Fn(usize) -> Complex64 + Sync,
        run: &Run<'_>,
    ) -> Result<Self> {
        let mut values = match self.values {
            Values::Single(_) => Values::Single(Vec::new()),
            Values::Double(_) => Values::Double(Vec::new()),
        };
        let scale = self.unit.recip();
        each_precision!(&mut values, own => run.extend((own, len), TASK, &mut (), |(), first, own| {
            (first..).zip(own).for_each(|(i, value)| *value = Real::narrowed(point(i) * scale));
        }))?;
        Ok(Self { values, ..*self })
    }

    pub(super) fn unit(&self) -> f64 {
        self.unit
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

    /// All of the density. The pages of `spare` are mapped already, which new ones take time to be.
    pub(super) fn psd(&self, spare: Vec<f64>, run: &Run<'_>) -> Result<Vec<f64>> {
        let mut psd = if spare.len() < self.len() {
            drop(spare);
            memory::zeroed(self.len())?
        } else {
            spare
        };
        psd.truncate(self.len());
        psd.shrink_to_fit();
        let (overflows, arch) = (AtomicBool::new(false), arch());
        run.chunks(&mut psd, TASK, &mut (), |(), offset, psd| {
            vectorized(
                arch,
                #[inline(always)]
                || {
                    self.density(offset, psd);
                    let is_finite = psd.iter().fold(true, |all, value| all & value.is_finite());
                    overflows.fetch_or(!is_finite, Ordering::Relaxed);
                },
            );
        })?;
        if overflows.into_inner() { Err(too_large()) } else { Ok(psd) }
    }
}
