//! A lever in physical units, for callers who want its spectrum or a simulated record.

use super::floors::PinkNoise;
use super::liquid::{H, share_of_damping};
use super::oscillator::Mode;
use super::shape::Shape;
use super::sum::{Model, Role};
use crate::error::{Result, non_negative, positive};

/// Boltzmann's constant in J/K.
pub(crate) const BOLTZMANN: f64 = 1.380_649e-23;

/// The default temperature in K.
pub(crate) const ROOM: f64 = 298.15;

/// A simple harmonic oscillator in thermal equilibrium, with the detector's noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sho {
    k: f64,
    f0: f64,
    q: f64,
    temperature: f64,
    white: f64,
    pink: (f64, f64),
    h: f64,
}

impl Sho {
    /// Stiffness `k` in N/m, resonance `f0` in Hz and quality factor `q`, at 298.15 K.
    #[must_use]
    pub fn new(k: f64, f0: f64, q: f64) -> Self {
        Self { k, f0, q, temperature: ROOM, white: 0.0, pink: (0.0, 1.0), h: 0.0 }
    }

    /// Sets the temperature in K.
    #[must_use]
    pub fn with_temperature(self, temperature: f64) -> Self {
        Self { temperature, ..self }
    }

    /// Adds a flat floor in m²/Hz.
    #[must_use]
    pub fn with_white(self, white: f64) -> Self {
        Self { white, ..self }
    }

    /// Adds `amplitude / f^exponent`, where `amplitude` is the density at 1 Hz in m²/Hz.
    #[must_use]
    pub fn with_pink(self, amplitude: f64, exponent: f64) -> Self {
        Self { pink: (amplitude, exponent), ..self }
    }

    /// Gives it the [liquid shape](Shape::Liquid), in which the share `h` of the damping comes from
    /// the fluid's boundary layer. Beams in water have 0.7 to 1.05.
    #[must_use]
    pub fn with_h(self, h: f64) -> Self {
        Self { h, ..self }
    }

    /// Checks that the parameters are physical.
    ///
    /// # Errors
    /// Names the first one that is not.
    pub fn validate(&self) -> Result<()> {
        positive("k", self.k)?;
        positive("f0", self.f0)?;
        positive("Q", self.q)?;
        positive("temperature", self.temperature)?;
        share_of_damping("h", self.h)?;
        non_negative("white", self.white)?;
        non_negative("pink_amplitude", self.pink.0)?;
        non_negative("pink_exponent", self.pink.1)
    }

    /// The one-sided density at `f` Hz, in m²/Hz. The oscillator's part integrates to kB·T/k.
    #[must_use]
    pub fn psd(&self, f: f64) -> f64 {
        self.model().psd(f)
    }

    pub(crate) fn mode(&self) -> Mode {
        Mode { mean_square: BOLTZMANN * self.temperature / self.k, f0: self.f0, q: self.q }
    }

    pub(crate) fn model(&self) -> Model {
        let (mut model, (level, exponent)) = (Model::single(self.mode(), self.white), self.pink);
        if self.h > 0.0 {
            model = model.with_shape(Shape::Liquid);
            model.set((Role::Line(0), H), self.h);
        }
        if level > 0.0 { model.with_pink(PinkNoise { level, exponent, pivot: 1.0 }) } else { model }
    }
}
