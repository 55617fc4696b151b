//! The sum of the components, and the one place that evaluates them.

use std::sync::Arc;

use super::component::{Bends, Component, Slopes, Spec, Unit, Values};
use super::floors::{EXPONENT, LEVEL, PIVOT, Pink, PinkNoise, White};
use super::oscillator::{F0, MEAN_SQUARE, Mode, Q};
use super::shape::LineShape;

/// The part that a term plays in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A resonance that is fitted, counted from 0.
    Line(usize),
    /// A flat floor, counted from 0 by rising frequency.
    Floor(usize),
    Pink,
    /// A resonance whose tail reaches in, and which is not varied.
    Neighbour,
}

/// Names one parameter of a model.
pub(crate) type Key<'a> = (Role, &'a str);

#[derive(Clone, Debug)]
struct Term {
    role: Role,
    component: Arc<dyn Component>,
    values: Vec<f64>,
}

impl Term {
    fn at(&self) -> Values<'_> {
        Values { specs: self.component.parameters(), values: &self.values }
    }

    fn is_fitted(&self) -> bool {
        self.role != Role::Neighbour
    }
}

/// A spectrum as a sum of terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    terms: Vec<Term>,
    /// The frequencies at which one floor ends and the next begins.
    steps: Vec<f64>,
}

impl Model {
    /// One oscillator over a flat floor.
    pub fn single(mode: Mode, floor: f64) -> Self {
        Self::default().with_lines(LineShape::Sho, &[mode]).with_floor(floor)
    }

    fn with(mut self, role: Role, component: Arc<dyn Component>, given: &[(&str, f64)]) -> Self {
        let value = |spec: &Spec| {
            given.iter().find(|(name, _)| spec.name == *name).map_or(spec.start, |given| given.1)
        };
        let values = component.parameters().iter().map(value).collect();
        self.terms.push(Term { role, component, values });
        self
    }

    fn with_mode(self, role: Role, shape: LineShape, mode: &Mode) -> Self {
        let values = [(MEAN_SQUARE, mode.mean_square), (F0, mode.f0), (Q, mode.q)];
        self.with(role, shape.component(), &values)
    }

    /// Only the terms whose role is to be kept.
    pub fn only(mut self, keep: impl Fn(Role) -> bool) -> Self {
        self.terms.retain(|term| keep(term.role));
        self
    }

    /// With these lines in place of its own.
    pub fn with_lines(self, shape: LineShape, modes: &[Mode]) -> Self {
        let rest = self.only(|role| !matches!(role, Role::Line(_)));
        (0..).zip(modes).fold(rest, |model, (n, mode)| model.with_mode(Role::Line(n), shape, mode))
    }

    pub fn with_neighbours(self, modes: &[Mode]) -> Self {
        modes
            .iter()
            .fold(self, |model, mode| model.with_mode(Role::Neighbour, LineShape::Sho, mode))
    }

    /// With one floor at all frequencies in place of its own.
    pub fn with_floor(self, level: f64) -> Self {
        self.with_floors(&[level], &[])
    }

    /// With floors that change from one level to the next at the rising frequencies `steps`.
    pub fn with_floors(self, levels: &[f64], steps: &[f64]) -> Self {
        let mut model = self.only(|role| !matches!(role, Role::Floor(_)));
        let mut start = f64::NEG_INFINITY;
        for (n, &level) in levels.iter().enumerate() {
            let end = steps.get(n).copied().unwrap_or(f64::INFINITY);
            model = model.with(Role::Floor(n), Arc::new(White(start..end)), &[(LEVEL, level)]);
            start = end;
        }
        Self { steps: steps.to_vec(), ..model }
    }

    pub fn with_pink(self, PinkNoise { level, exponent, pivot }: PinkNoise) -> Self {
        let values = [(LEVEL, level), (EXPONENT, exponent), (PIVOT, pivot)];
        self.only(|role| role != Role::Pink).with(Role::Pink, Arc::new(Pink), &values)
    }

