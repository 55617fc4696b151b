//! The values of Q at which a line changes its character. Every rule that asks about Q asks here.

/// Below this a spectrum only falls, as a filter's or a drift's does.
pub(crate) const PEAKLESS: f64 = 0.7;

/// Under this a peak is so broad that the background's own slope and ripple could make it.
pub(crate) const BROAD: f64 = 2.0;

/// Under this its tails lie so far out that they tell of the fluid and the floor, and not of the peak.
pub(crate) const DAMPED: f64 = 4.0;

/// Over this the fluid is a gas, and no tone that wanders is as wide as the line.
pub(crate) const IN_A_GAS: f64 = 12.0;

/// Over this the line hardly feels its floor, and the two shapes give k within 0.3 %.
pub(crate) const SHARP: f64 = 60.0;

/// Over this there may be no fluid at all.
pub(crate) const MAYBE_IN_A_VACUUM: f64 = 150.0;
