//! The final fit, its covariance, and the quantities that follow from them.

pub(super) mod covariance;
pub(super) mod final_fit;
pub(super) mod quantities;
