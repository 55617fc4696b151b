//! One term of the spectrum, such as a resonance or a floor, and its named parameters.

use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use crate::solver::Limit;

/// A parameter's unit, as far as a fit needs to know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// The signal's unit squared, per Hz or not. The term is proportional to such a parameter.
    Power,
    Hertz,
    One,
    /// That of a parameter of the user's own.
    Unknown,
}

/// The coordinate in which a fit varies a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Transform {
    Linear,
    Log,
    /// Linear up to this size, and logarithmic beyond it on both sides of zero.
    Asinh(f64),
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

    pub const fn starting_at(mut self, start: f64) -> Self {
        self.start = start;
        self
    }

    pub fn is_constant(&self) -> bool {
        self.transform == Transform::Constant
    }

    /// Whether the density is defined at this value. A fit's own bounds may be narrower.
    pub fn admits(&self, value: f64) -> bool {
        self.coordinate(value).is_finite()
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        match self.transform {
            Transform::Linear | Transform::Constant => value,
            Transform::Log => value.ln(),
            Transform::Asinh(size) => (value / size).asinh(),
        }
    }

    pub fn value(&self, coordinate: f64) -> f64 {
        match self.transform {
            Transform::Linear | Transform::Constant => coordinate,
            Transform::Log => coordinate.exp(),
            Transform::Asinh(size) => size * coordinate.sinh(),
        }
    }

    /// The derivative of the value by its coordinate.
    pub fn slope(&self, value: f64) -> f64 {
        match self.transform {
            Transform::Linear | Transform::Constant => 1.0,
            Transform::Log => value,
            Transform::Asinh(size) => value.hypot(size),
        }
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

    /// The full width of the narrowest peak.
    pub fn narrowest(&self) -> f64 {
        let peaks = self.0.iter().filter(|bend| bend.0 > 0.0);
        peaks.map(|bend| 2.0 * bend.1).fold(f64::INFINITY, f64::min)
    }

    /// Moves each to where `seen` says that it appears.
    pub fn moved(self, seen: impl Fn(f64) -> f64) -> Self {
        Self(self.0.into_iter().map(|(at, half)| (seen(at), half)).collect())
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
pub(crate) trait Component: Debug + Send + Sync + RefUnwindSafe {
    /// What a stored result calls it.
    fn name(&self) -> &'static str;

    fn parameters(&self) -> &[Spec];

    /// Adds its one-sided density at each of `f` to `density`. Given `slopes`, it also writes there
    /// the derivatives by its parameters' coordinates.
    fn evaluate(&self, at: Values<'_>, f: &[f64], density: &mut [f64], slopes: Option<Slopes<'_>>);

    /// Adds the places where its density bends, so that bins can be narrow there.
    fn bends(&self, at: Values<'_>, bends: &mut Bends);
}
