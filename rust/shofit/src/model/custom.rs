//! A spectrum that the user writes down, as a component.

use std::borrow::Cow;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::component::{Bends, Component, Slopes, Spec, Transform, Unit, Values};
use super::oscillator::Mode;
use crate::error::{Error, Result};
use crate::solver::Limit;

/// A parameter is varied in proportion to itself down to this share of its starting value, and
/// evenly below, so that it can reach zero and change its sign.
const EVEN_BELOW: f64 = 0.01;

/// The step of a difference quotient, near the root of the rounding error.
const STEP: f64 = 3e-8;

/// The shape is first sampled at this many even steps, and half as many logarithmic ones.
const SAMPLES: usize = 256;

/// An interval is halved while it is over this share of the reach, at most this many times.
const COARSE: f64 = 0.25;
const MOST_HALVINGS: usize = 24;

/// Bounds on the work, for a function with kinks or noise.
const MOST_SAMPLES: usize = 20_000;
const MOST_BENDS: usize = 100;

/// A bend is kept if it lowers the reach at its place to this share.
const SHARPER: f64 = 0.6;

/// However flat the function, the reach stays under this share of the band, so that there are
/// enough bins to test the fit.
const LONGEST_REACH: f64 = 0.25;

/// A parametric spectrum for [`fit_custom`](crate::fit_custom).
pub trait CustomModel: Send + Sync {
    /// Its parameters, in the order in which [`density`](Self::density) gets their values.
    fn parameters(&self) -> Vec<CustomParameter>;

    /// Writes the one-sided density at each of `f`, in Hz, to `density`. It should be positive;
    /// a fit steps back from values at which it is not.
    fn density(&self, values: &[f64], f: &[f64], density: &mut [f64]);
}

/// One parameter of a [`CustomModel`].
#[derive(Clone, Debug, PartialEq)]
pub struct CustomParameter {
    name: String,
    start: f64,
    bounds: (f64, f64),
    fixed: bool,
}

impl CustomParameter {
    /// One that is fitted. `start` also sets its scale, so it should not be zero.
    pub fn new(name: impl Into<String>, start: f64) -> Self {
        Self { name: name.into(), start, bounds: (f64::NEG_INFINITY, f64::INFINITY), fixed: false }
    }

    /// One that is held at `value`.
    pub fn fixed(name: impl Into<String>, value: f64) -> Self {
        Self { fixed: true, ..Self::new(name, value) }
    }

    /// Keeps it between `lo` and `hi`, either of which may be infinite.
    #[must_use]
    pub fn with_bounds(self, lo: f64, hi: f64) -> Self {
        Self { bounds: (lo, hi), ..self }
    }

    fn spec(self) -> Result<Spec> {
        let Self { name, start, bounds: (lo, hi), fixed } = self;
        if !(start.is_finite() && lo < hi && (lo..=hi).contains(&start)) {
            let got = format!("{name} = {start:?} with bounds ({lo:?}, {hi:?})");
            return Err(Error::invalid(
                "each value of p0 and fixed",
                "finite and within its bounds",
                got,
            ));
        }
        let (transform, step) = match (fixed, start == 0.0) {
            (true, _) => (Transform::Constant, 0.0),
            (false, true) => (Transform::Linear, f64::INFINITY),
            (false, false) => (Transform::Asinh(EVEN_BELOW * start.abs()), 1.0),
        };
        let spec = Spec {
            name: Cow::Owned(name),
            unit: Unit::Unknown,
            transform,
            limit: Limit::NONE,
            start,
        };
        Ok(Spec { limit: Limit { lo: spec.coordinate(lo), hi: spec.coordinate(hi), step }, ..spec })
    }
}

/// Where a function is to be looked at for its bends.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub band: (f64, f64),
    /// Nothing narrower than this, in Hz, can show.
    pub finest: f64,
    /// Peaks in the data, which the function may yet grow.
    pub peaks: Vec<Mode>,
}

pub(super) struct Custom {
    /// A result that is handed out never holds it.
    model: AssertUnwindSafe<Arc<dyn CustomModel>>,
    specs: Vec<Spec>,
    scope: Scope,
}

impl std::fmt::Debug for Custom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Custom").field("specs", &self.specs).finish_non_exhaustive()
    }
}

impl Custom {
    pub fn new(model: Arc<dyn CustomModel>, scope: Scope) -> Result<Self> {
        let specs: Vec<Spec> =
            model.parameters().into_iter().map(CustomParameter::spec).collect::<Result<_>>()?;
        let repeated =
            (1..specs.len()).find(|&i| specs[..i].iter().any(|s| s.name == specs[i].name));
        if specs.is_empty() || repeated.is_some() {
            let got = repeated.map_or("none".into(), |i| format!("{} twice", specs[i].name));
            return Err(Error::invalid(
                "p0",
                "at least one parameter, each with a name of its own",
                got,
            ));
        }
        Ok(Self { model: AssertUnwindSafe(model), specs, scope })
    }

