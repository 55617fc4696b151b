//! The sum of the components behind the detector, and the one place that evaluates them:
//!
//! `response² × floors + Σ over aliases of [response² × lines] + the floor after the response`
//!
//! The aliases of a floor are all but flat, so that last floor stands for them too.

use std::sync::Arc;

use super::component::{Bends, Component, Slopes, Spec, Unit, Values};
use super::custom::{Custom, CustomModel, Scope};
use super::detector::Detector;
use super::floors::{EXPONENT, LEVEL, PIVOT, Pink, PinkNoise, White};
use super::oscillator::{F0, MEAN_SQUARE, Mode, Q};
use super::shape::Shape;
use super::smooth::{self, ENDS, SLOPE, Smooth};
use crate::error::Result;

/// The part that a term plays in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A resonance that is fitted, counted from 0.
    Line(usize),
    /// A flat or smooth floor, counted from 0 by rising frequency.
    Floor(usize),
    Pink,
    /// A resonance whose tail reaches in, and which is not varied.
    Neighbour,
    /// A flat floor that the response does not shape.
    WhiteAfter,
    /// The whole of a spectrum that the user wrote down.
    Custom,
}

impl Role {
    pub fn is_smeared(self) -> bool {
        matches!(self, Self::Line(_) | Self::Custom)
    }
}

/// Names one parameter of a model.
pub(crate) type Key<'a> = (Role, &'a str);

/// The normal prior of a parameter's coordinate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prior {
    pub key: Key<'static>,
    pub mean: f64,
    pub spread: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Summand {
    pub role: Role,
    pub component: Arc<dyn Component>,
    pub values: Vec<f64>,
    /// Whether it is no part of the lever, and so does not take the lever's shape.
    is_foreign: bool,
}

impl Summand {
    fn at(&self) -> Values<'_> {
        Values { specs: self.component.parameters(), values: &self.values }
    }

    fn is_fitted(&self) -> bool {
        self.role != Role::Neighbour
    }

    fn evaluate(&self, f: &[f64], density: &mut [f64], rows: Option<&mut [f64]>) {
        let at = self.at();
        self.component.evaluate(at, f, density, rows.map(|rows| Slopes { specs: at.specs, rows }));
    }

    /// As [`Self::evaluate`], of what arrives at each frequency along `paths`.
    fn evaluate_along(&self, paths: &Paths, density: &mut [f64], rows: Option<&mut [f64]>) {
        let (len, count) = (density.len(), paths.sources.len());
        let mut values = vec![0.0; count];
        let mut slopes = rows.as_ref().map(|_| vec![0.0; count * self.values.len()]);
        self.evaluate(&paths.sources, &mut values, slopes.as_deref_mut());
        paths.gather(&values, density);
        for (slopes, rows) in slopes.into_iter().zip(rows) {
            for (slopes, row) in slopes.chunks_exact(count).zip(rows.chunks_exact_mut(len)) {
                paths.gather(slopes, row);
            }
        }
    }
}

/// The frequencies from which power arrives at some others, image by image, and its gain on the way.
struct Paths {
    sources: Vec<f64>,
    gains: Vec<f64>,
}

impl Paths {
    fn new(detector: &Detector, f: &[f64], images: &[(f64, f64)]) -> Self {
        let path = |f: f64, weight: f64| (f, weight * detector.power(f));
        let paths = images
            .iter()
            .flat_map(|&(shift, weight)| f.iter().map(move |f| path((f + shift).abs(), weight)));
        let (sources, gains) = paths.unzip();
        Self { sources, gains }
    }

    /// Adds `values`, one for each source, to `sums`, one for each destination.
    fn gather(&self, values: &[f64], sums: &mut [f64]) {
        for (values, gains) in
            values.chunks_exact(sums.len()).zip(self.gains.chunks_exact(sums.len()))
        {
            for ((sum, value), gain) in sums.iter_mut().zip(values).zip(gains) {
                *sum += gain * value;
            }
        }
    }
}

/// A spectrum as a sum of terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    pub(super) terms: Vec<Summand>,
    /// The frequencies at which one floor ends and the next begins.
    steps: Vec<f64>,
    /// That of the lines and the neighbours, unless it is the oscillator's.
    shape: Option<Shape>,
    priors: Vec<Prior>,
    detector: Detector,
}

