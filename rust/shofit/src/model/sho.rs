//! A lever in physical units, for callers who want its spectrum or a simulated record.

use super::floors::PinkNoise;
use super::oscillator::Mode;
use super::sum::Model;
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
}

impl Sho {
    /// Stiffness `k` in N/m, resonance `f0` in Hz and quality factor `q`, at 298.15 K.
    #[must_use]
    pub fn new(k: f64, f0: f64, q: f64) -> Self {
        Self { k, f0, q, temperature: ROOM, white: 0.0, pink: (0.0, 1.0) }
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

    /// Checks that the parameters are physical.
    ///
    /// # Errors
    /// Names the first one that is not.
    pub fn validate(&self) -> Result<()> {
        positive("k", self.k)?;
        positive("f0", self.f0)?;
        positive("Q", self.q)?;
        positive("temperature", self.temperature)?;
        non_negative("white", self.white)?;
        non_negative("pink_amplitude", self.pink.0)?;
        non_negative("pink_exponent", self.pink.1)
    }

    /// The one-sided density at `f` Hz, in m²/Hz. The oscillator's part integrates to kB·T/k.
    #[must_use]
    pub fn psd(&self, f: f64) -> f64 {
        self.model().psd(f)
    }

    /// [`psd`](Self::psd) at each of `f`, which is much faster than one at a time.
    #[must_use]
    pub fn psd_at(&self, f: &[f64]) -> Vec<f64> {
        self.model().density(f)
    }

    pub(crate) fn mode(&self) -> Mode {
        Mode { mean_square: BOLTZMANN * self.temperature / self.k, f0: self.f0, q: self.q }
    }

    pub(crate) fn model(&self) -> Model {
        let (model, (level, exponent)) = (Model::single(self.mode(), self.white), self.pink);
        if level > 0.0 { model.with_pink(PinkNoise { level, exponent, pivot: 1.0 }) } else { model }
    }
}
