//! Fitting a model to ordinates: bins, the three estimators, and how well the result agrees.

mod bins;
mod estimator;
mod gamma;
mod goodness;
mod ordinates;
mod scatter;
mod unknowns;

pub(crate) use self::bins::{Bin, Bins, Layout, Zone};
pub use self::estimator::Method;
pub(crate) use self::estimator::{Estimate, Objective, deviance};
pub(crate) use self::goodness::Goodness;
pub(crate) use self::ordinates::{Ordinates, median, robust_mean};
pub(crate) use self::scatter::Scatter;
pub(crate) use self::unknowns::Constraints;