    fn term(&self, role: Role) -> Option<Values<'_>> {
        self.terms.iter().find(|term| term.role == role).map(Term::at)
    }

    /// NaN if the model has no such parameter.
    pub fn get(&self, (role, name): Key<'_>) -> f64 {
        self.term(role).map_or(f64::NAN, |values| values.get(name))
    }

    /// Line `n`'s mean square, f0 and Q, whatever its shape.
    pub fn mode(&self, n: usize) -> Mode {
        let get = |name| self.get((Role::Line(n), name));
        Mode { mean_square: get(MEAN_SQUARE), f0: get(F0), q: get(Q) }
    }

    pub fn modes(&self) -> impl Iterator<Item = Mode> {
        let lines = self.terms.iter().filter(|term| matches!(term.role, Role::Line(_)));
        lines.map(|term| Mode::of(term.at()))
    }

    pub fn neighbours(&self) -> impl Iterator<Item = Mode> {
        self.terms.iter().filter(|term| !term.is_fitted()).map(|term| Mode::of(term.at()))
    }

    pub fn pink(&self) -> Option<PinkNoise> {
        self.term(Role::Pink).map(PinkNoise::of)
    }

    pub fn floor_count(&self) -> usize {
        self.steps.len() + 1
    }

    /// The number of the floor that lies under `f`.
    pub fn floor_under(&self, f: f64) -> usize {
        self.steps.partition_point(|&step| step <= f)
    }

    /// The flat floor's level at `f`.
    pub fn floor(&self, f: f64) -> f64 {
        self.get((Role::Floor(self.floor_under(f)), LEVEL))
    }

    /// The parameters of all terms but the neighbours. Vectors and matrices follow this order.
    pub fn parameters(&self) -> impl Iterator<Item = (Role, &Spec, f64)> {
        self.terms.iter().filter(|term| term.is_fitted()).flat_map(|term| {
            let specs = term.component.parameters().iter();
            specs.zip(&term.values).map(|(spec, &value)| (term.role, spec, value))
        })
    }

    /// The place of a parameter among [`Self::parameters`].
    pub fn position(&self, (role, name): Key<'_>) -> Option<usize> {
        self.parameters().position(|(own, spec, _)| own == role && spec.name == name)
    }

    /// Replaces the value of each of [`Self::parameters`] in turn.
    pub fn update(&mut self, mut new: impl FnMut(Role, &Spec, f64) -> f64) {
        for term in self.terms.iter_mut().filter(|term| term.is_fitted()) {
            for (spec, value) in term.component.parameters().iter().zip(&mut term.values) {
                *value = new(term.role, spec, *value);
            }
        }
    }

    pub fn set(&mut self, key: Key<'_>, value: f64) {
        self.update(|role, spec, old| if (role, &*spec.name) == key { value } else { old });
    }

    /// Multiplies everything but the neighbours by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.update(|_, spec, value| if spec.unit == Unit::Power { value * factor } else { value });
    }

    pub fn bends(&self) -> Bends {
        let mut bends = Bends::default();
        for term in &self.terms {
            term.component.bends(term.at(), &mut bends);
        }
        bends
    }

    /// Adds the density at `f` to `density`. Unless `slopes` is empty, it gets a row of
    /// derivatives for each of [`Self::parameters`].
    fn evaluate(&self, f: &[f64], density: &mut [f64], mut slopes: &mut [f64]) {
        for term in &self.terms {
            let (at, len) = (term.at(), term.values.len() * f.len());
            let rows = term.is_fitted().then(|| slopes.split_off_mut(..len)).flatten();
            let slopes = rows.map(|rows| Slopes { specs: at.specs, rows });
            term.component.evaluate(at, f, density, slopes);
        }
    }

    pub fn psd(&self, f: f64) -> f64 {
        let mut density = [0.0];
        self.evaluate(&[f], &mut density, &mut []);
        density[0]
    }

    pub fn density(&self, f: &[f64]) -> Vec<f64> {
        let mut density = vec![0.0; f.len()];
        self.evaluate(f, &mut density, &mut []);
        density
    }

    /// The density, and a row of derivatives by the coordinate of each of [`Self::parameters`].
    pub fn density_and_slopes(&self, f: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut density = vec![0.0; f.len()];
        let mut slopes = vec![0.0; f.len() * self.parameters().count()];
        self.evaluate(f, &mut density, &mut slopes);
        (density, slopes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAMPED: Mode = Mode { mean_square: 40.0, f0: 30.0, q: 0.7 };
    const SHARP: Mode = Mode { mean_square: 9.0, f0: 50.0, q: 25.0 };

    #[test]
    fn every_components_derivatives_match_finite_differences() {
        let f = [1.0, 29.0, 49.5, 50.0, 53.0, 200.0];
        for shape in LineShape::ALL {
            let model = Model::default()
                .with_neighbours(&[Mode { f0: 80.0, ..SHARP }])
                .with_lines(shape, &[DAMPED, SHARP])
                .with_floors(&[0.1, 0.2], &[40.0])
                .with_pink(PinkNoise { level: 0.3, exponent: 0.8, pivot: 7.0 });
            let (density, slopes) = model.density_and_slopes(&f);
            let rows = model.parameters().zip(slopes.chunks(f.len()));
            for ((role, spec, value), row) in rows.filter(|r| !r.0.1.is_constant()) {
                let [above, below] = [1e-6, -1e-6].map(|step| {
                    let mut moved = model.clone();
                    moved.set((role, &spec.name), spec.value(spec.coordinate(value) + step));
                    moved.density(&f)
                });
                for i in 0..f.len() {
                    let error = (above[i] - below[i]) / 2e-6 - row[i];
                    assert!(error.abs() < 1e-6 * (density[i] + row[i].abs()), "{role:?} {spec:?}");
                }
            }
        }
    }

    #[test]
    fn every_line_shape_integrates_to_its_mean_square() {
        let logs = (-30_000..30_000).map(|i| f64::from(i) * 1e-3);
        let f: Vec<f64> = logs.map(|log| 1e4 * log.exp()).collect();
        for shape in LineShape::ALL {
            for q in [0.3, 1.0, 40.0] {
                let model =
                    Model::default().with_lines(shape, &[Mode { mean_square: 3.0, f0: 1e4, q }]);
                let area: f64 = model.density(&f).iter().zip(&f).map(|(s, f)| s * f * 1e-3).sum();
                assert!((area / 3.0 - 1.0).abs() < 1e-6, "{shape:?} at Q {q}: {area}");
            }
        }
    }

    #[test]
    fn each_floor_holds_on_its_own_side_of_a_step() {
        let model = Model::default().with_floors(&[1.0, 2.0, 3.0], &[10.0, 20.0]);
        let f = [0.0, 9.9, 10.0, 19.9, 1e9];
        assert_eq!(model.density(&f), [1.0, 1.0, 2.0, 2.0, 3.0]);
        assert_eq!(model.density(&f), f.map(|f| model.floor(f)));
    }

    #[test]
    fn scaling_spares_the_neighbours() {
        let mut model = Model::single(DAMPED, 0.5).with_neighbours(&[SHARP]);
        model.scale(2.0);
        assert!((model.psd(45.0) - 2.0 * DAMPED.psd(45.0) - 1.0 - SHARP.psd(45.0)).abs() < 1e-12);
    }
}
