//! One term of the spectrum, such as a resonance or a floor, and its named parameters.

use std::borrow::Cow;
use std::fmt::Debug;

use crate::solver::Limit;

/// A parameter's unit, as far as a fit needs to know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// The signal's unit squared, per Hz or not. The term is proportional to such a parameter.
    Power,
    Hertz,
    One,
}

/// The coordinate in which a fit varies a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    Linear,
    Log,
    /// It is never varied.
    Constant,
}

/// The description of one parameter.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub name: Cow<'static, str>,
    pub unit: Unit,
    pub transform: Transform,
    /// The bounds of its coordinate, and the longest step in it.
    pub limit: Limit,
    /// Its value until another is set.
    pub start: f64,
}

impl Spec {
    pub const fn new(name: &'static str, unit: Unit, transform: Transform, limit: Limit) -> Self {
        Self { name: Cow::Borrowed(name), unit, transform, limit, start: 1.0 }
    }

    pub fn is_constant(&self) -> bool {
        self.transform == Transform::Constant
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        if self.transform == Transform::Log { value.ln() } else { value }
    }

    pub fn value(&self, coordinate: f64) -> f64 {
        if self.transform == Transform::Log { coordinate.exp() } else { coordinate }
    }
}

/// The values of a component's parameters.
#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub specs: &'a [Spec],
    pub values: &'a [f64],
}

impl Values<'_> {
    /// NaN for a name that the component lacks.
    #[inline]
    pub fn get(self, name: &str) -> f64 {
        self.specs.iter().position(|spec| spec.name == name).map_or(f64::NAN, |i| self.values[i])
    }
}

/// Where a component writes its derivatives: a row of zeros for each of its parameters.
pub(crate) struct Slopes<'a> {
    pub specs: &'a [Spec],
    pub rows: &'a mut [f64],
}

impl<'a> Slopes<'a> {
    /// The rows of these parameters.
    pub fn by<const N: usize>(self, names: [&str; N]) -> [&'a mut [f64]; N] {
        let mut found = names.map(|_| &mut [][..]);
        let len = (self.rows.len() / self.specs.len()).max(1);
        for (spec, row) in self.specs.iter().zip(self.rows.chunks_exact_mut(len)) {
            if let Some(i) = names.iter().position(|&name| spec.name == name) {
                found[i] = row;
            }
        }
        found
    }
}

/// The places where a density changes fastest: its poles, as a frequency and a half-width.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bends(Vec<(f64, f64)>);

impl Bends {
    pub fn add(&mut self, frequency: f64, half_width: f64) {
        self.0.push((frequency, half_width));
    }

    /// The range around `f` over which the density is smooth: the distance to the nearest pole.
    #[inline]
    pub fn reach(&self, f: f64) -> f64 {
        let squares = self.0.iter().map(|&(at, half)| (f - at).powi(2) + half * half);
        // Not `min`, whose care for NaN is slow.
        squares.fold(f64::INFINITY, |least, s| if s < least { s } else { least }).sqrt()
    }
}

/// A term of the spectrum.
pub(crate) trait Component: Debug + Send + Sync {
    fn parameters(&self) -> &[Spec];

    /// Adds its one-sided density at each of `f` to `density`. Given `slopes`, it also writes there
    /// the derivatives by its parameters' coordinates.
    fn evaluate(&self, at: Values<'_>, f: &[f64], density: &mut [f64], slopes: Option<Slopes<'_>>);

    /// Adds the places where its density bends, so that bins can be narrow there.
    fn bends(&self, at: Values<'_>, bends: &mut Bends);
}
