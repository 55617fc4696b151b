//! What a calibration returns.

pub(super) mod area;
pub(super) mod assemble;
pub(super) mod custom;
pub(super) mod result;
