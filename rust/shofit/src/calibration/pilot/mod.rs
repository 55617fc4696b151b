//! Quick fits of the peaks that were selected, and the removal of the tones that they lay bare.

pub(super) mod fit;
pub(super) mod task;
pub(super) mod tones;
