//! The result of a model that the user writes down: a [`Fit`] without what is about a lever.

use super::result::{Fit, Tone, TracePoint};
use crate::calibration::options::Denoise;
use crate::diagnostic::Diagnostic;
use crate::spectrum::Window;

macro_rules! from_fit {
    ($($field:ident: $type:ty,)*) => {
        /// The fit of a [`CustomModel`](crate::CustomModel). If `success` is false, the values are
        /// NaN.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct CustomFit {
            /// The estimates, in the order of the model's parameters.
            pub values: Vec<f64>,
            /// Their covariance, with zeros for a parameter that is held.
            pub covariance: Vec<Vec<f64>>,
            $(
                #[doc = concat!("As [`Fit::", stringify!($field), "`], in the data's own unit.")]
                pub $field: $type,
            )*
        }

        impl CustomFit {
            /// Of a model with this many parameters.
            pub(crate) fn new(fit: Fit, count: usize) -> Self {
                let mut values: Vec<f64> = fit.model.parameters().map(|entry| entry.2).collect();
                let mut covariance = fit.model_covariance;
                values.resize(count, f64::NAN);
                covariance.resize(count, vec![f64::NAN; count]);
                Self { values, covariance, $($field: fit.$field,)* }
            }
        }
    };
}

from_fit! {
    success: bool,
    diagnostics: Vec<Diagnostic>,
    iterations: usize,
    tones: Vec<Tone>,
    gof_pvalue: f64,
    band: (f64, f64),
    masked: Vec<(f64, f64)>,
    rescaled: Vec<(f64, f64)>,
    resolution: f64,
    bins: usize,
    averages: f64,
    correlation: f64,
    window: Option<Window>,
    averaging_factor: f64,
    denoise: Denoise,
    threshold: f64,
    trace: Vec<TracePoint>,
    excluded_times: Vec<(f64, f64)>,
}
