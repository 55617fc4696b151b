//! The spectral density of a thermally driven oscillator over a noise floor.

use std::f64::consts::{FRAC_2_PI, TAU};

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
        let (amplitude, exponent) = self.pink;
        let pink = if amplitude > 0.0 { amplitude * f.abs().powf(-exponent) } else { 0.0 };
        self.white + pink + self.mode().psd(f)
    }

    pub(crate) fn mode(&self) -> Mode {
        Mode { power: BOLTZMANN * self.temperature / self.k, f0: self.f0, q: self.q }
    }
}

/// As `min`, without its slow care for a NaN in `b`.
#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// One resonance, in the spectrum's own units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mode {
    /// The mean square motion: the area under the peak.
    pub power: f64,
    pub f0: f64,
    pub q: f64,
}

impl Mode {
    /// The mode whose peak, if narrow, has this height and full width at half of it.
    pub fn from_peak(f0: f64, width: f64, height: f64) -> Self {
        Self { power: height * width / FRAC_2_PI, f0, q: f0 / width }
    }

    /// The full width at half height, in Hz.
    pub fn width(&self) -> f64 {
        self.f0 / self.q
    }

    /// The squared distance from `f` to the nearest pole.
    #[inline]
    fn squared_reach(&self, f: f64) -> f64 {
        let (x, y) = (f - self.f0, self.width() / 2.0);
        let corner = self.f0 * lesser(self.q, 1.0);
        lesser(x * x + y * y, f * f + corner * corner)
    }

    /// The time in which the oscillator forgets its state, in s.
    pub fn memory(&self) -> f64 {
        (2.0 * self.q).max(1.0 / self.q) / (TAU * self.f0)
    }

    #[inline]
    pub fn psd(&self, f: f64) -> f64 {
        self.psd_and_gradient(f).0
    }

    /// The density, and its derivatives by the logarithms of power, f0 and Q.
    #[inline]
    pub fn psd_and_gradient(&self, f: f64) -> (f64, [f64; 3]) {
        let (inverse, loss) = (1.0 / self.f0, 1.0 / self.q);
        let u2 = (f * inverse).powi(2);
        let detuning = (f - self.f0) * inverse * (f + self.f0) * inverse;
        let damping = u2 * loss * loss;
        let gain = 1.0 / (detuning * detuning + damping);
        let s = FRAC_2_PI * self.power * inverse * loss * gain;
        let by_f0 = (4.0 * u2 * detuning + 2.0 * damping) * gain - 1.0;
        (s, [s, s * by_f0, s * (2.0 * damping * gain - 1.0)])
    }
}

/// 1/f noise: `level · (f / pivot)^-exponent`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pink {
    pub level: f64,
    pub exponent: f64,
    pub pivot: f64,
}

/// Exponents that can be told from a flat floor and from the mean.
pub(crate) const PINK_EXPONENTS: (f64, f64) = (0.2, 4.0);

/// What is fitted: modes over a flat floor for each zone of the spectrum, and perhaps 1/f noise.
///
/// As a vector: the logarithms of power, f0 and Q for each mode, the floors, then the 1/f level
/// and exponent.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub modes: Vec<Mode>,
    pub floors: Vec<f64>,
    pub pink: Option<Pink>,
    /// Modes whose tails reach in, and which are not varied.
    pub neighbours: Vec<Mode>,
}

impl Model {
    pub fn single(mode: Mode, floor: f64, neighbours: Vec<Mode>) -> Self {
        Self { modes: vec![mode], floors: vec![floor], pink: None, neighbours }
    }

    pub fn floor_index(&self, zone: usize) -> usize {
        3 * self.modes.len() + zone
    }

    pub fn pink_index(&self) -> usize {
        self.floor_index(self.floors.len())
    }

    pub fn vector(&self) -> Vec<f64> {
        let modes = self.modes.iter().flat_map(|m| [m.power.ln(), m.f0.ln(), m.q.ln()]);
        let pink = self.pink.iter().flat_map(|p| [p.level, p.exponent]);
        modes.chain(self.floors.iter().copied()).chain(pink).collect()
    }

    pub fn assign(&mut self, vector: &[f64]) {
        let (floors, pink) = (self.floor_index(0), self.pink_index());
        for (mode, v) in self.modes.iter_mut().zip(vector.chunks_exact(3)) {
            *mode = Mode { power: v[0].exp(), f0: v[1].exp(), q: v[2].exp() };
        }
        self.floors.copy_from_slice(&vector[floors..pink]);
        if let Some(p) = &mut self.pink {
            (p.level, p.exponent) = (vector[pink], vector[pink + 1]);
        }
    }

