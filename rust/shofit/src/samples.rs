//! The forms in which samples arrive.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::index;

/// A borrowed block of samples. Slices, arrays and vectors convert with `into()`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// 64-bit floats.
    F64(&'a [f64]),
    /// 32-bit floats.
    F32(&'a [f32]),
    /// 16-bit counts.
    I16(&'a [i16]),
    /// 32-bit counts.
    I32(&'a [i32]),
    /// A lock-in's X and Y, which go with [`Options::with_center`](crate::Options::with_center).
    Pairs(&'a [[f64; 2]]),
}

macro_rules! conversions {
    ($($variant:ident $type:ty),*) => {$(
        impl<'a> From<&'a [$type]> for Samples<'a> {
            fn from(values: &'a [$type]) -> Self {
                Self::$variant(values)
            }
        }
        impl<'a> From<&'a Vec<$type>> for Samples<'a> {
            fn from(values: &'a Vec<$type>) -> Self {
                Self::$variant(values)
            }
        }
        impl<'a, const N: usize> From<&'a [$type; N]> for Samples<'a> {
            fn from(values: &'a [$type; N]) -> Self {
                Self::$variant(values)
            }
        }
    )*};
}
conversions!(F64 f64, F32 f32, I16 i16, I32 i32, Pairs [f64; 2]);

macro_rules! each_type {
    // A pair counts as two values.
    ($samples:expr, each $values:ident => $body:expr) => {
        each_type!($samples, $values => $body, pairs => {
            let $values = pairs.as_flattened();
            $body
        })
    };
    ($samples:expr, $values:ident => $body:expr) => {
        each_type!($samples, $values => $body, $values => $body)
    };
    ($samples:expr, $values:ident => $body:expr, $pairs:ident => $of_pairs:expr) => {
        match $samples {
            Samples::F64($values) => $body,
            Samples::F32($values) => $body,
            Samples::I16($values) => $body,
            Samples::I32($values) => $body,
            Samples::Pairs($pairs) => $of_pairs,
        }
    };
}

impl<'a> Samples<'a> {
    pub(crate) fn bytes(self) -> &'a [u8] {
        each_type!(self, values => bytemuck::cast_slice(values))
    }

    pub(crate) fn len(self) -> usize {
        each_type!(self, values => values.len())
    }

    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        each_type!(self, values => values[range].into())
    }

    /// Writes each sample minus `pivot` to `out`, and of a pair both parts.
    #[inline(always)]
    pub(crate) fn convert(self, pivot: f64, out: &mut [f64]) {
        #[inline(always)]
        fn convert<T: Copy + Into<f64>>(values: &[T], pivot: f64, out: &mut [f64]) {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = value.into() - pivot;
            }
        }
        each_type!(self, each values => convert(values, pivot, out));
    }

    /// As [`Self::convert`], rounded once. `pivot` must be one of the samples.
    #[inline(always)]
    pub(crate) fn narrow(self, pivot: f64, out: &mut [f32]) {
        #[inline(always)]
        fn each<T: Copy>(values: &[T], out: &mut [f32], convert: impl Fn(T) -> f32) {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = convert(value);
            }
        }
        match self {
            Self::F64(values) => each(values, out, |x| (x - pivot) as f32),
            Self::F32(values) => each(values, out, |x| x - pivot as f32),
            Self::I16(values) => each(values, out, |x| f32::from(x) - pivot as f32),
            Self::I32(values) => each(values, out, |x| (f64::from(x) - pivot) as f32),
            Self::Pairs(pairs) => each(pairs.as_flattened(), out, |x| (x - pivot) as f32),
        }
    }

    /// Names the first NaN or infinity of a block that starts at sample `start` of its record.
    pub(crate) fn check_finite(self, start: u64) -> Result<()> {
        fn find<T: Copy + Into<f64>>(values: &[T]) -> Option<(usize, f64)> {
            values.iter().map(|&value| value.into()).enumerate().find(|(_, v)| !v.is_finite())
        }
        let width = if matches!(self, Self::Pairs(_)) { 2 } else { 1 };
        match each_type!(self, each values => find(values)) {
            Some((i, value)) => {
                Err(Error::NotFinite { argument: "x", index: start + (i / width) as u64, value })
            }
            None => Ok(()),
        }
    }
}

/// The fewest samples that a fit can use.
pub(crate) const FEWEST_SAMPLES: u64 = 64;

/// What a [`Source`] passes its blocks to.
pub type Sink<'a> = &'a mut (dyn FnMut(Samples<'_>) -> Result<()> + Send);

/// A record that is read block by block, such as a file.
pub trait Source {
    /// The number of samples, or `None` for a stream that can be read only once.
    ///
    /// A stream must still be able to repeat its first [`STREAM_PREFIX`] samples: the band is
    /// chosen from those, and then the stream is read to its end once.
    fn length(&self) -> Option<u64>;

    /// Passes the record to `sink` from its start, in order, and stops after `limit` samples.
    ///
    /// # Errors
    /// Those of `sink`. A source that fails keeps its own error and returns [`Error::Cancelled`].
    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()>;
}

/// The samples that a [`Source`] of unknown length is asked for more than once.
pub const STREAM_PREFIX: u64 = 1 << 22;

impl Source for Samples<'_> {
    fn length(&self) -> Option<u64> {
        Some(self.len() as u64)
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        sink(self.slice(0..index::at_most(limit, self.len())))
    }
}
