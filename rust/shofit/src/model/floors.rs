//! What lies under the resonances: white noise and 1/f noise.

use std::ops::Range;

use super::component::{Bends, Component, Slopes, Spec, Transform, Unit, Values};
use crate::solver::Limit;

pub(crate) const LEVEL: &str = "level";
pub(crate) const EXPONENT: &str = "exponent";
pub(crate) const PIVOT: &str = "pivot";

/// Exponents that can be told from a flat floor and from the mean.
pub(crate) const PINK_EXPONENTS: (f64, f64) = (0.2, 4.0);

/// A level is fitted as it is, so that it can rest at zero.
pub(super) const DENSITY: Spec =
    Spec::new(LEVEL, Unit::Power, Transform::Linear, Limit { lo: 0.0, ..Limit::NONE });

static WHITE: [Spec; 1] = [DENSITY];

static PINK: [Spec; 3] = [
    DENSITY,
    Spec::new(
        EXPONENT,
        Unit::One,
        Transform::Linear,
        Limit { lo: PINK_EXPONENTS.0, hi: PINK_EXPONENTS.1, step: 0.5 },
    ),
    Spec::new(PIVOT, Unit::Hertz, Transform::Constant, Limit::NONE),
];

/// A flat floor over a range of frequencies. Modes that lie far apart each have their own.
#[derive(Debug)]
pub(super) struct White(pub Range<f64>);

impl Component for White {
    fn name(&self) -> &'static str {
        "white"
    }

    fn parameters(&self) -> &[Spec] {
        &WHITE
    }

    fn evaluate(&self, at: Values<'_>, f: &[f64], density: &mut [f64], slopes: Option<Slopes<'_>>) {
        let (level, Range { start, end }) = (at.get(LEVEL), self.0.clone());
        let share = |f: f64| if (f >= start) & (f < end) { 1.0 } else { 0.0 };
        for (&f, sum) in f.iter().zip(density) {
            *sum += level * share(f);
        }
        if let Some([by_level]) = slopes.map(|slopes| slopes.by([LEVEL])) {
            for (&f, slope) in f.iter().zip(by_level) {
                *slope = share(f);
            }
        }
    }

    fn bends(&self, _: Values<'_>, _: &mut Bends) {}
}

/// 1/f noise: `level · (f / pivot)^-exponent`. With the pivot among the fitted frequencies, the
/// level and the exponent are nearly independent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PinkNoise {
    pub level: f64,
    pub exponent: f64,
    pub pivot: f64,
}

impl PinkNoise {
    pub(super) fn of(term: Values<'_>) -> Self {
        Self { level: term.get(LEVEL), exponent: term.get(EXPONENT), pivot: term.get(PIVOT) }
    }
}

#[derive(Debug)]
pub(super) struct Pink;

impl Component for Pink {
    fn name(&self) -> &'static str {
        "pink"
    }

    fn parameters(&self) -> &[Spec] {
        &PINK
    }

    fn evaluate(&self, at: Values<'_>, f: &[f64], density: &mut [f64], slopes: Option<Slopes<'_>>) {
        let PinkNoise { level, exponent, pivot } = PinkNoise::of(at);
        let mut slopes = slopes.map(|slopes| slopes.by([LEVEL, EXPONENT]));
        for (i, (f, sum)) in f.iter().zip(density).enumerate() {
            let log = (f.abs() / pivot).ln();
            let shape = if exponent == 0.0 { 1.0 } else { (-exponent * log).exp() };
            *sum += level * shape;
            if let Some([by_level, by_exponent]) = &mut slopes {
                (by_level[i], by_exponent[i]) = (shape, -level * shape * log);
            }
        }
    }

    fn bends(&self, _: Values<'_>, bends: &mut Bends) {
        bends.add(0.0, 0.0);
    }
}
