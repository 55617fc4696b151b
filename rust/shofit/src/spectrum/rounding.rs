//! Whether single precision was enough for a spectrum.

use super::dft::Dft;
use crate::median::median;

/// The error of one output, over the largest sample. That of the whole filter and FFT is about
/// four roundings of the samples' root mean square.
const NOISE: f64 = 3.0 * f32::EPSILON as f64 / 2.0;

/// Noise with this share of the spectrum moves an estimate by 0.014 standard errors.
const HARMLESS_NOISE: f64 = 1e-4;

/// The share of a tone's amplitude that rounding or aliasing may put into one other point.
const SPUR: f64 = f32::EPSILON as f64 / 4.0;

/// A spur with this share of one point's power is lost among those of any fit.
const HARMLESS_SPUR: f64 = 0.25;

/// The spectrum's level is taken at this many places, each from this many values.
const PLACES: usize = 64;
const VALUES: usize = 15;

/// Samples whose squares, and those of their roundings, a single float can hold.
const SIZES: std::ops::Range<f64> = 1e-25..1e25;

/// The level of the noise from point `first` on, as a Hann window shows it: a tone's leakage is subtracted
/// later, so it must not pass for noise.
fn level(dft: &Dft, first: usize) -> f64 {
    let mut powers = [0.0; VALUES];
    for (power, k) in powers.iter_mut().zip((first..).step_by(3)) {
        let [a, b, c] = [k, k + 1, k + 2].map(|k| dft.at(k));
        *power = (b - (a + c) / 2.0).norm_sqr() / 1.5;
    }
    median(&mut powers)
}

/// What was rounded on the way to a spectrum.
pub(super) struct Rounding {
    /// The largest distance of a sample from the pivot, as a root mean square over short stretches.
    pub reach: f64,
    /// The filter's outputs a second, and the spacing of the points in Hz.
    pub rate: f64,
    pub spacing: f64,
}

impl Rounding {
    /// The most noise that rounding adds at the filter's centre.
    pub fn density(&self) -> f64 {
        (NOISE * self.reach).powi(2) * 2.0 / self.rate
    }

    /// The most that it adds to a single point there.
    pub fn spur(&self) -> f64 {
        (SPUR * self.reach).powi(2) / self.spacing
    }

    /// `boost(i)` is how much more point `i` was amplified than one at the filter's centre.
    pub fn is_harmless(&self, dft: &Dft, boost: impl Fn(usize) -> f64) -> bool {
        let Some(last) = dft.len().checked_sub(3 * VALUES) else { return false };
        let noise = self.density() / HARMLESS_NOISE;
        let spur = self.spur() / HARMLESS_SPUR;
        let places = (0..=PLACES).map(|place| last * place / PLACES);
        SIZES.contains(&self.reach)
            && places.into_iter().all(|i| level(dft, i) > noise.max(spur) * boost(i).powi(2))
    }
}
