//! A floor of any smooth shape: on logarithmic axes, a straight line that is bent by a few sines.
//!
//! Its prior is that its slope wanders at random along the axis. So it bends as far as the
//! data ask, and where a peak hides it, the errors cover all that it may do there.

use std::f64::consts::PI;

use super::component::{Bends, Component, Slopes, Spec, Transform, Unit, Values};
use super::floors::DENSITY;
use crate::solver::Limit;

pub(super) const SLOPE: &str = "slope";
pub(super) const ENDS: [&str; 2] = ["lo", "hi"];
const SINES: [&str; 6] = ["sine1", "sine2", "sine3", "sine4", "sine5", "sine6"];

/// The spread of the slope, and of its change over a factor of e in frequency. A single pole turns
/// it by 2 within about two such factors.
const SPREAD_OF_SLOPE: f64 = 1.5;
const WANDER: f64 = 1.0;

const fn free(name: &'static str) -> Spec {
    Spec::new(name, Unit::One, Transform::Linear, Limit { step: 1.0, ..Limit::NONE })
        .starting_at(0.0)
}

static PARAMETERS: [Spec; 10] = [
    DENSITY,
    free(SLOPE),
    free(SINES[0]),
    free(SINES[1]),
    free(SINES[2]),
    free(SINES[3]),
    free(SINES[4]),
    free(SINES[5]),
    Spec::new(ENDS[0], Unit::Hertz, Transform::Constant, Limit::NONE),
    Spec::new(ENDS[1], Unit::Hertz, Transform::Constant, Limit::NONE),
];

/// The standard deviation, about zero, of each parameter of the shape of a floor over this band.
pub(super) fn spreads((lo, hi): (f64, f64)) -> impl Iterator<Item = (&'static str, f64)> {
    let span = (hi / lo).ln();
    let sine = move |(j, name)| {
        (name, WANDER * (2.0 / span).sqrt() * (span / (f64::from(j) * PI)).powi(2))
    };
    [(SLOPE, SPREAD_OF_SLOPE)].into_iter().chain((1..).zip(SINES).map(sine))
}

/// It is level beyond its ends.
#[derive(Debug)]
pub(super) struct Smooth;

impl Component for Smooth {
    fn name(&self) -> &'static str {
        "smooth"
    }

    fn parameters(&self) -> &[Spec] {
        &PARAMETERS
    }

    fn evaluate(&self, at: Values<'_>, f: &[f64], density: &mut [f64], slopes: Option<Slopes<'_>>) {
        let &[level, ref shape @ .., lo, hi] = at.values else { return };
        let (span, mut rows) = ((hi / lo).ln(), slopes.map(|slopes| slopes.rows));
        for (i, (frequency, sum)) in f.iter().zip(density).enumerate() {
            let place = ((frequency.abs() / lo).ln() / span).clamp(0.0, 1.0);
            let (sine, cosine) = (PI * place).sin_cos();
            let mut basis = [0.0; 1 + SINES.len()];
            basis[1] = sine;
            for j in 2..basis.len() {
                basis[j] = 2.0 * cosine * basis[j - 1] - basis[j - 2];
            }
            basis[0] = span * (place - 0.5);
            let factor = basis.iter().zip(shape).map(|(b, c)| b * c).sum::<f64>().exp();
            *sum += level * factor;
            if let Some(rows) = &mut rows {
                rows[i] = factor;
                for (j, value) in (1..).zip(basis) {
                    rows[j * f.len() + i] = level * factor * value;
                }
            }
        }
    }

    fn bends(&self, _: Values<'_>, bends: &mut Bends) {
        bends.add(0.0, 0.0);
    }
}
