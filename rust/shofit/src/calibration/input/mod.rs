//! From samples or a spectrum to surveys: which times and bands are read, and their repair.

pub(super) mod acquire;
pub(super) mod band_plan;
pub(super) mod kept;
pub(super) mod mode_look;
mod outside;
pub(super) mod preview;
pub(super) mod reader;
pub(super) mod repair;
mod trimmed;