    /// Multiplies everything but the neighbours by `factor`.
    pub fn scale(&mut self, factor: f64) {
        let powers = self.modes.iter_mut().map(|mode| &mut mode.power);
        let pink = self.pink.iter_mut().map(|pink| &mut pink.level);
        for level in powers.chain(&mut self.floors).chain(pink) {
            *level *= factor;
        }
    }

    /// The range around `f` over which the density bends: the distance to the nearest pole.
    #[inline]
    pub fn reach(&self, f: f64) -> f64 {
        let mut nearest = if self.pink.is_some() { f * f } else { f64::INFINITY };
        for modes in [&self.modes, &self.neighbours] {
            for mode in modes {
                nearest = lesser(mode.squared_reach(f), nearest);
            }
        }
        nearest.sqrt()
    }

    #[inline]
    pub fn psd(&self, f: f64, zone: usize) -> f64 {
        let sum = |modes: &[Mode]| modes.iter().map(|m| m.psd(f)).sum::<f64>();
        let pink = self.pink.map_or(0.0, |p| p.level * (-p.exponent * (f / p.pivot).ln()).exp());
        sum(&self.modes) + sum(&self.neighbours) + pink + self.floors[zone]
    }

    /// Divides `values`, at frequencies from `start` in steps of `step`, by the modes and the first
    /// floor. It is written so that it runs on vectors.
    pub fn divide(&self, start: f64, step: f64, values: &mut [f64]) {
        const BLOCK: usize = 128;
        let offsets: [f64; BLOCK] = std::array::from_fn(|j| j as f64 * step);
        crate::spectrum::arch().dispatch(
            #[inline(always)]
            || {
                for (b, values) in values.chunks_mut(BLOCK).enumerate() {
                    let first = start + (b * BLOCK) as f64 * step;
                    let mut levels = [self.floors[0]; BLOCK];
                    for mode in self.modes.iter().chain(&self.neighbours) {
                        for (level, offset) in levels.iter_mut().zip(offsets) {
                            *level += mode.psd(first + offset);
                        }
                    }
                    for (value, level) in values.iter_mut().zip(levels) {
                        *value /= level;
                    }
                }
            },
        );
    }

    /// Returns the density, and adds `weight` times its derivatives to `gradient`.
    #[inline]
    pub fn psd_and_gradient(&self, f: f64, zone: usize, weight: f64, gradient: &mut [f64]) -> f64 {
        let mut total = self.floors[zone] + self.neighbours.iter().map(|m| m.psd(f)).sum::<f64>();
        gradient[self.floor_index(zone)] += weight;
        for (mode, gradient) in self.modes.iter().zip(gradient.chunks_exact_mut(3)) {
            let (s, derivatives) = mode.psd_and_gradient(f);
            total += s;
            for (sum, derivative) in gradient.iter_mut().zip(derivatives) {
                *sum += weight * derivative;
            }
        }
        if let Some(pink) = self.pink {
            let log = (f / pink.pivot).ln();
            let shape = (-pink.exponent * log).exp();
            total += pink.level * shape;
            gradient[self.pink_index()] += weight * shape;
            gradient[self.pink_index() + 1] -= weight * pink.level * shape * log;
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        let model = Model {
            modes: vec![
                Mode { power: 40.0, f0: 30.0, q: 0.7 },
                Mode { power: 9.0, f0: 50.0, q: 25.0 },
            ],
            floors: vec![0.1, 0.2],
            pink: Some(Pink { level: 0.3, exponent: 0.8, pivot: 7.0 }),
            neighbours: vec![Mode { power: 5.0, f0: 80.0, q: 3.0 }],
        };
        let vector = model.vector();
        for f in [1.0, 29.0, 49.5, 50.0, 53.0, 200.0] {
            let mut gradient = vec![0.0; vector.len()];
            let s = model.psd_and_gradient(f, 1, 1.0, &mut gradient);
            assert!((s / model.psd(f, 1) - 1.0).abs() < 1e-14);
            for (i, analytic) in gradient.iter().enumerate() {
                let at = |step: f64| {
                    let (mut moved, mut v) = (model.clone(), vector.clone());
                    v[i] += step;
                    moved.assign(&v);
                    moved.psd(f, 1)
                };
                let numeric = (at(1e-6) - at(-1e-6)) / 2e-6;
                assert!((numeric - analytic).abs() < 1e-6 * (s + analytic.abs()), "{i} at {f}");
            }
        }
    }

    #[test]
    fn the_oscillator_integrates_to_equipartition() {
        for q in [0.3, 1.0, 40.0] {
            let sho = Sho::new(0.2, 1e4, q).with_temperature(300.0);
            let area: f64 = (0..200_000).map(|i| sho.psd((f64::from(i) + 0.5) * 10.0) * 10.0).sum();
            assert!((area / (1.380_649e-23 * 300.0 / 0.2) - 1.0).abs() < 1e-6);
        }
    }
}
