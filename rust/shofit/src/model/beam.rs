//! The flexural modes of a rectangular beam.

use std::f64::consts::PI;

use crate::error::{Error, Result};

/// The root of cos α cosh α = -1 that belongs to a flexural mode, counted from 1.
pub(crate) fn eigenvalue(mode: usize) -> f64 {
    let newton = |alpha: f64, _| {
        let sech = alpha.cosh().recip();
        alpha + (alpha.cos() + sech) / (alpha.sin() + sech * alpha.tanh())
    };
    (0..8).fold((mode as f64 - 0.5) * PI, newton)
}

fn counted(mode: usize) -> Result<usize> {
    (mode > 0).then_some(mode).ok_or_else(|| Error::invalid("mode", "counted from 1", "0"))
}

/// The correction that gives a rectangular beam's static stiffness from a mode's true tip
/// displacement.
///
/// # Errors
/// If `mode`, which is counted from 1, is 0.
pub fn mode_factor(mode: usize) -> Result<f64> {
    Ok(12.0 / eigenvalue(counted(mode)?).powi(4))
}

/// As [`mode_factor`], for an optical lever at the tip whose sensitivity was measured statically
/// on a hard surface.
///
/// # Errors
/// As [`mode_factor`].
pub fn optical_lever_factor(mode: usize) -> Result<f64> {
    let alpha = eigenvalue(counted(mode)?);
    let slope = alpha.sin() / (1.0 + alpha.sin() / alpha.sinh());
    Ok(16.0 / 3.0 * (slope / alpha).powi(2))
}
