//! Fitting a model to a spectrum: bins, the three estimators, and how well the result agrees.

mod bins;
mod estimator;
mod gamma;
mod goodness;
mod noise_estimate;
mod points;
mod pyramid;
mod scatter;
mod smear;
mod unknowns;

pub(crate) use self::bins::{Bins, Layout};
pub use self::estimator::Method;
pub(crate) use self::estimator::{Objective, Solution};
pub(crate) use self::gamma::{deviance, robust_mean};
pub(crate) use self::goodness::Goodness;
pub(crate) use self::noise_estimate::with_scatter;
pub(crate) use self::points::Points;
pub(crate) use self::pyramid::TOWERING;
pub(crate) use self::smear::{Grid, Smear};
pub(crate) use self::unknowns::{Constraints, PowerLaw};