impl Model {
    /// One oscillator over a flat floor.
    pub fn single(mode: Mode, floor: f64) -> Self {
        Self::default().with_lines(Shape::Sho, &[mode]).with_floor(floor)
    }

    /// These oscillators and nothing else.
    pub fn of(modes: &[Mode]) -> Self {
        Self::default().with_neighbours(modes)
    }

    pub(super) fn with(
        mut self,
        role: Role,
        component: Arc<dyn Component>,
        given: &[(&str, f64)],
    ) -> Self {
        let value = |spec: &Spec| {
            given.iter().find(|(name, _)| spec.name == *name).map_or(spec.start, |given| given.1)
        };
        let values = component.parameters().iter().map(value).collect();
        self.terms.push(Summand { role, component, values, is_foreign: false });
        self
    }

    fn with_mode(self, role: Role, shape: Shape, mode: &Mode) -> Self {
        let values = [(MEAN_SQUARE, mode.mean_square), (F0, mode.f0), (Q, mode.q)];
        self.with(role, shape.entry().component, &values)
    }

    /// Only the terms whose role is to be kept.
    pub fn only(mut self, keep: impl Fn(Role) -> bool) -> Self {
        self.terms.retain(|term| keep(term.role));
        self
    }

    /// Without the tails of the lever's own modes that lie above `f`.
    pub fn without_modes_above(mut self, f: f64) -> Self {
        self.terms.retain(|t| t.role != Role::Neighbour || t.is_foreign || t.at().get(F0) <= f);
        self
    }

    /// With these lines in place of its own.
    pub fn with_lines(self, shape: Shape, modes: &[Mode]) -> Self {
        let rest = Self { shape: Some(shape), ..self.only(|role| !matches!(role, Role::Line(_))) };
        (0..).zip(modes).fold(rest, |model, (n, mode)| model.with_mode(Role::Line(n), shape, mode))
    }

    /// With its lines and neighbours in this shape, and those of their values that it shares.
    pub fn with_shape(mut self, shape: Shape) -> Self {
        let component = shape.entry().component;
        for term in self
            .terms
            .iter_mut()
            .filter(|t| matches!(t.role, Role::Line(_) | Role::Neighbour) && !t.is_foreign)
        {
            let kept =
                |spec: &Spec| Some(term.at().get(&spec.name)).filter(|value| !value.is_nan());
            let values = component
                .parameters()
                .iter()
                .map(|spec| kept(spec).unwrap_or(spec.start))
                .collect();
            (term.component, term.values) = (component.clone(), values);
        }
        Self { shape: Some(shape), ..self }
    }

    pub fn custom(model: Arc<dyn CustomModel>, scope: Scope) -> Result<Self> {
        Ok(Self::default().with(Role::Custom, Arc::new(Custom::new(model, scope)?), &[]))
    }

    pub fn with_detector(self, detector: Detector) -> Self {
        Self { detector, ..self }
    }

    pub fn with_white_after(self, level: f64) -> Self {
        let everywhere = White(f64::NEG_INFINITY..f64::INFINITY);
        self.with(Role::WhiteAfter, Arc::new(everywhere), &[(LEVEL, level)])
    }

    /// The terms that a window smears. A floor is too smooth for that, and of a neighbour only the
    /// tails count.
    pub fn smeared(&self) -> Self {
        self.clone().only(Role::is_smeared)
    }

    pub fn shape(&self) -> Shape {
        self.shape.unwrap_or(Shape::Sho)
    }

    pub fn detector(&self) -> &Detector {
        &self.detector
    }

    pub fn with_neighbours(self, modes: &[Mode]) -> Self {
        modes.iter().fold(self, |model, mode| model.with_mode(Role::Neighbour, Shape::Sho, mode))
    }

