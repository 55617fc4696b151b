//! The shapes of an Euler-Bernoulli beam of unit length and stiffness, whose width may fall to
//! nothing toward its end, and which may carry a mass there.
//!
//! Its modes are found by Ritz's method, with the curvature as a sum of Legendre polynomials.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

/// The polynomials, besides two for each mode, and the points of an integral for each of them.
const SPARE: usize = 18;
const POINTS: usize = 16;

/// A tip's base spreads its moment over this much of the lever. At a point of no width, a moment
/// would bend it without bound.
const TIPS_BASE: f64 = 0.01;

/// A displacement and a slope.
pub(super) type Bend = [f64; 2];

#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub pointed: f64,
    pub end_mass: f64,
    /// The mass along it goes as this power of its width.
    pub mass_power: f64,
}

/// A mode of unit modal stiffness.
pub(super) struct Flexure {
    pub frequency: f64,
    weights: DVector<f64>,
}

/// The first `count` polynomials at `x`, and their first and second integrals from the base.
fn basis(x: f64, count: usize) -> [DVector<f64>; 3] {
    let mut own = vec![1.0, 2.0 * x - 1.0];
    for n in 1..=count {
        let k = n as f64;
        own.push(((2.0 * k + 1.0) * own[1] * own[n] - k * own[n - 1]) / (k + 1.0));
    }
    let integrals = |of: &[f64], first: f64| -> Vec<f64> {
        let later = (1..of.len() - 1).map(|n| (of[n + 1] - of[n - 1]) / (4 * n + 2) as f64);
        [first].into_iter().chain(later).collect()
    };
    let slopes = integrals(&own, x);
    let shapes = integrals(&slopes, x * x / 2.0);
    [own, slopes, shapes].map(|values| DVector::from_column_slice(&values[..count]))
}

impl Flexure {
    pub fn at(&self, x: f64) -> Bend {
        let [_, slopes, shapes] = basis(x, self.weights.len());
        [shapes.dot(&self.weights), slopes.dot(&self.weights)]
    }
}

impl Outline {
    pub fn width(self, x: f64) -> f64 {
        if x > 1.0 - self.pointed { (1.0 - x) / self.pointed } else { 1.0 }
    }

    /// The lowest `count` modes.
    pub fn modes(self, count: usize) -> Vec<Flexure> {
        let size = SPARE + 2 * count;
        let (mut curvatures, mut shapes) =
            (DMatrix::zeros(size, POINTS * size), DMatrix::zeros(size, POINTS * size + 1));
        let step = PI / (POINTS * size) as f64;
        for i in 0..POINTS * size {
            let (sin, cos) = (step * (i as f64 + 0.5)).sin_cos();
            let x = (1.0 - cos) / 2.0;
            let (weight, width, [curvature, _, shape]) =
                (sin * step / 2.0, self.width(x), basis(x, size));
            curvatures.set_column(i, &(curvature * (weight * width).sqrt()));
            shapes.set_column(i, &(shape * (weight * width.powf(self.mass_power)).sqrt()));
        }
        let load = self.end_mass * (1.0 - self.pointed / 2.0);
        shapes.set_column(POINTS * size, &(&basis(1.0, size)[2] * load.sqrt()));

        let stiffness = (&curvatures * curvatures.transpose()).cholesky();
        let Some(back) = stiffness.and_then(|factor| factor.l().try_inverse()) else {
            return Vec::new();
        };
        let unit = &back * shapes;
        let found = (&unit * unit.transpose()).symmetric_eigen();
        let mode = |n: usize| Flexure {
            frequency: found.eigenvalues[n].abs().sqrt().recip(),
            weights: back.tr_mul(&found.eigenvectors.column(n)),
        };
        let mut modes: Vec<Flexure> = (0..size).map(mode).collect();
        modes.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        modes.truncate(count);
        modes
    }

    /// At `x`, under a unit load at `tip`.
    pub fn under_load(self, tip: f64, x: f64) -> Bend {
        let (bent, neck) = (x.min(tip), 1.0 - self.pointed);
        let (even, tapered) = (bent.min(neck), (bent - neck).max(0.0));
        let mut slope = tip * even - even * even / 2.0;
        let mut shape = tip * even * even / 2.0 - even.powi(3) / 6.0 + slope * tapered;
        if tapered > 0.0 {
            let log = self.width(bent).max(f64::MIN_POSITIVE).ln();
            slope += self.pointed * (tapered + (1.0 - tip) * log);
            shape += self.pointed
                * (tapered * tapered / 2.0 - (1.0 - tip) * ((1.0 - bent) * log + tapered));
        }
        [shape + slope * (x - bent), slope]
    }

    /// At `x`, under a unit moment at `tip`.
    pub fn under_moment(self, tip: f64, x: f64) -> Bend {
        let end = 1.0 - TIPS_BASE.min(self.pointed);
        let (bent, neck) = (x.min(tip).min(end), 1.0 - self.pointed);
        let (even, tapered) = (bent.min(neck), (bent - neck).max(0.0));
        let log = self.width(bent).ln();
        let slope = even - self.pointed * log;
        let shape = even * (even / 2.0 + tapered) + self.pointed * ((1.0 - bent) * log + tapered);
        [shape + slope * (x - bent), slope]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::eigenvalue;

    #[test]
    fn a_rectangle_has_the_known_frequencies_and_ends() {
        for (n, mode) in
            (1..).zip(Outline { pointed: 0.0, end_mass: 0.0, mass_power: 1.0 }.modes(24))
        {
            assert!((mode.frequency / eigenvalue(n).powi(2) - 1.0).abs() < 1e-4, "mode {n}");
            assert!((mode.at(1.0)[0].abs() * mode.frequency / 2.0 - 1.0).abs() < 1e-3, "mode {n}");
        }
    }
}
