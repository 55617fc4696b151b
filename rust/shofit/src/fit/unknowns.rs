//! Which of a model's parameters a fit varies, and how the others follow.

use nalgebra::{DMatrix, DVector};

use crate::model::{F0, Key, MEAN_SQUARE, Model, Q, Role, Spec, Unit};
use crate::solver::Limit;

/// The logarithm of f0 may move this far, a factor of 1000, which is out of any band.
const FURTHEST: f64 = 7.0;

/// What a fit must respect.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub fixed: Vec<(Key<'static>, f64)>,
    pub power_law: Option<PowerLaw>,
}

/// Makes the mean square of line n proportional to `factors[n] · f_n^-zeta`, if it has a factor.
#[derive(Clone, Debug)]
pub(crate) struct PowerLaw {
    pub zeta: f64,
    pub factors: Vec<Option<f64>>,
}

impl PowerLaw {
    /// The lines that it holds for, with their factors. The others follow the first.
    fn lines(&self) -> impl Iterator<Item = (usize, f64)> {
        self.factors.iter().enumerate().filter_map(|(n, factor)| Some((n, (*factor)?)))
    }
}

/// The coordinates of a model's parameters as `offset + jacobian · unknowns`.
pub(super) struct Unknowns {
    offset: DVector<f64>,
    pub jacobian: DMatrix<f64>,
    /// The position of each unknown among the model's parameters.
    free: Vec<usize>,
    pub limits: Vec<Limit>,
    /// Whether the overall scale is free, so that it can be profiled out.
    pub scalable: bool,
}

fn coordinates(model: &Model) -> Vec<f64> {
    model.parameters().map(|(_, spec, value)| spec.coordinate(value)).collect()
}

impl Unknowns {
    /// `narrowest` is the least width that a line may take, in Hz.
    pub fn new(model: &Model, constraints: &Constraints, narrowest: f64) -> Self {
        let mut model = model.clone();
        for &(key, value) in &constraints.fixed {
            model.set(key, value);
        }
        let is_fixed = |role: Role, spec: &Spec| {
            spec.is_constant()
                || constraints.fixed.iter().any(|(key, _)| *key == (role, &*spec.name))
        };
        let is_tied = |role: Role, spec: &Spec| {
            let mut followers = constraints.power_law.iter().flat_map(|law| law.lines().skip(1));
            spec.name == MEAN_SQUARE && followers.any(|(n, _)| role == Role::Line(n))
        };
        let limit = |role: Role, spec: &Spec| {
            let f0 = model.get((role, F0));
            match (role, &*spec.name) {
                (Role::Line(_), F0) => {
                    // Past the next alias, each would cost more images and look much the same.
                    let most = model
                        .detector()
                        .aliasing
                        .map_or(f64::INFINITY, |fs| (2.0 * fs).max(f0 + fs / 2.0));
                    Limit {
                        lo: f0.ln() - FURTHEST,
                        hi: most.ln().min(f0.ln() + FURTHEST),
                        ..spec.limit
                    }
                }
                (Role::Line(_), Q) => Limit { hi: (f0 / narrowest).ln(), ..spec.limit },
                _ => spec.limit,
            }
        };

        let mut offset = DVector::from_vec(coordinates(&model));
        let (mut free, mut limits) = (Vec::new(), Vec::new());
        let mut scalable = model.is_scalable();
        for (i, (role, spec, value)) in model.parameters().enumerate() {
            if is_fixed(role, spec) {
                scalable &= spec.unit != Unit::Power || value == 0.0;
            } else if !is_tied(role, spec) {
                offset[i] = 0.0;
                free.push(i);
                limits.push(limit(role, spec));
            }
        }
        let jacobian = DMatrix::from_fn(offset.len(), free.len(), |i, j| f64::from(i == free[j]));
        let mut this = Self { offset, jacobian, free, limits, scalable };
        if let Some(law) = &constraints.power_law {
            this.tie(&model, law);
        }
        this
    }

    fn tie(&mut self, model: &Model, law: &PowerLaw) {
        let (zeta, mut lines) = (law.zeta, law.lines());
        let Some((first, base)) = lines.next() else { return };
        let place = |n: usize| {
            let position = |name| model.position((Role::Line(n), name));
            position(MEAN_SQUARE).zip(position(F0))
        };
        let Self { offset, jacobian, .. } = self;
        for (n, factor) in lines {
            if let Some(((first_area, first_f0), (area, f0))) = place(first).zip(place(n)) {
                offset[area] = offset[first_area] + (factor / base).ln()
                    - zeta * (offset[f0] - offset[first_f0]);
                let ratio = jacobian.row(f0) - jacobian.row(first_f0);
                let row = jacobian.row(first_area) - ratio * zeta;
                jacobian.set_row(area, &row);
            }
        }
    }

    pub fn read(&self, model: &Model) -> Vec<f64> {
        let coordinates = coordinates(model);
        self.free.iter().map(|&i| coordinates[i]).collect()
    }

    pub fn write(&self, x: &[f64], model: &mut Model) {
        let mut i = 0;
        model.update(|_, spec, _| {
            let row = self.jacobian.row(i);
            // An unknown that is infinite must not spoil the parameters that do not depend on it.
            let terms = row.iter().zip(x).filter(|term| *term.0 != 0.0).map(|(slope, x)| slope * x);
            let coordinate = self.offset[i] + terms.sum::<f64>();
            i += 1;
            spec.value(coordinate)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Mode, Shape};
    use crate::testing::LEVER;

    #[test]
    fn a_tied_line_follows_the_first_even_if_that_is_held() {
        let modes = [LEVER, Mode { f0: 3.0 * LEVER.f0, ..LEVER }];
        let mut model = Model::default().with_lines(Shape::Sho, &modes).with_floor(1.0);
        let constraints = Constraints {
            fixed: vec![((Role::Line(0), MEAN_SQUARE), 18.0)],
            power_law: Some(PowerLaw { zeta: 2.0, factors: vec![Some(2.0), Some(1.0)] }),
        };
        let unknowns = Unknowns::new(&model, &constraints, 1.0);
        let x = unknowns.read(&model);
        unknowns.write(&x, &mut model);
        assert_eq!((x.len(), unknowns.scalable), (5, false));
        assert!((model.mode(1).mean_square - 18.0 * 0.5 / 9.0).abs() < 1e-12);
    }
}