    /// With neighbours that stay oscillators, whatever the lines' shape.
    pub fn with_foreign(self, modes: &[Mode]) -> Self {
        let (known, mut model) = (self.terms.len(), self.with_neighbours(modes));
        model.terms[known..].iter_mut().for_each(|term| term.is_foreign = true);
        model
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

    /// With a smooth floor over `band` in place of its floors and 1/f noise. It starts as a power
    /// law between these `levels` at its ends.
    pub fn with_smooth_floor(self, band: (f64, f64), levels: (f64, f64)) -> Self {
        let slope = (levels.1 / levels.0).ln() / (band.1 / band.0).ln();
        let level = levels.0.sqrt() * levels.1.sqrt();
        let values = [(LEVEL, level), (SLOPE, slope), (ENDS[0], band.0), (ENDS[1], band.1)];
        let prior = |(name, spread)| Prior { key: (Role::Floor(0), name), mean: 0.0, spread };
        let bare = self.with_floors(&[], &[]).only(|role| role != Role::Pink);
        let model = bare.with(Role::Floor(0), Arc::new(Smooth), &values);
        smooth::spreads(band).map(prior).fold(model, Self::with_prior)
    }

    pub fn has_smooth_floor(&self) -> bool {
        !self.get((Role::Floor(0), SLOPE)).is_nan()
    }

    pub fn with_prior(mut self, prior: Prior) -> Self {
        self.priors.retain(|old| old.key != prior.key);
        self.priors.push(prior);
        self
    }

    /// Those of the parameters that it has, each with its place among them.
    pub fn priors(&self) -> impl Iterator<Item = (usize, Prior)> {
        self.priors.iter().filter_map(|prior| Some((self.position(prior.key)?, *prior)))
    }

    pub fn with_pink(self, PinkNoise { level, exponent, pivot }: PinkNoise) -> Self {
        let values = [(LEVEL, level), (EXPONENT, exponent), (PIVOT, pivot)];
        self.only(|role| role != Role::Pink).with(Role::Pink, Arc::new(Pink), &values)
    }

    fn term(&self, role: Role) -> Option<Values<'_>> {
        self.terms.iter().find(|term| term.role == role).map(Summand::at)
    }

    /// NaN if the model has no such parameter.
    pub fn get(&self, (role, name): Key<'_>) -> f64 {
        self.term(role).map_or(f64::NAN, |values| values.get(name))
    }

    /// Line `n`'s mean square, f0 and Q, whatever its shape.
    pub fn line(&self, n: usize) -> Mode {
        let get = |name| self.get((Role::Line(n), name));
        Mode { mean_square: get(MEAN_SQUARE), f0: get(F0), q: get(Q) }
    }

    /// Line `n` as it appears in the spectrum: through the response, and perhaps folded.
    pub fn mode(&self, n: usize) -> Mode {
        self.detector.seen(self.line(n))
    }

    pub fn modes(&self) -> impl Iterator<Item = Mode> {
        let lines = self.terms.iter().filter(|term| matches!(term.role, Role::Line(_)));
        lines.map(|term| self.detector.seen(Mode::of(term.at())))
    }

    /// What a result of the line at `f` Hz shows: the floor there, and every resonance as a line.
    pub fn shown_at(&self, f: f64) -> Self {
        let level = Some(self.floor(f)).filter(|level| !level.is_nan() && !self.has_smooth_floor());
        let mut shown = level.into_iter().fold(self.clone(), Self::with_floor);
        let neighbours = shown.terms.iter_mut().filter(|term| term.role == Role::Neighbour);
        for (n, term) in (self.modes().count()..).zip(neighbours) {
            term.role = Role::Line(n);
        }
        shown
    }

    /// Every resonance but line `n`, each with its value of the parameter `name`, or NaN.
    pub fn others(&self, n: usize, name: &str) -> impl Iterator<Item = (Mode, f64)> {
        let is_other =
            move |role| matches!(role, Role::Line(_) | Role::Neighbour) && role != Role::Line(n);
        let others = self.terms.iter().filter(move |term| is_other(term.role));
        others.map(move |term| (Mode::of(term.at()), term.at().get(name)))
    }

