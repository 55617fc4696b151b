//! The fluid around a lever.

use crate::error::{Error, Result, positive};
use crate::model::ROOM;

/// A fluid's density and viscosity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fluid {
    density: f64,
    viscosity: f64,
}

impl Fluid {
    /// From a `density` in kg/m³ and a `viscosity` in Pa·s.
    ///
    /// # Errors
    /// If either is not above zero.
    pub fn new(density: f64, viscosity: f64) -> Result<Self> {
        positive("the fluid's density", density)?;
        positive("the fluid's viscosity", viscosity)?;
        Ok(Self { density, viscosity })
    }

    /// Air at one atmosphere: the ideal gas law and Sutherland's law, from the values at 25 °C.
    ///
    /// # Errors
    /// If the temperature is not above zero.
    pub fn air(kelvin: f64) -> Result<Self> {
        const SUTHERLAND: f64 = 110.4;
        positive("temperature", kelvin)?;
        let ratio = kelvin / ROOM;
        let thickening = ratio.powf(1.5) * (ROOM + SUTHERLAND) / (kelvin + SUTHERLAND);
        Self::new(1.18 / ratio, 1.86e-5 * thickening)
    }

    /// The same gas at this `pressure` in Pa, if it was at one atmosphere.
    ///
    /// # Errors
    /// If the pressure is not above zero.
    pub fn at_pressure(self, pressure: f64) -> Result<Self> {
        positive("pressure", pressure)?;
        Self::new(self.density * pressure / 101_325.0, self.viscosity)
    }

    /// Water: Thiesen's formula and Vogel's, from the values at 25 °C.
    ///
    /// # Errors
    /// If water is not liquid at this temperature.
    pub fn water(kelvin: f64) -> Result<Self> {
        if !(273.0..=374.0).contains(&kelvin) {
            let accepted = "that of liquid water, in K";
            return Err(Error::invalid("temperature", accepted, format!("{kelvin:?}")));
        }
        let thiesen =
            |t: f64| 1.0 - (t + 288.9414) * (t - 3.9863).powi(2) / (508_929.2 * (t + 68.12963));
        let vogel = |kelvin: f64| 247.8 / (kelvin - 140.0);
        let density = 997.0 * thiesen(kelvin - 273.15) / thiesen(25.0);
        Self::new(density, 8.9e-4 * 10f64.powf(vogel(kelvin) - vogel(ROOM)))
    }

    /// In kg/m³.
    #[must_use]
    pub fn density(self) -> f64 {
        self.density
    }

    /// In Pa·s.
    #[must_use]
    pub fn viscosity(self) -> f64 {
        self.viscosity
    }
}
