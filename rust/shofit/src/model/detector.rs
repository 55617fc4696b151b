//! What lies between the lever and the samples: a response, and sampling that may fold frequencies.

use super::oscillator::Mode;
use super::response::Response;

/// Aliases are summed one by one out to this many sampling rates, and this many times a line's f0.
const LEAST_IMAGES: f64 = 8.0;
const BEYOND_LINE: f64 = 4.0;

/// A bound on the work. A line this many sampling rates up would fold far too sharply to place.
pub(crate) const HIGHEST_FOLD: f64 = 32.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Detector {
    pub response: Option<Response>,
    /// The sampling rate, if there was no anti-alias filter.
    pub aliasing: Option<f64>,
}

impl Detector {
    pub fn is_ideal(&self) -> bool {
        self.response.is_none() && self.aliasing.is_none()
    }

    /// The squared gain at `f`.
    pub fn power(&self, f: f64) -> f64 {
        self.response.as_ref().map_or(1.0, |response| response.power(f))
    }

    /// Where the frequency `f` appears.
    pub fn fold(&self, f: f64) -> f64 {
        self.aliasing.map_or(f, |fs| (f - fs * (f / fs).round()).abs())
    }

    /// A line as it appears in the spectrum.
    pub fn seen(&self, line: Mode) -> Mode {
        if self.is_ideal() {
            return line;
        }
        let f0 = self.fold(line.f0);
        Mode { mean_square: line.mean_square * self.power(line.f0), f0, q: f0 / line.width() }
    }

    /// The line that appears as `seen`; of all its aliases, the one nearest to `near`.
    pub fn unfolded(&self, seen: Mode, near: Option<f64>) -> Mode {
        let image = |(fs, near): (f64, f64)| {
            let centre = fs * (near / fs).round();
            if near < centre { centre - seen.f0 } else { centre + seen.f0 }
        };
        let f0 = self.aliasing.zip(near).map_or(seen.f0, image);
        Mode { mean_square: seen.mean_square / self.power(f0), f0, q: seen.q * (f0 / seen.f0) }
    }

    /// The shifts that take a frequency to each of its aliases, and their weights, for lines up
    /// to `highest` Hz.
    pub fn images(&self, highest: f64) -> Vec<(f64, f64)> {
        let Some(fs) = self.aliasing else { return vec![(0.0, 1.0)] };
        let count =
            (BEYOND_LINE * (highest / fs).min(HIGHEST_FOLD)).max(LEAST_IMAGES).ceil() as i32;
        // One more on each side stands for all the rest. That is exact for a tail that falls as
        // 1/f², and a steeper one has nothing left.
        let far = f64::from(2 * count + 1);
        let rest = [(-far * fs, 2.0 * far), (far * fs, 2.0 * far)];
        (-count..=count).map(|n| (f64::from(n) * fs, 1.0)).chain(rest).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_aliases_of_a_lorentzian_add_up_to_the_spectrum_of_its_samples() {
        let (fs, corner) = (10.0, 3.0);
        let images = Detector { response: None, aliasing: Some(fs) }.images(0.0);
        let decay = (-TAU * corner / fs).exp();
        for f in [0.0, 2.0, 5.0] {
            let lorentzian = |f: f64| corner / (corner * corner + f * f) / TAU * 2.0;
            let sum: f64 =
                images.iter().map(|(shift, weight)| weight * lorentzian(f + shift)).sum();
            let exact = (1.0 - decay * decay)
                / fs
                / (1.0 - 2.0 * decay * (TAU * f / fs).cos() + decay * decay);
            assert!((sum / exact - 1.0).abs() < 1e-4, "{sum} for {exact}");
        }
    }

    #[test]
    fn a_line_is_found_again_behind_its_image() {
        let detector = Detector { response: Response::low_pass(9.0, 1).ok(), aliasing: Some(10.0) };
        for f0 in [3.0, 7.0, 13.0, 26.0] {
            let line = Mode { mean_square: 2.0, f0, q: 50.0 };
            assert!(detector.seen(line).f0 < 5.0);
            crate::testing::assert_near(
                detector.unfolded(detector.seen(line), Some(1.03 * f0)),
                line,
                1e-12,
            );
        }
    }
}