    /// Whether [`Self::scale`] multiplies all of it.
    pub fn is_scalable(&self) -> bool {
        let has_a_level =
            |term: &Summand| term.at().specs.iter().any(|spec| spec.unit == Unit::Power);
        self.terms.iter().all(|term| term.is_fitted() && has_a_level(term))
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

    /// The floor's level at `f`, without 1/f noise; NaN if there is none.
    pub fn floor(&self, f: f64) -> f64 {
        self.floor_and_slopes(f).0
    }

    /// That, and its derivatives by the coordinate of each of [`Self::parameters`].
    pub fn floor_and_slopes(&self, f: f64) -> (f64, Vec<f64>) {
        let (role, mut slopes) =
            (Role::Floor(self.floor_under(f)), vec![0.0; self.parameters().count()]);
        let Some((term, first)) =
            self.terms.iter().find(|t| t.role == role).zip(self.position((role, LEVEL)))
        else {
            return (f64::NAN, slopes);
        };
        let mut level = [0.0];
        term.evaluate(&[f], &mut level, Some(&mut slopes[first..first + term.values.len()]));
        (level[0], slopes)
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
        bends.moved(|f| self.detector.fold(f))
    }

    /// Adds the density at `f` to `density`. Unless `slopes` is empty, it gets a row of
    /// derivatives for each of [`Self::parameters`].
    fn evaluate(&self, f: &[f64], density: &mut [f64], mut slopes: &mut [f64]) {
        let paths = (!self.detector.is_ideal() && !f.is_empty()).then(|| {
            let highest = self
                .terms
                .iter()
                .filter(|term| term.role != Role::Custom)
                .map(|term| term.at().get(F0));
            let images = self.detector.images(highest.fold(0.0, f64::max));
            (Paths::new(&self.detector, f, &images), Paths::new(&self.detector, f, &[(0.0, 1.0)]))
        });
        for term in &self.terms {
            let len = term.values.len() * f.len();
            let rows = term.is_fitted().then(|| slopes.split_off_mut(..len)).flatten();
            match &paths {
                Some((_, direct)) if matches!(term.role, Role::Floor(_) | Role::Pink) => {
                    term.evaluate_along(direct, density, rows);
                }
                Some((aliased, _)) if term.role != Role::WhiteAfter => {
                    term.evaluate_along(aliased, density, rows);
                }
                _ => term.evaluate(f, density, rows),
            }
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
        for (shape, is_smooth) in Shape::ALL.into_iter().zip([false, true]) {
            let response = crate::model::Response::low_pass(60.0, 2).ok();
            let model = Model::default()
                .with_detector(Detector { response, aliasing: Some(450.0) })
                .with_white_after(0.05)
                .with_neighbours(&[Mode { f0: 80.0, ..SHARP }])
                .with_lines(shape, &[DAMPED, SHARP])
                .with_floors(&[0.1, 0.2], &[40.0]);
            let mut model =
                if is_smooth { model.with_smooth_floor((2.0, 150.0), (0.1, 0.4)) } else { model };
            model.set((Role::Floor(0), "sine2"), 0.3);
            let model = model.with_pink(PinkNoise { level: 0.3, exponent: 0.8, pivot: 7.0 });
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
        for shape in Shape::ALL {
            for q in [1.0, 2.0, 40.0] {
                let model =
                    Model::default().with_lines(shape, &[Mode { mean_square: 3.0, f0: 1e4, q }]);
                let area: f64 = model.density(&f).iter().zip(&f).map(|(s, f)| s * f * 1e-3).sum();
                assert!((area / 3.0 - 1.0).abs() < 1e-6, "{shape:?} at Q {q}: {area}");
            }
        }
    }

    #[test]
    fn the_liquid_shape_has_its_check_values_and_holds_the_oscillator() {
        let mode = Mode { mean_square: 1.0, f0: 1.0, q: 2.0 };
        let at = |h: f64| {
            let mut model = Model::default().with_lines(Shape::Liquid, &[mode]);
            model.set((Role::Line(0), crate::model::H), h);
            model.density(&[0.25, 1.0, 2.0])
        };
        assert_eq!(format!("{:.9?}", at(0.8)), "[0.227830375, 1.273239545, 0.051805436]");
        assert_eq!(
            format!("{:.14?}", at(0.0)),
            format!("{:.14?}", Model::of(&[mode]).density(&[0.25, 1.0, 2.0]))
        );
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
        let parts = Model::of(&[DAMPED, DAMPED, SHARP]).with_floor(1.0);
        assert!((model.psd(45.0) - parts.psd(45.0)).abs() < 1e-12);
    }
}
