//! The shapes that a resonance can have. A new one is registered here.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use super::component::Component;
use super::liquid::Liquid;
use super::oscillator::Oscillator;

/// The shape of a resonance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// The simple harmonic oscillator.
    Sho,
    /// A lever in a viscous fluid. It has one more parameter, [`h`](crate::Fit::h).
    Liquid,
}

/// What a fit needs to know of a shape.
pub(crate) struct Entry {
    /// It has the parameters `mean_square`, `f0` and `Q`, and may have more.
    pub(super) component: Arc<dyn Component>,
    /// How far a broad line's band reaches below and above f0, as shares of f0.
    pub band: (f64, f64),
    /// The most times f0 that a band reaches, however damped the line or large its errors.
    pub top: f64,
    /// The share of the density to which the shape follows the physics. Less is no misfit.
    pub tolerance: f64,
}

impl Shape {
    pub(crate) const ALL: [Self; 2] = [Self::Sho, Self::Liquid];

    pub(crate) fn entry(self) -> Entry {
        match self {
            // The band of Yates, Labuda and Lysy.
            Self::Sho => Entry {
                component: Arc::new(Oscillator),
                band: (FRAC_1_SQRT_2, FRAC_1_SQRT_2),
                top: f64::INFINITY,
                tolerance: 0.0,
            },
            // It is the flanks that show h. Further up, the second mode's tail rises.
            Self::Liquid => {
                Entry { component: Arc::new(Liquid), band: (0.9, 1.5), top: 3.0, tolerance: 3e-3 }
            }
        }
    }
}
