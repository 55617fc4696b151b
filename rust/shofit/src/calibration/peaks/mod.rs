//! What a spectrum shows: its peaks, which of them is the lever, and their mode numbers.

pub(super) mod fit_plan;
pub(super) mod ladder;
mod lateral;
pub(super) mod overview;
pub(super) mod priors;
pub(super) mod ranking;
pub(super) mod select;
pub(super) mod survey;
mod torsion_priors;
pub(super) mod zones;
