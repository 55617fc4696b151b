//! The choice of the line's shape and the floor, and then of the band.

pub(super) mod background;
pub(super) mod band;
pub(super) mod line_shape;
