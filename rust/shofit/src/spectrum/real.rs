//! The two precisions in which a record is filtered and transformed.

use bytemuck::{Pod, cast};
use num_complex::{Complex, Complex64};
use pulp::Simd;
use rustfft::FftNum;
use rustfft::num_traits::{Float, NumAssign};
use wide::f64x2;

use crate::samples::Samples;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    Single,
    Double,
}

pub(super) trait Real: FftNum + Float + NumAssign + Pod + Into<f64> {
    fn rounded(value: f64) -> Self;

    /// Writes each sample minus `pivot`, which is one of them, to `out`.
    fn convert(samples: Samples<'_>, pivot: f64, out: &mut [Self]);

    /// The largest and the smallest of `values`, which are not empty.
    fn bounds<S: Simd>(simd: S, values: &[Self]) -> (Self, Self);

    /// Multiplies each value by its `fine` factor and by `coarse`.
    fn turn<S: Simd>(
        simd: S,
        values: &mut [Complex<Self>],
        fine: &[Complex<Self>],
        coarse: Complex<Self>,
    );

    /// Two rows of two values, as columns.
    fn transposed(rows: [[Complex<Self>; 2]; 2]) -> [[Complex<Self>; 2]; 2];

    #[inline(always)]
    fn narrowed(z: Complex64) -> Complex<Self> {
        Complex::new(Self::rounded(z.re), Self::rounded(z.im))
    }

    #[inline(always)]
    fn widened(z: Complex<Self>) -> Complex64 {
        Complex::new(z.re.into(), z.im.into())
    }
}

macro_rules! real {
    ($type:ty: $convert:ident, $split:ident, $splat:ident, $max:ident, $min:ident, $top:ident,
     $bottom:ident; $pairs:ident, $pairs_mut:ident, $splat_pair:ident, $times:ident; $transposed:expr) => {
        impl Real for $type {
            #[inline(always)]
            fn rounded(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn transposed(rows: [[Complex<Self>; 2]; 2]) -> [[Complex<Self>; 2]; 2] {
                $transposed(rows)
            }

            #[inline(always)]
            fn convert(samples: Samples<'_>, pivot: f64, out: &mut [Self]) {
                samples.$convert(pivot, out);
            }

            #[inline(always)]
            fn bounds<S: Simd>(simd: S, values: &[Self]) -> (Self, Self) {
                let (quads, _) = S::$split(values).0.as_chunks::<4>();
                let (mut high, mut low) = (simd.$splat(values[0]), simd.$splat(values[0]));
                for &[a, b, c, d] in quads {
                    high = simd.$max(high, simd.$max(simd.$max(a, b), simd.$max(c, d)));
                    low = simd.$min(low, simd.$min(simd.$min(a, b), simd.$min(c, d)));
                }
                let mut rest = &values[size_of_val(quads) / size_of::<Self>()..];
                // The last vectors overlap those before them, which changes no extreme.
                let quad = 4 * size_of_val(&high) / size_of::<Self>();
                if let Some(from) = values.len().checked_sub(quad) {
                    for &vector in S::$split(&values[from..]).0 {
                        (high, low) = (simd.$max(high, vector), simd.$min(low, vector));
                    }
                    rest = &[];
                }
                let ends = (simd.$top(high), simd.$bottom(low));
                rest.iter().fold(ends, |(high, low), &value| (high.max(value), low.min(value)))
            }

            #[inline(always)]
            fn turn<S: Simd>(
                simd: S,
                values: &mut [Complex<Self>],
                fine: &[Complex<Self>],
                coarse: Complex<Self>,
            ) {
                let (fine, fine_rest) = S::$pairs(&fine[..values.len()]);
                let (values, rest) = S::$pairs_mut(values);
                for (value, &fine) in values.iter_mut().zip(fine) {
                    *value = simd.$times(*value, simd.$times(fine, simd.$splat_pair(coarse)));
                }
                for (value, fine) in rest.iter_mut().zip(fine_rest) {
                    *value *= fine * coarse;
                }
            }
        }
    };
}

real!(f64: convert, as_simd_f64s, splat_f64s, max_f64s, min_f64s, reduce_max_f64s, reduce_min_f64s;
    as_simd_c64s, as_mut_simd_c64s, splat_c64s, mul_e_c64s; |[[a, b], [c, d]]: [[_; 2]; 2]| [[a, c], [b, d]]);
real!(f32: narrow, as_simd_f32s, splat_f32s, max_f32s, min_f32s, reduce_max_f32s, reduce_min_f32s;
    as_simd_c32s, as_mut_simd_c32s, splat_c32s, mul_e_c32s; |rows| cast(f64x2::transpose(cast(rows))));