    fn call(&self, values: &[f64], f: &[f64]) -> Vec<f64> {
        let mut density = vec![0.0; f.len()];
        self.model.density(values, f, &mut density);
        density
    }
}

/// The reach at each inner sample of the logarithm of a density: the distance to the pole that
/// would give it the same slope or curvature.
fn reaches(samples: &[(f64, f64)]) -> impl Iterator<Item = f64> {
    samples.windows(3).map(|three| {
        let slope = |i: usize| (three[i + 1].1 - three[i].1) / (three[i + 1].0 - three[i].0);
        let curvature = 2.0 * (slope(1) - slope(0)) / (three[2].0 - three[0].0);
        (2.0 / curvature.abs().max(slope(0).midpoint(slope(1)).powi(2) / 2.0)).sqrt()
    })
}

impl Component for Custom {
    fn name(&self) -> &'static str {
        "custom"
    }

    fn parameters(&self) -> &[Spec] {
        &self.specs
    }

    fn evaluate(&self, at: Values<'_>, f: &[f64], sums: &mut [f64], slopes: Option<Slopes<'_>>) {
        let density = self.call(at.values, f);
        for (sum, value) in sums.iter_mut().zip(&density) {
            *sum += value;
        }
        let rows =
            slopes.into_iter().flat_map(|slopes| slopes.rows.chunks_exact_mut(f.len().max(1)));
        for (i, (spec, row)) in self.specs.iter().zip(rows).enumerate() {
            if spec.is_constant() {
                continue;
            }
            let (mut values, from) = (at.values.to_vec(), spec.coordinate(at.values[i]));
            let step =
                STEP * if spec.transform == Transform::Linear { from.abs().max(1.0) } else { 1.0 };
            let step = if from + step > spec.limit.hi { -step } else { step };
            values[i] = spec.value(from + step);
            for ((slope, moved), value) in row.iter_mut().zip(self.call(&values, f)).zip(&density) {
                *slope = (moved - value) / step;
            }
        }
    }

    fn bends(&self, at: Values<'_>, bends: &mut Bends) {
        let Scope { band: (lo, hi), finest, ref peaks } = self.scope;
        let shares = |count: usize| (0..=count).map(move |i| i as f64 / count as f64);
        let even = shares(SAMPLES).map(|t| lo + t * (hi - lo));
        let logarithmic = shares(SAMPLES / 2).map(|t| lo * (hi / lo).powf(t));
        let mut new: Vec<f64> = even.chain(logarithmic).chain(peaks.iter().map(|p| p.f0)).collect();
        let mut samples: Vec<(f64, f64)> = Vec::new();
        for _ in 0..MOST_HALVINGS {
            samples.extend(new.iter().zip(self.call(at.values, &new)).map(|(&f, s)| (f, s.ln())));
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            samples.dedup_by(|a, b| a.0 - b.0 < finest / 8.0);
            let sides = samples.windows(3).zip(reaches(&samples)).flat_map(|(three, reach)| {
                [(three[0].0, three[1].0), (three[1].0, three[2].0)].map(|side| (side, reach))
            });
            let coarse = sides.filter(|&((a, b), reach)| b - a > (COARSE * reach).max(finest));
            new = coarse.map(|((a, b), _)| a.midpoint(b)).collect();
            new.dedup();
            if new.is_empty() || samples.len() > MOST_SAMPLES {
                break;
            }
        }
        let inner = samples.iter().skip(1).map(|sample| sample.0).zip(reaches(&samples));
        let longest = LONGEST_REACH * (hi - lo);
        let mut found: Vec<(f64, f64)> =
            inner.map(|(f, r)| (f, r.min(longest).max(finest))).collect();
        found.extend(peaks.iter().map(|peak| (peak.f0, peak.width() / 2.0)));
        found.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut kept = 0;
        for (f, reach) in found {
            if kept < MOST_BENDS && reach < SHARPER * bends.reach(f) {
                bends.add(f, reach);
                kept += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Needle;

    impl CustomModel for Needle {
        fn parameters(&self) -> Vec<CustomParameter> {
            vec![CustomParameter::new("f0", 7e4), CustomParameter::fixed("half", 2.0)]
        }

        fn density(&self, values: &[f64], f: &[f64], density: &mut [f64]) {
            for (density, f) in density.iter_mut().zip(f) {
                *density = 1.0 / ((f - values[0]).powi(2) + values[1].powi(2));
            }
        }
    }

    #[test]
    fn the_bends_of_a_function_are_found_from_its_values() {
        let scope = Scope { band: (1.0, 1e6), finest: 0.01, peaks: Vec::new() };
        let (custom, mut bends) = (Custom::new(Arc::new(Needle), scope).unwrap(), Bends::default());
        custom.bends(Values { specs: &custom.specs, values: &[7e4, 2.0] }, &mut bends);
        for offset in [0.0, 3.0, -50.0, 2e4] {
            let ratio = bends.reach(7e4 + offset) / f64::hypot(offset, 2.0);
            assert!((0.5..1.5).contains(&ratio), "{ratio} at {offset}");
        }
    }
}
